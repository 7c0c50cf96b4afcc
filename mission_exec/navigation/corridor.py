"""Picks goals along a path so that the straight way to each keeps within a leeway of the path."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..geometry import Pose
from .clearance import ClearanceMap, Mask, Points
from .path import length_along

#: The shares of the leeway for cutting a corner, and for stopping short of it. The rest is for errors of steering.
_CUTTING_SHARE, _ARRIVAL_SHARE = 0.35, 0.35
_LEAST_CUT_M, _LEAST_TOLERANCE_M = 0.01, 0.02
_SPACING_M = 0.05
_MOST_POINTS = 200_000
#: A corner is aimed at until it is this near, so that the way to it is driven on the path.
_AIM_AT_CORNER_M = 1.0
#: A goal must be so much farther on than the last to be worth a new path.
_WORTH_MOVING_M = 0.3
_NEAR_START_M = 0.8


def distances_to_segment(points: Points, start: Points, end: Points) -> Points:
    along, offsets = end - start, points - start
    shares = (offsets @ along / max(float(along @ along), 1e-12)).clip(0, 1)
    distances: Points = np.hypot(*(offsets - shares[:, None] * along).T)
    return distances


class Corridor:
    """The path is taken in order, so a part that passes near an earlier one is never mistaken for it.

    `space` gives the map as it is now, and `needed` is the robot's clearance.
    A path that `is_revised` replaces one that was being driven.
    """

    def __init__(
        self,
        path: Points,
        lookahead: float,
        leeway: float,
        space: Callable[[], ClearanceMap],
        needed: float,
        *,
        is_revised: bool,
    ) -> None:
        self.end = Pose(*path[-1].tolist())
        self.leeway = leeway
        #: How near to a goal on the way counts as there.
        self.tolerance = max(_ARRIVAL_SHARE * leeway, _LEAST_TOLERANCE_M)
        self._cut = max(_CUTTING_SHARE * leeway, _LEAST_CUT_M)
        self._lookahead = lookahead
        self._space = space
        self._is_revised = is_revised
        # The robot need not fit on a goal itself, if it fits well within the tolerance of it.
        self._least_room = needed - max(self.tolerance / 2 - _SPACING_M, 0.0)
        self._path = path
        self._points = _with_points_between(path)
        self._along = length_along(self._points)
        #: The points that the robot is at and is making for.
        self._index = self._joined_at = 0
        self._chosen: int | None = None
        self._has_arrived = False

    @property
    def driven(self) -> float:
        """The metres of the path that lie between where the robot joined it and where it is."""
        return float(self._along[self._index] - self._along[self._joined_at])

    def is_along(self, path: Points, leeway: float) -> bool:
        return leeway == self.leeway and np.array_equal(path, self._path)

    def goal_for(self, pose: Pose) -> tuple[Pose, bool]:
        """Return the goal, and whether it is the path's end."""
        position, last = np.array([pose.x, pose.y]), len(self._points) - 1
        if self._chosen is None:
            self._index = self._joined_at = self._joining_point(position)
        else:
            self._index += int(np.hypot(*(self._points[self._index : self._chosen + 1] - position).T).argmin())
        chosen = self._with_room(self._farthest_in_line(position))
        if self._chosen is not None and not self._has_arrived:
            chosen = max(chosen, self._with_room(self._chosen))
        if self._chosen is None or self._is_worth_moving_to(chosen, self._chosen):
            self._chosen, self._has_arrived = chosen, False
        x, y = self._points[self._chosen].tolist()
        return Pose(x, y, any_heading=True), self._chosen == last

    def note_arrival(self) -> None:
        """The robot has stopped at the last goal, so the next must lie beyond it."""
        self._index, self._has_arrived = self._chosen or 0, True

    def offset_of(self, pose: Pose) -> float:
        """Return how far the robot is from the part of the path that it is driving."""
        first = int(np.searchsorted(self._along, self._along[self._index] - self._lookahead))
        points = self._points[first : (self._chosen or 0) + 2]
        return max(float(np.hypot(*(points - (pose.x, pose.y)).T).min()) - _SPACING_M / 2, 0.0)

    def _joining_point(self, position: Points) -> int:
        """Of the parts of the path that pass near the robot, the earliest is joined."""
        distances = np.hypot(*(self._points - position).T)
        slack = _NEAR_START_M
        if self._is_revised or distances[0] > distances.min() + slack:
            # Part of the way along, the robot carries on with the row that it is on.
            slack = min(self.leeway / 2, _NEAR_START_M)
        index = int((distances <= distances.min() + slack).argmax())
        while index + 1 < len(distances) and distances[index + 1] < distances[index]:
            index += 1
        return index

    def _farthest_in_line(self, position: Points) -> int:
        """Return the farthest point that can be driven straight to without missing those before it."""
        first, last = self._index, len(self._points) - 1
        horizon = min(int(np.searchsorted(self._along, self._along[first] + self._lookahead)), last)
        # A robot that is off the path comes back to it at a slant.
        start = position if math.dist(position, self._points[first]) <= self._cut else self._points[first]
        for candidate in range(first + 2, horizon + 1):
            misses = distances_to_segment(self._points[first + 1 : candidate], start, self._points[candidate])
            if misses.max() > self._cut:
                corner = first + 1 + int(misses.argmax())
                is_far = math.dist(position, self._points[corner]) > _AIM_AT_CORNER_M + self._cut
                return corner if is_far else candidate - 1
        return max(horizon, min(first + 1, last))

    def _with_room(self, index: int) -> int:
        """A point that an obstacle stands on gives way to the next that is free, or else to the path's end."""
        is_free = self._has_room(self._points[index : index + 1])
        if not is_free[0]:
            is_free = self._has_room(self._points[index:])
        return index + int(is_free.argmax()) if is_free.any() else len(self._points) - 1

    def _has_room(self, points: Points) -> Mask:
        """Points off the grid count as free, and are left to the planner to refuse."""
        space = self._space()
        is_inside = space.contains(points)
        columns, rows = (space.frame.points_to_local(points[is_inside]) / space.frame.resolution).astype(int).T
        has_room = ~is_inside
        has_room[is_inside] = space.field[rows, columns] >= max(self._least_room, 1e-3)
        return has_room

    def _is_worth_moving_to(self, chosen: int, earlier: int) -> bool:
        if chosen <= earlier:
            return False
        if self._has_arrived or chosen == len(self._points) - 1:
            return True
        is_blocked = not self._has_room(self._points[earlier : earlier + 1])[0]
        return is_blocked or bool(self._along[chosen] - self._along[earlier] > _WORTH_MOVING_M)


def _with_points_between(path: Points) -> Points:
    """Return points close together along a path, with all its own among them."""
    along = length_along(path)
    stations = np.union1d(along, np.arange(0, along[-1], max(_SPACING_M, along[-1] / _MOST_POINTS)))
    return np.column_stack([np.interp(stations, along, axis) for axis in path.T])
