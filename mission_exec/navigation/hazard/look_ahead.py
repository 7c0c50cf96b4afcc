"""Whether the robot could stop while it is still on safe ground."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...geometry import Pose, Velocity, advance
from ...robot.config import RobotConfig
from .watch import HazardWatch

#: With no more than this safe ahead, the robot is not to move at all.
_SHORTEST_STEP_M = 0.12
#: Until a few readings apart show which way the hazard rises, all ways are in doubt, and the robot has to inch.
_FIRST_STEP_M, _TRAIL_FOR_A_SLOPE = 0.05, 4
_POINTS = 6
_STILL = 0.03


class Prospect(NamedTuple):
    """`probability` is the least over what has to be safe, and `where` is that point."""

    probability: float
    where: Pose
    speed_limit: float


def look_ahead(
    watch: HazardWatch, pose: Pose, measured: Velocity, wanted: Velocity, at_least: float, config: RobotConfig
) -> Prospect:
    """Look along the arc that the robot is being driven on, or else the one that it is coasting on."""
    limits, delay = config.limits, 2 * config.tick_period
    shortest = _SHORTEST_STEP_M if len(watch.trail.points) > _TRAIL_FOR_A_SLOPE else _FIRST_STEP_M
    motion = wanted if abs(wanted.linear) > 1e-3 else measured if abs(measured.linear) > _STILL else Velocity()
    speed = abs(measured.linear) if measured.linear * motion.linear > 0 else 0.0
    needed = max(speed * speed / (2 * limits.braking) + speed * delay / 2, shortest)
    farthest = limits.speed**2 / limits.braking + limits.speed * delay + shortest
    distances = [0.0, *np.linspace(shortest, farthest, _POINTS).tolist(), needed] if motion.linear else [0.0]
    curvature = motion.angular / max(abs(motion.linear), _STILL)
    along = Velocity(math.copysign(1.0, motion.linear), min(max(curvature, -1 / farthest), 1 / farthest))
    poses = [advance(pose, along, distance) for distance in distances]
    probabilities = watch.probabilities_near(np.array([(one.x, one.y) for one in poses])).tolist()
    probabilities[0] *= watch.reads_safe_at(pose)
    worst = min(
        (index for index, distance in enumerate(distances) if distance <= needed), key=probabilities.__getitem__
    )
    refused = min(
        (far for far, chance in zip(distances, probabilities, strict=True) if chance < at_least), default=math.inf
    )
    room = max((far for far in distances if far < refused), default=0.0) - shortest / 2
    # It slows for half its braking, so that doubt alone seldom brings it to a stop.
    lag = delay * limits.braking / 2
    speed_limit = math.sqrt(lag * lag + limits.braking * max(room, 0.0)) - lag if refused < math.inf else math.inf
    return Prospect(
        probabilities[worst], Pose(round(poses[worst].x, 3), round(poses[worst].y, 3), any_heading=True), speed_limit
    )
