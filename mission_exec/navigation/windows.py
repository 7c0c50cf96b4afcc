"""Parts of arrays that may reach beyond their edges, and an array that grows to hold them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

_GROWTH_CELLS = 100


def cut(array: NDArray[Any], corner: tuple[int, int], shape: tuple[int, int], beyond: float) -> NDArray[Any]:
    """Return a copy of the block that starts at a row and a column."""
    block = np.full((*array.shape[:-2], *shape), beyond, dtype=array.dtype)
    (row, column), (height, width) = corner, array.shape[-2:]
    bottom, top, left, right = max(row, 0), min(row + shape[0], height), max(column, 0), min(column + shape[1], width)
    if bottom < top and left < right:
        block[..., bottom - row : top - row, left - column : right - column] = array[..., bottom:top, left:right]
    return block


class GrowingGrid:
    """Cells that are numbered from the origin of the map frame. With several `planes`, `cells` has them first."""

    def __init__(self, blank: float, dtype: type, planes: tuple[int, ...] = ()) -> None:
        #: The row and column of the first cell.
        self.corner = (0, 0)
        self.cells: NDArray[Any] = np.empty((*planes, 0, 0), dtype=dtype)
        self._blank = blank

    def window(self, bottom: int, left: int, shape: tuple[int, int]) -> NDArray[Any]:
        """Return a copy of a block."""
        return cut(self.cells, (bottom - self.corner[0], left - self.corner[1]), shape, self._blank)

    def window_to_write(self, bottom: int, left: int, size: int) -> NDArray[Any]:
        """Return a view of a square, which holds until the grid next grows."""
        if not self.cells.size:
            self.corner = (bottom, left)
        row, column = bottom - self.corner[0], left - self.corner[1]
        *planes, height, width = self.cells.shape
        lacking = (-row, row + size - height, -column, column + size - width)
        below, above, before, after = (lack + _GROWTH_CELLS if lack > 0 else 0 for lack in lacking)
        if max(lacking) > 0:
            widths = [*((0, 0) for _ in planes), (below, above), (before, after)]
            self.cells = np.pad(self.cells, widths, constant_values=self._blank)
            self.corner = (self.corner[0] - below, self.corner[1] - before)
        return self.cells[..., row + below : row + below + size, column + before : column + before + size]

    def put(self, rows: NDArray[np.int64], columns: NDArray[np.int64], values: Any) -> None:
        for extreme in (np.min, np.max):
            self.window_to_write(int(extreme(rows)), int(extreme(columns)), 1)
        self.cells[..., rows - self.corner[0], columns - self.corner[1]] = values

    def at(self, rows: NDArray[np.int64], columns: NDArray[np.int64]) -> NDArray[Any]:
        rows, columns = rows - self.corner[0], columns - self.corner[1]
        *planes, height, width = self.cells.shape
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        found = np.full((*planes, *rows.shape), self._blank, dtype=self.cells.dtype)
        found[..., inside] = self.cells[..., rows[inside], columns[inside]]
        return found
