"""Recognises an obstacle that stands on the goal.

A lidar sees only an obstacle's outline, so under a large one the goal looks like free floor that has no way in.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from ..geometry import Pose
from ..robot.failure import Failure
from .clearance import Mask, clearance_of
from .path import resample
from .planner import PlanRequest
from .planning import free_cells_near
from .surroundings import Surroundings

#: The floor behind a shut door is walled in mostly by the map. That under an obstacle in a corner is so by half.
_LEAST_SENSED_SHARE = 0.4
#: So little floor is no room, whatever walls it in.
_SMALL_FLOOR_M2 = 2.0
#: With no map, the wall behind an obstacle is never seen. A goal this near behind an outline counts as under it.
_UNDER_OUTLINE_M = 1.5
#: A robot that gets no further stands about so far from what is in its way.
_FACING_M = 1.0


class GoalCovered(Failure):
    """`radius` is how far from the goal the obstacle reaches."""

    def __init__(self, goal: Pose, radius: float) -> None:
        super().__init__("goal_blocked", f"an obstacle stands on {goal}, or shuts it in")
        self.radius = radius


def raise_if_covered(request: PlanRequest, sensed: Mask, *, has_map: bool) -> None:
    """Raise `GoalCovered` if a sensed obstacle is why there is no path. `sensed` has the cells that scans marked."""
    space, resolution = request.space, request.space.frame.resolution
    regions, _ = ndimage.label(space.field >= request.needed, structure=np.ones((3, 3)))

    def floor_round(point: Pose, within: float) -> Mask:
        rows, columns = free_cells_near(point, space, request.needed, within).T
        return np.isin(regions, np.unique(regions[rows, columns]))

    goal_floor = floor_round(request.goal, request.tolerance)
    robot_floor = floor_round(request.start, request.needed)
    if not robot_floor.any() or (goal_floor & robot_floor).any():
        return
    if goal_floor.sum() < robot_floor.sum() and _is_inside_outline(goal_floor, sensed, request):
        cells = np.argwhere(goal_floor) - np.array(space.cell_of(request.goal))
        raise GoalCovered(request.goal, float(np.hypot(*cells.T).max()) * resolution + request.needed)
    if not has_map and (floor_round(request.goal, _UNDER_OUTLINE_M + request.needed) & robot_floor).any():
        raise GoalCovered(request.goal, _UNDER_OUTLINE_M)


def is_close_behind_obstacle(goal: Pose, pose: Pose, surroundings: Surroundings) -> bool:
    """Return whether the robot is near the goal, and something that its map lacks stands just in front of that."""
    if not surroundings.has_marks or pose.distance_to(goal) > _UNDER_OUTLINE_M + _FACING_M:
        return False
    line = resample(np.array([(goal.x, goal.y), (pose.x, pose.y)]))
    line, space = line[np.hypot(*(line - line[0]).T) <= _UNDER_OUTLINE_M], surroundings.space
    if not space.contains(line).all() or surroundings.mapped_obstacle_test()(line).any():
        return False
    return bool(space.clearance(line).min() < space.frame.resolution)


def _is_inside_outline(floor: Mask, sensed: Mask, request: PlanRequest) -> bool:
    """Return whether a piece of floor is bounded by what the scans have marked, and not just by the map's walls."""
    resolution = request.space.frame.resolution
    reach = math.ceil(request.needed / resolution) + 3
    rows, columns = ndimage.find_objects(floor.astype(np.int8))[0]
    window = np.s_[max(rows.start - reach, 0) : rows.stop + reach, max(columns.start - reach, 0) : columns.stop + reach]
    rim = floor[window] & ~ndimage.binary_erosion(floor[window])
    # The padding keeps the window's edge, which counts as solid, away from the rim.
    gaps = clearance_of(np.pad(sensed[window], reach), resolution, reach)[reach:-reach, reach:-reach]
    sensed_share = float((gaps[rim] < request.needed + 1.5 * resolution).mean())
    is_small = int(floor.sum()) * resolution**2 < _SMALL_FLOOR_M2
    return sensed_share >= _LEAST_SENSED_SHARE or (is_small and sensed_share > 0)
