"""How far the robot would stray from a path, given how it is moving and what it can do."""

from __future__ import annotations

import math

import numpy as np

from ...geometry import Pose, Velocity, advance, wrap_angle
from ...robot.config import Limits
from ..clearance import Points
from ..path import length_along

_COMPARED_M, _POINTS_COMPARED = 4.0, 8
_STEP_S, _MOST_STEPS = 0.15, 400
_AIM_AHEAD_M, _AIM_STEP_M = 1.0, 0.1


def discrepancy_between(path: Points, driven: Points, length: float) -> float:
    """Eq. 7: the sum of the distances between points that lie equally far along the first `length` of two paths."""
    stations = np.arange(1, _POINTS_COMPARED + 1, dtype=np.float64) * (length / _POINTS_COMPARED)
    return float(np.hypot(*(_points_at(path, stations) - _points_at(driven, stations)).T).sum())


def discrepancy_of(path: Points, pose: Pose, velocity: Velocity, limits: Limits) -> float:
    """The path's first point is where the robot was when it was planned, and is taken to be where it is now."""
    path = np.vstack([(pose.x, pose.y), path[1:]])
    length = min(float(length_along(path)[-1]), _COMPARED_M)
    return discrepancy_between(path, _rollout(path, length, pose, velocity, limits), length)


def _points_at(path: Points, stations: Points) -> Points:
    along = length_along(path)
    return np.column_stack([np.interp(stations, along, path[:, axis]) for axis in (0, 1)])


def _rollout(path: Points, length: float, pose: Pose, velocity: Velocity, limits: Limits) -> Points:
    """Chase a point ahead on the path, slowing as it gets off to the side."""
    aims = _points_at(
        path, np.arange(int(length / _AIM_STEP_M) + 2, dtype=np.float64) * _AIM_STEP_M + _AIM_AHEAD_M
    ).tolist()
    (speed, turn), driven, trail = velocity, 0.0, [(pose.x, pose.y)]
    step_s = _STEP_S / min(limits.speed, 1.0)
    while driven < length and len(trail) < _MOST_STEPS:
        x, y = aims[int(driven / _AIM_STEP_M)]
        bearing = wrap_angle(math.atan2(y - pose.y, x - pose.x) - pose.yaw)
        wanted_turn = min(max(bearing * 0.4 / step_s, -limits.turn_rate), limits.turn_rate)
        wanted_speed, swing = limits.speed * max(math.cos(bearing), 0.0), limits.turn_acceleration * step_s
        speed = min(max(wanted_speed, speed - limits.braking * step_s), speed + limits.acceleration * step_s)
        turn = min(max(wanted_turn, turn - swing), turn + swing)
        pose, driven = advance(pose, Velocity(speed, turn), step_s), driven + abs(speed) * step_s
        trail.append((pose.x, pose.y))
    return np.array(trail)
