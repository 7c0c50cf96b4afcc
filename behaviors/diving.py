"""Surveying currents with a vehicle that they push about."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, ClassVar

from mission_exec import RUNNING, SUCCESS, Blueprint, Failure, Output, Port, Pose, Status
from mission_exec.geometry import place_at, wrap_angle
from mission_exec.navigation.turning import turn_rate_for

from .hazard_models import Watching

_FACING_RAD = 0.01
_PLANNING_DEADLINE_S = 600.0


class _AtSea(Watching):
    def setup(self, **options: object) -> None:
        from mission_exec.navigation.hazard.sea_chart import SeaChart

        super().setup(**options)
        self._chart = self.context.shared(SeaChart)
        self.context.metrics.setdefault("dives", 0)


class PlanDives(_AtSea):
    """Chooses a cell of a grid of hexagons where the current is uncertain, and a policy of dives to get there.

    A cell is unsafe if the robot's map has anything in it, or if a strong current sets towards such a neighbour. When
    there is no goal it fails with the ending.
    """

    side = Port[float]("float", "Of a hexagon", unit="m", above=0)
    fastest_current = Port[float]("float", "Along one axis; from 0.38 of this it is strong", unit="m/s", above=0)
    input = Port[str]("text", "The hazard, whose components are east and north", default="current")
    plan = Output[dict[str, Any]](
        "map", "`goal`, `probability`, the expected `cost` in dives, and `policy`", default="plan"
    )
    p_min = Port[float](
        "float", "The least probability of getting there, and back", default=0.99, minimum=0.5, maximum=0.999999
    )
    min_variance = Port[float](
        "float", "The least that is worth a visit, as a share of the prior's", default=0.05, above=0, maximum=1
    )
    cost_weight = Port[float]("float", "The power of the cost in a score", default=1, minimum=0, maximum=10)
    safety_weight = Port[float]("float", "The power of the margin of safety", default=0.8, minimum=0, maximum=10)
    batch = Port[int]("int", "How many goals are scored at a time", default=3, minimum=1, maximum=1000)
    preset = Port[str](
        "text",
        "`paper` must surface in the very cell, and tries the most uncertain first",
        default="default",
        choices=["default", "paper"],
    )
    is_routine = True
    reasons: ClassVar = {
        "complete": "no cell that is worth a visit is safe enough",
        "start_unsafe": "the cell of the start is not safe",
        "no_safe_step": "there is no safe way from the start to any",
    }

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from (*super().requirements(blueprint), "map")

    def initialise(self) -> None:
        from mission_exec.methods.gp_safety.goals import Rule
        from mission_exec.navigation.hazard.sea_chart import Waters

        self._watch.require_readings()
        self._chart.lay_out(Waters(self.input, self.side, self.fastest_current))
        self._rule = Rule(self.p_min, self.cost_weight, self.safety_weight, self.batch, self.min_variance)
        self._watch.p_min, pose = self._rule.p_min, self.robot.pose.require()
        estimate = self._chart.estimate(pose)
        if not self.context.metrics["dives"] and not self._chart.is_safe(estimate, 0.5):
            raise Failure("start_unsafe", f"the cell at {pose} is shallow, or the current sets towards shallows")
        self._job = self.start_job(
            self._chart.choice_later(estimate, self._rule, is_paper=self.preset == "paper"),
            deadline=_PLANNING_DEADLINE_S,
        )

    def update(self) -> Status:
        if not self._job.done:
            return RUNNING
        (plan, spent), dives = self._job.result(), self.context.metrics["dives"]
        self._chart.rule_out(spent)
        if plan is None:
            return self.fail("complete" if dives else "no_safe_step", "no cell that is worth a visit is safe enough")
        goal = place_at(self._chart.centres[plan["cell"]])
        self.plan = plan | {"goal": goal, "dives_before": dives, "least_variance": self._rule.least}
        self.log(f"making for {goal}: about {plan['cost']:.1f} dives, with a probability of {plan['probability']:.3f}")
        return SUCCESS


class Dive(_AtSea):
    """Takes one step of a policy: turns towards a cell, and runs for as long as it would take in still water.

    It steers by its heading alone, as a vehicle does that has no fix under water.
    """

    plan = Port[dict[str, Any]]("map", "A plan of `plan_dives`")
    reasons: ClassVar = {"no_plan": "the policy has no action here", "stuck": "the vehicle does not turn"}
    motion_inputs = ("pose",)
    takes_time = is_routine = True

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from (*super().requirements(blueprint), "motion")

    def initialise(self) -> None:
        self._course: list[float] | None = None

    def save_state(self) -> Any:
        return self._course if self.status is RUNNING else None

    def restore_state(self, state: Any) -> None:
        self._course = state

    def update(self) -> Status:
        if not self.acquire_motion():
            return RUNNING
        config, pose = self.robot.config, self.robot.pose.require()
        self._course = self._course or self._set_course(pose)
        heading, seconds_left, run_for, turned_for = self._course
        error = wrap_angle(heading - pose.yaw)
        if not run_for and abs(error) > _FACING_RAD:
            self._course[3] += config.tick_period
            self.drive(0.0, turn_rate_for(error, config))
            return (
                self.fail("stuck", "the vehicle does not turn")
                if turned_for > 30 + math.tau / config.limits.turn_rate
                else RUNNING
            )
        if run_for < seconds_left:
            self._course[2] += config.tick_period
            self.drive(config.limits.speed, turn_rate_for(error, config))
        return SUCCESS if run_for >= seconds_left and self.robot.is_stopped() else RUNNING

    def _set_course(self, pose: Pose) -> list[float]:
        """Return the heading, the seconds to run for, and those that it has run and turned for so far."""
        plan = self.plan
        aim = self._chart.aim_of(plan, self._chart.estimate(pose)) if "policy" in plan else None
        if aim is None:
            raise Failure("no_plan", f"the policy has no action at {pose}")
        self.context.metrics["dives"] += 1
        return [
            math.atan2(aim.y - pose.y, aim.x - pose.x),
            pose.distance_to(aim) / self.robot.config.limits.speed,
            0.0,
            0.0,
        ]
