"""`sbg_controller` on its way to a goal of its own."""

from __future__ import annotations

import collections
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from mission_exec import RUNNING, SUCCESS, Failure, Job, LineLayer, Node, Pose, Status
from mission_exec.geometry import place_at
from mission_exec.methods.planner_health import REASONS
from mission_exec.navigation.exploration.atlas import Atlas
from mission_exec.navigation.path import length_along
from mission_exec.navigation.terrain import escort
from mission_exec.navigation.terrain.edge_rules import speed_on_route
from mission_exec.navigation.terrain.joining import Leg
from mission_exec.navigation.terrain.pictures import draw_policy
from mission_exec.navigation.terrain.router import Router
from mission_exec.robot.terrain import LOOK

from .terrain_guide import Guide

if TYPE_CHECKING:
    from .sbg_controller import SbgController

#: With these reasons the way is to blame, and with the next the robot. With any other, the controller is.
_WAY_REASONS = {*REASONS, "goal_blocked", "start_blocked", "not_at_goal", "planners_exhausted", "recovery_timeout"}
_ROBOT_REASONS = {"battery_empty", "motion_busy", "cancel_unconfirmed", "goal_off_map"}
_REPLAN_EVERY_S, _DRAW_EVERY_S = 0.5, 1.0
_REPLAN_AFTER_M, _REPLAN_ANYWAY_S = 0.3, 2.0
#: On a leg that will take this long, the policy is found half as often.
_LONG_LEG_S = 4.0
_POLICY_DEADLINE_S = 120.0
_MOVED_M, _MOST_TIMES_IMMOBILE, _MOST_ARRIVALS = 0.05, 3, 4


class Routing(Guide):
    def __init__(self, node: SbgController) -> None:
        super().__init__(node)
        self._router = self._context.shared(Router)
        if node.blueprint.constant("graph") != "map":
            self._router.grow_from(self._context.shared(Atlas))

    def begin(self) -> None:
        super().begin()
        node = self._node
        assert node.goal is not None
        self._goal, self._tolerance = node.goal, node.tolerance
        self._source = "file" if node.graph_file else node.graph
        self._job: Job[Any] | None = None
        self._leg: Leg | None = None
        #: The node that the robot has just arrived at, while it is so near.
        self._passed: Any = None
        self._passed_within = 0.0
        self._set_off_from = Pose(math.inf, math.inf)
        self._next_plan = self._next_drawing = 0.0
        self._planned_on = (-1, self._goal, 0.0)
        self._blind_since: float | None = None
        self._arrivals: collections.Counter[Pose] = collections.Counter()
        self._last_failure: Failure | None = None
        self._retries = self._times_immobile = 0

    def update(self) -> Status:
        node = self._node
        if self._is_loading() or self._is_blind():
            return RUNNING
        pose = node.robot.pose.require()
        if node.action is None and pose.distance_to(self._goal) <= self._tolerance:
            return SUCCESS
        if node.action != LOOK and not self._watch.awaits_look:
            self._plan(pose)
        if node.action not in (None, LOOK) and (points := escort.way_ahead(self._context, pose)) is not None:
            node.hold_to(escort.speed_before_danger(self._context, node.chooser, self._watch.beliefs(), points))
        if node.action is not None and self._leg is not None:
            route, braking = [edge for edge, _ in self._leg.choice.route], node.robot.config.limits.braking
            node.hold_to(speed_on_route(self._leg.graph, route, np.array([pose.x, pose.y]), braking))
        if ended := node.step_action():
            self._conclude(ended, pose)
        return RUNNING

    def _is_blind(self) -> bool:
        """As with any other lost input, the robot stands and waits for a time."""
        node = self._node
        problem = node.robot.pose.problem() or self._watch.problem
        if problem is None:
            self._blind_since = None
            return False
        if self._blind_since is None:
            self._blind_since = node.elapsed
        if node.action is not None:
            node.warn(f"stopped: {problem.message}", reason=problem.reason)
            self._start_afresh()
        if node.has_run_for(self._blind_since + node.robot.config.input_timeout):
            raise Failure(problem.reason, problem.message)
        return True

    def _plan(self, pose: Pose) -> None:
        node, router = self._node, self._router
        if self._job is None and node.has_run_for(self._next_plan) and self._has_cause_to_plan(pose):
            self._planned_on = (self._watch.evidence.changes, pose, node.elapsed)
            if self._passed is not None and pose.distance_to(place_at(self._passed)) > self._passed_within:
                self._passed = None
            work = router.work(self._source, node.chooser, pose, self._goal, self._tolerance, self._passed)
            self._job = node.start_job(work, deadline=_POLICY_DEADLINE_S)
            self._next_plan = node.elapsed + _REPLAN_EVERY_S
        if self._job is None or not self._job.done:
            return
        found, self._job = self._job.result(), None
        if found[0].graph is not router.graph:
            self._context.draw("terrain graph", lambda: LineLayer(found[0].graph.lines, "grey", is_faint=True))
        leg = router.adopt(found)
        if isinstance(leg, Leg):
            self._follow(leg, pose)
        elif leg is not None:
            self._try_again_or_fail(leg)

    def _has_cause_to_plan(self, pose: Pose) -> bool:
        changes, place, time = self._planned_on
        is_news = changes != self._watch.evidence.changes or pose.distance_to(place) > _REPLAN_AFTER_M
        return is_news or self._node.action is None or self._node.has_run_for(time + _REPLAN_ANYWAY_S)

    def _follow(self, leg: Leg, pose: Pose) -> None:
        node = self._node
        self._set_off_from = self._set_off_from if leg.choice.action == node.action else pose
        self._leg = leg
        if length_along(leg.plan["path"])[-1] > _LONG_LEG_S * node.robot.config.limits.speed:
            self._next_plan += _REPLAN_EVERY_S
        node.take_up(leg.choice, leg.plan)
        if node.has_run_for(self._next_drawing):
            self._next_drawing = node.elapsed + _DRAW_EVERY_S
            draw_policy(self._context, leg)

    def _conclude(self, child: Node, pose: Pose) -> None:
        action, leg, failure = self._node.action, self._leg, child.failure
        assert action is not None and leg is not None
        self._start_afresh()
        is_idle = pose.distance_to(self._set_off_from) < _MOVED_M
        if (
            failure is None
            and action != LOOK
            and is_idle
            and pose.distance_to(leg.plan["goal"]) > leg.plan["tolerance"]
        ):
            failure = Failure("idle", "its child succeeded without driving the leg")
        if failure is None and action != LOOK:
            self._arrivals[leg.plan["goal"]] += 1
            if self._arrivals[leg.plan["goal"]] > _MOST_ARRIVALS:
                failure = Failure("no_progress", f"the robot keeps coming back to {leg.plan['goal']}")
        if failure is None:
            self._passed = None if action == LOOK else leg.plan["path"][-1]
            self._passed_within = leg.plan["tolerance"] + _MOVED_M
            return
        if failure.unknown is not None or failure.reason in _ROBOT_REASONS:
            raise failure
        self._last_failure = failure
        self._times_immobile = self._times_immobile + 1 if is_idle and failure.reason in _WAY_REASONS else 0
        if self._times_immobile > _MOST_TIMES_IMMOBILE:
            raise Failure(
                "stuck", f"the robot does not move from {pose}, whatever way or controller it takes: {failure}"
            )
        # One that gets nowhere twice in a row may be broken, whatever it says.
        is_way = failure.reason in _WAY_REASONS and action != LOOK and self._times_immobile != 2
        if is_way:
            self._router.closed_places.append(place_at(leg.plan["path"][1]))
            self._node.warn(f"leaving out the way at {pose}: {failure}", reason="way_closed")
        else:
            self._give_up_on(action, failure)

    def _try_again_or_fail(self, why: str) -> None:
        node, router = self._node, self._router
        self._start_afresh()
        if self._retries + 1 >= node.attempts or not (node.chooser.barred or router.is_obstructed):
            raise Failure("unreachable", f"{why}; last, {self._last_failure}" if self._last_failure else why)
        self._retries, self._next_plan = self._retries + 1, node.elapsed + node.retry_delay
        node.log(f"{why}; trying all again in {node.retry_delay:g} s")
        node.bar()
        router.start_afresh()

    def _start_afresh(self) -> None:
        self._node.halt_action()
        self._job, self._next_plan = None, 0.0
