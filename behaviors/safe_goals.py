"""Choosing where to go under a hazard, over waypoints that are safe to reach and to return from."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar

from mission_exec import RUNNING, SUCCESS, Blueprint, Job, Output, Port, Pose, Status

from .hazard_models import Watching

if TYPE_CHECKING:
    from mission_exec.methods.gp_safety.goals import Goal, Rule, Situation
    from mission_exec.navigation.hazard.survey import Layout

#: For each aim and preset: the spacing, the weight of cost, and the batch.
_USUAL = {
    ("hazard", "default"): (0.5, 1.0, 8),
    ("hazard", "one_step"): (0.5, 1.0, 8),
    ("hazard", "paper"): (1.0, 1.0, 8),
    ("map", "default"): (0.7, 1.5, 30),
    ("map", "paper"): (1.0, 1.5, 30),
}
_LEAST_VARIANCES = {False: 0.05, True: 0.01}
_GRID_REACH_M, _SHARE_OF_RANGE = 3.0, 0.8


class _Surveying(Watching):
    is_routine = True

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from (*super().requirements(blueprint), "scan")

    def setup(self, **options: object) -> None:
        from mission_exec.navigation.hazard.survey import SafeSurvey

        super().setup(**options)
        self._survey = self.context.shared(SafeSurvey)


class PlanSafeGoal(_Surveying):
    """Chooses the next waypoint: to learn the hazard, or to map the place. When there is none it fails with the ending.

    Waypoints are laid round the robot as it goes: on a grid to learn the hazard, and along rays to map.
    """

    aim = Port[str]("text", "What there is to learn", default="hazard", choices=["hazard", "map"])
    plan = Output[dict[str, Any]](
        "map",
        "`goal`, `path`, `length`, `probability`, `probe_steps`, and the length of the `way_home`",
        default="plan",
    )
    p_min = Port[float](
        "float", "The least probability of getting there, and back", default=0.99, minimum=0.5, maximum=0.999999
    )
    spacing = Port[float | None](
        "float",
        "Between waypoints; else 0.5, 0.7 to map, or 1 for `paper`",
        default=None,
        unit="m",
        minimum=0.35,
        maximum=10,
    )
    min_variance = Port[float | None](
        "float",
        "The least worth a visit, as a share of the prior's; else 0.05, or 0.01 for `paper`",
        default=None,
        above=0,
        maximum=1,
    )
    min_gain = Port[float]("float", "To map, the least floor that is worth one", default=1.0, unit="m²", minimum=0.05)
    cost_weight = Port[float | None](
        "float", "The power of the cost in a score; else 1, or 1.5 to map", default=None, minimum=0, maximum=10
    )
    safety_weight = Port[float](
        "float", "For `paper`, the power of the margin of safety", default=0.8, minimum=0, maximum=10
    )
    batch = Port[int | None](
        "int", "For `paper`, how many are scored at a time; else 8, or 30 to map", default=None, minimum=1
    )
    preset = Port[str](
        "text",
        "`paper` is Algorithms 2, 3 and 5. `one_step` is a baseline: the most uncertain waypoint next to those visited",
        default="default",
        choices=["default", "paper", "one_step"],
    )
    reasons: ClassVar = {
        "complete": "no waypoint that is worth a visit is safe enough",
        "only_unreachable_left": "likewise, and some that may be safe lie behind obstacles, or were not reached",
        "unsafe": "there is no goal, and the robot reads over the limit",
        "no_safe_step": "not even a first step from the start is safe enough",
    }

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from super().check(blueprint)
        if (blueprint.constant("aim"), blueprint.constant("preset")) == ("map", "one_step"):
            yield "the preset 'one_step' has the aim 'hazard'"

    def setup(self, **options: object) -> None:
        from mission_exec.navigation.exploration.atlas import Atlas

        super().setup(**options)
        self._get_atlas = functools.partial(self.context.shared, Atlas)
        self._atlas = self._get_atlas() if self.blueprint.constant("aim") == "map" else None
        self._last: Goal | None = None

    def initialise(self) -> None:
        self._job: Job[tuple[Goal | None, Situation]] | None = None
        self._is_last_look = False

    def shutdown(self) -> None:
        if self._atlas is not None and self._atlas.scanned.is_mapping:
            self._atlas.measure()

    def update(self) -> Status:
        if self._job is None:
            problem = self.robot.pose.problem() or self.robot.scan.problem()
            if problem is not None and self.has_run_for(self.robot.config.input_timeout):
                raise problem
            self._job = None if problem else self.start_job(self._choice_later(self.robot.pose.require()))
        if self._job is None or not self._job.done:
            return RUNNING
        (self._last, here), self._job = self._job.result(), None
        if self.aim == "map":
            self._survey.note_gains(here.worth)
        if self._last is not None:
            self.plan = self._survey.plan_of(self._last, self._pose) | {"way_home": here.length_home()}
            self.feedback_message = f"{'a probe' if self._last.probe_steps else 'safe'} at {self._last.probability:.3f}"
            return SUCCESS
        if not self._is_last_look:
            self._is_last_look = True
            return RUNNING
        return self._ending(here)

    def _ending(self, here: Situation) -> Status:
        survey = self._survey
        self._watch.require_readings()
        if self._watch.probability_at(self._pose) < 0.5 and self._watch.highest_share() > 1:
            return self.fail("unsafe", f"the robot is not safe where it stands, at {self._pose}")
        if not survey.has_moved and (
            survey.was_refused or not (here.ways.probabilities[1:] >= self._watch.p_min).any()
        ):
            return self.fail("no_safe_step", f"no step from {self._pose} is safe enough")
        is_cut_off = survey.has_failed_to_reach or survey.has_waypoints_cut_off(here, self._settings()[0].least)
        return self.fail("only_unreachable_left" if is_cut_off else "complete", "nothing safe is left within reach")

    def _settings(self) -> tuple[Rule, Layout]:
        from mission_exec.methods.gp_safety.goals import Rule
        from mission_exec.navigation.hazard.survey import Layout

        is_mapping = self.aim == "map"
        spacing, cost_weight, batch = _USUAL.get((self.aim, self.preset), _USUAL["map", "default"])
        spacing, cost_weight = self.spacing or spacing, cost_weight if self.cost_weight is None else self.cost_weight
        rule = Rule(
            self.p_min,
            cost_weight,
            self.safety_weight,
            self.batch or batch,
            self.min_gain if is_mapping else self.min_variance or _LEAST_VARIANCES[self.preset == "paper"],
        )
        sight = min(_SHARE_OF_RANGE * self.robot.config.lidar.range, 10.0)
        return rule, Layout("rays", spacing, sight) if is_mapping else Layout(
            "grid", spacing, max(_GRID_REACH_M, 2 * spacing)
        )

    def _choice_later(self, pose: Pose) -> Callable[[], tuple[Goal | None, Situation]]:
        from mission_exec.methods.gp_safety import goals

        survey, (rule, layout), last, preset = self._survey, self._settings(), self._last, self.preset
        self._watch.p_min, self._pose = rule.p_min, pose
        survey.grow(pose, layout, anyway=self._is_last_look)
        situation, is_mapping = survey.situation_later(pose), self.aim == "map"
        self._atlas = self._get_atlas() if is_mapping else self._atlas
        worth = (
            survey.gains_later(self._atlas)
            if self._atlas and is_mapping
            else functools.partial(abs, survey.variances())
        )
        choosers = {"default": (goals.survey, goals.explore), "paper": (goals.survey_as_paper, goals.explore_as_paper)}
        choose = choosers.get(preset, (goals.survey_by_one_step, goals.explore))[is_mapping]

        def work() -> tuple[Goal | None, Situation]:
            here = situation(worth())
            kept = goals.still_good(here, rule, last) if last and preset != "default" else None
            return kept or choose(here, rule, last), here

        return work


class PlanSafeRoute(_Surveying):
    """Finds the safest way over the waypoints that `plan_safe_goal` has laid, to the one nearest to a place."""

    to = Port[Pose]("pose", "Where to go")
    plan = Output[dict[str, Any]]("map", "`goal`, `path`, `length` and `probability`", default="plan")
    reasons: ClassVar = {
        "no_safe_route": "no way there is safe enough",
        "no_roadmap": "`plan_safe_goal` has not run yet",
    }

    def update(self) -> Status:
        import numpy as np

        pose, to, survey = self.robot.pose.require(), self.context.approach(self.to), self._survey
        here = survey.situation_later(pose)(np.empty(0))
        goal = here.goal_at(survey.waypoints.nearest(to))
        if goal is None or goal.probability < self._watch.p_min:
            return self.fail("no_safe_route", f"no way to {to} is known to be safe")
        plan = survey.plan_of(goal, pose)
        self.plan = plan | {"goal": to, "path": np.vstack([plan["path"], (to.x, to.y)])}
        return SUCCESS


class RuleOut(_Surveying):
    """Keeps `plan_safe_goal` from choosing a goal again, and from going where `gp_safe` has last said no."""

    goal = Port[Pose]("pose", "The goal that was not reached")
    unsafe = Port[bool]("bool", "Whether the hazard was why, and not a planner", default=True)

    def update(self) -> Status:
        goal, is_unsafe = self.goal, self.unsafe
        self._survey.rule_out(goal, (self._watch.refused_at or goal) if is_unsafe else None)
        self.context.metrics["turned_back"] = self.context.metrics.get("turned_back", 0) + is_unsafe
        return SUCCESS
