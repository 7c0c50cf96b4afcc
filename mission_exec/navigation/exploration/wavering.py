"""Notices a goal that a planner takes up and drops again and again, as it may behind a gap that barely fits."""

from __future__ import annotations

from ...geometry import Pose

_SAME_GOAL_M = 1.5
_MOST_RETURNS = 4
_PROGRESS_M2 = 1.0


class Wavering:
    def __init__(self) -> None:
        self._goal: Pose | None = None
        #: The goals that have been taken up since the robot last saw something new.
        self._taken_up: list[Pose] = []
        self._area = 0.0

    def keeps_coming_back(self, goal: Pose | None, area_seen: float) -> bool:
        """Take the goal of the latest plan, or None for no plan."""
        if abs(area_seen - self._area) > _PROGRESS_M2:
            self._area, self._taken_up = area_seen, []
        before, self._goal = self._goal, goal
        if goal is None or (before is not None and goal.distance_to(before) < _SAME_GOAL_M):
            return False
        self._taken_up.append(goal)
        others = [earlier for earlier in self._taken_up if earlier.distance_to(goal) >= _SAME_GOAL_M]
        if len(self._taken_up) - len(others) <= _MOST_RETURNS:
            return False
        self._taken_up = others
        return True
