"""Remembers the time that was spent on a goal which turned out to be blocked."""

from __future__ import annotations

from dataclasses import dataclass

from ..geometry import Pose

#: A robot that goes round an obstacle keeps about so far from it.
_PASSING_DISTANCE_M = 2.0
_REMEMBERED_FOR_S = 30.0


@dataclass(frozen=True)
class _Finding:
    goal: Pose
    #: When the robot last went round the obstacle. Its far side may have changed since.
    time: float
    going_round_s: float


class BlockedGoalMemory:
    """How long the robot has tried to get round what stands on its goal. It outlasts a node that is tried again."""

    def __init__(self) -> None:
        self._goal: Pose | None = None
        #: Each time that the path to that goal was found blocked, and how far from the goal the robot was.
        self._blockages: list[tuple[float, float]] = []
        self._finding: _Finding | None = None

    def note_blocked_path(self, goal: Pose, pose: Pose, time: float) -> None:
        if goal is not self._goal:
            self._goal, self._blockages = goal, []
        self._blockages.append((time, pose.distance_to(goal)))

    def note_blocked_goal(self, goal: Pose, radius: float, time: float) -> float:
        """Return the seconds that the robot spent going round an obstacle of about this radius before it knew."""
        earlier = self._finding
        if earlier is None or goal.distance_to(earlier.goal) > 0 or time > earlier.time + _REMEMBERED_FOR_S:
            earlier = _Finding(goal, time, 0.0)
        near = _PASSING_DISTANCE_M + radius
        began = time
        for blocked_at, distance in reversed(self._blockages if goal is self._goal else []):
            if distance > near:
                break
            began = blocked_at
        self._blockages = []
        last_looked = time if began < time else earlier.time
        self._finding = _Finding(goal, last_looked, earlier.going_round_s + time - began)
        return self._finding.going_round_s
