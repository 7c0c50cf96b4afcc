"""Where the robot is along a path."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..geometry import Pose
from ..kernel import kernel
from .clearance import ClearanceMap, Field, Points, clearance_at
from .grid import Frame
from .path import SPACING_M, Path

_SEARCH_AHEAD_M = 1.0


class Stretch(NamedTuple):
    """The rest of a path in the grid's own frame, the clearances that it had when planned, and its length."""

    points: Points
    clearances: Points
    remaining: float


class Track:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.index = 0
        #: Metres from the robot to the path, and along it to its end.
        self.offset = 0.0
        self.remaining = math.inf
        #: How much nearer to the end the last call found the robot.
        self.gain = 0.0
        self._to_go: float | None = None
        self._frame: Frame | None = None

    def advance(self, pose: Pose, space: ClearanceMap) -> None:
        x, y = space.frame.to_local(pose.x, pose.y)
        self.index, self.offset, self.remaining = _advance(self._points_in(space), self.index, x, y)
        to_go = self.offset + (len(self.path.points) - 1 - self.index) * SPACING_M
        self.gain, self._to_go = 0.0 if self._to_go is None else self._to_go - to_go, to_go

    def stretch_in(self, space: ClearanceMap) -> Stretch:
        return Stretch(self._points_in(space)[self.index :], self.path.clearances[self.index :], self.remaining)

    def _points_in(self, space: ClearanceMap) -> Points:
        # A grid that grows moves its origin.
        if space.frame is not self._frame:
            self._frame, self._points = space.frame, self.path.in_frame(space.frame)
        return self._points

    def is_blocked(self, space: ClearanceMap, needed: float) -> bool:
        """Return whether the rest of the path has lost clearance that the robot needs."""
        points, planned, _ = self.stretch_in(space)
        return _has_narrowed(space.field, space.frame.resolution, points, planned, needed)


@kernel
def _has_narrowed(field: Field, resolution: float, points: Points, planned: Points, needed: float) -> bool:
    for index in range(len(points)):
        if clearance_at(field, resolution, points[index, 0], points[index, 1]) < min(needed, planned[index]) - 0.005:
            return True
    return False


@kernel
def _advance(points: Points, index: int, x: float, y: float) -> tuple[int, float, float]:
    """Find the nearest point a little way on, so that a path that doubles back is not cut short."""
    nearest, offset = index, math.inf
    for candidate in range(index, min(index + int(_SEARCH_AHEAD_M / SPACING_M), len(points))):
        distance = math.hypot(points[candidate, 0] - x, points[candidate, 1] - y)
        if distance < offset:
            nearest, offset = candidate, distance
    straight = math.hypot(points[-1, 0] - x, points[-1, 1] - y)
    return nearest, offset, max(straight, (len(points) - nearest - 3) * SPACING_M)
