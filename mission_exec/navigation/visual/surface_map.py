"""What the camera has looked at. A surface is the open cell before a wall, so a thin wall has two.

All ground in view is marked, not only surfaces, so a wall that the lidar finds later is known to have been seen.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...geometry import Pose
from ...kernel import kernel
from ...robot.config import Camera
from ...robot.observation import Scan
from ..clearance import Mask, Points
from ..exploration.gain import OPEN, UNSEEN, WALL, Sight, pool_sight
from ..exploration.patch import Box
from ..surroundings import RESOLUTION, Surroundings
from ..windows import GrowingGrid

CELL_M = 0.1
#: A cell's mark. Any value between these is the distance, in cells, from within which it is worth another look.
UNTRIED, GIVEN_UP, SEEN = 0, 1, 255
#: The robot's walls are thicker than the real ones, and its heading is not exact.
RANGE_MARGIN_M, _EDGE_MARGIN_RAD = 0.2, 0.03
_NEARER_NEXT_TIME, _NEAREST_LOOK_M = 0.6, 1.0

Marks = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Surfaces:
    """A copy of a box, for a job to work on."""

    box: Box
    sight: Sight
    marks: Marks
    is_surface: Mask

    def length(self, which: Mask | bool = True) -> float:
        return float(np.count_nonzero(self.is_surface & which) * CELL_M)

    def seen_length(self) -> float:
        return self.length(self.marks == SEEN)

    def unseen(self) -> Mask:
        """Return the surface that is still worth a look."""
        found: Mask = self.is_surface & (self.marks != SEEN) & (self.marks != GIVEN_UP)
        return found


class SurfaceMap:
    def __init__(self, camera: Camera) -> None:
        self._camera = camera
        self._marks = GrowingGrid(UNTRIED, np.uint8)

    def save_state(self) -> Any:
        return {"corner": self._marks.corner, "marks": self._marks.cells}

    def restore_state(self, state: Any) -> None:
        self._marks.corner, self._marks.cells = tuple(state["corner"]), state["marks"].copy()

    def mark_view(self, pose: Pose, direction: float, ranges: Points, scan: Scan) -> None:
        """`ranges` are how far each strip of the image sees, from the left. The scan says what is in the way."""
        reach = math.ceil(self._camera.lit_range / CELL_M)
        bottom, left = math.floor(pose.y / CELL_M) - reach, math.floor(pose.x / CELL_M) - reach
        window = self._marks.window_to_write(bottom, left, 2 * reach + 1)
        lens = (pose.x / CELL_M - left, pose.y / CELL_M - bottom, direction, self._camera.field_of_view / 2)
        lengths = np.where(scan.ranges > 0, np.minimum(scan.ranges, scan.range_max), 0.0) / CELL_M
        beams = (pose.yaw + scan.angle_min, float(scan.angle_increment))
        marked = np.ascontiguousarray(window)
        _mark_view(marked, lens, (ranges - RANGE_MARGIN_M) / CELL_M, lengths, beams)
        window[:] = marked

    def in_box(self, box: Box, scanned: Surroundings) -> Surfaces:
        sight = pool_sight(
            scanned.evidence_in(box.west, box.south, (box.width, box.height)), round(CELL_M / RESOLUTION)
        )
        # A beam clears no cell just short of its hit, and none between it and the next.
        sight[(sight == UNSEEN) & _beside(sight == OPEN)] = OPEN
        marks = self._marks.window(round(box.south / CELL_M), round(box.west / CELL_M), sight.shape)
        return Surfaces(box, sight, marks, (sight == OPEN) & _beside(sight == WALL))

    def are_unseen(self, points: Points) -> Mask:
        found: Mask = self._marks.at(*_cells_of(points)) != SEEN
        return found

    def note_missed(self, points: Points, pose: Pose) -> None:
        """These were looked for from a pose, and not made out. The next look must be from nearer, or there is none."""
        for (x, y), row, column in zip(points.tolist(), *_cells_of(points), strict=True):
            cell = self._marks.window_to_write(int(row), int(column), 1)
            distance = min(math.dist((x, y), (pose.x, pose.y)), cell.item() * CELL_M or math.inf)
            within = min(_NEARER_NEXT_TIME * distance, self._camera.dark_range)
            cell[:] = round(within / CELL_M) if within >= _NEAREST_LOOK_M else GIVEN_UP


def _cells_of(points: Points) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    columns, rows = np.floor(points / CELL_M).astype(np.int64).T
    return rows, columns


def _beside(cells: Mask) -> Mask:
    padded = np.pad(cells, 1)
    found: Mask = padded[2:, 1:-1] | padded[:-2, 1:-1] | padded[1:-1, 2:] | padded[1:-1, :-2]
    return found


@kernel
def _mark_view(
    marks: Marks, lens: tuple[float, float, float, float], ranges: Points, lengths: Points, beams: tuple[float, float]
) -> None:
    """All is in cells. A cell is in sight if the beams on both sides of it pass it."""
    x, y, direction, half_view = lens
    cos, sin, edge = math.cos(direction), math.sin(direction), math.tan(half_view)
    widest, (first, step) = math.tan(half_view - _EDGE_MARGIN_RAD), beams
    is_full_circle = abs(step) * (len(lengths) + 0.5) >= math.tau
    for row in range(marks.shape[0]):
        for column in range(marks.shape[1]):
            east, north = column + 0.5 - x, row + 0.5 - y
            ahead, aside = cos * east + sin * north, cos * north - sin * east
            if abs(aside) >= widest * ahead or marks[row, column] == SEEN:
                continue
            distance = math.hypot(east, north)
            if distance > ranges[int((1 - aside / ahead / edge) / 2 * len(ranges))]:
                continue
            beam = int((math.atan2(north, east) - first) / step % (math.tau / abs(step)))
            is_swept = is_full_circle or beam + 1 < len(lengths)
            if is_swept and distance < min(lengths[beam % len(lengths)], lengths[(beam + 1) % len(lengths)]):
                marks[row, column] = SEEN
