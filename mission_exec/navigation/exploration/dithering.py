"""Notices a robot that goes to and fro, because each new version of its plan sends it back."""

from __future__ import annotations

import math

from ...geometry import Pose

_NOWHERE = Pose(math.inf, math.inf)
#: Shorter steps may be the noise of localisation.
_STEP_M, _WITHIN_M, _MOST_DRIVEN_M, _SAME_GOAL_M = 0.1, 2.0, 10.0, 0.5


class Dithering:
    def __init__(self) -> None:
        self._goal = self._centre = self._last = _NOWHERE
        self._driven = 0.0

    def is_seen_at(self, pose: Pose, goal: Pose) -> bool:
        """Return whether the robot has driven far on its way to one goal, and has stayed near one place."""
        if goal.distance_to(self._goal) > _SAME_GOAL_M or pose.distance_to(self._centre) > _WITHIN_M:
            self._goal, self._centre, self._last, self._driven = goal, pose, pose, 0.0
        elif (step := pose.distance_to(self._last)) >= _STEP_M:
            self._last, self._driven = pose, self._driven + step
        return self._driven > _MOST_DRIVEN_M
