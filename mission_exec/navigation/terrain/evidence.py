"""What is known of the ground's class, in small cells. A graph's nodes and edges take their beliefs from those."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel import kernel
from ...methods.belief_graph.beliefs import BAND_ENDS, DOUBT, posterior
from ..clearance import Mask, Points
from ..windows import GrowingGrid

CELL_M = 0.35
#: Ground this near to a line counts for it: the robot strays, and a border can lie most of a cell from a centre.
REACH_M = 0.55
_UNDER_M = 0.25
#: Within a band, a new reading takes this share of the place of the old ones, and never adds to them.
_RENEWAL = 0.6
_NOTABLE = 0.02
#: In place of a count of looks, for ground that is out of sight, so that no look is spent on it.
_NEVER_SHOWN = 1000
_TABLES = ("cells", "priors", "readings", "looks", "look_counts", "is_read_nearby")

Indices = NDArray[np.int64]


class Ground(NamedTuple):
    """For each of some lines."""

    #: Of the hardest class that is anywhere along it.
    beliefs: Points
    #: Each class's highest probability in any one cell.
    peaks: Points
    #: The least number of looks that any cell under it has had, and whether all have been read from nearby.
    looks: Indices
    is_read_nearby: Mask


class Beliefs(NamedTuple):
    """A copy, for a job to work on. Row 0 stands for every cell that has none of its own."""

    rows: NDArray[np.int32]
    corner: tuple[int, int]
    table: Points
    look_counts: Indices
    is_read_nearby: Mask
    #: The cells that the planners already keep off.
    is_closed: Mask
    easiest_first: Indices

    def along(self, lines: Points) -> Ground:
        """`lines` has the shape (lines, 2, 2). Both ends may be one point."""
        return Ground(*_ground_along(np.ascontiguousarray(lines, dtype=np.float64), *self))


class Evidence:
    """A cell has one likelihood for each band of range, so a robot that stands and stares learns nothing more."""

    def __init__(self, usual: Points) -> None:
        self._usual, self._rows = usual, GrowingGrid(0, np.int32)
        for name, blank in self._blank_rows(np.zeros((1, 2), dtype=np.int64)).items():
            setattr(self, name, blank)
        self.beliefs: Points = self.priors.copy()
        #: How often some belief has changed notably.
        self.changes = 0

    cells: Indices
    priors: Points
    readings: Points
    looks: Points
    look_counts: Indices
    is_read_nearby: Mask

    def save_state(self) -> Any:
        return {name: getattr(self, name) for name in _TABLES}

    def restore_state(self, state: Any) -> None:
        vars(self).update({name: state[name].copy() for name in _TABLES})
        self._rows, self.beliefs = GrowingGrid(0, np.int32), self.priors.copy()
        if len(own := np.arange(1, len(self.cells))):
            self._rows.put(self.cells[own, 1], self.cells[own, 0], own)
            self._refresh(own)

    def centres(self) -> Points:
        return (self.cells + 0.5) * CELL_M

    def snapshot(self, is_closed: Mask, easiest_first: Indices) -> Beliefs:
        tables = (self.beliefs.copy(), self.look_counts.copy(), self.is_read_nearby.copy(), is_closed)
        return Beliefs(self._rows.cells.copy(), self._rows.corner, *tables, easiest_first)

    def row_at(self, x: float, y: float) -> int:
        return int(self.rows_at(np.array([x]), np.array([y]))[0])

    def rows_at(self, east: Points, north: Points) -> NDArray[np.int32]:
        return self._rows.at(np.floor(north / CELL_M).astype(np.int64), np.floor(east / CELL_M).astype(np.int64))

    def set_priors(self, points: Points, priors: Points) -> None:
        rows, priors = self._by_cell(points, priors)
        self.priors[rows] = (1 - DOUBT) * priors + DOUBT * self._usual
        self._refresh(rows)

    def add_reading(self, points: Points, bands: Indices, likelihoods: Points) -> None:
        rows, means = self._by_cell(points, np.column_stack([likelihoods, bands]))
        bands, likelihoods = np.rint(means[:, -1]).astype(np.int64), means[:, :-1]
        before = self.readings[rows, bands]
        self.readings[rows, bands] = np.where(before == 1, likelihoods, before + _RENEWAL * (likelihoods - before))
        self.is_read_nearby[rows[bands == 0]] = True
        self._refresh(rows)

    def add_look(self, points: Points, likelihoods: Points, repeats: int, aimed_at: Points) -> None:
        """The ground that it was `aimed_at` has had its look even if it was hidden, so that looking comes to an end."""
        rows, likelihoods = self._by_cell(points, likelihoods)
        is_news = self.look_counts[rows] < repeats
        self.looks[rows[is_news]] *= likelihoods[is_news]
        looked_at = np.setdiff1d(np.union1d(rows, self.rows_at(*aimed_at.T)), [0])
        self.look_counts[looked_at] += 1
        self.is_read_nearby[rows] = True
        self._refresh(rows)

    def _by_cell(self, points: Points, values: Points) -> tuple[Indices, Points]:
        """Return the rows of the cells under some points, adding those that are new, and the mean value in each."""
        cells = np.floor(points / CELL_M).astype(np.int64)
        is_new = self._rows.at(cells[:, 1], cells[:, 0]) == 0
        if is_new.any():
            added = np.unique(cells[is_new], axis=0)
            self._rows.put(added[:, 1], added[:, 0], np.arange(len(added)) + len(self.cells))
            for name, blank in self._blank_rows(added).items():
                setattr(self, name, np.concatenate([getattr(self, name), blank]))
            self.beliefs = np.concatenate([self.beliefs, self.priors[-len(added) :]])
        all_rows = self._rows.at(cells[:, 1], cells[:, 0])
        rows, owners, counts = np.unique(all_rows, return_inverse=True, return_counts=True)
        sums = np.column_stack([np.bincount(owners, column, len(rows)) for column in values.T])
        return rows.astype(np.int64), sums / counts[:, None]

    def _blank_rows(self, cells: Indices) -> dict[str, Any]:
        count, classes = len(cells), len(self._usual)
        likelihoods = (np.ones((count, len(BAND_ENDS), classes)), np.ones((count, classes)))
        marks = (np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.bool_))
        return dict(zip(_TABLES, (cells, np.tile(self._usual, (count, 1)), *likelihoods, *marks), strict=True))

    def _refresh(self, rows: Indices) -> None:
        beliefs = posterior(self.priors[rows], self.readings[rows].prod(axis=1) * self.looks[rows])
        self.changes += bool(abs(beliefs - self.beliefs[rows]).max(initial=0) > _NOTABLE)
        self.beliefs[rows] = beliefs


@kernel
def _ground_along(
    lines: Points,
    rows: NDArray[np.int32],
    corner: tuple[int, int],
    table: Points,
    look_counts: Indices,
    is_read_nearby: Mask,
    is_closed: Mask,
    easiest_first: Indices,
) -> tuple[Points, Points, Indices, Mask]:
    """A sensor errs alike in neighbouring cells. So a line is at least as hard as a class with the highest chance that
    any of its cells is, and not with the chance that one of many independent cells would be.
    """
    count, classes = len(lines), table.shape[1]
    beliefs, peaks = np.zeros((count, classes)), np.zeros((count, classes))
    looks, is_read = np.full(count, _NEVER_SHOWN), np.ones(count, dtype=np.bool_)
    for line in range(count):
        x, y, far_x, far_y = lines[line, 0, 0], lines[line, 0, 1], lines[line, 1, 0], lines[line, 1, 1]
        under = unread = 0
        for up in range(_cell(min(y, far_y) - REACH_M), _cell(max(y, far_y) + REACH_M) + 1):
            for across in range(_cell(min(x, far_x) - REACH_M), _cell(max(x, far_x) + REACH_M) + 1):
                squared = _squared_gap((across + 0.5) * CELL_M - x, (up + 0.5) * CELL_M - y, far_x - x, far_y - y)
                is_held = 0 <= up - corner[0] < rows.shape[0] and 0 <= across - corner[1] < rows.shape[1]
                row, is_under = rows[up - corner[0], across - corner[1]] if is_held else 0, squared <= _UNDER_M**2
                under, unread = under + is_under, unread + (is_under and row == 0)
                if row > 0 and is_under:
                    looks[line] = min(looks[line], look_counts[row])
                    is_read[line] &= is_read_nearby[row]
                if row > 0 and (is_under or (squared <= REACH_M**2 and not is_closed[row])):
                    _take_in(table, row, easiest_first, beliefs, peaks, line)
        # A few cells that nothing is known of may well be in a wall.
        if 2 * unread >= under:
            looks[line], is_read[line] = _NEVER_SHOWN, False
            _take_in(table, 0, easiest_first, beliefs, peaks, line)
        for rank in range(classes - 1):
            beliefs[line, easiest_first[rank]] -= beliefs[line, easiest_first[rank + 1]]
    return beliefs, peaks, looks, is_read


@kernel
def _take_in(table: Points, row: int, easiest_first: Indices, as_hard: Points, peaks: Points, line: int) -> None:
    total = 0.0
    for rank in range(len(easiest_first) - 1, -1, -1):
        kind = easiest_first[rank]
        total += table[row, kind]
        as_hard[line, kind], peaks[line, kind] = (
            max(as_hard[line, kind], total),
            max(peaks[line, kind], table[row, kind]),
        )


@kernel
def _cell(along: float) -> int:
    return math.floor(along / CELL_M)


@kernel
def _squared_gap(east: float, north: float, along_east: float, along_north: float) -> float:
    """From a point to a line that starts at the origin."""
    share = (east * along_east + north * along_north) / max(along_east**2 + along_north**2, 1e-12)
    share = min(max(share, 0.0), 1.0)
    return (east - share * along_east) ** 2 + (north - share * along_north) ** 2


def points_beside(line: Points) -> Points:
    """Return points close enough together to fall in every cell that counts for a line."""
    along = np.linspace(line[0], line[-1], int(math.dist(line[0], line[-1]) / CELL_M * 2) + 2)
    offsets = (np.indices((7, 7)).reshape(2, -1).T - 3) * (REACH_M + CELL_M / 2) / 3
    found: Points = (along[:, None] + offsets).reshape(-1, 2)
    return found
