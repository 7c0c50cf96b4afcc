"""Gets a path that may be driven from Nav2's planner server."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ...geometry import Pose
from ...methods.planner_health import Pair
from ...robot.clock import TIME_EPSILON_S
from ...robot.failure import Failure
from ...robot.interface import Senses
from ...robot.peers import Call
from ...values import format_beside
from ..blocked_goal import raise_if_covered
from ..clearance import Points
from ..planner import PlannerFailure, PlanRequest
from ..planners.astar import Astar
from ..planning import accept_path, make_request, straight_path
from ..route import GONE_ROUND_S, Errand
from . import clearing_services_of, endpoints_of
from .closed_ground import ClosedGround
from .errors import failure_of
from .path import Nav2Path

if TYPE_CHECKING:
    from ...engine.jobs import Job

#: A costmap that has been cleared needs one update to have what is in sight again, and the global one runs at 1 Hz.
_REFILL_S = 1.2
_RETRY_S = 1.0
_FIND_SERVICE_S = 1.0
_MAY_CLEAR = ("no_path", "goal_blocked", "start_blocked")
#: A grid planner ends on a cell, which may be this far from a goal that is free.
_CELL_SLACK_M = 0.075
#: For a goal along a longer plan, which may lie nearer to a wall than Nav2 plans.
_WAYPOINT_SLACK_M = 0.3


def goal_with_heading(goal: Pose, start: Pose) -> Pose:
    """Nav2 needs a heading. Where any will do, it is the way that the robot comes from."""
    return Pose(goal.x, goal.y, math.atan2(goal.y - start.y, goal.x - start.x)) if goal.any_heading else goal


class Nav2Route:
    """Call `ask`, and then `poll` once a tick while `is_busy`.

    Where Nav2's path crosses closed ground, a detour is planned here. Where there is no way, the costmaps are cleared,
    since they remember a door as shut for as long as it is out of sight; and then the way is waited for.
    """

    def __init__(self, errand: Errand, robot: Senses, closed_ground: ClosedGround) -> None:
        self._errand, self._robot, self._closed_ground = errand, robot, closed_ground
        self._settings = robot.config.ros
        self._endpoint = endpoints_of(self._settings)[0]
        self._call: Call | None = None
        #: Planning that is done here: a detour, or the search for what stands on the goal.
        self._job: Job[Points] | None = None
        self._clearing: list[Call] = []
        self.close()

    def close(self) -> None:
        for work in (self._call, self._job, *self._clearing):
            if work is not None:
                work.cancel()
        self._call, self._job, self._clearing = None, None, []
        self.is_busy = False
        #: Why there is no way at present, while that is being put up with.
        self.obstruction: Failure | PlannerFailure | None = None
        self._obstructed_for = self._asked_for = self._ask_in = 0.0

    def ask(self, *, after_clearing: bool = False) -> None:
        self.is_busy = True
        if after_clearing:
            self._clear_costmaps()

    def poll(self, pair: Pair, pose: Pose, *, deadline: float, grace: float) -> Nav2Path | None:
        """Return the path once it has come. `grace` is how long to wait for a way to open."""
        period = self._errand.config.tick_period
        self._asked_for += period
        self._ask_in -= period
        if self.obstruction is not None:
            self._obstructed_for += period
        if self._clearing:
            self._poll_clearing()
            return None
        try:
            path = self._poll_job(self._job, pair) if self._job else self._poll_server(pair, pose, deadline)
        except (Failure, PlannerFailure) as failure:
            self._put_up_with(failure, pose, grace)
            return None
        if path is not None:
            self.close()
        return path

    def _poll_server(self, pair: Pair, pose: Pose, deadline: float) -> Nav2Path | None:
        call, planner = self._call, pair.global_planner
        if call is None:
            if self._ask_in <= 0:
                self._send(planner, pose)
            return None
        if not call.outcome:
            if not call.is_accepted or call.is_silent:
                self._asked_for = 0.0
            elif self._asked_for >= deadline - TIME_EPSILON_S:
                raise PlannerFailure(planner, "deadline", f"no path within {deadline:g} s")
            return None
        self._call = None
        if call.outcome == "succeeded":
            return self._check(Nav2Path.from_message(call.result["path"], planner), pair, pose)
        failure = failure_of(call, self._endpoint, pair, planner, "no_path")
        if failure.reason != "no_path" or self._errand.stays_near or not self._errand.surroundings.has_marks:
            raise failure
        self._look_for_obstacle_on_goal(pose, failure)
        return None

    def _send(self, planner: str, pose: Pose) -> None:
        limit = self._settings.nav2.server_timeout
        self._goal, self._asked_for = self._errand.goal, 0.0
        goal = {"goal": goal_with_heading(self._goal, pose), "planner_id": planner}
        self._call = self._robot.peers.call(self._endpoint, goal, wait=limit, silence=limit)

    def _check(self, path: Nav2Path, pair: Pair, pose: Pose) -> Nav2Path | None:
        # Nav2's planners have a tolerance of their own, within which they end at the nearest free cell and succeed.
        short_by = path.end.distance_to(self._goal)
        if short_by > max(self._errand.tolerance, _WAYPOINT_SLACK_M if self._errand.stays_near else _CELL_SLACK_M):
            distance = format_beside(short_by, self._errand.tolerance, 2)
            raise Failure("goal_blocked", f"{pair.global_planner} gets no nearer than {distance} m to {self._goal}")
        can_plan_here = self._errand.surroundings.has_map or self._robot.scan.is_fresh
        is_crossing = self._closed_ground.is_crossed_by(path.points)
        if is_crossing and not can_plan_here:
            problem = "its path crosses closed ground, and there is neither a map nor a scan to plan a detour on"
            raise PlannerFailure(pair.global_planner, "no_path", problem)
        if is_crossing or (self._errand.keeps_straight and can_plan_here):
            self._plan_here(pair.global_planner, pose)
            return None
        return path

    def _request(self, pose: Pose) -> Callable[[], PlanRequest]:
        """The map is copied now, and the rest is left to the job."""
        errand, goal = self._errand, self._goal
        space, tolerance = errand.snapshot(pose), errand.tolerance - errand.stop_within
        return lambda: make_request(space, pose, goal, tolerance, errand.config, np.random.default_rng(0))

    def _plan_here(self, planner: str, pose: Pose) -> None:
        make, keeps_straight = self._request(pose), self._errand.keeps_straight

        def plan() -> Points:
            request = make()
            straight = straight_path(request) if keeps_straight else None
            return (straight or accept_path(Astar().plan(request), request, planner)).points

        self._job = self._errand.start_job(plan, deadline=math.inf)

    def _look_for_obstacle_on_goal(self, pose: Pose, failure: Failure | PlannerFailure) -> None:
        """Under a large obstacle the goal looks to Nav2 like free floor that has no way in."""
        surroundings, make = self._errand.surroundings, self._request(pose)
        sensed, has_map = surroundings.sensed_obstacles(), surroundings.has_map

        def look() -> Points:
            raise_if_covered(make(), sensed, has_map=has_map)
            raise failure

        self._job = self._errand.start_job(look, deadline=math.inf)

    def _poll_job(self, job: Job[Points], pair: Pair) -> Nav2Path | None:
        if not job.done:
            return None
        self._job = None
        try:
            return Nav2Path.from_points(job.result(), self._goal.yaw, self._settings.frames.map)
        except Failure as failure:
            if failure.reason != "no_path":
                raise
            problem = f"its path crosses a keep-out zone or closed ground, and {failure.message}"
            raise PlannerFailure(pair.global_planner, "no_path", problem) from None

    def _put_up_with(self, failure: Failure | PlannerFailure, pose: Pose, grace: float) -> None:
        """Raise the failure, unless to ask again is better."""
        if failure.reason not in _MAY_CLEAR:
            raise failure
        self.obstruction, self._ask_in = failure, _RETRY_S
        going_round_s = self._errand.time_spent_going_round(failure)
        self._obstructed_for = self._obstructed_for or going_round_s
        # To forget the far side of an obstacle on the goal would only send the robot round it again.
        if self._errand.may_forget_marks and going_round_s < GONE_ROUND_S:
            self._errand.note_blocked_path(pose)
            self._clear_costmaps()
            if not self._clearing:
                raise failure
        elif self._obstructed_for >= (grace if isinstance(failure, PlannerFailure) else self._errand.patience):
            raise failure

    def _clear_costmaps(self) -> None:
        self._asked_for = 0.0
        try:
            services = clearing_services_of(self._settings)
            self._clearing = [self._robot.peers.call(service, {}, wait=_FIND_SERVICE_S) for service in services]
        except Failure:
            # The service's type is not installed, which `doctor` has reported.
            self._clearing = []

    def _poll_clearing(self) -> None:
        outcomes = [call.outcome for call in self._clearing]
        if not all(outcomes) and self._asked_for < self._settings.nav2.server_timeout:
            return
        for call in self._clearing:
            call.cancel()
        self._clearing = []
        if "succeeded" in outcomes:
            self._ask_in = _REFILL_S
        if self.obstruction is None:
            return
        if "succeeded" not in outcomes:
            raise self.obstruction
        self._errand.may_forget_marks = False
        if self._errand.surroundings.has_marks and not self._errand.stays_near:
            self._errand.surroundings.forget_marks()
