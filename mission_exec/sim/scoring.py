"""Measures what a mission claims against the ground truth, once it has ended."""

from __future__ import annotations

import numpy as np

from ..navigation.clearance import Mask, clearance_of
from ..navigation.grid import FREE, OccupancyGrid
from ..navigation.keepout import lethal_zones
from ..robot.config import RobotConfig
from .shapes import cells_of_shape, reachable_centres
from .world import World
from .world_file import DROP_FROM


def walls_of(world: World) -> Mask:
    """Return the cells of the world's map that are solid, or under an obstacle that stands still."""
    grid, walls = world.grid, world.grid.solid()
    for obstacle in world.obstacles:
        if obstacle.at is not None:
            # A post that is thinner than a cell must not fall between their centres.
            size = obstacle.size and [max(side, 1.5 * grid.resolution) for side in obstacle.size]
            radius = obstacle.radius and max(obstacle.radius, 0.75 * grid.resolution)
            window, inside = cells_of_shape(grid, obstacle.at, radius, size)
            walls[window] |= inside
    return walls


def barred_cells(world: World) -> Mask:
    barred = walls_of(world)
    if world.keepout is not None:
        barred |= lethal_zones(world.keepout).occupied_under(world.grid.frame, barred.shape)
    if world.risk is not None:
        barred |= world.risk.cells >= 100 * DROP_FROM
    return barred


def reachable_floor(world: World, config: RobotConfig) -> Mask:
    """Return the cells of the world's map that the robot's disc could cover, coming from its start."""
    grid, barred = world.grid, barred_cells(world)
    reach, centres = (
        int(config.radius / grid.resolution) + 2,
        reachable_centres(grid, barred, world.start, config.radius),
    )
    # The edge of the grid counts as near, which the border of padding keeps away from every real cell.
    gaps = clearance_of(np.pad(centres, reach), grid.resolution, reach)[reach:-reach, reach:-reach]
    floor: Mask = (gaps < config.radius) & ~barred
    return floor


def explored_fraction(world: World, config: RobotConfig, sensed: OccupancyGrid) -> float:
    """Return the share of the reachable floor that a map shows as free."""
    floor = reachable_floor(world, config)
    seen = sensed.values_under(world.grid.frame, floor.shape) == FREE
    return int((floor & seen).sum()) / max(int(floor.sum()), 1)
