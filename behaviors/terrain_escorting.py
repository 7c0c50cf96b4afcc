"""`sbg_controller` alongside another node's motion."""

from __future__ import annotations

import collections
import math
from typing import TYPE_CHECKING

from mission_exec import RUNNING, Failure, Node, Pose, Status, Velocity
from mission_exec.geometry import place_at, wrap_angle
from mission_exec.navigation.path import length_along
from mission_exec.navigation.terrain import escort

from .terrain_guide import Guide

if TYPE_CHECKING:
    from .sbg_controller import SbgController

_ADVISE_EVERY_S = 0.2
#: A controller has stalled when it has been told to move for so long, and has neither gone nor turned so far.
_STALLED_S, _MOVED_M, _TURNED_RAD = 3.0, 0.02, 0.03
_MOVES_FROM = Velocity(0.05, 0.1)
_MOST_DOUBLINGS = 4


class Escorting(Guide):
    """Where no controller can go on, the robot is only held still. The child then finds its way blocked."""

    def __init__(self, node: SbgController, child: Node) -> None:
        super().__init__(node)
        self._child = child
        self._watch.slow_the_roadmaps()

    def begin(self) -> None:
        super().begin()
        self._next_advice = self._speed = 0.0
        self._barred_at = self._node.elapsed
        self._was_blind = False
        self._pushing_from, self._pushed_s = Pose(math.inf, math.inf), 0.0
        self._stalls: collections.Counter[str] = collections.Counter()
        self._doublings = 0

    def update(self) -> Status:
        node = self._node
        if node.chooser.in_use is not None and node.robot.pose.is_fresh:
            self._watch_for_stall(node.chooser.in_use, node.robot.pose.require())
        if (
            not self._is_loading()
            and node.action is None
            and node.robot.pose.is_fresh
            and node.has_run_for(self._next_advice)
        ):
            self._advise(node.robot.pose.require())
        if node.action is not None:
            self._run_action(node.action)
            return RUNNING
        node.hold_to(self._speed)
        return node.result_of(self._child)

    def _watch_for_stall(self, controller: str, pose: Pose) -> None:
        """The child cannot tell, so it would blame its way. One that stalls again is left out for twice as long."""
        sent, origin = self._context._motion.sent or Velocity(), self._pushing_from
        if pose.distance_to(origin) > _MOVED_M or abs(wrap_angle(pose.yaw - origin.yaw)) > _TURNED_RAD:
            self._pushing_from, self._pushed_s = pose, 0.0
        elif abs(sent.linear) >= _MOVES_FROM.linear or abs(sent.angular) >= _MOVES_FROM.angular:
            self._pushed_s += self._node.robot.config.tick_period
        if self._pushed_s >= _STALLED_S:
            self._doublings = min(self._stalls[controller], _MOST_DOUBLINGS)
            self._stalls[controller] += 1
            self._pushed_s, self._barred_at, self._next_advice = 0.0, self._node.elapsed, 0.0
            self._give_up_on(controller, Failure("stuck", "the robot does not move"))

    def _advise(self, pose: Pose) -> None:
        node, problem = self._node, self._watch.problem
        if problem is not None and not self._was_blind and node.chooser.in_use is not None:
            node.warn(f"keeping to ground that has been read: {problem.message}", reason=problem.reason)
        self._was_blind = problem is not None
        if node.chooser.barred and node.has_run_for(self._barred_at + node.retry_delay * 2**self._doublings):
            node.bar()
        points = escort.way_ahead(self._context, pose)
        if points is None or (self._watch.awaits_look and problem is None):
            # The first command of a motion shows where it leads.
            self._speed = 0.0
            return
        self._next_advice = node.elapsed + _ADVISE_EVERY_S
        choice, points = escort.advise(node.chooser, self._watch.beliefs(), points, is_blind=self._was_blind)
        if choice is None:
            self._speed, self._doublings = 0.0, 0
        elif choice.action == node.chooser.in_use:
            room = float(length_along(points[choice.leg])[-1])
            self._speed = math.sqrt(2 * node.robot.config.limits.braking * room)
        else:
            self._speed = 0.0
            self._context._motion.revoke()
            node.take_up(
                choice, {"goal": place_at(points[choice.leg[-1]]), "path": points[choice.leg], "action": choice.action}
            )

    def _run_action(self, action: str) -> None:
        node = self._node
        if (ended := node.step_action()) is None:
            return
        node.halt_action()
        self._next_advice = 0.0
        if ended.failure is not None:
            self._barred_at = node.elapsed
            self._give_up_on(action, ended.failure)
