"""The paper's underwater domain: its hexagons and its safety rule."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from .certain_motion import Indices
    from .intervals import Flags
    from .posterior import Numbers

#: A current is strong from this share of the fastest, along one axis: 0.25 of 0.65 m/s.
STRONG = 0.25 / 0.65
OUTSIDE = -1
#: North, and on clockwise, in units of the distance between two centres.
DIRECTIONS = np.array([(math.sin(turn * math.pi / 3), math.cos(turn * math.pi / 3)) for turn in range(6)])


@dataclass(frozen=True)
class HexGrid:
    """Flat-topped, with every second column half a cell higher. The first cell's box has its corner at the origin."""

    side: float
    columns: int
    rows: int

    @classmethod
    def within(cls, side: float, width: float, height: float) -> HexGrid:
        return cls(side, int((width / side - 0.5) / 1.5 + 1e-6), int(height / side / math.sqrt(3) - 0.5 + 1e-6))

    @property
    def pitch(self) -> float:
        return math.sqrt(3) * self.side

    @property
    def size(self) -> tuple[float, float]:
        return (1.5 * self.columns + 0.5) * self.side, (self.rows + 0.5) * self.pitch

    def centres(self) -> Numbers:
        columns, rows = np.divmod(np.arange(self.columns * self.rows), self.rows)
        return np.column_stack([(1.5 * columns + 1) * self.side, (rows + 0.5 + columns % 2 / 2) * self.pitch])

    def cells_at(self, points: Numbers) -> Indices:
        """Return the number of each point's cell, or `OUTSIDE`."""
        x, y = points[..., 0, None] / self.side - 1, points[..., 1, None] / self.pitch - 0.5
        columns = np.floor(x / 1.5) + np.arange(2)
        rows = np.rint(y - columns % 2 / 2)
        is_second = np.diff((x - 1.5 * columns) ** 2 + 3 * (y - rows - columns % 2 / 2) ** 2)[..., 0] < 0
        column, row = (np.where(is_second, both[..., 1], both[..., 0]).astype(np.int64) for both in (columns, rows))
        is_inside = (column >= 0) & (column < self.columns) & (row >= 0) & (row < self.rows)
        return np.where(is_inside, column * self.rows + row, OUTSIDE)


def safe_cells(grid: HexGrid, is_shallow: Flags, east: Numbers, north: Numbers) -> Flags:
    """A cell is unsafe if it is shallow, or a strong current sets towards a shallow neighbour.

    The currents are shares of the fastest, and may be one number for all cells.
    """
    neighbours = grid.cells_at(grid.centres()[:, None] + DIRECTIONS * grid.pitch)
    up, up_east, down_east, down, down_west, up_west = ((neighbours != OUTSIDE) & is_shallow[neighbours]).T
    eastward, westward, northward, southward = east > STRONG, east < -STRONG, north > STRONG, north < -STRONG
    straight = (
        (northward & up) | (southward & down) | (eastward & up_east & down_east) | (westward & up_west & down_west)
    )
    slanting = (northward & ((eastward & up_east) | (westward & up_west))) | (
        southward & ((eastward & down_east) | (westward & down_west))
    )
    is_safe: Flags = ~(is_shallow | straight | slanting)
    return is_safe
