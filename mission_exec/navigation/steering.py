"""Pure pursuit that looks less far ahead, and goes slower, where room is short."""

from __future__ import annotations

import math

from ..geometry import Velocity
from ..kernel import kernel
from .clearance import Field, Points, clearance_at
from .path import CREEP_SPEED, SPACING_M, speed_for_clearance
from .safety import Outlook
from .track import Stretch
from .turning import turn_rate_for

_SHORTEST_LOOKAHEAD_M = 0.12
# Bearings to the point ahead at which the robot starts and stops turning on the spot.
_TURN_FROM, _TURN_UNTIL = 0.9, 0.2
_BEARING_PER_METRE = 2.0


class Steering:
    def __init__(self, leeway: float = math.inf) -> None:
        """With a small `leeway`, in metres, it turns on the spot for a smaller bend, and more exactly."""
        self._turn_from = min(_TURN_FROM, _BEARING_PER_METRE * leeway)
        self._turn_until = min(_TURN_UNTIL, self._turn_from / 2)
        self._is_turning = False

    def follow(self, stretch: Stretch, outlook: Outlook) -> Velocity | None:
        """Return the next command, or None when something is in the way."""
        config, space, pose = outlook.config, outlook.space, outlook.local_pose
        limits, speed = config.limits, abs(outlook.velocity.linear)
        ahead, planned, remaining = stretch
        needed = config.radius + config.margin
        ground = (space.field, space.frame.resolution)
        bearing, distance, arc_is_clear = _aim(*ground, ahead, planned, pose, 0.35 + 0.6 * speed, needed)
        is_aligned = abs(bearing) < (self._turn_until if arc_is_clear else _TURN_UNTIL / 4)
        self._is_turning = not is_aligned and (self._is_turning or abs(bearing) > self._turn_from or not arc_is_clear)
        if self._is_turning:
            return outlook.safe_version_of(Velocity(0.0, turn_rate_for(bearing, config)))
        curvature = 2 * math.sin(bearing) / max(distance, 1e-3)
        gentle_braking = limits.braking / 2
        allowed = min(
            limits.speed,
            speed + 2 * limits.acceleration * config.tick_period,
            0.8 * limits.turn_rate / max(abs(curvature), 1e-6),
            math.sqrt(2 * gentle_braking * remaining),
            max(remaining / max(0.4, 2 * config.tick_period), 0.03),
            _speed_for_path(ahead, planned, config.radius, limits.speed, 0.6 * limits.turn_rate, gentle_braking),
            _speed_for_scan(outlook.points, config.radius, curvature, gentle_braking),
        )
        safe = outlook.safe_version_of(Velocity(allowed, allowed * curvature))
        if safe is None and abs(bearing) > _TURN_UNTIL / 4:
            return outlook.safe_version_of(Velocity(0.0, turn_rate_for(bearing, config)))
        return safe


@kernel
def _aim(
    field: Field,
    resolution: float,
    points: Points,
    planned: Points,
    pose: tuple[float, float, float],
    lookahead: float,
    needed: float,
) -> tuple[float, float, bool]:
    """Return the bearing and distance of the farthest point within `lookahead` that a clear arc leads to."""
    x, y, yaw = pose
    farthest = min(int(lookahead / SPACING_M), len(points) - 1)
    nearest = min(math.ceil(_SHORTEST_LOOKAHEAD_M / SPACING_M), farthest)
    here = clearance_at(field, resolution, x, y)
    bearing, distance = 0.0, 0.0
    for index in range(farthest, nearest - 1, -1):
        east, north = points[index, 0] - x, points[index, 1] - y
        distance = math.hypot(east, north)
        bearing = (math.atan2(north, east) - yaw + math.pi) % math.tau - math.pi
        # Cutting a corner may use up some of the spare room, but none of the room that is needed.
        available = min(planned[: index + 1].min(), here)
        least = available - max(0.004, 0.4 * (available - needed))
        if _arc_clearance(field, resolution, pose, bearing, distance) >= least:
            return bearing, distance, True
    return bearing, distance, False


@kernel
def _arc_clearance(
    field: Field, resolution: float, pose: tuple[float, float, float], bearing: float, distance: float
) -> float:
    # A point well off to the side is reached by turning first and then going straight.
    bend = 0.0 if abs(bearing) > _TURN_FROM or abs(bearing) < 1e-6 else bearing
    samples = int(distance / resolution) + 2
    least = math.inf
    for sample in range(1, samples + 1):
        share = sample / samples
        chord = distance * (math.sin(bend * share) / math.sin(bend) if bend else share)
        direction = pose[2] + bearing - bend * (1 - share)
        x, y = pose[0] + chord * math.cos(direction), pose[1] + chord * math.sin(direction)
        least = min(least, clearance_at(field, resolution, x, y))
    return least


@kernel
def _speed_for_path(
    points: Points, planned: Points, radius: float, top: float, turn_rate: float, braking: float
) -> float:
    """Return the speed from which the robot can slow in time for each bend and narrow place ahead."""
    span = 5
    allowed = top
    for index in range(min(len(points), int(top * top / (2 * braking) / SPACING_M) + 2)):
        there = speed_for_clearance(planned[index], radius, top)
        if index + 2 * span < len(points):
            first, second = points[index + span] - points[index], points[index + 2 * span] - points[index + span]
            bend = abs(
                math.atan2(first[0] * second[1] - first[1] * second[0], first[0] * second[0] + first[1] * second[1])
            )
            there = min(there, max(turn_rate * span * SPACING_M / max(bend, 1e-6), CREEP_SPEED))
        allowed = min(allowed, math.sqrt(there * there + 2 * braking * index * SPACING_M))
    return allowed


@kernel
def _speed_for_scan(points: Points, radius: float, curvature: float, braking: float) -> float:
    """Return the speed from which the robot can stop gently before a thing on its arc, or one that may step onto it."""
    allowed = math.inf
    for index in range(len(points)):
        ahead, beside = points[index]
        if ahead > 0:
            room = max(math.hypot(ahead, beside) - radius - 0.15, 0.0)
            off_arc = max(abs(beside - curvature * ahead * ahead / 2) - radius - 0.05, 0.0)
            allowed = min(allowed, CREEP_SPEED + math.sqrt(braking * room) + 1.5 * off_arc)
    return allowed
