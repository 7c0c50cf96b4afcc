"""The global planner `lattice`."""

from __future__ import annotations

import functools
import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...geometry import Pose, wrap_angle
from ...kernel import kernel
from ...robot.config import Limits
from ...robot.failure import Failure
from ..clearance import Field, Grey, Points, clearance_at, grey_cost_at
from ..path import SPACING_M, crowding, length_along, link_cost
from ..planner import GlobalPlanner, PlanRequest
from ..search import Cell, search

_SPACING_M = 0.1
_LINK_REACH_M = 0.5
_JOIN_WITHIN_M = 0.25
_OVERRUN_M = 1.5
_GREED = 1.3
_MOST_EXPANSIONS = 400_000
_QUARTER = [(1, 0), (2, 1), (1, 1), (1, 2)]
#: Sixteen directions that lead from one lattice point to another, anticlockwise, as steps in x and y.
_DIRECTIONS = np.array([*_QUARTER, *((-y, x) for x, y in _QUARTER)] * 2) * np.repeat([[1], [-1]], 8, axis=0)
_ANGLES = np.arctan2(_DIRECTIONS[:, 1], _DIRECTIONS[:, 0])
_HEADINGS = len(_DIRECTIONS)
_SAMPLES = 12


class _Primitives(NamedTuple):
    """Indexed by heading and move. A cost is the move's time, as the metres that top speed covers in it."""

    #: The steps in x and y, and the new heading.
    ends: NDArray[np.int64]
    #: Points along the move, in metres from its start.
    shapes: Points
    costs: Points


class Lattice(GlobalPlanner):
    """Searches positions and headings by moves that the robot can drive, for the least time.

    Its paths start the way that the robot faces and need few stops. A gap between its points, 0.1 m apart, is missed.
    """

    def plan(self, request: PlanRequest) -> Points:
        space, needed, frame = request.space, request.needed, request.space.frame
        stride = max(round(_SPACING_M / frame.resolution), 1)
        coarse, spacing = np.ascontiguousarray(space.field[::stride, ::stride]), stride * frame.resolution
        entry, exit_ = (_nearest_linked(pose, request, coarse, spacing) for pose in (request.start, request.target))
        # The cost to the goal with no regard to heading guides the search, and keeps it to a corridor.
        coarse_grey = np.ascontiguousarray(space.grey[::stride, ::stride])
        to_go, _ = search(coarse, spacing, exit_, entry, needed, _OVERRUN_M / spacing, coarse_grey)
        primitives = _primitives(spacing, request.config.limits)
        limits, yaw = request.config.limits, frame.local_pose(request.start)[2]
        turns = np.array([abs(wrap_angle(angle - yaw)) * limits.speed / limits.turn_rate for angle in _ANGLES])
        ground = (space.field, space.grey, frame.resolution, needed)
        moves = _search_states(*ground, to_go, spacing, entry, exit_, turns, *primitives)
        if not len(moves):
            raise Failure("no_path", f"no chain of moves leads from {request.start} to {request.goal}")
        origins = moves[:, 1::-1] * spacing + frame.resolution / 2
        curves = origins[:-1, None] + primitives.shapes[moves[:-1, 2], moves[:-1, 3]]
        points = _joined_to(request.start, np.vstack([origins[0], curves.reshape(-1, 2)]), request)
        return frame.points_to_world(_joined_to(request.target, points[::-1], request)[::-1])


def _joined_to(pose: Pose, points: Points, request: PlanRequest) -> Points:
    """Lead from a pose into a chain a little way along. Its first point may lie behind, which would make a hook."""
    space = request.space
    start = np.array(space.frame.to_local(pose.x, pose.y))
    for index in reversed(np.flatnonzero(length_along(points) < _JOIN_WITHIN_M).tolist()):
        if link_cost(space.field, space.frame.resolution, start, points[index].copy(), request.needed) < math.inf:
            return np.vstack([start, points[index:]])
    return np.vstack([start, points])


def _nearest_linked(pose: Pose, request: PlanRequest, coarse: Field, spacing: float) -> Cell:
    """Return the nearest lattice point with room for the robot that a straight line joins to a pose."""
    space, reach = request.space, math.ceil(_LINK_REACH_M / spacing)
    point = np.array(space.frame.to_local(pose.x, pose.y))
    first = np.maximum((point[::-1] / spacing).astype(int) - reach, 0)
    window = coarse[first[0] : first[0] + 2 * reach + 1, first[1] : first[1] + 2 * reach + 1]
    cells = np.argwhere(window >= request.needed) + first
    centres = cells[:, ::-1] * spacing + space.frame.resolution / 2
    for index in np.argsort(np.hypot(*(centres - point).T), kind="stable"):
        end = np.ascontiguousarray(centres[index])
        if link_cost(space.field, space.frame.resolution, point, end, request.needed) < math.inf:
            return int(cells[index, 0]), int(cells[index, 1])
    raise Failure("no_path", f"no point of the lattice is within reach of {pose}")


@functools.lru_cache(maxsize=8)
def _primitives(spacing: float, limits: Limits) -> _Primitives:
    """From each heading: straight on, a tight and a wide bend to either side, and a turn on the spot to either side."""
    ends, shapes, costs = [], [], []
    shares = np.linspace(0, 1, _SAMPLES + 1)[:, None]
    for heading, direction in enumerate(_DIRECTIONS):
        moves = [(direction, 0 * direction, heading)]
        for side in (1, -1):
            after = (heading + side) % _HEADINGS
            onward = _DIRECTIONS[after]
            wide = [step * max(round(2.2 / math.hypot(*step)), 1) for step in (direction, onward)]
            moves += [(direction, onward, after), (wide[0], wide[1], after), (0 * direction, 0 * onward, after)]
        for first, second, after in moves:
            # A quadratic Bezier curve leaves along one leg and arrives along the other.
            curve = (2 * shares * (1 - shares) * first + shares**2 * (first + second)) * spacing
            length, turn = length_along(curve)[-1], abs(wrap_angle(_ANGLES[after] - _ANGLES[heading]))
            turning = turn * limits.speed / limits.turn_rate
            # A little for each bend keeps the path from weaving, and more for coming to a stop.
            costs.append(max(length, turning) + turning * (0.2 if length else 0.5))
            ends.append([*(first + second), after])
            shapes.append(curve[1:])
    return _Primitives(
        np.array(ends).reshape(_HEADINGS, -1, 3),
        np.array(shapes).reshape(_HEADINGS, -1, _SAMPLES, 2),
        np.array(costs).reshape(_HEADINGS, -1),
    )


@kernel
def _search_states(
    field: Field,
    grey: Grey,
    resolution: float,
    needed: float,
    to_go: Field,
    spacing: float,
    entry: Cell,
    exit_: Cell,
    first_turns: Points,
    ends: NDArray[np.int64],
    shapes: Points,
    costs: Points,
) -> NDArray[np.int64]:
    """Weighted A*. Return the row, column, heading and next move of each state on the way, or nothing."""
    height, width = to_go.shape
    guess = _GREED * spacing
    first = (entry[0] * width + entry[1]) * _HEADINGS
    frontier = [(first_turns[turn], first_turns[turn], first + turn, -1) for turn in range(_HEADINGS)]
    frontier = [(estimate + guess * to_go[entry], cost, state, came) for estimate, cost, state, came in frontier]
    heapq.heapify(frontier)
    came_from = {-1: -1}
    while frontier and len(came_from) < _MOST_EXPANSIONS:
        _, cost, state, came = heapq.heappop(frontier)
        if state in came_from:
            continue
        came_from[state] = came
        point, heading = divmod(state, _HEADINGS)
        row, column = divmod(point, width)
        if (row, column) == exit_:
            return _moves_to(state, came_from, width, costs.shape[1])
        x, y = column * spacing + resolution / 2, row * spacing + resolution / 2
        for move in range(costs.shape[1]):
            next_row, next_column = row + ends[heading, move, 1], column + ends[heading, move, 0]
            if not (0 <= next_row < height and 0 <= next_column < width) or to_go[next_row, next_column] == np.inf:
                continue
            next_state = (next_row * width + next_column) * _HEADINGS + ends[heading, move, 2]
            if next_state in came_from:
                continue
            total = cost + costs[heading, move] * _cost_per_metre(
                field, grey, resolution, needed, x, y, shapes[heading, move]
            )
            if total < math.inf:
                estimate = total + guess * to_go[next_row, next_column]
                heapq.heappush(frontier, (estimate, total, next_state, state * costs.shape[1] + move))
    return np.empty((0, 4), dtype=np.int64)


@kernel
def _cost_per_metre(
    field: Field, grey: Grey, resolution: float, needed: float, x: float, y: float, shape: Points
) -> float:
    stride = 1 if math.hypot(shape[-1, 0], shape[-1, 1]) > 5 * SPACING_M else 3
    total = 0.0
    for sample in range(stride - 1, len(shape), stride):
        clearance = clearance_at(field, resolution, x + shape[sample, 0], y + shape[sample, 1])
        if clearance < needed - 1e-4:
            return math.inf
        total += crowding(clearance, needed)
        total += grey_cost_at(grey, resolution, x + shape[sample, 0], y + shape[sample, 1])
    return total * stride / len(shape)


@kernel
def _moves_to(state: int, came_from: dict[int, int], width: int, move_count: int) -> NDArray[np.int64]:
    states = [(state // _HEADINGS // width, state // _HEADINGS % width, state % _HEADINGS, 0)]
    while came_from[state] >= 0:
        state, move = divmod(came_from[state], move_count)
        states.append((state // _HEADINGS // width, state // _HEADINGS % width, state % _HEADINGS, move))
    return np.array(states[::-1])
