"""Conditions on where the robot is."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from mission_exec import Blueprint, Condition, Port, Pose
from mission_exec.values import format_beside


class At(Condition):
    """Succeeds when the robot is near a place, whichever way it faces."""

    place = Port[Pose]("pose", "The place")
    tolerance = Port[float]("float", "How near", default=0.3, unit="m", above=0)
    false_reason = "not_at_place"
    reasons: ClassVar = {"not_at_place": "the robot is somewhere else"}

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield "pose"

    def holds(self) -> bool:
        place = self.place
        pose = self.robot.pose.require()
        # The way to a dock ends at its staging pose, so that counts as there too.
        distance = min(pose.distance_to(place), pose.distance_to(self.context.approach(place)))
        self.feedback_message = f"{format_beside(distance, self.tolerance, 2)} m from {place}"
        return distance <= self.tolerance
