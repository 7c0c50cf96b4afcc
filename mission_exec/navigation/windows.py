"""Parts of arrays that may reach beyond their edges."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray


def cut(array: NDArray[Any], corner: tuple[int, int], shape: tuple[int, int], beyond: float) -> NDArray[Any]:
    """Return a copy of the block that starts at a row and a column."""
    block = np.full(shape, beyond, dtype=array.dtype)
    (row, column), (height, width) = corner, array.shape
    bottom, top, left, right = max(row, 0), min(row + shape[0], height), max(column, 0), min(column + shape[1], width)
    if bottom < top and left < right:
        block[bottom - row : top - row, left - column : right - column] = array[bottom:top, left:right]
    return block
