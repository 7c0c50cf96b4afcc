"""Goals that the robot has failed to reach, which the planners leave alone for a time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...geometry import Pose
from ..clearance import Mask, Points

_TRIES_BEFORE_ENDING = 2
#: Each failure at a place keeps it closed so many times as long, or many such places would take turns for ever.
_LONGER_EACH_TIME = 4


@dataclass
class _Entry:
    place: Pose
    radius: float
    until: float
    failures: int


class SetAsideGoals:
    def __init__(self) -> None:
        self._entries: list[_Entry] = []

    def save_state(self) -> Any:
        return [vars(entry).copy() for entry in self._entries]

    def restore_state(self, state: Any) -> None:
        self._entries = [_Entry(**entry) for entry in state]

    def add(self, place: Pose, radius: float, now: float, seconds: float) -> float:
        """Return for how long the place is closed."""
        near = [entry for entry in self._entries if entry.place.distance_to(place) <= entry.radius]
        failures = max((entry.failures for entry in near), default=0)
        seconds *= math.pow(_LONGER_EACH_TIME, min(failures, 20))
        self._entries.append(_Entry(place, radius, now + seconds, failures + 1))
        for entry in near:
            entry.failures = failures + 1
        return seconds

    def places(self, now: float) -> list[Pose]:
        return [entry.place for entry in self._entries if entry.until > now]

    def are_open(self, points: Points, now: float) -> Mask:
        closed = np.array([(one.place.x, one.place.y, one.radius) for one in self._entries if one.until > now])
        if not len(closed):
            return np.ones(len(points), dtype=np.bool_)
        offsets = points[:, None] - closed[:, :2]
        return np.asarray((np.hypot(offsets[..., 0], offsets[..., 1]) > closed[:, 2]).all(axis=1))

    def grant_last_tries(self, now: float) -> None:
        """Open the places that have failed only once. Nothing else is left, so there is no reason to wait."""
        for entry in self._entries:
            if entry.failures < _TRIES_BEFORE_ENDING:
                entry.until = min(entry.until, now)
