"""The last few centimetres. Nav2 stops where its goal checker is content, which may be outside the node's tolerance."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from ...geometry import Pose, Velocity, wrap_angle
from ...robot.failure import Failure
from ...robot.interface import Senses
from ...values import format_beside
from ..turning import turn_rate_for

if TYPE_CHECKING:
    from ..route import Errand
    from ..safety import Outlook

#: Further off than this, Nav2 has not got there at all, and a straight line is no way to mend that.
_REACH_M = 0.75
_SETTLE_S = 2.0
_BLOCKED_S = 2.0
_DRIVING_S = 15.0
_SLOWEST_M_S, _FASTEST_M_S = 0.05, 0.15
#: The bearings at which the robot starts and stops turning on the spot.
_TURN_FROM, _TURN_UNTIL = 0.6, 0.2


class FinalApproach:
    """Waits until the robot stands, judges the arrival by its pose, and drives straight to the goal if it is short."""

    def __init__(self, errand: Errand, robot: Senses) -> None:
        self.is_done = False
        self._errand, self._robot = errand, robot
        self._elapsed = self._blocked_for = 0.0
        self._is_driving = False
        self._is_turning = True

    def command(self, pose: Pose, look: Callable[[], Outlook]) -> Velocity | None:
        """Raises `Failure` if the robot cannot get within the tolerance."""
        errand, config = self._errand, self._errand.config
        self._elapsed += config.tick_period
        distance = pose.distance_to(errand.goal)
        if not self._is_driving and not self._robot.is_stopped() and self._elapsed < _SETTLE_S:
            return None
        # Once it drives, it goes well within the tolerance, so that neither noise nor a last turn takes it out again.
        if distance <= errand.tolerance * (0.5 if self._is_driving else 1.0):
            self.is_done = True
            return None
        is_late = self._elapsed > _DRIVING_S + math.tau / config.limits.turn_rate
        if distance > _REACH_M or not self._robot.scan.is_fresh or is_late or self._blocked_for > _BLOCKED_S:
            self._end_at(distance)
            return None
        self._is_driving = True
        command = look().safe_version_of(self._steer(pose, distance))
        self._blocked_for = 0.0 if command else self._blocked_for + config.tick_period
        return command

    def _steer(self, pose: Pose, distance: float) -> Velocity:
        goal, config = self._errand.goal, self._errand.config
        bearing = wrap_angle(math.atan2(goal.y - pose.y, goal.x - pose.x) - pose.yaw)
        self._is_turning = abs(bearing) > (_TURN_UNTIL if self._is_turning else _TURN_FROM)
        speed = 0.0 if self._is_turning else min(max(distance, _SLOWEST_M_S), _FASTEST_M_S, config.limits.speed)
        return Velocity(speed, turn_rate_for(bearing, config))

    def _end_at(self, distance: float) -> None:
        errand = self._errand
        if distance > errand.tolerance:
            short_by = format_beside(distance, errand.tolerance, 2)
            problem = f"the robot stopped {short_by} m from {errand.goal}, and {errand.tolerance:g} m is allowed"
            hint = "Nav2's goal checker was content; tighten its xy_goal_tolerance, or choose another goal_checker"
            raise Failure("not_at_goal", f"{problem}. {hint}")
        self.is_done = True
