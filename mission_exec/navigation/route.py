"""One global planner's path to the goal, kept up to date."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..geometry import Pose
from ..robot.clock import TIME_EPSILON_S
from ..robot.config import RobotConfig
from ..robot.failure import Failure
from .blocked_goal import GoalCovered, raise_if_covered
from .clearance import ClearanceMap
from .path import Path
from .planner import PlannerFailure
from .planning import accept_path, make_request, straight_path
from .pool import NO_ANSWER, PlannerPool, blamed_on
from .surroundings import Surroundings
from .track import Track

if TYPE_CHECKING:
    from ..engine.jobs import Job

_OFF_PATH_M = 0.6
#: The planners swing wide at corners and bow away from walls, by up to about so much.
_TIGHT_LEEWAY_M = 0.5
_RETRY_S = 1.0
_NEARBY_M = 4.0
_REPLAN_WHEN_STILL_S = 1.5
_STANDBY_INTERVAL_S = 2.0
#: After so long on the way round an obstacle, the robot has seen more of it than it can see from one place.
GONE_ROUND_S = 2.0
_MAY_CLEAR = ("no_path", "goal_blocked", "start_blocked")


@dataclass
class Errand:
    """What the routes to one goal have in common."""

    goal: Pose
    tolerance: float
    patience: float
    config: RobotConfig
    surroundings: Surroundings
    pool: PlannerPool
    start_job: Callable[..., Job[Any]]
    may_forget_marks: bool = True
    #: True for a goal a few metres along a longer plan. Only the ground round the robot is searched.
    stays_near: bool = False
    #: How closely to keep to the straight line to the goal, wherever the robot fits on it, even close to a wall.
    leeway: float = math.inf

    @property
    def stop_within(self) -> float:
        """How near to the path's end the robot tries to stop."""
        return min(0.05, self.tolerance / 3)

    @property
    def keeps_straight(self) -> bool:
        return self.leeway < _TIGHT_LEEWAY_M

    def snapshot(self, pose: Pose) -> ClearanceMap:
        """Return the ground to plan on."""
        self.surroundings.include(self.goal, 3.0)
        if self.stays_near:
            return self.surroundings.snapshot_around(pose, pose.distance_to(self.goal) + _NEARBY_M)
        return self.surroundings.snapshot()

    def note_blocked_path(self, pose: Pose) -> None:
        self.surroundings.blocked_goal.note_blocked_path(self.goal, pose, self.surroundings.scan_time)

    def time_spent_going_round(self, failure: PlannerFailure | Failure) -> float:
        """That time counts as waiting for a blocked goal to clear."""
        if failure.reason != "goal_blocked" or self.stays_near:
            return 0.0
        radius = failure.radius if isinstance(failure, GoalCovered) else 0.0
        return self.surroundings.blocked_goal.note_blocked_goal(self.goal, radius, self.surroundings.scan_time)


class Route:
    """Time here is the time that the robot was allowed to move: waiting for the wheels or a sensor is left out."""

    def __init__(self, planner: str, errand: Errand) -> None:
        self.track: Track | None = None
        #: True while the robot has no usable path through no fault of its local planner.
        self.is_waiting = True
        self._errand = errand
        self._planner = errand.pool.hire(planner)
        self._avoids_sensed = getattr(self._planner.kind, "avoids_sensed_obstacles", True)
        self._job: Job[Path] | None = None
        self._since_asked = math.inf
        self._obstructed_for: float | None = None
        self._is_urgent = True
        self._recalls = 0
        self._asked_for = errand.goal

    def update(self, pose: Pose, *, is_driving: bool, still_for: float, deadline: float, grace: float) -> None:
        """Do one tick's work. `grace` is how long to wait for a way to open. Raises `PlannerFailure` or `Failure`."""
        period = self._errand.config.tick_period
        self._since_asked += period
        if self._obstructed_for is not None:
            self._obstructed_for += period
        if self._job is not None:
            self._poll(self._job, pose, is_driving, deadline, grace)
        if self.track is not None:
            self.track.advance(pose, self._errand.surroundings.space)
        if self._job is not None:
            return
        self.is_waiting = self.track is None
        is_recalled = self._recalls != self._planner.recalls or self._asked_for is not self._errand.goal
        if not is_recalled and not is_driving and self._since_asked < _STANDBY_INTERVAL_S:
            return
        if self._is_blocked():
            if is_driving:
                self._errand.note_blocked_path(pose)
            # Only from the next tick, so that paths which are blocked as soon as they come still use up time.
            self._ask(pose, deadline, is_urgent=True)
        elif is_recalled or self._needs_plan(still_for):
            self._ask(pose, deadline, is_urgent=self.track is None)

    def close(self) -> None:
        if self._job is not None:
            self._job.cancel()

    def _is_blocked(self) -> bool:
        surroundings, config = self._errand.surroundings, self._errand.config
        if self.track is None or not self._avoids_sensed or not surroundings.has_marks:
            return False
        return self.track.is_blocked(surroundings.space, config.radius + config.margin)

    def _needs_plan(self, still_for: float) -> bool:
        if self.track is None:
            return self._since_asked >= _RETRY_S
        return self.track.offset > _OFF_PATH_M or min(still_for, self._since_asked) > _REPLAN_WHEN_STILL_S

    def _ask(self, pose: Pose, deadline: float, *, is_urgent: bool) -> None:
        errand, planner = self._errand, self._planner
        self._since_asked, self._is_urgent, self._recalls = 0.0, is_urgent, planner.recalls
        goal = self._asked_for = errand.goal
        space = errand.snapshot(pose)
        on_map_only = None if self._avoids_sensed else errand.surroundings.mapped_obstacle_test()
        may_be_covered = errand.surroundings.has_marks and not errand.stays_near
        sensed = errand.surroundings.sensed_obstacles() if may_be_covered else None
        has_map, keeps_straight = errand.surroundings.has_map, errand.keeps_straight

        def plan() -> Any:
            slack = errand.tolerance - errand.stop_within
            request = make_request(space, pose, goal, slack, errand.config, planner.random)
            call = planner.ask(request)
            if not planner.waits_for(call, deadline):
                call.abandon()
                return NO_ANSWER
            try:
                with blamed_on(planner.name):
                    answer = call.result()
                    if answer is NO_ANSWER:
                        return answer
                    path = accept_path(answer, request, planner.name, on_map_only)
            except PlannerFailure as failure:
                if failure.reason == "no_path" and sensed is not None:
                    raise_if_covered(request, sensed, has_map=has_map)
                raise
            return (straight_path(request) or path) if keeps_straight else path

        self._job = errand.start_job(plan, deadline=math.inf)

    def _poll(self, job: Job[Path], pose: Pose, is_driving: bool, deadline: float, grace: float) -> None:
        self.is_waiting = self._is_urgent
        try:
            path = job.result() if job.done else NO_ANSWER
        except (PlannerFailure, Failure) as failure:
            self._job, self.track = None, None
            self._put_up_with(failure, pose, is_driving, grace)
            return
        if path is not NO_ANSWER:
            self._job, self.track, self._obstructed_for = None, Track(path), None
        elif self._since_asked >= deadline - TIME_EPSILON_S:
            raise PlannerFailure(self._planner.name, "deadline", f"no path within {deadline:g} s")

    def _put_up_with(self, failure: PlannerFailure | Failure, pose: Pose, is_driving: bool, grace: float) -> None:
        """Raise the failure, unless to try again is better. What the scans have added may yet move away."""
        errand, is_planners_own = self._errand, isinstance(failure, PlannerFailure)
        if not is_driving and not is_planners_own:
            return
        if not is_driving or not errand.surroundings.has_marks or failure.reason not in _MAY_CLEAR:
            raise failure
        going_round_s = errand.time_spent_going_round(failure)
        # To forget the far side of an obstacle on the goal would only send the robot round it again.
        if errand.may_forget_marks and not errand.stays_near and going_round_s < GONE_ROUND_S:
            errand.may_forget_marks = False
            errand.surroundings.forget_marks()
            errand.note_blocked_path(pose)
            self._since_asked = math.inf
            return
        self._obstructed_for = self._obstructed_for or going_round_s
        if self._obstructed_for >= (grace if is_planners_own else errand.patience):
            raise failure
