"""The global planner `astar`: an 8-connected search over inflated cells, then smoothing."""

from __future__ import annotations

import heapq
import math

import numpy as np
from numpy.typing import NDArray

from ..geometry import Pose
from ..robot.failure import Failure
from .clearance import ClearanceMap, Field
from .kernel import kernel
from .path import Path, crowding, smooth

_STEPS = np.array([(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)], dtype=np.int64)
_NOT_REACHED = -1
_ESCAPE_M = 1.0
# Slightly greedy: it ends the ties of open ground, and costs at most this factor in path cost.
_GREED = 1.02

Cell = tuple[int, int]


def plan(space: ClearanceMap, start: Pose, goal: Pose, needed: float, tolerance: float) -> Path:
    """Plan a path that keeps `needed` metres clear, to the goal or as near as `tolerance`. Raises `Failure`."""
    field, resolution = space.field, space.frame.resolution
    start_point, goal_point = space.frame.to_local(start.x, start.y), space.frame.to_local(goal.x, goal.y)
    source, wanted = _cell_of(start_point, space), _cell_of(goal_point, space)
    if source is None or field[source] == 0:
        raise Failure(
            "start_blocked", f"by the map, the robot at {start} is in an obstacle or keep-out zone, or outside"
        )
    if wanted is None:
        raise Failure("goal_off_map", f"{goal} is off the map")
    candidates = _free_cells_near(goal_point, space, needed, tolerance)
    if not len(candidates):
        raise Failure("goal_blocked", f"the robot fits nowhere within {tolerance:.2g} m of {goal}")
    came_by = _search(field, resolution, source, (candidates[0, 0], candidates[0, 1]), needed)
    reached = candidates[came_by[candidates[:, 0], candidates[:, 1]] != _NOT_REACHED]
    if not len(reached):
        raise Failure("no_path", f"no way from {start} to {goal} is wide enough")
    end = (int(reached[0, 0]), int(reached[0, 1]))
    chain = (_walk_back(came_by, source, end)[::-1, ::-1] + 0.5) * resolution
    last = goal_point if end == wanted else chain[-1]
    return smooth(np.vstack([start_point, chain[1:-1], last]), space, needed)


def _cell_of(point: tuple[float, float], space: ClearanceMap) -> Cell | None:
    column, row = (along / space.frame.resolution for along in point)
    height, width = space.field.shape
    return (int(row), int(column)) if 0 <= row < height and 0 <= column < width else None


def _free_cells_near(
    point: tuple[float, float], space: ClearanceMap, needed: float, within: float
) -> NDArray[np.int64]:
    """Return the cells where the robot fits, nearest first. The point's own cell counts however small `within` is."""
    resolution = space.frame.resolution
    column, row = (int(along / resolution) for along in point)
    reach = math.ceil(min(within / resolution, max(space.field.shape)))
    bottom, left = max(row - reach, 0), max(column - reach, 0)
    cells = np.argwhere(space.field[bottom : row + reach + 1, left : column + reach + 1] >= needed)
    cells += (bottom, left)
    distances = np.hypot((cells[:, 1] + 0.5) * resolution - point[0], (cells[:, 0] + 0.5) * resolution - point[1])
    distances[(cells == (row, column)).all(axis=1)] = 0
    order = np.argsort(distances, kind="stable")
    nearest: NDArray[np.int64] = cells[order[distances[order] <= within]]
    return nearest


@kernel
def _search(field: Field, resolution: float, source: Cell, target: Cell, needed: float) -> NDArray[np.int8]:
    """Return the step by which each cell was reached. If the target is cut off, every cell in reach has one."""
    height, width = field.shape
    cost = np.full(field.shape, np.inf, dtype=np.float32)
    came_by = np.full(field.shape, _NOT_REACHED, dtype=np.int8)
    closed = np.zeros(field.shape, dtype=np.bool_)
    cost[source], came_by[source] = 0, 0
    frontier = [(0.0, source[0] * width + source[1])]
    while frontier:
        row, column = divmod(heapq.heappop(frontier)[1], width)
        if closed[row, column]:
            continue
        closed[row, column] = True
        if (row, column) == target:
            break
        # A robot that starts too near a wall may leave, by any way that takes it no nearer.
        is_escaping = (
            field[row, column] < needed and math.hypot(row - source[0], column - source[1]) * resolution < _ESCAPE_M
        )
        least = field[row, column] if is_escaping else needed
        for step in range(8):
            next_row, next_column = row + _STEPS[step, 0], column + _STEPS[step, 1]
            if not (0 <= next_row < height and 0 <= next_column < width) or closed[next_row, next_column]:
                continue
            if field[next_row, next_column] < least:
                continue
            length = 1.0 if step < 4 else math.sqrt(2)
            total = cost[row, column] + length * crowding(field[next_row, next_column], needed)
            if total < cost[next_row, next_column]:
                cost[next_row, next_column], came_by[next_row, next_column] = total, step
                up, across = abs(next_row - target[0]), abs(next_column - target[1])
                to_go = max(up, across) + (math.sqrt(2) - 1) * min(up, across)
                heapq.heappush(frontier, (total + _GREED * to_go, next_row * width + next_column))
    return came_by


@kernel
def _walk_back(came_by: NDArray[np.int8], source: Cell, end: Cell) -> NDArray[np.int64]:
    cells = [end]
    while cells[-1] != source:
        row, column = cells[-1]
        cells.append((row - _STEPS[came_by[row, column], 0], column - _STEPS[came_by[row, column], 1]))
    return np.array(cells)
