"""How far each cell's centre is from the nearest solid cell's edge. Beyond the grid, all is solid."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..geometry import Pose
from ..kernel import kernel
from .grid import Frame

Field = NDArray[np.float32]
Mask = NDArray[np.bool_]
Points = NDArray[np.float64]
Grey = NDArray[np.int8]

#: Stands for the grey of a map that has none, so that the kernels are compiled for one type only.
NO_GREY: Grey = np.zeros((0, 0), dtype=np.int8)
#: What each percent of grey adds to the cost of a metre. As in NavFn, the darkest is five times as dear as white.
COST_PER_GREY = 0.04


@dataclass(frozen=True, eq=False)
class ClearanceMap:
    """Clearance in metres, up to a limit. Kernels work in metres along its frame's columns and rows."""

    field: Field
    frame: Frame
    #: A keep-out mask's grey on the cells of `field`, from 0 to 99. It is empty if there is none.
    grey: Grey = dataclasses.field(default_factory=lambda: NO_GREY)

    def clearance(self, points: ArrayLike) -> Points:
        """Return the metres from each row of x and y, in the map frame, to the nearest obstacle or the edge."""
        local = self.frame.points_to_local(np.asarray(points, dtype=np.float64).reshape(-1, 2))
        # A user's planner has a read-only view, for which numba would compile anew in the middle of a run.
        field: Any = self.field if self.field.flags.writeable else self.field.base
        return clearance_along(field, self.frame.resolution, local)

    def contains(self, points: Points) -> Mask:
        cells = self.frame.points_to_local(points)[:, ::-1] / self.frame.resolution
        return np.asarray(((cells >= 0) & (cells < self.field.shape)).all(axis=1))

    def cell_of(self, pose: Pose) -> tuple[int, int] | None:
        """Return the row and column of `field` under a point, or None off the grid."""
        column, row = (along / self.frame.resolution for along in self.frame.to_local(pose.x, pose.y))
        height, width = self.field.shape
        return (int(row), int(column)) if 0 <= row < height and 0 <= column < width else None


def clearance_of(solid: Mask, resolution: float, reach: int) -> Field:
    """Return the clearance of every cell, exact up to `reach` cells."""
    field = np.empty(solid.shape, dtype=np.float32)
    fill_window(solid, field, resolution, reach, 0, solid.shape[0], 0, solid.shape[1])
    return field


@kernel
def fill_window(
    solid: Mask, field: Field, resolution: float, reach: int, bottom: int, top: int, left: int, right: int
) -> None:
    """Recompute a window. The squared distance to a square is a sum over the axes, so each axis takes one pass."""
    height, width = solid.shape
    bottom, top, left, right = max(bottom, 0), min(top, height), max(left, 0), min(right, width)
    first, last = max(left - reach, 0), min(right + reach, width)
    rows_away = _rows_to_solid(solid, reach, bottom, top, first, last)
    squares = np.maximum(np.arange(reach + 2) - 0.5, 0.0).astype(np.float32) ** 2
    # One row of squared vertical gaps, with `reach` more on each side. Zero stands for the solid beyond the grid.
    vertical = np.zeros(right - left + 2 * reach, dtype=np.float32)
    best = np.empty(right - left, dtype=np.float32)
    for row in range(bottom, top):
        for column in range(first, last):
            vertical[column - left + reach] = squares[rows_away[row - bottom, column - first]]
        best[:] = reach * reach
        for shift in range(2 * reach + 1):
            across = squares[abs(shift - reach)]
            shifted = vertical[shift:]
            for index in range(right - left):
                best[index] = min(best[index], shifted[index] + across)
        for index in range(right - left):
            field[row, left + index] = math.sqrt(best[index]) * resolution


@kernel
def _rows_to_solid(solid: Mask, reach: int, bottom: int, top: int, first: int, last: int) -> NDArray[np.uint16]:
    height = solid.shape[0]
    found = np.empty((top - bottom, last - first), dtype=np.uint16)
    run = np.full(last - first, 0 if bottom - reach <= 0 else reach + 1, dtype=np.uint16)
    for row in range(max(bottom - reach, 0), top):
        for index in range(last - first):
            run[index] = 0 if solid[row, first + index] else min(run[index] + 1, reach + 1)
            if row >= bottom:
                found[row - bottom, index] = run[index]
    run[:] = 0 if top + reach >= height else reach + 1
    for row in range(min(top + reach, height) - 1, bottom - 1, -1):
        for index in range(last - first):
            run[index] = 0 if solid[row, first + index] else min(run[index] + 1, reach + 1)
            if row < top:
                found[row - bottom, index] = min(found[row - bottom, index], run[index])
    return found


@kernel
def add_solid_cell(field: Field, resolution: float, reach: int, row: int, column: int) -> None:
    """Lower the clearance round one cell that has become solid."""
    for near_row in range(max(row - reach, 0), min(row + reach + 1, field.shape[0])):
        up = max(abs(near_row - row) - 0.5, 0.0)
        for near_column in range(max(column - reach, 0), min(column + reach + 1, field.shape[1])):
            across = max(abs(near_column - column) - 0.5, 0.0)
            gap = math.sqrt(up * up + across * across) * resolution
            field[near_row, near_column] = min(field[near_row, near_column], gap)


@kernel
def clearance_at(field: Field, resolution: float, x: float, y: float) -> float:
    """Interpolate between cell centres. This errs low between two walls, and high by about a millimetre at most."""
    across, up = x / resolution - 0.5, y / resolution - 0.5
    if not (0 <= across < field.shape[1] - 1 and 0 <= up < field.shape[0] - 1):
        return 0.0
    column, row = int(across), int(up)
    right, high = across - column, up - row
    lower = field[row, column] * (1 - right) + field[row, column + 1] * right
    upper = field[row + 1, column] * (1 - right) + field[row + 1, column + 1] * right
    return float(lower * (1 - high) + upper * high)


@kernel
def grey_cost_at(grey: Grey, resolution: float, x: float, y: float) -> float:
    """Return what a keep-out mask's grey adds to the cost of a metre at a point."""
    row, column = int(y / resolution), int(x / resolution)
    if not (0 <= row < grey.shape[0] and 0 <= column < grey.shape[1]):
        return 0.0
    return float(COST_PER_GREY * grey[row, column])


@kernel
def clearance_along(field: Field, resolution: float, points: Points) -> Points:
    found = np.empty(len(points))
    for index in range(len(points)):
        found[index] = clearance_at(field, resolution, points[index, 0], points[index, 1])
    return found
