"""Getting to one goal through Nav2's actions. Each goal names its planner or controller, and has its own result."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ...geometry import Pose, Velocity, wrap_angle
from ...methods.planner_fallback import Supervisor
from ...methods.planner_health import Pair
from ...robot.failure import Failure
from ...robot.interface import Senses
from ...robot.peers import Call
from ..base_journey import BaseJourney
from ..blocked_goal import is_close_behind_obstacle
from ..headway import rule_out_empty_battery
from ..planner import PlannerFailure
from . import endpoints_of
from .closed_ground import ClosedGround
from .errors import failure_of
from .final_approach import FinalApproach
from .outage import Outage
from .path import Nav2Path
from .route import Nav2Route, goal_with_heading

if TYPE_CHECKING:
    from ...engine.motion import MotionArbiter
    from ..route import Errand
    from ..safety import Outlook

#: Nav2 takes a speed limit of zero for none, so under this one the goal is withdrawn.
_HOLD_BELOW_M_S = 0.02
_CHECK_AHEAD_M = 3.0
_MOST_BLOCKED_PATHS, _SAME_PLACE_M = 5, 0.2
#: A new path that differs in length by more is another way, and says nothing about progress.
_OTHER_WAY_M = 1.0
#: Within the tolerance, this long without getting nearer means that Nav2 is only turning to a heading.
_CLOSING_S = 0.6
_STEERING_AHEAD_M, _AHEAD_RAD = 0.5, 0.5
_MOVING = Velocity(0.03, 0.1)


class Nav2Journey(BaseJourney):
    """Nav2's servers take one goal at a time, so no pair stands by, and none takes over but after a failure."""

    def __init__(
        self,
        errand: Errand,
        supervisor: Supervisor,
        robot: Senses,
        clock: Callable[[], float],
        motion: MotionArbiter,
        outage: Outage,
    ) -> None:
        super().__init__(errand, supervisor, robot, clock)
        self._motion, self._outage = motion, outage
        self._settings = robot.config.ros.nav2
        self._endpoint = endpoints_of(robot.config.ros)[-1]
        self._uses_navigator = robot.config.ros.drive == "nav2_navigator"
        self._closed_ground = ClosedGround(errand.surroundings, robot.config)
        self._route = Nav2Route(errand, robot, self._closed_ground)
        #: The goal that moves the robot.
        self._goal: Call | None = None
        self._approach: FinalApproach | None = None
        self._has_set_off = self._is_redirected = self._should_clear_costmaps = False
        self._attempt = supervisor.attempts
        self._start_afresh()

    def command(self, pose: Pose, look: Callable[[], Outlook]) -> Velocity | None:
        """Do one tick's work. Nav2 sends all commands but those of the final approach."""
        pair = self._errand.pool.driver = self._supervisor.driver
        if not self._has_set_off and pose.distance_to(self._errand.goal) <= self._errand.tolerance:
            self.has_arrived = True
        if pair is None or self.has_arrived or self._outage.is_waiting():
            return None
        self._has_set_off = True
        self._supervisor.note_goal(self._errand.goal)
        if self._attempt != self._supervisor.attempts:
            self._attempt, self._errand.may_forget_marks = self._supervisor.attempts, True
        if self._approach is None:
            self._try_to_drive(pair, pose)
        if self._approach is None:
            return None
        command = self._approach.command(pose, look)
        self.has_arrived = self._approach.is_done
        return command

    def redirect(self, goal: Pose, *, stays_near: bool) -> None:
        super().redirect(goal, stays_near=stays_near)
        self._is_redirected, self._approach, self._nearest = True, None, math.inf

    def close(self) -> None:
        self._route.close()
        self._withdraw_goal()
        self._errand.pool.stand_down()

    def _start_afresh(self) -> None:
        self._route.close()
        self._withdraw_goal()
        self._closed_ground.reset()
        self._headway = self._errand.pool.new_headway()
        self._approach = None
        self._path: Nav2Path | None = None
        self._is_path_new = False
        self._blocked_at: list[Pose] = []
        self._remaining: float | None = None
        self._path_age = self._closing_for = 0.0
        self._nearest = math.inf

    def _withdraw_goal(self) -> None:
        if self._goal is not None:
            self._goal.cancel()
        self._goal, self._has_replaced_goal = None, False

    def _try_to_drive(self, pair: Pair, pose: Pose) -> None:
        try:
            self._errand.pool.raise_if_cancelled(pair)
            self._drive(pair, pose)
        except (Failure, PlannerFailure) as failure:
            self._start_afresh()
            if self._outage.covers(failure):
                return
            if isinstance(failure, Failure):
                raise
            rule_out_empty_battery(self._robot, failure.message)
            self._should_clear_costmaps = failure.reason in ("stuck", "no_progress")
            if self._should_clear_costmaps:
                self._rule_out_obstacle_on_goal(pose)
            self._report(failure, pair, pose)

    def _rule_out_obstacle_on_goal(self, pose: Pose) -> None:
        """Near its goal MPPI leaves the path and heads straight for it, so it never gets round to see the far side."""
        errand = self._errand
        if not errand.stays_near and is_close_behind_obstacle(errand.goal, pose, errand.surroundings):
            raise Failure("goal_blocked", f"an obstacle stands on {errand.goal} or just before it, and Nav2 gave up")

    def _drive(self, pair: Pair, pose: Pose) -> None:
        if self._goal is not None and self._goal.outcome:
            self._take_result(self._goal, pair, pose)
        if self._approach is None and self._is_only_turning(pose):
            self._begin_approach()
        if self._approach is not None:
            return
        self._keep_off_closed_ground(pair, pose)
        if not self._uses_navigator:
            self._update_path(pair, pose)
        self._motion.delegate(self._expected_velocity(pose))
        if self._path is None and not self._uses_navigator:
            return
        is_held = self._motion.speed_limit < _HOLD_BELOW_M_S
        if is_held:
            self._withdraw_goal()
        elif self._goal is None or (self._is_goal_outdated() and self._is_goal_running()):
            self._send_goal(pair, pose)
        if is_held or self._is_goal_running():
            self._watch_headway(pair, pose)

    def _is_goal_running(self) -> bool:
        """A server that has not answered is given no further goal, which would start its deadline anew."""
        return self._goal is not None and self._goal.is_accepted and not self._goal.is_silent

    def _is_goal_outdated(self) -> bool:
        return self._is_redirected if self._uses_navigator else self._is_path_new

    def _update_path(self, pair: Pair, pose: Pose) -> None:
        route = self._route
        self._path_age += self._errand.config.tick_period
        is_old = self._path_age >= (self._settings.replan_every or math.inf) and self._is_goal_running()
        if not route.is_busy and (self._path is None or self._is_redirected or is_old):
            route.ask(after_clearing=self._should_clear_costmaps)
            self._is_redirected = self._should_clear_costmaps = False
        if not route.is_busy:
            return
        grace = self._grace(pair.global_planner)
        path = route.poll(pair, pose, deadline=max(self._supervisor.rules.plan_deadline, grace), grace=grace)
        if path is not None:
            self._note_if_blocked(pose)
            self._path, self._is_path_new, self._path_age = path, True, 0.0
            self._errand.pool.path = path.points
        elif route.obstruction is not None:
            self._drop_path()

    def _note_if_blocked(self, pose: Pose) -> None:
        """Paths that keep being blocked near the goal show that the robot is going round something on it."""
        surroundings = self._errand.surroundings
        if self._path is not None and surroundings.has_marks:
            points = self._path.ahead(math.inf)
            points = points[surroundings.space.contains(points)]
            if (surroundings.space.clearance(points) < self._errand.config.radius / 2).any():
                self._errand.note_blocked_path(pose)

    def _drop_path(self) -> None:
        self._withdraw_goal()
        self._path = self._remaining = self._errand.pool.path = None

    def _send_goal(self, pair: Pair, pose: Pose) -> None:
        settings, target = self._settings, self._errand.goal
        goal: dict[str, Any]
        if self._path is None:
            goal = {"pose": goal_with_heading(target, pose), "behavior_tree": settings.behavior_tree}
            self._is_redirected = False
        else:
            path = self._path.message(pose, any_heading=target.any_heading)
            goal = {"path": path, "controller_id": pair.local_planner, "goal_checker_id": settings.goal_checker}
            # Humble's goal has no such field.
            if settings.progress_checker:
                goal["progress_checker_id"] = settings.progress_checker
            self._is_path_new = False
        limit, self._has_replaced_goal = settings.server_timeout, self._goal is not None
        self._goal = self._robot.peers.call(
            self._endpoint, goal, wait=limit, silence=limit, moves=True, replaces=self._goal
        )

    def _take_result(self, goal: Call, pair: Pair, pose: Pose) -> None:
        is_for_earlier_goal = self._is_redirected or (
            self._errand.stays_near and (self._route.is_busy or self._is_path_new)
        )
        # NavigateToPose succeeds if the goal that it gave the controller is cancelled before its own.
        if (
            goal.outcome == "stopped"
            or goal.cause == "stopped"
            or (goal.outcome == "succeeded" and is_for_earlier_goal)
        ):
            # A pause or a stale input stopped it. The goal is sent again, from where the robot is now.
            self._start_afresh()
            return
        if goal.outcome == "succeeded":
            self._begin_approach()
            return
        if goal.outcome == "no_acknowledgement" and self._has_replaced_goal:
            raise Failure("server_lost", f"{self._endpoint.name}: the server stopped answering in mid-goal")
        without_code = "no_progress" if self._uses_navigator else "stuck"
        if not self._uses_navigator and "error_code" in goal.result:
            # A controller server that has codes gives one whenever the way is at fault. Humble's has none.
            without_code = "aborted"
        failure = failure_of(goal, self._endpoint, pair, pair.local_planner, without_code)
        is_there = not is_for_earlier_goal and pose.distance_to(self._errand.goal) <= self._errand.tolerance
        if not is_there or failure.reason not in ("stuck", "no_progress"):
            raise failure
        self._begin_approach()

    def _begin_approach(self) -> None:
        self._start_afresh()
        self._outage.end()
        self._approach = FinalApproach(self._errand, self._robot)

    def _is_only_turning(self, pose: Pose) -> bool:
        goal = self._errand.goal
        is_as_near_as_it_gets = self._time_without_closing_in(pose.distance_to(goal)) >= _CLOSING_S
        return goal.any_heading and is_as_near_as_it_gets

    def _keep_off_closed_ground(self, pair: Pair, pose: Pose) -> None:
        """A controller strays from its path, and ground can close after the path was planned."""
        closed, path = self._closed_ground, self._path
        if self._uses_navigator and closed.contains(self._errand.goal):
            raise Failure("goal_blocked", f"{self._errand.goal} is in a keep-out zone or on closed ground")
        if (self._uses_navigator or path is not None) and closed.contains(pose):
            raise Failure("start_blocked", f"the robot at {pose} is in a keep-out zone or on closed ground")
        measured = self._robot.velocity
        velocity = measured.require() if measured.is_fresh else Velocity(self._errand.config.limits.speed)
        if self._goal is not None and closed.is_about_to_be_entered(pose, velocity):
            problem = f"it was about to drive into a keep-out zone or onto closed ground, at {pose}"
            raise PlannerFailure(pair.local_planner, "no_progress", problem)
        if path is not None:
            is_blocked = closed.blocks_detour if path.is_detour else closed.is_crossed_by
            if is_blocked(path.ahead(_CHECK_AHEAD_M)):
                self._drop_path()
                self._count_blocked_path(pair, pose)

    def _count_blocked_path(self, pair: Pair, pose: Pose) -> None:
        """Paths that are blocked as soon as they come would otherwise keep the robot standing for ever."""
        self._blocked_at = [*(one for one in self._blocked_at if one.distance_to(pose) < _SAME_PLACE_M), pose]
        if len(self._blocked_at) > _MOST_BLOCKED_PATHS:
            raise PlannerFailure(pair.global_planner, "no_path", f"each path from {pose} runs onto closed ground")

    def _expected_velocity(self, pose: Pose) -> Velocity:
        """Guards look along this. A robot that stands is taken to set off ahead, unless its path leads elsewhere."""
        measured, ahead = self._robot.velocity, Velocity(self._errand.config.limits.speed)
        velocity = measured.require() if measured.is_fresh else Velocity()
        if abs(velocity.linear) > _MOVING.linear:
            return velocity
        if self._path is None:
            return ahead if self._uses_navigator and abs(velocity.angular) < _MOVING.angular else Velocity()
        x, y = self._path.ahead(_STEERING_AHEAD_M)[-1].tolist()
        bearing = wrap_angle(math.atan2(y - pose.y, x - pose.x) - pose.yaw)
        return ahead if abs(bearing) < _AHEAD_RAD else Velocity()

    def _watch_headway(self, pair: Pair, pose: Pose) -> None:
        rules = self._supervisor.rules
        self._headway.note(pose, self._gain(pose))
        if self._goal is not None and self._goal.feedback is not None:
            self._outage.end()
        if self._uses_navigator:
            # It has remedies of its own, and its path is not known here.
            problem = self._headway.problem(pose, self._settings.idle_timeout, math.inf)
        else:
            problem = self._headway.problem(pose, max(rules.stuck_after, self._grace()), rules.no_progress_after)
        if problem is not None:
            raise PlannerFailure(pair.local_planner, problem.reason, problem.message)

    def _gain(self, pose: Pose) -> float:
        """Return how much less is left to go than a tick ago. It carries across new paths, so they earn nothing."""
        if self._path is None:
            return 0.0
        before, self._remaining = self._remaining, self._path.advance(pose)
        self._supervisor.note_way_left(self._remaining)
        gain = 0.0 if before is None else before - self._remaining
        return gain if abs(gain) < _OTHER_WAY_M else 0.0
