"""Conditions on the kind of place that the robot is in, and on its light."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from mission_exec import Blueprint, Condition, Output, Port, Pose
from mission_exec.values import format_beside

_UNKNOWN = "there is no image, or it is old or cannot be read; likewise `missing_input`, `invalid_input`"


class TopologyIs(Condition):
    """Succeeds when the robot is probably in a room, or in a corridor, going by its latest scans or clouds.

    With an empty scan it cannot tell, and fails as `invalid_input`. `update_topology` has the settings.
    """

    kind = Port[str]("text", "The kind of place", choices=["room", "corridor"])
    at_least = Port[float]("float", "The probability that is enough", default=0.5, above=0, maximum=1)
    at = Port[Pose | None]("pose", "Ask instead about a place within 3 m of where the robot has been", default=None)
    probability = Output[float]("float", "The probability of that kind")
    false_reason = "other_topology"
    reasons: ClassVar = {
        "other_topology": "the probability is too low",
        "invalid_input": "the belief is unknown; likewise `missing_input`, `stale_input`",
    }

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield "topology"

    def setup(self, **_options: object) -> None:
        from mission_exec.navigation.visual.topology_graph import TopologyGraph

        self._graph = self.context.shared(TopologyGraph)

    def holds(self) -> bool:
        place, kind = self.at, self.kind
        corridor = self._graph.corridor_here() if place is None else self._graph.corridor_at(place)
        self.probability = probability = corridor if kind == "corridor" else 1 - corridor
        self.feedback_message = f"a {kind} at {format_beside(probability, self.at_least, 0, '%')}"
        return probability >= self.at_least


class _Seeing(Condition):
    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield "image"

    def setup(self, **_options: object) -> None:
        from mission_exec.navigation.visual.eye import Eye

        self._eye = self.context.shared(Eye)


class IsDark(_Seeing):
    """Succeeds when enough of the latest image's pixels are under the robot file's `camera.dark_below`."""

    at_least = Port[float]("float", "The share of dark pixels that is enough", default=0.5, above=0, maximum=1)
    darkness = Output[float]("float", "The share of dark pixels")
    false_reason = "not_dark"
    reasons: ClassVar = {"not_dark": "too few pixels are dark", "stale_input": _UNKNOWN}

    def holds(self) -> bool:
        self.darkness = darkness = self._eye.require().darkness
        self.feedback_message = f"{format_beside(darkness, self.at_least, 0, '%')} dark"
        return darkness >= self.at_least


class CameraWorks(_Seeing):
    """Succeeds while the images are fresh, can be read, and change as the robot moves, and any detector keeps up."""

    problem = Output[str]("text", "What is wrong, or no text")
    false_reason = "cannot_see"
    reasons: ClassVar = {"cannot_see": "they do not; the message says why"}

    def holds(self) -> bool:
        problem = self._eye.problem
        self.problem = self.feedback_message = problem.message if problem else ""
        return problem is None
