"""Discs and boxes on a grid, and where a disc can get to."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..geometry import Pose
from ..navigation.grid import OccupancyGrid


def cells_of_shape(
    grid: OccupancyGrid, centre: Pose, radius: float | None, size: Sequence[float] | None
) -> tuple[tuple[slice, slice], NDArray[np.bool_]]:
    """Return a window of the grid round a disc or a box, and which of its cells have their centre in the shape."""
    x, y, yaw = grid.frame.local_pose(centre)
    reach, cell = radius or math.hypot(*size or ()) / 2, grid.resolution
    rows, columns = (
        range(count)[max(int((middle - reach) / cell), 0) : max(int((middle + reach) / cell) + 1, 0)]
        for middle, count in zip((y, x), grid.cells.shape, strict=True)
    )
    north, east = (np.array(rows)[:, None] + 0.5) * cell - y, (np.array(columns) + 0.5) * cell - x
    window = (slice(rows.start, rows.stop), slice(columns.start, columns.stop))
    if size is None:
        return window, np.hypot(east, north) <= reach
    along, across = east * math.cos(yaw) + north * math.sin(yaw), north * math.cos(yaw) - east * math.sin(yaw)
    return window, (abs(along) <= size[0] / 2) & (abs(across) <= size[1] / 2)


def reachable_centres(grid: OccupancyGrid, barred: NDArray[np.bool_], start: Pose, radius: float) -> NDArray[np.bool_]:
    """Return the cells that a disc's centre can get to."""
    from scipy import ndimage

    from ..navigation.clearance import clearance_of

    fits = clearance_of(barred, grid.resolution, int(radius / grid.resolution) + 2) >= radius
    regions, _ = ndimage.label(fits, structure=np.ones((3, 3)))
    x, y = (int(along / grid.resolution) for along in grid.frame.to_local(start.x, start.y))
    at_start = regions[max(y - 1, 0) : y + 2, max(x - 1, 0) : x + 2].max(initial=0)
    centres: NDArray[np.bool_] = (regions == at_start) & fits
    return centres
