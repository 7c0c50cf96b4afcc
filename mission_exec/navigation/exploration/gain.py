"""How much unseen floor a viewpoint may show."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel import kernel
from ..clearance import Points
from ..mapping import Evidence
from ..surroundings import RESOLUTION
from .patch import Patch

CELL_M = 0.2
UNSEEN, OPEN, WALL = 0, 1, 2
_RAYS = 64
#: Each metre of the unseen may hold a wall. A ray gets this far into it, on average.
_DEPTH_OF_UNSEEN_M = 3.0
_FAINTEST = 0.05
_CELLS_A_SQUARE = 5

Sight = NDArray[np.int8]


class Views(NamedTuple):
    """For each viewpoint, the square metres that it may show in each square of 1 m, as rows of a sparse matrix."""

    starts: NDArray[np.int64]
    squares: NDArray[np.int64]
    areas: Points
    square_count: int

    def totals(self) -> Points:
        sums = np.concatenate([[0.0], np.cumsum(self.areas)])
        return np.diff(sums[self.starts])


class Outlook:
    """A patch as the lidar meets it: each cell is unseen, open or a wall."""

    def __init__(self, patch: Patch) -> None:
        self.box = patch.outer_box
        self.cells = pool_sight(patch.evidence, round(CELL_M / RESOLUTION))
        self._rays = _rays_of(patch.sight)

    def views_from(self, points: Points, is_spent: NDArray[np.bool_] | None = None) -> Views:
        """The points must be in the patch's own box. A spent one shows nothing."""
        skipped = np.zeros(len(points), dtype=np.bool_) if is_spent is None else is_spent
        rows = _cast(self.cells, self.box.cells_of(points, CELL_M), skipped, *self._rays)
        return Views(*rows, self.box.width * self.box.height)


@kernel
def pool_sight(evidence: Evidence, size: int) -> Sight:
    """One hit makes a cell a wall, which closes the gaps between beams. It is open once half of it has been seen."""
    height, width = evidence.shape[0] // size, evidence.shape[1] // size
    cells = np.empty((height, width), dtype=np.int8)
    free, hits = np.empty(width * size, dtype=np.int8), np.empty(width * size, dtype=np.int8)
    for row in range(height):
        free[:], hits[:] = 0, 0
        for line in evidence[row * size : (row + 1) * size]:
            for index in range(width * size):
                free[index] += line[index] < 0
                hits[index] += line[index] > 0
        for column in range(width):
            seen = hit = 0
            for index in range(column * size, (column + 1) * size):
                seen, hit = seen + free[index], hit + hits[index]
            cells[row, column] = WALL if hit else OPEN if 2 * seen >= size * size else UNSEEN
    return cells


@functools.lru_cache(maxsize=4)
def _rays_of(sight: float) -> tuple[NDArray[np.int64], Points, Points]:
    """Return each ray's cells from a cell's centre, the area that each stands for, and the share that passes each.

    A ray takes every cell that it touches, so that it cannot slip between two that meet at a corner.
    """
    most = 2 * math.ceil(sight / CELL_M) + 2
    steps, areas, passing = np.zeros((_RAYS, most, 2), dtype=np.int64), np.zeros((_RAYS, most)), np.ones((_RAYS, most))
    for ray in range(_RAYS):
        angle = (ray + 0.5) * math.tau / _RAYS
        direction = np.array([math.sin(angle), math.cos(angle)])
        crossings = np.unique(np.concatenate([(np.arange(most) + 0.5) * CELL_M / abs(part) for part in direction]))
        edges = np.concatenate([[0.0], crossings[crossings < sight], [sight]])
        middles, lengths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
        steps[ray, : len(middles)] = np.rint(middles[:, None] * direction / CELL_M)
        areas[ray, : len(middles)] = middles * lengths * math.tau / _RAYS
        passing[ray, : len(middles)] = np.exp(-lengths / _DEPTH_OF_UNSEEN_M)
    return steps, areas, passing


@kernel
def _cast(
    cells: Sight,
    origins: NDArray[np.int64],
    skipped: NDArray[np.bool_],
    steps: NDArray[np.int64],
    areas: Points,
    passing: Points,
) -> tuple[NDArray[np.int64], NDArray[np.int64], Points]:
    squares_across = cells.shape[1] // _CELLS_A_SQUARE
    by_square = np.zeros(cells.size // _CELLS_A_SQUARE**2)
    starts = np.zeros(len(origins) + 1, dtype=np.int64)
    squares, gains = [0][:0], [0.0][:0]
    for number in range(len(origins)):
        for ray in range(0 if skipped[number] else len(steps)):
            strength = 1.0
            for step in range(1, steps.shape[1]):
                row, column = origins[number, 0] + steps[ray, step, 0], origins[number, 1] + steps[ray, step, 1]
                if areas[ray, step] == 0 or strength < _FAINTEST or cells[row, column] == WALL:
                    break
                if cells[row, column] == UNSEEN:
                    square = row // _CELLS_A_SQUARE * squares_across + column // _CELLS_A_SQUARE
                    if by_square[square] == 0:
                        squares.append(square)
                    by_square[square] += strength * areas[ray, step]
                    strength *= passing[ray, step]
        starts[number + 1] = len(squares)
        for index in range(starts[number], len(squares)):
            gains.append(by_square[squares[index]])
            by_square[squares[index]] = 0
    return starts, np.array(squares), np.array(gains)
