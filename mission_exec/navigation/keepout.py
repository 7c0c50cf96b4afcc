"""What the cells of a keep-out mask mean. As in Nav2's keep-out filter, only full is lethal, and grey is a cost."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..geometry import Pose
from .grid import FREE, OCCUPIED, Frame, OccupancyGrid


def lethal_cells(mask: OccupancyGrid) -> NDArray[np.bool_]:
    """Return the cells of a mask that the robot must not enter. Unknown cells are not among them."""
    return mask.cells >= OCCUPIED


def lethal_zones(mask: OccupancyGrid) -> OccupancyGrid:
    """Return a grid that is occupied where the mask is lethal, and free everywhere else."""
    cells = np.where(lethal_cells(mask), np.int8(OCCUPIED), np.int8(FREE))
    return OccupancyGrid(cells, mask.resolution, mask.origin)


def is_lethal_at(mask: OccupancyGrid, point: Pose) -> bool:
    """Return whether a point lies in a lethal cell. Off the mask, nothing is lethal."""
    value = mask.value_at(point)
    return value is not None and value >= OCCUPIED


def grey_under(mask: OccupancyGrid, frame: Frame, shape: tuple[int, ...]) -> NDArray[np.int8]:
    """Return the mask's grey, from 0 to 99, on the cells of another grid. With no grey, the array is empty."""
    is_grey = (mask.cells > FREE) & ~lethal_cells(mask)
    if not is_grey.any():
        return np.zeros((0, 0), dtype=np.int8)
    grey = OccupancyGrid(np.where(is_grey, mask.cells, np.int8(FREE)), mask.resolution, mask.origin)
    return np.maximum(grey.values_under(frame, shape), np.int8(FREE))
