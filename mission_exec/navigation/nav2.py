"""Getting to one goal through Nav2's actions. Each goal names its planner or controller, and has its own result."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..geometry import Pose
from ..methods.planner_fallback import Supervisor
from ..methods.planner_health import REASONS, Pair
from ..robot.clock import TIME_EPSILON_S
from ..robot.failure import Failure
from ..robot.interface import Senses
from ..robot.peers import Call, Endpoint
from ..robot.ros_settings import RosSettings
from .base_journey import BaseJourney
from .headway import rule_out_empty_battery
from .planner import PlannerFailure

if TYPE_CHECKING:
    from .clearance import Points
    from .route import Errand

#: The planner's codes are from 200, and the controller's from 100. The navigator passes both on.
_REASON_OF_CODE = {
    103: "no_path",
    104: "stuck",
    105: "no_progress",
    106: "stuck",
    107: "deadline",
    108: "deadline",
    203: "start_blocked",
    204: "goal_off_map",
    205: "start_blocked",
    206: "goal_blocked",
    207: "deadline",
    208: "no_path",
}
_SEARCH_AHEAD_M = 2.0


def endpoints_of(settings: RosSettings) -> list[Endpoint]:
    """Return the actions that driving needs, the one that moves the robot last."""
    nav2 = settings.nav2
    if settings.drive == "nav2_navigator":
        return [Endpoint("action", nav2.navigate_action, nav2.navigate_type)]
    planning = Endpoint("action", nav2.plan_action, nav2.plan_type)
    return [planning, Endpoint("action", nav2.follow_action, nav2.follow_type)] if settings.drive == "nav2" else []


class Nav2Journey(BaseJourney):
    """Nav2's servers take one goal at a time, so no pair stands by, and none takes over but after a failure."""

    def __init__(self, errand: Errand, supervisor: Supervisor, robot: Senses, clock: Callable[[], float]) -> None:
        super().__init__(errand, supervisor, robot, clock)
        self._settings = robot.config.ros.nav2
        self._endpoints = endpoints_of(robot.config.ros)
        self._uses_navigator = robot.config.ros.drive == "nav2_navigator"
        self._planning: Call | None = None
        self._moving: Call | None = None
        self._has_set_off = self._is_redirected = False
        self._start_afresh()

    def command(self, pose: Pose, look: object) -> None:
        """Do one tick's work; Nav2 sends the commands. Raises `Failure` for what is no planner's fault."""
        pair = self._errand.pool.driver = self._supervisor.driver
        if not self._has_set_off and pose.distance_to(self._errand.goal) <= self._errand.tolerance:
            self.has_arrived = True
        if pair is None or self.has_arrived:
            return
        self._has_set_off = True
        try:
            self._errand.pool.raise_if_cancelled(pair)
            self._follow(pair, pose)
            if not self.has_arrived and not self._uses_navigator:
                self._plan(pair, pose)
        except PlannerFailure as failure:
            self._start_afresh()
            rule_out_empty_battery(self._robot, failure.message)
            self._report(failure, pair, pose)

    def redirect(self, goal: Pose, *, stays_near: bool) -> None:
        super().redirect(goal, stays_near=stays_near)
        self._is_redirected = True

    def close(self) -> None:
        self._cancel_calls()
        self._errand.pool.stand_down()

    def _cancel_calls(self) -> None:
        for call in filter(None, (self._planning, self._moving)):
            call.cancel()

    def _start_afresh(self) -> None:
        self._cancel_calls()
        self._planning = self._moving = None
        self._since_asked = 0.0
        self._headway = self._errand.pool.new_headway()
        self._progress: _Progress | None = None

    def _send(self, endpoint: Endpoint, goal: dict[str, Any], **options: Any) -> Call:
        limit = self._settings.server_timeout
        return self._robot.peers.call(endpoint, goal, wait=limit, silence=limit, **options)

    def _goal_from(self, pose: Pose) -> Pose:
        """Nav2 needs a heading. Where any will do, it is the way that the robot comes from."""
        goal = self._errand.goal
        return Pose(goal.x, goal.y, math.atan2(goal.y - pose.y, goal.x - pose.x)) if goal.any_heading else goal

    def _plan(self, pair: Pair, pose: Pose) -> None:
        self._since_asked += self._errand.config.tick_period
        call, planner = self._planning, pair.global_planner
        if call is None:
            is_due = self._is_redirected or self._since_asked >= (self._settings.replan_every or math.inf)
            if self._moving is None or is_due:
                self._since_asked, self._is_redirected = 0.0, False
                self._planning = self._send(self._endpoints[0], {"goal": self._goal_from(pose), "planner_id": planner})
        elif call.outcome == "succeeded":
            self._planning, self._progress = None, _Progress(call.result["path"], planner)
            self._errand.pool.path = self._progress.points
            ids = {"controller_id": pair.local_planner, "goal_checker_id": self._settings.goal_checker}
            goal = {"path": call.result["path"], **ids}
            self._moving = self._send(self._endpoints[1], goal, moves=True, replaces=self._moving)
        elif call.outcome:
            raise _failure_of(call, self._endpoints[0], pair, planner, "no_path")
        elif not call.is_accepted:
            self._since_asked = 0.0
        elif (
            self._since_asked
            >= (deadline := max(self._supervisor.rules.plan_deadline, self._grace(planner))) - TIME_EPSILON_S
        ):
            raise PlannerFailure(planner, "deadline", f"no path within {deadline:g} s")

    def _follow(self, pair: Pair, pose: Pose) -> None:
        call, endpoint = self._moving, self._endpoints[-1]
        if self._uses_navigator and (call is None or (self._is_redirected and call.is_accepted)):
            self._is_redirected = False
            goal = {"pose": self._goal_from(pose), "behavior_tree": self._settings.behavior_tree}
            self._moving = self._send(endpoint, goal, moves=True, replaces=call)
        elif call is None or not (call.outcome or call.is_accepted):
            return
        elif not call.outcome:
            self._watch_headway(pair, pose)
        elif call.outcome in ("succeeded", "stopped"):
            # It was stopped by a pause or a stale input. The goal is sent again, from where the robot is now.
            is_outdated = self._is_redirected or (self._errand.stays_near and self._planning is not None)
            self.has_arrived = call.outcome == "succeeded" and not is_outdated
            self._start_afresh()
        else:
            raise _failure_of(
                call, endpoint, pair, pair.local_planner, "no_progress" if self._uses_navigator else "stuck"
            )

    def _watch_headway(self, pair: Pair, pose: Pose) -> None:
        rules = self._supervisor.rules
        self._headway.note(pose, self._progress.gain(pose) if self._progress else 0.0)
        if self._uses_navigator:
            # It has remedies of its own, and its path is not known here.
            problem = self._headway.problem(pose, self._settings.idle_timeout, math.inf)
        else:
            problem = self._headway.problem(pose, max(rules.stuck_after, self._grace()), rules.no_progress_after)
        if problem is not None:
            raise PlannerFailure(pair.local_planner, problem.reason, problem.message)


def _failure_of(call: Call, endpoint: Endpoint, pair: Pair, planner: str, without_code: str) -> Exception:
    """Humble gives no code. One that has no meaning here counts as an exception, and is kept in the message."""
    reason, message = call.outcome, f"{endpoint.name}: {call.describe()}"
    if reason == "aborted":
        reason = _REASON_OF_CODE.get(call.code, "exception") if call.code else without_code
    if reason not in REASONS:
        return Failure(reason, message)
    is_about_path = reason == "no_path" or 200 <= call.code < 300
    return PlannerFailure(pair.global_planner if is_about_path else planner, reason, message)


class _Progress:
    """How far along one of Nav2's paths the robot has come."""

    def __init__(self, path: Any, planner: str) -> None:
        positions = (stamped["pose"]["position"] for stamped in path["poses"])
        self.points: Points = np.array([(position["x"], position["y"]) for position in positions])
        if not len(self.points) or not np.isfinite(self.points).all():
            raise PlannerFailure(planner, "no_path", "its path is empty, or has a point that is not a number")
        self._along = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(self.points, axis=0).T))])
        self._index = 0
        self._best: float | None = None

    def gain(self, pose: Pose) -> float:
        end = int(np.searchsorted(self._along, self._along[self._index] + _SEARCH_AHEAD_M)) + 1
        offsets = np.hypot(*(self.points[self._index : end] - (pose.x, pose.y)).T)
        self._index += int(offsets.argmin())
        before, self._best = self._best, float(self._along[self._index] - offsets.min())
        return 0.0 if before is None else self._best - before
