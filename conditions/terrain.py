"""Conditions on the class of the ground."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from mission_exec import Blueprint, Condition, Failure, Output, Port, Pose
from mission_exec.geometry import compose
from mission_exec.robot import RobotConfig
from mission_exec.robot.terrain import unknown_classes
from mission_exec.values import format_beside


class TerrainIs(Condition):
    """Succeeds when the ground is probably of a class: under the robot, some way ahead of it, or at a place.

    Where there is neither a reading nor a prior it cannot tell, and fails as `missing_input`.
    """

    kind = Port[str]("reason", "One of the robot file's classes of ground")
    at_least = Port[float]("float", "The probability that is enough", default=0.5, above=0, maximum=1)
    ahead = Port[float]("float", "How far in front of the robot", default=0, unit="m", minimum=-100, maximum=100)
    at = Port[Pose | None]("pose", "Ask instead about a place", default=None)
    probability = Output[float]("float", "The probability of that class")
    false_reason = "other_terrain"
    reasons: ClassVar = {
        "other_terrain": "the probability is too low",
        "stale_input": "asked with no `at`, and the sensor is old or frozen; likewise `missing_input`, `invalid_input`",
    }

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        if blueprint.ports.keys() >= {"at", "ahead"}:
            yield "give either 'at' or 'ahead'"

    @classmethod
    def check_robot(cls, blueprint: Blueprint, config: RobotConfig) -> Iterator[str]:
        return unknown_classes(list(filter(None, [blueprint.constant("kind")])), config.terrain.classes)

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from ("pose", "terrain", "terrain_map")

    def setup(self, **_options: object) -> None:
        from mission_exec.navigation.terrain.watch import TerrainWatch

        self._watch = self.context.shared(TerrainWatch)

    def holds(self) -> bool:
        kind, place, classes = self.kind, self.at, list(self.robot.config.terrain.classes)
        for problem in unknown_classes([kind], classes):
            raise Failure("bad_value", f"kind: {problem}")
        if place is None and self._watch.problem is not None:
            raise Failure(self._watch.problem.reason, self._watch.problem.message)
        place = place or compose(self.robot.pose.require(), Pose(self.ahead, 0.0))
        row = self._watch.evidence.row_at(place.x, place.y)
        if not row:
            raise Failure("missing_input", f"nothing is known of the ground at {place}")
        self.probability = probability = float(self._watch.evidence.beliefs[row, classes.index(kind)])
        self.feedback_message = f"{kind} at {format_beside(probability, self.at_least, 0, '%')}"
        return probability >= self.at_least


class TerrainSensorWorks(Condition):
    """Succeeds while the ground is being read. Otherwise it cannot be told, so a `guard` with `patience` waits."""

    reasons: ClassVar = {"stale_input": "the readings are old or frozen; likewise `missing_input`, `invalid_input`"}

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from ("pose", "terrain")

    def setup(self, **_options: object) -> None:
        from mission_exec.navigation.terrain.watch import TerrainWatch

        self._watch = self.context.shared(TerrainWatch)

    def holds(self) -> bool:
        if (problem := self._watch.problem) is not None:
            raise Failure(problem.reason, problem.message)
        return True
