"""Picks a goal a little way along a plan's path, for the motion planners to drive to."""

from __future__ import annotations

import math

import numpy as np

from ...geometry import Pose
from ..clearance import Points
from ..path import length_along, resample
from ..risk import RiskMap

#: A point this near has been passed.
_PASSED_WITHIN_M = 0.8
_SHARPEST_TURN_COSINE = math.cos(math.radians(130))
#: How much more risk, summed over metres, a short cut may run than the path does.
_TOLERATED_RISK = 0.25
_STRAIGHTEST_LOOP = 0.5
_NEAREST_AIM_M = 0.65


class Carrot:
    """The motion planners know nothing of risk that is short of impassable, so the goal stays near where it matters."""

    def __init__(self, path: Points, lookahead: float, risk: RiskMap, leeway: float = math.inf) -> None:
        self._leeway = leeway
        self._path = path[np.concatenate([[True], np.diff(length_along(path)) > 1e-6])]
        self._along = length_along(self._path)
        self._lookahead, self._risk = lookahead, risk
        steps = np.diff(self._path, axis=0) / np.diff(self._along)[:, None]
        turns_back = (steps[:-1] * steps[1:]).sum(axis=1) < _SHARPEST_TURN_COSINE
        #: The points that must really be driven to: where the path doubles back, and its end.
        self._musts = [*(np.flatnonzero(turns_back) + 1).tolist(), len(self._path) - 1]
        self._index = self._chosen = 0
        self._has_begun = False
        self.end = Pose(*self._path[-1].tolist())

    def goal_for(self, pose: Pose) -> tuple[Pose, bool]:
        """Return the goal, and whether it is the path's end."""
        distances = np.hypot(*(self._path - (pose.x, pose.y)).T)
        while len(self._musts) > 1 and distances[self._musts[0]] < _PASSED_WITHIN_M:
            self._index = self._musts.pop(0)
        # The robot may join a path part of the way along, but not at the end of a loop.
        if not self._has_begun:
            first_stretch, self._has_begun = distances[: self._musts[0] + 1], True
            self._index = int((first_stretch < first_stretch.min() + _PASSED_WITHIN_M).argmax())
        self._index += int(distances[self._index : self._farthest() + 1].argmin())
        nearest = min(self._index + self._is_at_or_past(self._index, distances), self._musts[0])
        chosen = self._farthest() if nearest > self._index else nearest
        while chosen > nearest and distances[chosen - 1] > 1.5 * _PASSED_WITHIN_M and self._cuts_across_risk(chosen):
            chosen -= 1
        while chosen > self._index + 1 and distances[chosen - 1] > _NEAREST_AIM_M and self._strays(pose, chosen):
            chosen -= 1
        self._chosen, (x, y) = chosen, self._path[chosen].tolist()
        return Pose(x, y, any_heading=True), chosen == len(self._path) - 1

    def note_arrival(self) -> None:
        """The robot has stopped at the last goal, so the next must lie beyond it."""
        self._path, self._along = self._path[self._chosen :], self._along[self._chosen :]
        self._musts = [must - self._chosen for must in self._musts if must > self._chosen] or [0]
        self._index = self._chosen = 0

    def _is_at_or_past(self, index: int, distances: Points) -> bool:
        following = min(index + 1, len(distances) - 1)
        gap = self._along[following] - self._along[index]
        return bool(distances[index] < 2 * _PASSED_WITHIN_M or distances[following] < gap)

    def _farthest(self) -> int:
        """At least the next point, and else none that is beyond the lookahead, or round a loop."""
        index, last = self._index, self._musts[0]
        along = self._along[index : last + 1] - self._along[index]
        straight = np.hypot(*(self._path[index : last + 1] - self._path[index]).T)
        too_far = np.flatnonzero((along > self._lookahead) | (straight < _STRAIGHTEST_LOOP * along))
        return min(index + max(int(too_far[0]) - 1, 1), last) if len(too_far) else last

    def _strays(self, pose: Pose, chosen: int) -> bool:
        """Return whether the straight way to a point passes too far from the points before it."""
        if self._leeway == math.inf:
            return False
        offsets = self._path[self._index + 1 : chosen + 1] - (pose.x, pose.y)
        (east, north), length = offsets[-1], max(math.hypot(*offsets[-1]), 1e-9)
        return bool(abs(offsets[:, 0] * north - offsets[:, 1] * east).max() / length > self._leeway)

    def _cuts_across_risk(self, chosen: int) -> bool:
        if self._risk.is_empty and self._risk.hindrance is None:
            return False
        excess = self._risk_along(self._path[[self._index, chosen]]) - _TOLERATED_RISK
        return excess > 0 and excess > self._risk_along(self._path[self._index : chosen + 1])

    def _risk_along(self, corners: Points) -> float:
        return float(self._risk.mean_at(*resample(corners).T).mean() * length_along(corners)[-1])
