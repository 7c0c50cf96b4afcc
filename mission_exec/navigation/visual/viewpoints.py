"""Which unseen surface the camera would show from each node of a roadmap, and which way it should point there."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...kernel import kernel
from ..clearance import Points
from ..exploration.gain import OPEN, Sight
from ..exploration.graph import Numbers
from .surface_map import CELL_M, RANGE_MARGIN_M, UNTRIED, Surfaces

_SECTORS = 36
_HEADINGS_AT_A_NODE = 3
#: The robot stops a little short of a viewpoint, and a little off its heading.
_ARRIVAL_M, _USABLE_SHARE_OF_VIEW = 0.3, 0.85


class Viewpoints(NamedTuple):
    """Each is a node and a heading. It shows the `targets` whose numbers are in its row of a sparse matrix."""

    nodes: Numbers
    headings: Points
    starts: Numbers
    shown: Numbers
    targets: Points

    @property
    def gains(self) -> Points:
        """The metres of unseen surface that each shows."""
        return np.diff(self.starts) * CELL_M

    def shown_by(self, number: int) -> Numbers:
        return self.shown[self.starts[number] : self.starts[number + 1]]


def viewpoints_on(
    surfaces: Surfaces, points: Points, nodes: Numbers, camera_range: float, field_of_view: float, min_gain: float
) -> Viewpoints:
    """`nodes` are the numbers of the `points` that may be used, which must lie in the box."""
    cells = np.argwhere(surfaces.unseen())
    marks, reach = surfaces.marks[tuple(cells.T)], (camera_range - RANGE_MARGIN_M - _ARRIVAL_M) / CELL_M
    limits = np.where(marks == UNTRIED, reach, np.minimum(marks, reach))
    origins = (points[nodes] - (surfaces.box.west, surfaces.box.south)) / CELL_M
    sectors = max(int(_USABLE_SHARE_OF_VIEW * field_of_view / math.tau * _SECTORS), 1)
    least = max(math.ceil(min_gain / CELL_M - 1e-6), 1)
    numbers, headings, starts, shown = _look_round(
        surfaces.sight, origins, np.ascontiguousarray(cells), limits, reach, sectors, least
    )
    return Viewpoints(nodes[numbers], headings, starts, shown, surfaces.box.centres_of(cells, CELL_M))


@kernel
def _look_round(
    sight: Sight, origins: Points, cells: Numbers, limits: Points, reach: float, sectors: int, least: int
) -> tuple[Numbers, Points, Numbers, Numbers]:
    """All is in cells, which are sorted by row. Each further heading at a node takes only what the others leave."""
    numbers, headings, starts, shown = [0][:0], [0.0][:0], [0], [0][:0]
    in_sight, sector_of, rows = np.empty(len(cells), np.int64), np.empty(len(cells), np.int64), cells[:, 0].copy()
    for number in range(len(origins)):
        x, y, found, counts = origins[number, 0], origins[number, 1], 0, np.zeros(_SECTORS, np.int64)
        for target in range(np.searchsorted(rows, int(y - reach) - 1), np.searchsorted(rows, int(y + reach) + 1)):
            east, north = cells[target, 1] + 0.5 - x, cells[target, 0] + 0.5 - y
            if east * east + north * north <= limits[target] ** 2 and _is_clear(sight, x, y, east, north):
                in_sight[found] = target
                sector_of[found] = math.floor(math.atan2(north, east) / math.tau * _SECTORS) % _SECTORS
                counts[sector_of[found]] += 1
                found += 1
        for _ in range(_HEADINGS_AT_A_NODE if found >= least else 0):
            first, last, total = _fullest_window(counts, sectors)
            if total < least:
                break
            for index in range(found):
                if counts[sector_of[index]] and (sector_of[index] - first) % _SECTORS <= last - first:
                    shown.append(in_sight[index])
            for sector in range(first, last + 1):
                counts[sector % _SECTORS] = 0
            numbers.append(number)
            headings.append(((first + last + 1) / 2 / _SECTORS * math.tau + math.pi) % math.tau - math.pi)
            starts.append(len(shown))
    return np.array(numbers), np.array(headings), np.array(starts), np.array(shown)


@kernel
def _fullest_window(counts: Numbers, width: int) -> tuple[int, int, int]:
    """Return its first and last sector that are not empty, and its sum. The last may be numbered past the end."""
    best = (0, 0, 0)
    for first in range(_SECTORS):
        total, last = 0, first
        for sector in range(first, first + width if counts[first] else first):
            if counts[sector % _SECTORS]:
                total, last = total + counts[sector % _SECTORS], sector
        if total > best[2]:
            best = (first, last, total)
    return best


@kernel
def _is_clear(sight: Sight, x: float, y: float, east: float, north: float) -> bool:
    """It goes from the far end, where most lines of sight are cut."""
    steps = int(1.5 * max(abs(east), abs(north))) + 1
    for step in range(steps - 1, 1, -1):
        if sight[int(y + north * step / steps), int(x + east * step / steps)] != OPEN:
            return False
    return True
