"""Occupancy grids from their messages."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from ..navigation.grid import MAX_CELLS, OCCUPIED, OccupancyGrid
from ..robot.failure import Failure
from .messages import planar_pose

_RISK_OF_HIGHEST_COST = 0.7


def grid_of(message: Any) -> OccupancyGrid:
    """Raises `Failure`."""
    info = message.info
    origin = planar_pose(info.origin.position, info.origin.orientation)
    is_sound = 0 < info.width * info.height == len(message.data) <= MAX_CELLS and 1e-3 < info.resolution < 100
    if not is_sound or not math.isfinite(origin.x + origin.y + origin.yaw):
        raise Failure("bad_value", f"its size, resolution or origin is wrong, or it has over {MAX_CELLS:,} cells")
    cells = np.array(message.data, dtype=np.int8).reshape(info.height, info.width)
    return OccupancyGrid(cells, round(info.resolution, 7), origin)


def risk_of_costmap(costmap: OccupancyGrid) -> OccupancyGrid:
    """Only a lethal cell is closed. The inflation round it stays open, since the planners add the robot's radius."""
    cells = costmap.cells
    risk = np.where((cells > 0) & (cells < OCCUPIED), np.rint(cells * _RISK_OF_HIGHEST_COST), cells)
    return dataclasses.replace(costmap, cells=risk.astype(np.int8))
