"""The paper's underwater domain: hexagons, dives of two cells that currents push aside, and its safety rule."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .certain_motion import Indices
from .intervals import Flags
from .posterior import Numbers
from .uncertain_motion import Dynamics

#: A current is strong from this share of the fastest, along one axis: 0.25 of 0.65 m/s.
STRONG = 0.25 / 0.65
OUTSIDE = -1
#: North, and on clockwise, in units of the distance between two centres.
DIRECTIONS = np.array([(math.sin(turn * math.pi / 3), math.cos(turn * math.pi / 3)) for turn in range(6)])
_SAMPLES, _POINTS_A_DIVE = 600, 16
#: The current changes along a dive, and the vehicle is not exact. This is a share of the fastest current.
_DISTURBANCE = 0.25
#: How wide of shallows a dive has to pass, in sides.
_BERTH = 0.12


@dataclass(frozen=True)
class HexGrid:
    """Flat-topped, with every second column half a cell higher. The first cell's box has its corner at the origin."""

    side: float
    columns: int
    rows: int

    @classmethod
    def within(cls, side: float, width: float, height: float) -> HexGrid:
        return cls(side, int((width / side - 0.5) / 1.5 + 1e-6), int(height / side / math.sqrt(3) - 0.5 + 1e-6))

    @property
    def pitch(self) -> float:
        return math.sqrt(3) * self.side

    @property
    def size(self) -> tuple[float, float]:
        return (1.5 * self.columns + 0.5) * self.side, (self.rows + 0.5) * self.pitch

    def centres(self) -> Numbers:
        columns, rows = np.divmod(np.arange(self.columns * self.rows), self.rows)
        return np.column_stack([(1.5 * columns + 1) * self.side, (rows + 0.5 + columns % 2 / 2) * self.pitch])

    def cells_at(self, points: Numbers) -> Indices:
        """Return the number of each point's cell, or `OUTSIDE`."""
        x, y = points[..., 0, None] / self.side - 1, points[..., 1, None] / self.pitch - 0.5
        columns = np.floor(x / 1.5) + np.arange(2)
        rows = np.rint(y - columns % 2 / 2)
        is_second = np.diff((x - 1.5 * columns) ** 2 + 3 * (y - rows - columns % 2 / 2) ** 2)[..., 0] < 0
        column, row = (np.where(is_second, both[..., 1], both[..., 0]).astype(np.int64) for both in (columns, rows))
        is_inside = (column >= 0) & (column < self.columns) & (row >= 0) & (row < self.rows)
        return np.where(is_inside, column * self.rows + row, OUTSIDE)


def safe_cells(grid: HexGrid, is_shallow: Flags, east: Numbers, north: Numbers) -> Flags:
    """A cell is unsafe if it is shallow, or a strong current sets towards a shallow neighbour.

    The currents are shares of the fastest, and may be one number for all cells.
    """
    neighbours = grid.cells_at(grid.centres()[:, None] + DIRECTIONS * grid.pitch)
    up, up_east, down_east, down, down_west, up_west = ((neighbours != OUTSIDE) & is_shallow[neighbours]).T
    eastward, westward, northward, southward = east > STRONG, east < -STRONG, north > STRONG, north < -STRONG
    straight = (
        (northward & up) | (southward & down) | (eastward & up_east & down_east) | (westward & up_west & down_west)
    )
    slanting = (northward & ((eastward & up_east) | (westward & up_west))) | (
        southward & ((eastward & down_east) | (westward & down_west))
    )
    is_safe: Flags = ~(is_shallow | straight | slanting)
    return is_safe


def dive_dynamics(grid: HexGrid, is_shallow: Flags, current_over_speed: float) -> Dynamics:
    """Eq. 10 by sampling, for nine intervals of current and six directions. To cross a shallow cell is to be lost.

    `current_over_speed` is the fastest current along one axis, as a share of the vehicle's speed.
    """
    patch, random = HexGrid(grid.side, 11, 11), np.random.RandomState(0)
    middle = patch.centres()[len(patch.centres()) // 2]
    around = grid.cells_at(grid.centres()[:, None] + patch.centres() - middle)
    is_barred = ((around == OUTSIDE) | is_shallow[around]).astype(np.float32)
    starts = random.uniform(-1, 1, (3 * _SAMPLES, 2)) * grid.side + middle
    starts = starts[patch.cells_at(starts) == patch.cells_at(middle)][:_SAMPLES]
    shape, edges = (len(around), 9, len(DIRECTIONS), 7), np.array([-1, -STRONG, STRONG, 1])
    targets, probabilities = np.zeros(shape, dtype=np.int64), np.zeros(shape)
    for interval, action in np.ndindex(shape[1:3]):
        parts, aim = np.array(divmod(interval, 3)), middle + 2 * grid.pitch * DIRECTIONS[action]
        currents = random.uniform(edges[parts], edges[parts + 1], (_SAMPLES, 2))
        currents += random.normal(0, _DISTURBANCE, currents.shape)
        ends = aim + currents * current_over_speed * np.hypot(*(aim - starts).T)[:, None]
        track, aside = (
            np.linspace(starts, ends, _POINTS_A_DIVE, axis=1),
            DIRECTIONS[action, ::-1] * (1, -1) * _BERTH * grid.side,
        )
        crossed = patch.cells_at(np.concatenate([track - aside, track + aside], axis=1))
        crosses = np.zeros((_SAMPLES, around.shape[1]), dtype=np.float32)
        crosses[np.arange(_SAMPLES)[:, None], crossed] = 1
        landings = np.vstack([aim, aim + grid.pitch * DIRECTIONS])
        outcomes = np.linalg.norm(ends[:, None] - landings, axis=2).argmin(axis=1)
        probabilities[:, interval, action] = (is_barred @ crosses.T == 0) @ np.eye(7)[outcomes] / _SAMPLES
        targets[:, interval, action] = around[:, patch.cells_at(landings)]
    return Dynamics(targets.clip(0), probabilities * (targets != OUTSIDE), np.ones(shape[:3]))
