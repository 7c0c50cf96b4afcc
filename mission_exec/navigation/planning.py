"""One call of a global planner: the checks before it, and those on the path that it gives."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry import Pose
from ..robot.config import RobotConfig
from ..robot.failure import Failure
from .clearance import ClearanceMap, Points
from .path import SPACING_M, Path, length_along, resample
from .planner import PlannerFailure, PlanRequest
from .search import ESCAPE_M

_MOST_POINTS = 1_000_000


def make_request(
    space: ClearanceMap, start: Pose, goal: Pose, tolerance: float, config: RobotConfig, random: np.random.Generator
) -> PlanRequest:
    """Raises `Failure` for what no planner could mend."""
    source, needed = space.cell_of(start), config.radius + config.margin
    if source is None or space.field[source] == 0:
        message = f"by the map, the robot at {start} is in an obstacle or keep-out zone, or outside"
        raise Failure("start_blocked", message)
    if space.cell_of(goal) is None:
        raise Failure("goal_off_map", f"{goal} is off the map")
    cells = free_cells_near(goal, space, needed, tolerance)
    if not len(cells):
        raise Failure("goal_blocked", f"the robot fits nowhere within {tolerance:.2g} m of {goal}")
    target = goal
    if tuple(cells[0]) != space.cell_of(goal):
        target = Pose(*space.frame.to_world(*((cells[0, ::-1] + 0.5) * space.frame.resolution).tolist()))
    ends = {"start": start, "goal": goal, "target": target}
    return PlanRequest(**ends, tolerance=tolerance, space=space, needed=needed, config=config, random=random)


def free_cells_near(point: Pose, space: ClearanceMap, needed: float, within: float) -> NDArray[np.int64]:
    """Return the cells where the robot fits, nearest first. The point's own cell counts however small `within` is."""
    resolution = space.frame.resolution
    x, y = space.frame.to_local(point.x, point.y)
    column, row = int(x / resolution), int(y / resolution)
    reach = math.ceil(min(within / resolution, max(space.field.shape)))
    bottom, left = max(row - reach, 0), max(column - reach, 0)
    cells = np.argwhere(space.field[bottom : row + reach + 1, left : column + reach + 1] >= needed)
    cells += (bottom, left)
    distances = np.hypot((cells[:, 1] + 0.5) * resolution - x, (cells[:, 0] + 0.5) * resolution - y)
    distances[(cells == (row, column)).all(axis=1)] = 0
    order = np.argsort(distances, kind="stable")
    nearest: NDArray[np.int64] = cells[order[distances[order] <= within]]
    return nearest


def accept_path(
    answer: Any, request: PlanRequest, planner: str, on_map_only: Callable[[Points], NDArray[np.bool_]] | None = None
) -> Path:
    """Return a planner's answer as a path from the robot, or raise `PlannerFailure` if it must not be driven.

    With `on_map_only`, which says which points are in a mapped obstacle, the scans' obstacles are left out of the test.
    """

    def refusal(problem: str) -> PlannerFailure:
        return PlannerFailure(planner, "no_path", f"its path {problem}")

    try:
        if isinstance(answer, list | tuple):
            answer = [(row.x, row.y) if isinstance(row, Pose) else row for row in answer]
        corners = np.array(answer, dtype=np.float64)
    except (TypeError, ValueError):
        corners = np.empty(0)
    if corners.ndim != 2 or corners.shape[1] not in (2, 3) or not 0 < len(corners) <= _MOST_POINTS:
        raise refusal("is not rows of x and y")
    if not np.isfinite(corners).all():
        raise refusal("has a point that is not a number")
    start, goal, space = request.start, request.goal, request.space
    corners = np.vstack([(start.x, start.y), corners[:, :2]])
    if not space.contains(corners).all():
        raise refusal("leaves the map")
    if length_along(corners)[-1] > _MOST_POINTS * SPACING_M:
        raise refusal(f"is longer than the limit of {_MOST_POINTS * SPACING_M / 1000:g} km")
    short_by = math.dist(corners[-1], (goal.x, goal.y))
    if short_by > request.tolerance + 1e-6:
        raise refusal(f"ends {short_by:.2f} m from the goal")
    points = resample(corners)
    clearances = space.clearance(points)
    is_blocked = on_map_only(points) if on_map_only else clearances < _least_clearance(points, clearances[0], request)
    if is_blocked.any():
        x, y = points[is_blocked.argmax()]
        raise refusal(f"runs into an obstacle at [{x:.2f}, {y:.2f}]")
    points.flags.writeable = False
    return Path(points, clearances)


def straight_path(request: PlanRequest) -> Path | None:
    """Return the straight line to the goal, or None if the robot does not fit on it."""
    points = resample(np.array([(request.start.x, request.start.y), (request.target.x, request.target.y)]))
    clearances = request.space.clearance(points)
    if clearances.min() < min(request.needed, clearances[0]) - 1e-3:
        return None
    points.flags.writeable = False
    return Path(points, clearances, is_exact=True)


def _least_clearance(points: Points, at_start: float, request: PlanRequest) -> Points:
    """Between cell centres the clearance reads low by up to about half a cell."""
    slack, radius = 0.6 * request.space.frame.resolution, request.config.radius
    is_escaping = np.hypot(*(points - points[0]).T) < ESCAPE_M
    least: Points = np.maximum(np.where(is_escaping, min(at_start, radius), radius) - slack, min(at_start, 1e-3))
    return least
