"""The local planner `receding`."""

from __future__ import annotations

import math

import numpy as np

from ...geometry import Velocity
from ..clearance import Points, clearance_along
from ..path import SPACING_M, length_along, smooth
from ..planner import LocalPlanner, Situation
from ..search import NOT_REACHED, chain_to, search
from ..steering import Steering
from ..track import Stretch

#: How far along the path it aims, and how much farther than that it searches.
_HORIZON_M, _MARGIN_M = 2.2, 0.8
_MOST_CELLS_OUT = 70


class Receding(LocalPlanner):
    """At each tick it searches the cells round the robot for a way to a point ahead on the path, and sets off along it.

    It finds any detour within about 3 m, however narrow. A larger obstacle traps it.
    """

    def __init__(self) -> None:
        self._steering = Steering()

    def command(self, situation: Situation) -> Velocity | None:
        space, config, outlook = situation.space, situation.config, situation._outlook
        resolution, needed = space.frame.resolution, config.radius + config.margin
        position, ahead = np.array(outlook.local_pose[:2]), situation._stretch.points
        reach = min(math.ceil((_HORIZON_M + _MARGIN_M) / resolution), _MOST_CELLS_OUT)
        waypoints = ahead[: int(reach * resolution * _HORIZON_M / (_HORIZON_M + _MARGIN_M) / SPACING_M) + 1]
        # The farthest point with room for the robot; the path's own end always counts.
        has_room = clearance_along(space.field, resolution, waypoints) >= needed
        has_room[-1] |= len(waypoints) == len(ahead)
        index = len(waypoints) - 1 - int(has_room[::-1].argmax())
        chain = _way_towards(position, waypoints[index], situation, reach)
        if len(chain) < 2:
            return None
        points = smooth(chain, space.field, resolution, needed, space.grey)
        beyond = (len(ahead) - 1 - index) * SPACING_M if np.array_equal(chain[-1], waypoints[index]) else 0.0
        stretch = Stretch(points, clearance_along(space.field, resolution, points), length_along(points)[-1] + beyond)
        return self._steering.follow(stretch, outlook)


def _way_towards(position: Points, waypoint: Points, situation: Situation, reach: int) -> Points:
    """Return a chain of points to the waypoint, or to the nearest cell in reach if it is cut off."""
    field, resolution, config = situation.space.field, situation.space.frame.resolution, situation.config
    here = (position[::-1] / resolution).astype(int)
    if not (here >= 0).all() or not (here < field.shape).all():
        return np.empty((0, 2))
    corner = np.maximum(here - reach, 0)
    cells = np.s_[corner[0] : here[0] + reach + 1, corner[1] : here[1] + reach + 1]
    window, grey = np.ascontiguousarray(field[cells]), np.ascontiguousarray(situation.space.grey[cells])
    wanted = (waypoint[::-1] / resolution).astype(int) - corner
    source, target = tuple((here - corner).tolist()), tuple(np.clip(wanted, 0, np.array(window.shape) - 1).tolist())
    _, came_by = search(window, resolution, source, target, config.radius + config.margin, 0.0, grey)
    if came_by[target] == NOT_REACHED:
        reached = np.argwhere(came_by != NOT_REACHED)
        target = tuple(reached[((reached - wanted) ** 2).sum(axis=1).argmin()].tolist())
    chain = chain_to(came_by, resolution, source, target) + corner[::-1] * resolution
    if np.abs(wanted - target).max() <= 1:
        return np.vstack([position, chain[1:-1], waypoint])
    return np.vstack([position, chain[1:]])
