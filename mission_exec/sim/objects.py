"""Puts a world's objects in their places."""

from __future__ import annotations

import numpy as np

from ..geometry import Pose
from ..navigation.grid import OccupancyGrid
from .shapes import reachable_centres
from .world_file import Objects

_KINDS = ("backpack", "survivor", "drill", "rope", "helmet", "phone", "extinguisher")
#: An object is by a wall, near where a robot of this radius could come.
_USUAL_RADIUS_M, _FROM_ROBOT_M = 0.3, 0.35
_APART_M, _MOST_TRIES = 2.5, 20_000


def place_objects(settings: Objects, grid: OccupancyGrid, start: Pose, seed: int) -> tuple[Pose, ...]:
    """`RandomState`, since a world file must always mean the same world."""
    objects = [Pose(one.at.x, one.at.y, any_heading=True, name=one.name) for one in settings.placed]
    if not settings.scatter:
        return tuple(objects)
    from scipy import ndimage

    solid, random = grid.solid(), np.random.RandomState(seed)
    centres = reachable_centres(grid, solid, start, _USUAL_RADIUS_M)
    near = ndimage.binary_dilation(centres, np.ones((3, 3)), round(_FROM_ROBOT_M / grid.resolution) + 1, mask=~solid)
    spots = np.argwhere(near & ndimage.binary_dilation(solid, border_value=1))
    for row, column in spots[random.permutation(len(spots))[:_MOST_TRIES]].tolist():
        x, y = grid.frame.to_world((column + 0.5) * grid.resolution, (row + 0.5) * grid.resolution)
        spot = Pose(round(x, 3), round(y, 3), any_heading=True, name=_KINDS[len(objects) % len(_KINDS)])
        if all(spot.distance_to(other) >= _APART_M for other in objects):
            objects.append(spot)
        if len(objects) == len(settings.placed) + settings.scatter:
            break
    return tuple(objects)
