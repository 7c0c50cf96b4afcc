"""The motion model and the cost that `mppi` and `trajopt` share."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..kernel import kernel
from .clearance import Field, Points, clearance_along, clearance_at
from .path import SPACING_M, crowding, speed_for_clearance
from .planner import Situation

STEPS = 20
_SHORTEST_STEP_S = 0.12
_LONGEST_PART_M = 0.13
_AIM_AHEAD = 8

# The unit of cost is one metre still to go, for one second.
_OFFSET_WEIGHT = 0.5
_HEADING_WEIGHT = 0.6
_CROWDING_WEIGHT = 0.5
_BARRIER_WEIGHT = 300.0
_HASTE_WEIGHT = 10.0
_TURN_WEIGHT = 0.05
_LOYALTY_WHEN_BLOCKED = 0.1


class Course(NamedTuple):
    """All that a rollout needs, in the grid's own frame."""

    field: Field
    resolution: float
    #: x, y, yaw, speed and turn rate.
    state: tuple[float, float, float, float, float]
    #: The path, a little farther than a rollout can get.
    points: Points
    #: How much it matters to keep to the path: little, when something stands on it.
    loyalty: float
    #: Top speed, acceleration, braking and turn acceleration.
    limits: tuple[float, float, float, float]
    radius: float
    needed: float
    step_s: float


def course_of(situation: Situation) -> Course:
    config, limits, outlook = situation.config, situation.config.limits, situation._outlook
    # Far enough ahead to stop from top speed, and to turn round.
    horizon = max(limits.speed / limits.braking + 1.0, math.pi / limits.turn_rate)
    step_s = max(horizon / STEPS, _SHORTEST_STEP_S)
    count = int(limits.speed * step_s * STEPS / SPACING_M) + 3 * _AIM_AHEAD
    field, resolution, points = (
        situation.space.field,
        situation.space.frame.resolution,
        situation._stretch.points[:count],
    )
    is_blocked = clearance_along(field, resolution, points).min() < config.radius - resolution
    return Course(
        field,
        resolution,
        (*outlook.local_pose, float(situation.velocity.linear), float(situation.velocity.angular)),
        points,
        _LOYALTY_WHEN_BLOCKED if is_blocked else 1.0,
        (limits.speed, limits.acceleration, limits.braking, limits.turn_acceleration),
        config.radius,
        config.radius + config.margin,
        step_s,
    )


@kernel
def cost_of(course: Course, controls: Points) -> float:
    """Drive a speed and a turn rate for each step, within the robot's accelerations, and add up what it costs."""
    x, y, yaw, speed, turn = course.state
    top_speed, acceleration, braking, turn_acceleration = course.limits
    step_s, points = course.step_s, course.points
    # A robot that is already too near something pays only for getting nearer.
    least = min(course.needed, clearance_at(course.field, course.resolution, x, y))
    nearest, total = 0, 0.0
    for step in range(len(controls)):
        earlier_speed, earlier_turn = speed, turn
        speed = min(max(controls[step, 0], speed - braking * step_s), speed + acceleration * step_s)
        turn = min(max(controls[step, 1], turn - turn_acceleration * step_s), turn + turn_acceleration * step_s)
        travel, swing = (earlier_speed + speed) / 2 * step_s, (earlier_turn + turn) / 2 * step_s
        cos, sin = math.cos(yaw + swing / 2), math.sin(yaw + swing / 2)
        # A long step is looked at in parts, or it could pass over a corner.
        parts, clearance = int(abs(travel) / _LONGEST_PART_M) + 1, math.inf
        for _ in range(parts):
            x, y = x + travel * cos / parts, y + travel * sin / parts
            clearance = min(clearance, clearance_at(course.field, course.resolution, x, y))
        yaw += swing
        while nearest + 1 < len(points) and _is_past(points, nearest, x, y):
            nearest += 1
        haste = max(speed - speed_for_clearance(clearance, course.radius, top_speed), 0.0)
        total += _path_cost(points, nearest, x, y, cos, sin, course.loyalty)
        total += _CROWDING_WEIGHT * speed * (crowding(clearance, course.needed) - 1)
        total += _BARRIER_WEIGHT * max(least - clearance, 0.0) + _HASTE_WEIGHT * haste * haste
        total += _TURN_WEIGHT * turn * turn
    return total * step_s


@kernel
def costs_of(course: Course, candidates: Points) -> Points:
    costs = np.empty(len(candidates))
    for index in range(len(candidates)):
        costs[index] = cost_of(course, candidates[index])
    return costs


@kernel
def _is_past(points: Points, index: int, x: float, y: float) -> bool:
    """Return whether a position is level with the path's next point or beyond it, or the path doubles back there."""
    along_x, along_y = points[index + 1, 0] - points[index, 0], points[index + 1, 1] - points[index, 1]
    if (x - points[index + 1, 0]) * along_x + (y - points[index + 1, 1]) * along_y > 0:
        return True
    after = min(index + 2, len(points) - 1)
    return bool(
        (points[after, 0] - points[index + 1, 0]) * along_x + (points[after, 1] - points[index + 1, 1]) * along_y < 0
    )


@kernel
def _path_cost(points: Points, nearest: int, x: float, y: float, cos: float, sin: float, loyalty: float) -> float:
    """The metres still to go, the offset from the path, and how far the robot faces away from a point ahead on it."""
    last = len(points) - 1
    to_end = math.sqrt((points[last, 0] - x) ** 2 + (points[last, 1] - y) ** 2)
    to_go, offset = to_end, 0.0
    if nearest < last:
        east, north = x - points[nearest, 0], y - points[nearest, 1]
        along_x, along_y = points[nearest + 1, 0] - points[nearest, 0], points[nearest + 1, 1] - points[nearest, 1]
        length = max(math.sqrt(along_x * along_x + along_y * along_y), 1e-9)
        to_go = max((last - nearest) * SPACING_M - (east * along_x + north * along_y) / length, to_end)
        offset = abs(east * along_y - north * along_x) / length
    aim = min(nearest + _AIM_AHEAD, last)
    east, north = points[aim, 0] - x, points[aim, 1] - y
    distance = math.sqrt(east * east + north * north)
    facing_away = (distance - east * cos - north * sin) / max(distance, 0.1)
    return float(to_go + loyalty * (_OFFSET_WEIGHT * offset + _HEADING_WEIGHT * facing_away))
