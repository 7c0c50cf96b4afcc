"""Whether the robot has got nearer to its goal from one planner failure to the next."""

from __future__ import annotations

import math

from ..geometry import Pose

_SAME_GOAL_M = 0.5
#: A way that ends in no path must have led so many steps on to count as a detour, and not as a turn round an obstacle.
_STEPS_OF_DETOUR = 5


class GoalProgress:
    """`step` is the distance that earns a new budget. Progress along a path may lead away from the goal for a time."""

    def __init__(self, step: float) -> None:
        #: False if the goal has changed since the last failure.
        self.has_same_goal = True
        self._step = step
        self._goal: Pose | None = None
        self._start_afresh()

    def _start_afresh(self) -> None:
        #: To the goal, in a straight line and along the path: now, and the least at any failure.
        self._distance = math.inf
        self._way_left = math.inf
        self._least_distance = math.inf
        self._least_way = math.inf
        #: The most that was left of a path since the last failure.
        self._longest_way = 0.0

    def note_goal(self, goal: Pose, place: Pose) -> None:
        if self._goal is None or goal.distance_to(self._goal) > _SAME_GOAL_M:
            self._goal, self.has_same_goal = goal, False
            self._start_afresh()
        self._distance = place.distance_to(goal)

    def note_way_left(self, metres: float) -> None:
        self._way_left = metres
        self._longest_way = max(self._longest_way, metres)

    def note_failure(self) -> None:
        self.has_same_goal = True
        self._least_distance = min(self._least_distance, self._distance)
        self._least_way = min(self._least_way, self._way_left)
        self._longest_way = 0.0

    def is_no_nearer(self, *, has_path: bool) -> bool:
        """Return whether the robot is known to have made no progress since the earlier failures."""
        if self._goal is None or not self.has_same_goal:
            return False
        if self._distance <= self._least_distance - self._step / 2:
            return False
        if self._way_left <= self._least_way - self._step / 2 < math.inf:
            return False
        along_detour = self._longest_way - self._way_left
        return along_detour < (self._step if has_path else _STEPS_OF_DETOUR * self._step)
