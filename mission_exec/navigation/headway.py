"""Tells a robot that is stuck, or is getting nowhere, from one that is merely turning or waiting."""

from __future__ import annotations

import collections
import math

from ..geometry import Pose, wrap_angle
from ..robot.clock import TIME_EPSILON_S
from ..robot.config import RobotConfig
from ..robot.failure import Failure
from ..robot.interface import Senses

_MOVED_M, _TURNED_RAD = 0.05, 0.1
_PROGRESS_M = 0.2
_MOST_VISITS = 12
_EMPTY_BATTERY = 0.01


def rule_out_empty_battery(robot: Senses, message: str) -> None:
    """Raise `battery_empty` if that is why the robot does not move."""
    if robot.battery.is_fresh and robot.battery.require() < _EMPTY_BATTERY:
        raise Failure("battery_empty", message)


class Headway:
    """Watches one pair's spell of driving. Ticks spent waiting are not shown to it."""

    def __init__(self, config: RobotConfig) -> None:
        self.still_for = 0.0
        limits = config.limits
        self._period = config.tick_period
        # A slow robot needs time to be seen to move at all, and more to turn round and cover the first stretch.
        starts = (_MOVED_M / limits.acceleration, _TURNED_RAD / limits.turn_acceleration)
        self._time_to_move = 2 * (math.sqrt(2 * max(starts)) + _MOVED_M / limits.speed)
        self._time_to_turn_round = math.pi / limits.turn_rate + _PROGRESS_M / limits.speed
        self._anchor: Pose | None = None
        self._gain = 0.0
        self._no_gain_for = 0.0
        self._square = (0, 0)
        self._visits: collections.Counter[tuple[int, int]] = collections.Counter()

    def take_stillness_from(self, earlier: Headway) -> None:
        self._anchor, self.still_for = earlier._anchor, earlier.still_for

    def note(self, pose: Pose, gain: float) -> None:
        """Take in one tick. `gain` is how many metres nearer to the path's end it has brought the robot."""
        anchor = self._anchor
        if (
            anchor is None
            or pose.distance_to(anchor) > _MOVED_M
            or abs(wrap_angle(pose.yaw - anchor.yaw)) > _TURNED_RAD
        ):
            self._anchor, self.still_for = pose, 0.0
        else:
            self.still_for += self._period
        self._gain += gain
        self._no_gain_for += self._period
        if self._gain > _PROGRESS_M:
            self._gain, self._no_gain_for = 0.0, 0.0
            self._count_visit(pose)

    def problem(self, pose: Pose, stuck_after: float, no_progress_after: float) -> Failure | None:
        stuck_after = max(stuck_after, self._time_to_move)
        if self.still_for >= stuck_after - TIME_EPSILON_S:
            return Failure("stuck", f"the robot has not moved for {self.still_for:.0f} s, at {pose}")
        if self._no_gain_for > max(no_progress_after, stuck_after) + self._time_to_turn_round:
            return Failure("no_progress", f"the robot has got no nearer for {self._no_gain_for:.0f} s, at {pose}")
        if self._visits[self._square] > _MOST_VISITS:
            return Failure("no_progress", f"the robot keeps coming back to {pose}")
        return None

    def _count_visit(self, pose: Pose) -> None:
        """A robot that dithers between two ways gains on each in turn."""
        square = (math.floor(pose.x * 2), math.floor(pose.y * 2))
        if square != self._square:
            self._square = square
            self._visits[square] += 1
