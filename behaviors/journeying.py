"""What the nodes that drive by planners have in common."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

from mission_exec import RUNNING, SUCCESS, Blueprint, Port, Pose, Status
from mission_exec.methods.planner_fallback import Rules, Supervisor
from mission_exec.methods.planner_health import REASONS, Incident
from mission_exec.navigation.pool import PlannerPool
from mission_exec.robot.peers import Requirement

from .moving import MOTION_REASONS, Moving
from .planner_fallback import enclosing_fallback

if TYPE_CHECKING:
    from mission_exec.navigation.base_journey import BaseJourney
    from mission_exec.navigation.route import Errand

_PLAN_DEADLINE_S = 30.0


class Journeying(Moving):
    patience = Port[float](
        "duration", "How long to put up with a blocked way when no other planner can take over", default=10, unit="s"
    )
    server_patience = Port[float](
        "duration", "How long to stand and wait for Nav2's servers if they go away", default=0, unit="s"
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
        "preempted": "on Nav2, another client's goal took the server over",
        "server_deactivated": "on Nav2, the server was deactivated in mid-goal",
        "aborted": "on Nav2, the server gave up, and neither it nor its state said why",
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

    def _set_off(self, goal: Pose, tolerance: float, *, stays_near: bool = False) -> BaseJourney:
        from mission_exec.navigation.journey import Journey
        from mission_exec.navigation.route import Errand

        pinned = self.planners
        self._fallback = None if pinned else enclosing_fallback(self)
        self._supervisor = self._fallback.supervisor if self._fallback else self._supervise(pinned)
        means = (self.robot.config, self._surroundings, self._pool, self.start_job)
        errand = Errand(goal, tolerance, self.patience, *means, stays_near=stays_near)
        if self._pool.uses_nav2:
            self._journey = self._nav2_journey(errand)
        else:
            self._journey = Journey(errand, self._supervisor, self.robot, lambda: self.context.time)
        return self._journey

    def _nav2_journey(self, errand: Errand) -> BaseJourney:
        from mission_exec.navigation.nav2.journey import Nav2Journey
        from mission_exec.navigation.nav2.outage import Outage

        context = self.context
        outage = Outage(self.server_patience, lambda: context.now, lambda text, reason: self.warn(text, reason=reason))
        return Nav2Journey(errand, self._supervisor, self.robot, lambda: context.time, context._motion, outage)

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

    def _travel(self, journey: BaseJourney, pose: Pose) -> Status:
        """Do one tick of the journey."""
        if self._fallback is None:
            self._supervisor.observe(pose)
        self._send(journey.command(pose, self._look))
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
