"""Notices a lidar driver that keeps sending its last sweep with new time stamps."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..geometry import Pose, wrap_angle
from .observation import Scan

_MOVED_M, _TURNED_RAD = 0.05, 0.05


class FrozenScanDetector:
    def __init__(self) -> None:
        self._ranges = b""
        self._first_stamp = -math.inf
        self._first_pose: Pose | None = None
        self.is_frozen = False

    def true_stamp(self, scan: Scan, stamp: float, current_pose: Callable[[], Pose | None]) -> float:
        """Date a sweep from when it first came, if the robot has since moved and not one range has changed."""
        ranges = scan.ranges.tobytes()
        if ranges != self._ranges:
            self._ranges, self._first_stamp, self._first_pose, self.is_frozen = ranges, stamp, current_pose(), False
        elif stamp != self._first_stamp and not self.is_frozen:
            # A sweep that hits nothing, or reads the same all round, does look alike from everywhere.
            has_features = len(set(scan.ranges[scan.ranges < scan.range_max].tolist())) > 2
            self.is_frozen = has_features and _differ(self._first_pose, current_pose())
        return self._first_stamp if self.is_frozen else stamp


def _differ(first: Pose | None, second: Pose | None) -> bool:
    if first is None or second is None or not math.isfinite(first.yaw + second.yaw):
        return False
    return first.distance_to(second) > _MOVED_M or abs(wrap_angle(first.yaw - second.yaw)) > _TURNED_RAD
