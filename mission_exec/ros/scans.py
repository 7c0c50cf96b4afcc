"""Turns a real lidar's sweep into one from the robot's centre, as the planners expect."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..geometry import Pose
from ..robot.observation import Scan, rounded_scan

#: A lidar this near to the centre counts as on it.
_AT_CENTRE_M = 0.002
#: Hits within this share of the robot's radius are on its own body.
_OWN_BODY = 0.9
_FINEST_STEP = 1e-5


def read_sweep(message: Any, *, is_upside_down: bool, zero_is_clear: bool) -> Scan:
    """Read a LaserScan by REP 117, with its beams anticlockwise as seen from above."""
    ranges = np.array(message.ranges, dtype=np.float64)
    step = message.angle_increment
    is_sound = math.isfinite(message.angle_min) and _FINEST_STEP <= abs(step) <= math.pi and message.range_max > 0
    if len(ranges) < 2 or not is_sound:
        return Scan(np.full(2, np.nan), 0.0, 1.0, 1.0)
    is_zero, is_too_near = ranges == 0, ranges == -np.inf
    ranges[ranges >= message.range_max] = np.inf
    ranges[ranges < message.range_min] = np.nan
    ranges[is_too_near] = max(message.range_min, 1e-3)
    ranges[is_zero] = np.inf if zero_is_clear else np.nan
    first, step = (-message.angle_min, -step) if is_upside_down else (message.angle_min, step)
    if step < 0:
        ranges, first, step = ranges[::-1].copy(), first + step * (len(ranges) - 1), -step
    return Scan(ranges, float(first), float(step), min(float(message.range_max), 200.0))


def seen_from_centre(sweep: Scan, origin: Pose, radius: float) -> Scan:
    """`origin` is where the lidar was when it swept, in the frame of the robot now."""
    ranges, count, step = sweep.ranges, len(sweep.ranges), sweep.angle_increment
    if math.hypot(origin.x, origin.y) < _AT_CENTRE_M:
        outside = np.where(ranges < _OWN_BODY * radius, np.nan, ranges)
        return rounded_scan(outside, sweep.angle_min + origin.yaw, step, sweep.range_max)
    is_hit = np.isfinite(ranges)
    lengths, directions = np.where(is_hit, ranges, sweep.range_max), sweep.angles + origin.yaw
    x, y = origin.x + lengths * np.cos(directions), origin.y + lengths * np.sin(directions)
    distances = np.where(is_hit, np.hypot(x, y), ranges)
    distances[distances < _OWN_BODY * radius] = np.nan
    swings = (np.arctan2(y, x) - directions + math.pi) % math.tau - math.pi
    places = np.arange(count) + np.where(np.isnan(distances), 0.0, swings / step)
    beams = np.round(places).astype(int)
    if step * (count + 0.5) >= math.tau:
        beams %= round(math.tau / step)
    is_kept = (beams >= 0) & (beams < count)
    # Each beam takes the nearest of the hits that fall on it. A failed one counts only where there is no other.
    moved, is_filled = np.full(count, np.nan), np.zeros(count, dtype=np.bool_)
    np.fmin.at(moved, beams[is_kept], distances[is_kept])
    is_filled[beams[is_kept]] = True
    filled, gaps = np.flatnonzero(is_filled), np.flatnonzero(~is_filled)
    if len(filled):
        # Near things spread out and leave gaps, which take the nearer of their two sides.
        after = np.searchsorted(filled, gaps)
        moved[gaps] = np.fmin(
            moved[filled[np.maximum(after - 1, 0)]], moved[filled[np.minimum(after, len(filled) - 1)]]
        )
    return rounded_scan(moved, sweep.angle_min + origin.yaw, step, sweep.range_max)
