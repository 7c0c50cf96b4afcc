"""Kernels that turn cells into a graph with about a node to the square metre, and lose no door in doing so.

Each node takes the cells that are cheapest to reach from it, and two nodes are joined where their cells touch.
"""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from ...kernel import kernel
from ..clearance import Field, Mask, Points
from .graph import COST, LENGTH, RISK, Numbers

STEP_M = 0.1
NO_NODE = -1
_CELLS_A_SQUARE = 10
_STEPS = np.array([(0, 1), (1, 0), (1, 1), (1, -1), (0, -1), (-1, 0), (-1, -1), (-1, 1)], dtype=np.int64)
_LENGTHS = np.hypot(_STEPS[:, 0], _STEPS[:, 1]) * STEP_M
_MOST_NEIGHBOURS = 32
#: A cell with this much more room two cells away is only the edge of a passage.
_OFF_MIDDLE_M = 0.15

#: A bit for each quarter of a cell.
Patterns = NDArray[np.uint8]


def _touching() -> Mask:
    """For each step and two patterns, whether a quarter of one cell is next to a quarter of the other."""
    table = np.zeros((len(_STEPS), 16, 16), dtype=np.bool_)
    for step, own, other in itertools.product(range(len(_STEPS)), range(4), range(4)):
        apart = 2 * _STEPS[step] + divmod(other, 2) - np.array(divmod(own, 2))
        table[step] |= np.outer(np.arange(16) >> own & 1, np.arange(16) >> other & 1).astype(bool) & (
            abs(apart).max() < 2
        )
    return table


_TOUCHES = _touching()


@kernel
def pool(clearance: Field, needed: float) -> tuple[Field, Patterns]:
    """Return the most clearance of each four cells, and which of them the robot fits in.

    The search is on a quarter as many cells, yet finds exactly the gaps that the motion planners will.
    """
    pooled = np.zeros((clearance.shape[0] // 2, clearance.shape[1] // 2), dtype=np.float32)
    patterns = np.zeros(pooled.shape, dtype=np.uint8)
    for row in range(pooled.shape[0]):
        for quarter in range(4):
            line = clearance[2 * row + quarter // 2, quarter % 2 :]
            for column in range(pooled.shape[1]):
                pooled[row, column] = max(pooled[row, column], line[2 * column])
                patterns[row, column] |= (line[2 * column] >= needed) << quarter
    return pooled, patterns


@kernel
def flood(patterns: Patterns, row: int, column: int) -> Mask:
    """Return the cells that can be reached from one. The robot may fit in no cell on the border."""
    reached = np.zeros(patterns.shape, dtype=np.bool_)
    reached[row, column] = True
    pending = [(row, column)]
    while pending:
        row, column = pending.pop()
        for step in range(8):
            up, across = row + _STEPS[step, 0], column + _STEPS[step, 1]
            if not reached[up, across] and _TOUCHES[step, patterns[row, column], patterns[up, across]]:
                reached[up, across] = True
                pending.append((up, across))
    return reached


@kernel
def pick_nodes(usable: Mask, room: Field, risk: Field) -> Numbers:
    """Return the best cell of each square metre: roomy, safe, and else near the square's centre."""
    height, width = usable.shape
    found, count = np.empty((usable.size // _CELLS_A_SQUARE**2, 2), dtype=np.int64), 0
    for bottom in range(0, height, _CELLS_A_SQUARE):
        for left in range(0, width, _CELLS_A_SQUARE):
            best, best_row, best_column = -math.inf, 0, 0
            for row in range(bottom, bottom + _CELLS_A_SQUARE):
                for column in range(left, left + _CELLS_A_SQUARE):
                    if usable[row, column]:
                        off_centre = (row - bottom - 5) ** 2 + (column - left - 5) ** 2
                        merit = room[row, column] - risk[row, column] - 0.002 * off_centre
                        if merit > best:
                            best, best_row, best_column = merit, row, column
            around = room[max(best_row - 2, 0) : best_row + 3, max(best_column - 2, 0) : best_column + 3]
            if best > -math.inf and around.max() < room[best_row, best_column] + _OFF_MIDDLE_M:
                found[count, 0], found[count, 1] = best_row, best_column
                count += 1
    return found[:count]


@kernel
def share_out(patterns: Patterns, price: Field, risk: Field, nodes: Numbers) -> tuple[Numbers, Points]:
    """Return the node of each cell, and the cost, length and risk of the way to it from there."""
    owners = np.full(patterns.shape, NO_NODE, dtype=np.int64)
    ways = np.zeros((patterns.shape[0], patterns.shape[1], 3))
    is_waiting = np.zeros(patterns.shape, dtype=np.bool_)
    waiting = [(nodes[number, 0], nodes[number, 1]) for number in range(len(nodes))]
    for number, (row, column) in enumerate(waiting):
        owners[row, column] = number
    while waiting:
        later = waiting[:0]
        for row, column in waiting:
            is_waiting[row, column] = False
            for step in range(8):
                up, across, length = row + _STEPS[step, 0], column + _STEPS[step, 1], _LENGTHS[step]
                cost = ways[row, column, COST] + length * price[up, across]
                is_better = owners[up, across] == NO_NODE or cost < ways[up, across, COST] - 1e-6
                if not (is_better and _TOUCHES[step, patterns[row, column], patterns[up, across]]):
                    continue
                owners[up, across], ways[up, across, COST] = owners[row, column], cost
                ways[up, across, LENGTH] = ways[row, column, LENGTH] + length
                ways[up, across, RISK] = ways[row, column, RISK] + length * risk[up, across]
                if not is_waiting[up, across]:
                    is_waiting[up, across] = True
                    later.append((up, across))
        waiting = later
    return owners, ways


@kernel
def join(patterns: Patterns, price: Field, risk: Field, owners: Numbers, ways: Points) -> tuple[Numbers, Points]:
    """Return the ends of the edges, and the cost, length and risk of the cheapest way along each."""
    others = np.full((owners.max() + 1, _MOST_NEIGHBOURS), NO_NODE, dtype=np.int64)
    measures = np.empty((len(others), _MOST_NEIGHBOURS, 3))
    for row in range(1, owners.shape[0] - 1):
        for column in range(1, owners.shape[1] - 1):
            for step in range(0 if owners[row, column] == NO_NODE else 4):
                up, across = row + _STEPS[step, 0], column + _STEPS[step, 1]
                low, high = min(owners[row, column], owners[up, across]), max(owners[row, column], owners[up, across])
                if low == high or not _TOUCHES[step, patterns[row, column], patterns[up, across]]:
                    continue
                slot = 0
                while slot < _MOST_NEIGHBOURS - 1 and others[low, slot] != NO_NODE and others[low, slot] != high:
                    slot += 1
                last = (_LENGTHS[step] * price[up, across], _LENGTHS[step], _LENGTHS[step] * risk[up, across])
                cost = ways[row, column, COST] + ways[up, across, COST] + last[COST]
                if others[low, slot] != high or cost < measures[low, slot, COST]:
                    others[low, slot] = high
                    for part in range(3):
                        measures[low, slot, part] = ways[row, column, part] + ways[up, across, part] + last[part]
    used = np.flatnonzero(others.ravel() != NO_NODE)
    return np.column_stack((used // _MOST_NEIGHBOURS, others.ravel()[used])), measures.reshape(-1, 3)[used]
