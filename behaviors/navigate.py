"""Driving to a goal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

from mission_exec import RUNNING, SUCCESS, Blueprint, Port, Pose, Status, Velocity
from mission_exec.geometry import wrap_angle
from mission_exec.methods.planner_fallback import Rules, Supervisor
from mission_exec.methods.planner_health import REASONS, Incident
from mission_exec.navigation.pool import PlannerPool
from mission_exec.navigation.turning import turn_rate_for
from mission_exec.robot.peers import Requirement

from .moving import MOTION_REASONS, Moving
from .planner_fallback import enclosing_fallback

if TYPE_CHECKING:
    from mission_exec.navigation.base_journey import BaseJourney

_PLAN_DEADLINE_S = 30.0


class Navigate(Moving):
    """Drives to a goal: a global planner finds a path, a local one follows it, and a blocked path is planned again.

    It reads its goal when it starts, and succeeds once the robot stands still within the tolerance. A goal with a yaw
    also sets the final heading. Under a `planner_fallback`, a planner's failure goes to that node instead.
    """

    to = Port[Pose]("pose", "Where to go", destination=True)
    tolerance = Port[float]("float", "How near counts as there", default=0.3, unit="m", minimum=0.02)
    yaw_tolerance = Port[float]("angle", "How near the final heading must be", default=0.1, unit="rad", minimum=0.01)
    patience = Port[float](
        "duration", "How long to put up with a blocked way when no other planner can take over", default=10, unit="s"
    )
    planners = Port[str | None](
        "planner_pair",
        "The pair to use; else the `planner_fallback` above chooses, or else astar/pursuit",
        default=None,
    )
    reasons: ClassVar = {
        **REASONS,
        "goal_blocked": "the robot fits nowhere within the tolerance of the goal",
        "goal_off_map": "the goal is outside the map",
        "start_blocked": "by its map, the robot is in an obstacle or a keep-out zone",
        "not_at_goal": "the robot came to rest outside the tolerance",
        "server_unavailable": "on Nav2; likewise `rejected`, `no_acknowledgement`, `server_lost`, `no_result`",
        **MOTION_REASONS,
    }
    _journey: BaseJourney | None = None

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[Requirement]:
        yield from ("pose", "navigation")

    def setup(self, **options: object) -> None:
        super().setup(**options)
        self._pool = self.context.shared(PlannerPool)
        self._pool.get_ready()
        if self._pool.uses_nav2 and not self.robot.config.ros.topics.name_of("scan"):
            self.motion_inputs = ("pose",)

    def initialise(self) -> None:
        from mission_exec.navigation.journey import Journey
        from mission_exec.navigation.nav2 import Nav2Journey
        from mission_exec.navigation.route import Errand

        self._goal, config, pinned = self.to, self.robot.config, self.planners
        self._fallback = None if pinned else enclosing_fallback(self)
        self._supervisor = self._fallback.supervisor if self._fallback else self._supervise(pinned)
        means = (config, self._surroundings, self._pool, self.start_job)
        errand = Errand(self._goal, self.tolerance, self.patience, *means)
        kind: type[Journey | Nav2Journey] = Nav2Journey if self._pool.uses_nav2 else Journey
        self._journey = kind(errand, self._supervisor, self.robot, lambda: self.context.time)
        self._settling_time = self.patience + 2 * math.pi / config.limits.turn_rate
        self._is_facing = self._goal.any_heading
        self.feedback_message = f"to {self._goal}"

    def _supervise(self, pinned: str | None) -> Supervisor:
        rules = Rules(stuck_after=self.patience, no_progress_after=self.patience, plan_deadline=_PLAN_DEADLINE_S)
        pair = self._pool.pair(pinned) if pinned else self._pool.usual_pair()
        supervisor = Supervisor([pair], rules, self._pool.board, self)
        supervisor.observe(self.robot.pose.value or supervisor.place)
        supervisor.begin_attempt()
        return supervisor

    def hear_incident(self, incident: Incident) -> None:
        self._pool.count_incident(incident)

    def hear_choice(self, sentence: str, scores: dict[str, float], *, is_hand_over: bool) -> None:
        """With one pair there is no choice to tell of."""

    def _move(self, pose: Pose) -> Status:
        assert self._journey is not None
        if self._journey.has_arrived:
            return self._settle(pose)
        if self._fallback is None:
            self._supervisor.observe(pose)
        self._send(self._journey.command(pose, self._look))
        if self._supervisor.driver is not None:
            return RUNNING
        if self._fallback is None:
            incident = self._supervisor.history[-1]
            return self.fail(incident.reason, f"{incident.planner}: {incident.message}")
        self.release_motion()
        return RUNNING

    def terminate(self, new_status: Status) -> None:
        if self._journey is None:
            return
        if new_status is Status.INVALID:
            self._journey.note_halt()
        self._journey.close()
        self._journey = None
        if new_status is SUCCESS and self._fallback is not None:
            self._fallback.note_arrival()

    def _settle(self, pose: Pose) -> Status:
        """Turn to the goal's heading, come to rest, and only then judge the arrival."""
        self._settling_time -= self.robot.config.tick_period
        if self._settling_time < 0:
            return self.fail("stuck", f"the robot did not come to rest facing as {self._goal} asks")
        distance = pose.distance_to(self._goal)
        error = 0.0 if self._goal.any_heading or distance > self.tolerance else wrap_angle(self._goal.yaw - pose.yaw)
        self._is_facing = abs(error) <= self.yaw_tolerance * (1.0 if self._is_facing else 0.5)
        self._send(None if self._is_facing else Velocity(0.0, turn_rate_for(error, self.robot.config)))
        if not self._is_facing or not self.robot.is_stopped():
            return RUNNING
        if distance > self.tolerance:
            return self.fail("not_at_goal", f"the robot stopped {distance:.2f} m from {self._goal}")
        return SUCCESS


class GoHome(Navigate):
    """Drives to the place `home`. Unless a mission or world names it, that is the dock, or else the start."""

    to = Port[Pose]("pose", "Where home is", default="home", destination=True)
