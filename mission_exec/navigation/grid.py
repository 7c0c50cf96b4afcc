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

    def corners(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the x and y of the grid's four corners."""
        height, width = (count * self.resolution for count in self.cells.shape)
        return self.frame.to_world(np.array([0, width, width, 0]), np.array([0, 0, height, height]))

    def occupied_under(self, frame: Frame, shape: tuple[int, ...]) -> NDArray[np.bool_]:
        """Return which cells of another grid have their centre on an occupied cell of this one."""
        found = np.zeros(shape, dtype=np.bool_)
        along = (np.arange(shape[1]) + 0.5) * frame.resolution
        height, width = self.cells.shape
        for row in range(shape[0]):
            x, y = self.frame.to_local(*frame.to_world(along, (row + 0.5) * frame.resolution))
            columns, rows = np.floor(x / self.resolution), np.floor(y / self.resolution)
            inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
            found[row, inside] = self.cells[rows[inside].astype(int), columns[inside].astype(int)] >= SOLID_FROM
        return found
