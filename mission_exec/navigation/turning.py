"""Turning on the spot."""

from __future__ import annotations

import math

from ..robot.config import RobotConfig


def turn_rate_for(angle: float, config: RobotConfig) -> float:
    """Return the fastest turn rate from which the robot can still come to rest after `angle` radians."""
    limits = config.limits
    rate = min(
        limits.turn_rate, math.sqrt(limits.turn_acceleration * abs(angle)), abs(angle) / (3 * config.tick_period)
    )
    return math.copysign(min(rate, 4 * abs(angle)), angle)
