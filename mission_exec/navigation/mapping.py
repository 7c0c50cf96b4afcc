"""Kernels that turn scans into evidence about cells: up for a hit, down for a beam that passes through."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from .clearance import Field, Mask, Points, add_solid_cell
from .kernel import kernel

Evidence = NDArray[np.int8]

#: A cell is an obstacle while its evidence is above zero. One hit makes it so, whatever was seen before.
UNSEEN, SEEN_FREE = 0, -1
_HIT, _MOST = 3, 7
#: Added to the evidence of an obstacle that stands where there was free space, and so may well move again.
NEWCOMER = 8
TILE = 32


@kernel
def find_hits(
    ranges: Points, angles: Points, pose: tuple[float, float, float], resolution: float, depth: float
) -> NDArray[np.int64]:
    """Return the row and column where each beam ends, `depth` metres behind the surface that it met."""
    cells = np.empty((len(ranges), 2), dtype=np.int64)
    count = 0
    for beam in range(len(ranges)):
        if 0 < ranges[beam] < math.inf:
            direction = pose[2] + angles[beam]
            cells[count, 0] = math.floor((pose[1] + (ranges[beam] + depth) * math.sin(direction)) / resolution)
            cells[count, 1] = math.floor((pose[0] + (ranges[beam] + depth) * math.cos(direction)) / resolution)
            count += 1
    return cells[:count]


@kernel
def mark_hits(
    hits: NDArray[np.int64],
    mapped: Mask,
    slack: int,
    evidence: Evidence,
    solid: Mask,
    field: Field,
    resolution: float,
    reach: int,
) -> int:
    """Add the hits that nothing in `mapped` within `slack` cells explains, and return how many there were."""
    height, width = mapped.shape
    count = 0
    for row, column in hits:
        if not (slack <= row < height - slack and slack <= column < width - slack):
            continue
        if mapped[row, column] or mapped[row - slack : row + slack + 1, column - slack : column + slack + 1].any():
            continue
        count += 1
        before = NEWCOMER if evidence[row, column] == SEEN_FREE else evidence[row, column]
        evidence[row, column] = before + min(_HIT, _MOST - before % NEWCOMER)
        if not solid[row, column]:
            solid[row, column] = True
            add_solid_cell(field, resolution, reach, row, column)
    return count


@kernel
def trace_free(
    lengths: Points,
    angles: Points,
    pose: tuple[float, float, float],
    resolution: float,
    evidence: Evidence,
    freed: Mask,
) -> None:
    """Lower the evidence along each beam, once for each cell in a scan, and flag the tiles where an obstacle went."""
    height, width = evidence.shape
    lowered = set()
    for beam in range(len(lengths)):
        across, up = math.cos(pose[2] + angles[beam]), math.sin(pose[2] + angles[beam])
        for step in range(int(lengths[beam] / resolution)):
            row, column = int(pose[1] / resolution + up * step), int(pose[0] / resolution + across * step)
            if not (0 <= row < height and 0 <= column < width):
                break
            if evidence[row, column] == UNSEEN:
                evidence[row, column] = SEEN_FREE
            elif evidence[row, column] > 0 and row * width + column not in lowered:
                lowered.add(row * width + column)
                evidence[row, column] -= 1
                if evidence[row, column] % NEWCOMER == 0:
                    evidence[row, column] = SEEN_FREE
                    freed[row // TILE, column // TILE] = True
