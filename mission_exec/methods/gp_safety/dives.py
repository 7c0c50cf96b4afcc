"""Where a dive of two hexagons ends, when a current pushes it aside."""

from __future__ import annotations

import numpy as np

from .hex_sea import DIRECTIONS, OUTSIDE, STRONG, HexGrid
from .intervals import Flags
from .uncertain_motion import Dynamics

_SAMPLES, _POINTS_A_DIVE = 600, 16
#: The current changes along a dive, and the vehicle is not exact. This is a share of the fastest current.
_DISTURBANCE = 0.25
#: How wide of shallows a dive has to pass, in sides.
_BERTH = 0.12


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
