"""Kernels that turn scans into evidence about cells: up for a hit, down for a beam that passes through."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ..kernel import kernel
from .clearance import Field, Mask, Points, add_solid_cell

Evidence = NDArray[np.int8]
Cells = NDArray[np.int64]

#: A cell is an obstacle while its evidence is above zero. One hit makes it so, whatever was seen before.
UNSEEN, SEEN_FREE = 0, -1
_HIT, _MOST = 3, 7
#: Added to the evidence of an obstacle that stands where there was free space, and so may well move again.
NEWCOMER = 8
TILE = 32


@kernel
def find_hits(
    ranges: Points, angles: Points, pose: tuple[float, float, float], resolution: float, depth: float
) -> Cells:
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
def without_strays(
    ranges: Points,
    angles: Points,
    pose: tuple[float, float, float],
    resolution: float,
    depth: float,
    spread: float,
    evidence: Evidence,
) -> Points:
    """Blank the beams whose hit is a known obstacle's noise: within `spread` behind it, or before it on free ground."""
    kept, looks = ranges.copy(), math.ceil(2 * spread / resolution)
    for beam in range(len(ranges)):
        if not 0 < ranges[beam] < math.inf:
            continue
        ray = (pose[0], pose[1], math.cos(pose[2] + angles[beam]), math.sin(pose[2] + angles[beam]))
        at_hit = _evidence_along(evidence, resolution, ray, ranges[beam] + depth)
        for look in range(-looks, looks + 1) if at_hit <= 0 else range(0):
            is_possible = at_hit == SEEN_FREE or look < 0
            if (
                is_possible
                and _evidence_along(evidence, resolution, ray, ranges[beam] + depth + spread * look / looks) > 0
            ):
                kept[beam] = math.nan
    return kept


@kernel
def _evidence_along(evidence: Evidence, resolution: float, ray: tuple[float, float, float, float], far: float) -> int:
    row, column = math.floor((ray[1] + far * ray[3]) / resolution), math.floor((ray[0] + far * ray[2]) / resolution)
    return int(evidence[row, column]) if 0 <= row < evidence.shape[0] and 0 <= column < evidence.shape[1] else UNSEEN


@kernel
def mark_hits(
    hits: Cells,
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
        if _any_near(mapped, row, column, slack):
            continue
        count += 1
        before = NEWCOMER if evidence[row, column] == SEEN_FREE else evidence[row, column]
        evidence[row, column] = before + min(_HIT, _MOST - before % NEWCOMER)
        if not solid[row, column]:
            solid[row, column] = True
            add_solid_cell(field, resolution, reach, row, column)
    return count


@kernel
def _any_near(mapped: Mask, row: int, column: int, slack: int) -> bool:
    for near_row in range(row - slack, row + slack + 1):
        for near_column in range(column - slack, column + slack + 1):
            if mapped[near_row, near_column]:
                return True
    return False


@kernel
def trace_free(
    lengths: Points, angles: Points, pose: tuple[float, float, float], resolution: float, evidence: Evidence
) -> int:
    """Note the unseen cells along each beam as free, and return how many there were."""
    height, width = evidence.shape
    count = 0
    for beam in range(len(lengths)):
        across, up = math.cos(pose[2] + angles[beam]), math.sin(pose[2] + angles[beam])
        for step in range(int(lengths[beam] / resolution) - 1):
            row, column = int(pose[1] / resolution + up * step), int(pose[0] / resolution + across * step)
            if not (0 <= row < height and 0 <= column < width):
                break
            if evidence[row, column] == UNSEEN:
                evidence[row, column] = SEEN_FREE
                count += 1
    return count


@kernel
def weaken_marks(
    lengths: Points,
    angles: Points,
    pose: tuple[float, float, float],
    resolution: float,
    evidence: Evidence,
    freed: Mask,
) -> None:
    """Lower the evidence of each obstacle that the beams on both sides of it pass, and flag the tiles where one went.

    Tracing the beams instead would leave ghosts in the cells between them.
    """
    x, y, reach = pose[0] / resolution, pose[1] / resolution, int(np.max(lengths) / resolution) + 1
    step = angles[1] - angles[0]
    is_full_circle = abs(step) * (len(angles) + 0.5) >= math.tau
    first, last = max(int(x) - reach, 0), min(int(x) + reach, evidence.shape[1])
    for row in range(max(int(y) - reach, 0), min(int(y) + reach, evidence.shape[0])):
        line = evidence[row, first:last]
        for index in range(len(line) if _has_marks(line) else 0):
            if line[index] <= 0:
                continue
            east, north = first + index + 0.5 - x, row + 0.5 - y
            beam = int((math.atan2(north, east) - pose[2] - angles[0]) / step % (math.tau / abs(step)))
            if beam + 1 >= len(angles) and not is_full_circle:
                continue
            passed = min(lengths[beam % len(angles)], lengths[(beam + 1) % len(angles)]) / resolution
            if passed > math.sqrt(east * east + north * north) + 0.5:
                line[index] -= 1
                if line[index] % NEWCOMER == 0:
                    line[index] = SEEN_FREE
                    freed[row // TILE, (first + index) // TILE] = True


@kernel
def _has_marks(line: Evidence) -> bool:
    highest = np.int8(0)
    for index in range(len(line)):
        highest = max(highest, line[index])
    return bool(highest > 0)
