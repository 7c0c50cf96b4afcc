"""A world's true surfaces. Each is the free cell before a wall, so the two sides of a thin wall are two."""

from __future__ import annotations

import math

import numpy as np

from ..kernel import kernel
from ..navigation.clearance import Field, Mask
from ..robot.config import RobotConfig
from .scoring import barred_cells, walls_of
from .shapes import reachable_centres
from .world import World

_DIRECTIONS = 180
_STEP_CELLS = 0.25


def surface_cells(world: World) -> Mask:
    walls = np.pad(walls_of(world), 1, constant_values=True)
    found: Mask = ~walls[1:-1, 1:-1] & (walls[2:, 1:-1] | walls[:-2, 1:-1] | walls[1:-1, 2:] | walls[1:-1, :-2])
    return found


def viewable_surface(world: World, config: RobotConfig, cells: Mask, ranges: Field) -> Mask:
    """Return which of some cells the robot could see from anywhere that it can get to, each within its range in m."""
    stands = reachable_centres(world.grid, barred_cells(world), world.start, config.radius)
    return _in_sight_of(cells, stands, walls_of(world), ranges / np.float32(world.grid.resolution))


@kernel
def _in_sight_of(cells: Mask, stands: Mask, walls: Mask, ranges: Field) -> Mask:
    found = np.zeros(cells.shape, dtype=np.bool_)
    for row, column in np.argwhere(cells):
        for direction in range(_DIRECTIONS):
            angle = (direction + 0.5) * math.tau / _DIRECTIONS
            if _meets(stands, walls, row + 0.5, column + 0.5, angle, ranges[row, column]):
                found[row, column] = True
                break
    return found


@kernel
def _meets(stands: Mask, walls: Mask, y: float, x: float, angle: float, longest: float) -> bool:
    up, across, row, column = math.sin(angle) * _STEP_CELLS, math.cos(angle) * _STEP_CELLS, int(y), int(x)
    for _ in range(int(longest / _STEP_CELLS)):
        y, x = y + up, x + across
        if not (0 <= y < walls.shape[0] and 0 <= x < walls.shape[1]) or walls[int(y), int(x)]:
            return False
        # No sight passes between two cells that meet at a corner.
        if walls[row, int(x)] and walls[int(y), column]:
            return False
        row, column = int(y), int(x)
        if stands[row, column]:
            return True
    return False
