"""The search over cells that `astar`, `lattice` and `receding` share."""

from __future__ import annotations

import heapq
import math

import numpy as np
from numpy.typing import NDArray

from ..kernel import kernel
from .clearance import COST_PER_GREY, NO_GREY, Field, Grey, Points
from .path import crowding

NOT_REACHED = -1
#: A robot that starts too near a wall may leave, for this far, by any way that takes it no nearer.
ESCAPE_M = 1.0
_STEPS = np.array([(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)], dtype=np.int64)
# Slightly greedy: it ends the ties of open ground, and costs at most this factor in path cost.
_GREED = 1.02

Cell = tuple[int, int]
Steps = NDArray[np.int8]


def search(
    field: Field, resolution: float, source: Cell, target: Cell, needed: float, overrun: float, grey: Grey = NO_GREY
) -> tuple[Field, Steps]:
    """A* over 8-connected cells. Return each cell's cost, in cells, and the step by which it was reached.

    It goes on past the target until it has the ways that are up to `overrun` cells dearer. If the target is cut off,
    every cell in reach has a step.
    """
    return _search(field, resolution, source, target, needed, overrun, grey)


@kernel
def _search(
    field: Field, resolution: float, source: Cell, target: Cell, needed: float, overrun: float, grey: Grey
) -> tuple[Field, Steps]:
    height, width = field.shape
    cost = np.full(field.shape, np.inf, dtype=np.float32)
    came_by = np.full(field.shape, NOT_REACHED, dtype=np.int8)
    closed = np.zeros(field.shape, dtype=np.bool_)
    cost[source], came_by[source] = 0, 0
    frontier, enough = [(0.0, source[0] * width + source[1])], math.inf
    while frontier:
        estimate, number = heapq.heappop(frontier)
        row, column = divmod(number, width)
        if closed[row, column]:
            continue
        closed[row, column] = True
        enough = estimate + overrun if (row, column) == target else enough
        if estimate >= enough:
            break
        is_escaping = (
            field[row, column] < needed and math.hypot(row - source[0], column - source[1]) * resolution < ESCAPE_M
        )
        least = field[row, column] if is_escaping else needed
        for step in range(8):
            next_row, next_column = row + _STEPS[step, 0], column + _STEPS[step, 1]
            if not (0 <= next_row < height and 0 <= next_column < width) or closed[next_row, next_column]:
                continue
            if field[next_row, next_column] < least:
                continue
            length = 1.0 if step < 4 else math.sqrt(2)
            total = cost[row, column] + length * crowding(field[next_row, next_column], needed)
            if grey.size:
                total += length * COST_PER_GREY * grey[next_row, next_column]
            if total < cost[next_row, next_column]:
                cost[next_row, next_column], came_by[next_row, next_column] = total, step
                up, across = abs(next_row - target[0]), abs(next_column - target[1])
                to_go = max(up, across) + (math.sqrt(2) - 1) * min(up, across)
                heapq.heappush(frontier, (total + _GREED * to_go, next_row * width + next_column))
    return cost, came_by


@kernel
def chain_to(came_by: Steps, resolution: float, source: Cell, end: Cell) -> Points:
    """Return the centres of the cells from the source to one that was reached, as rows of x and y."""
    cells = [end]
    while cells[-1] != source:
        row, column = cells[-1]
        cells.append((row - _STEPS[came_by[row, column], 0], column - _STEPS[came_by[row, column], 1]))
    return np.ascontiguousarray((np.array(cells)[::-1, ::-1] + 0.5) * resolution)
