"""Occupancy grids, laid out as ROS lays them out."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry import Pose

FREE, OCCUPIED, UNKNOWN = 0, 100, -1
#: In a scaled map, a cell at least this occupied is an obstacle.
SOLID_FROM = 50
MAX_CELLS = 64_000_000


@dataclass(frozen=True)
class Frame:
    """Where a grid lies. `origin` is the outer corner of cell (0, 0), and its yaw turns the grid."""

    origin: Pose
    resolution: float

    def to_local(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Return metres along the grid's columns and rows, for a point or for arrays of them."""
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        east, north = x - self.origin.x, y - self.origin.y
        return cos * east + sin * north, cos * north - sin * east

    def to_world(self, x: Any, y: Any) -> tuple[Any, Any]:
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        return self.origin.x + cos * x - sin * y, self.origin.y + sin * x + cos * y

    def points_to_local(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.column_stack(self.to_local(points[:, 0], points[:, 1]))

    def points_to_world(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.column_stack(self.to_world(points[:, 0], points[:, 1]))

    def local_pose(self, pose: Pose) -> tuple[float, float, float]:
        return (*self.to_local(pose.x, pose.y), pose.yaw - self.origin.yaw)


@dataclass(frozen=True, eq=False)
class OccupancyGrid:
    """`cells[row, column]` runs from 0 (free) to 100 (occupied), or is -1 (unknown). Row 0 is at the origin."""

    cells: NDArray[np.int8]
    resolution: float
    origin: Pose

    @property
    def frame(self) -> Frame:
        return Frame(self.origin, self.resolution)

    def counts(self) -> dict[str, int]:
        unknown = int(np.count_nonzero(self.cells == UNKNOWN))
        occupied = int(np.count_nonzero(self.cells >= SOLID_FROM))
        return {"free": self.cells.size - unknown - occupied, "occupied": occupied, "unknown": unknown}

    def solid(self) -> NDArray[np.bool_]:
        """Return the cells that are not known to be free."""
        solid: NDArray[np.bool_] = (self.cells >= SOLID_FROM) | (self.cells == UNKNOWN)
        return solid

    def value_at(self, pose: Pose) -> int | None:
        """Return the cell under a point, or None off the grid."""
        x, y = self.frame.to_local(pose.x, pose.y)
        rows, columns = self.cells.shape
        if not (0 <= x / self.resolution < columns and 0 <= y / self.resolution < rows):
            return None
        return int(self.cells[int(y / self.resolution), int(x / self.resolution)])

    def values_at(self, east: NDArray[np.float64], north: NDArray[np.float64]) -> NDArray[np.int8]:
        """Return the cell under each of some points. Off the grid all is unknown."""
        across, up = (along / self.resolution for along in self.frame.to_local(east, north))
        inside = (across >= 0) & (across < self.cells.shape[1]) & (up >= 0) & (up < self.cells.shape[0])
        values = np.full(inside.shape, UNKNOWN, dtype=np.int8)
        values[inside] = self.cells[up[inside].astype(int), across[inside].astype(int)]
        return values

    def values_under(self, frame: Frame, shape: tuple[int, ...]) -> NDArray[np.int8]:
        """Return this grid's value at the centre of each cell of another."""
        found = np.full(shape, UNKNOWN, dtype=np.int8)
        for row in range(shape[0]):
            inside, under = _cells_under(frame, row, np.arange(shape[1]), self.frame, self.cells.shape)
            found[row, inside] = self.cells[under]
        return found

    def clearance_at(self, pose: Pose, limit: float) -> float:
        """Return the distance, up to `limit`, from a point on the grid to a solid cell or the grid's edge."""
        x, y = (along / self.resolution for along in self.frame.to_local(pose.x, pose.y))
        height, width = self.cells.shape
        reach = math.ceil(limit / self.resolution) + 1
        bottom, left = max(int(y) - reach, 0), max(int(x) - reach, 0)
        window = self.cells[bottom : int(y) + reach + 1, left : int(x) + reach + 1]
        rows, columns = np.nonzero((window >= SOLID_FROM) | (window == UNKNOWN))
        gaps = np.hypot(
            np.maximum(abs(columns + left + 0.5 - x) - 0.5, 0), np.maximum(abs(rows + bottom + 0.5 - y) - 0.5, 0)
        )
        return min(float(gaps.min(initial=min(x, y, width - x, height - y))) * self.resolution, limit)

    def cropped(self) -> OccupancyGrid:
        """Return the least part that holds every known cell, with one unknown cell round it."""
        known = self.cells != UNKNOWN
        if not known.any():
            return self
        columns, rows = (np.flatnonzero(known.any(axis=axis)) for axis in (0, 1))
        cells = np.pad(self.cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], 1, constant_values=UNKNOWN)
        x, y = self.frame.to_world(int(columns[0] - 1) * self.resolution, int(rows[0] - 1) * self.resolution)
        return OccupancyGrid(cells, self.resolution, Pose(round(x, 6), round(y, 6), self.origin.yaw))

    def corners(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the x and y of the grid's four corners."""
        height, width = (count * self.resolution for count in self.cells.shape)
        return self.frame.to_world(np.array([0, width, width, 0]), np.array([0, 0, height, height]))

    def occupied_under(self, frame: Frame, shape: tuple[int, ...]) -> NDArray[np.bool_]:
        """Return the cells of another grid that this one's occupied cells lie over.

        Centres are matched both ways, so that a line thinner than the other grid's cells is not lost.
        """
        found, occupied = self.values_under(frame, shape) >= SOLID_FROM, self.cells >= SOLID_FROM
        for row in np.flatnonzero(occupied.any(axis=1)).tolist():
            found[_cells_under(self.frame, row, np.flatnonzero(occupied[row]), frame, shape)[1]] = True
        return found


def _cells_under(source: Frame, row: int, columns: Any, target: Frame, shape: tuple[int, ...]) -> tuple[Any, Any]:
    """Return which of some cells have their centre on the target grid, and the indices of the cells there."""
    x, y = target.to_local(*source.to_world((columns + 0.5) * source.resolution, (row + 0.5) * source.resolution))
    across, up = x / target.resolution, y / target.resolution
    inside = (across >= 0) & (across < shape[1]) & (up >= 0) & (up < shape[0])
    return inside, (up[inside].astype(int), across[inside].astype(int))
