"""The graph of waypoints, which grows round the robot: as a grid, or along rays by the paper's Algorithm 4."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from ...geometry import Pose
from ...methods.gp_safety.certain_motion import Moves
from ...robot.config import RobotConfig
from ..clearance import Mask, Points
from ..path import link_cost
from ..surroundings import Surroundings

MOST_WAYPOINTS = 20_000
_RAYS = 36
#: A ray takes a waypoint that is within this share of the spacing, in place of a new one.
_NEAR_ENOUGH = 0.7
_SPARE_ROOM_M = 0.03
#: Where a point of the grid may be moved to if the robot does not fit there, in spacings. That keeps narrow doors.
_SHIFTS = np.array(sorted(itertools.product((0, -0.2, 0.2, -0.4, 0.4), repeat=2), key=lambda shift: math.hypot(*shift)))


class Waypoints:
    """Points are only ever added, and the first is where the robot began."""

    def __init__(self, surroundings: Surroundings, config: RobotConfig) -> None:
        self.points: Points = np.empty((0, 2))
        self._surroundings, self._needed = surroundings, config.radius + config.margin
        self._edges: dict[tuple[int, int], None] = {}
        self._on_grid: dict[tuple[int, int], int] = {}
        self._moves: tuple[int, int, Moves] | None = None

    def as_state(self) -> dict[str, Any]:
        on_grid = [(*square, number) for square, number in self._on_grid.items()]
        return {"points": self.points, "edges": self.ends(), "grid": np.array(on_grid, dtype=np.int64).reshape(-1, 3)}

    def take_state(self, state: dict[str, Any]) -> None:
        self.points, self._edges = state["points"], dict.fromkeys(map(tuple, state["edges"].tolist()))
        self._on_grid = {(column, row): number for column, row, number in state["grid"].tolist()}

    def ends(self) -> np.ndarray:
        return np.array(list(self._edges), dtype=np.int64).reshape(-1, 2)

    def moves(self) -> Moves:
        if self._moves is None or self._moves[:2] != (len(self.points), len(self._edges)):
            ends = self.ends()
            lengths = np.hypot(*(self.points[ends[:, 0]] - self.points[ends[:, 1]]).T)
            self._moves = (len(self.points), len(ends), Moves(len(self.points), ends, lengths))
        return self._moves[2]

    def are_free(self) -> Mask:
        """Something may have come to stand on one. A little is allowed for walls that scans have thickened."""
        return self._surroundings.space.clearance(self.points) >= self._needed - 2 * _SPARE_ROOM_M

    def nearest(self, pose: Pose) -> int:
        """Return the nearest one that is not behind a wall."""
        here = np.array([pose.x, pose.y])
        near = np.argsort(np.hypot(*(self.points - here).T), kind="stable")[:6].tolist()
        return int(
            next((number for number in near if self._is_clear(here, self.points[number], self._needed / 2)), near[0])
        )

    def extend_grid(self, pose: Pose, spacing: float, reach: float) -> None:
        if not len(self.points):
            self._on_grid[0, 0] = self._add(np.array([pose.x, pose.y]))
        column, row = np.rint(((pose.x, pose.y) - self.points[0]) / spacing).astype(int).tolist()
        steps = range(-math.ceil(reach / spacing), math.ceil(reach / spacing) + 1)
        squares = [
            (column + across, row + up)
            for across in steps
            for up in steps
            if (column + across, row + up) not in self._on_grid
        ]
        options = self.points[0] + (np.array(squares).reshape(-1, 1, 2) + _SHIFTS) * spacing
        fits = self._fit(options.reshape(-1, 2)).reshape(options.shape[:2])
        for index in np.flatnonzero(fits.any(axis=1))[: MOST_WAYPOINTS - len(self.points)].tolist():
            column, row = squares[index]
            number = self._on_grid[column, row] = self._add(options[index, fits[index].argmax()])
            for across, up in itertools.product((-1, 0, 1), repeat=2):
                self._join(self._on_grid.get((column + across, row + up), number), number)

    def extend_along_rays(self, pose: Pose, spacing: float, reach: float) -> None:
        if not len(self.points):
            self._add(np.array([pose.x, pose.y]))
        root, angles = self.nearest(pose), np.arange(_RAYS) * (math.tau / _RAYS) + pose.yaw
        directions, distances = (
            np.column_stack([np.cos(angles), np.sin(angles)]),
            np.arange(spacing, reach + 1e-9, spacing),
        )
        queries = self.points[root] + directions[:, None] * distances[:, None]
        for ray, fits in zip(queries, self._fit(queries.reshape(-1, 2)).reshape(_RAYS, -1), strict=True):
            previous = root
            for query, has_room in zip(ray, fits, strict=True):
                gaps = ((self.points - query) ** 2).sum(axis=1)
                closest = int(gaps.argmin())
                if gaps[closest] <= (_NEAR_ENOUGH * spacing) ** 2 and self._join(previous, closest):
                    previous = closest
                elif has_room and self._may_add(query, previous, gaps[closest], spacing):
                    previous, before = self._add(query), previous
                    self._join(before, previous)
                else:
                    break

    def _may_add(self, query: Points, previous: int, squared_gap: float, spacing: float) -> bool:
        """A waypoint that is near and cannot be got to, as beside a door, must not keep the door from getting one."""
        is_apart = squared_gap > (_NEAR_ENOUGH * spacing / 3) ** 2
        return (
            is_apart
            and len(self.points) < MOST_WAYPOINTS
            and self._is_clear(self.points[previous], query, self._needed)
        )

    def _fit(self, points: Points) -> Mask:
        found: Mask = self._surroundings.space.clearance(points) >= self._needed + _SPARE_ROOM_M
        found[found] = self._surroundings.are_known(points[found])
        return found

    def _add(self, point: Points) -> int:
        self.points = np.vstack([self.points, point])
        return len(self.points) - 1

    def _join(self, first: int, second: int) -> bool:
        ends = (min(first, second), max(first, second))
        if first != second and ends not in self._edges:
            if not self._is_clear(self.points[first], self.points[second], self._needed):
                return False
            self._edges[ends] = None
        return True

    def _is_clear(self, start: Points, end: Points, needed: float) -> bool:
        space = self._surroundings.space
        first, last = (np.array(space.frame.to_local(*point.tolist())) for point in (start, end))
        return link_cost(space.field, space.frame.resolution, first, last, needed) < math.inf
