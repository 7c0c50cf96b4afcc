"""The things that a trigger or an expectation can wait for: an event, or a state of affairs."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from ..engine.events import Event, best_option
from ..geometry import Pose
from ..language.expressions import Expression
from ..language.vocabulary import truth
from ..robot.failure import Failure
from ..values import POSE
from .truth import Truth


@dataclass(frozen=True)
class Moment:
    """`text` says what it is, in the file's own words."""

    text: str

    def is_event(self, event: Event) -> bool:
        return False

    def holds(self, view: Truth) -> bool:
        """Return whether it is so now. Raises `Failure` when that cannot be told."""
        return False

    def surely_holds(self, view: Truth) -> bool:
        try:
            return self.holds(view)
        except Failure:
            return False


@dataclass(frozen=True)
class Happening(Moment):
    """An event of certain kinds. Each other field narrows it, if it is set."""

    kinds: Collection[str]
    nodes: Collection[str] | None = None
    reason: str = ""
    message: str = ""
    fault: str = ""
    choice: str = ""

    def is_event(self, event: Event) -> bool:
        return (
            event.kind in self.kinds
            and (self.nodes is None or event.node in self.nodes)
            and self.reason in ("", event.reason)
            and (not self.message or self.message in event.message)
            and self.fault in ("", event.data.get("name"))
            and (not self.choice or self.choice == best_option(event))
        )


@dataclass(frozen=True)
class Assertion(Moment):
    expression: Expression = field(compare=False)

    def holds(self, view: Truth) -> bool:
        as_node: Any = view
        return truth(self.expression.evaluate(as_node))


@dataclass(frozen=True)
class InRegion(Moment):
    """The robot's centre is in a circle about one point, or in the box between two. The points may be places."""

    points: tuple[Any, ...]
    radius: float

    def holds(self, view: Truth) -> bool:
        robot: Pose = view.robot.pose.require()
        first, *others = (POSE.convert(point, view.context.places) for point in self.points)
        if not others:
            return robot.distance_to(first) <= self.radius
        left, right = sorted((first.x, others[0].x))
        bottom, top = sorted((first.y, others[0].y))
        return bool(left <= robot.x <= right and bottom <= robot.y <= top)


class Occurrences:
    """Counts a state only when it turns true, as it does an event."""

    def __init__(self, moment: Moment) -> None:
        self.moment = moment
        self._held = False

    def at(self, cue: Event | Truth) -> bool:
        if isinstance(cue, Event):
            return self.moment.is_event(cue)
        held_before, self._held = self._held, self.moment.surely_holds(cue)
        return self._held and not held_before


def is_met(moment: Moment, cue: Event | Truth) -> bool:
    return moment.is_event(cue) if isinstance(cue, Event) else moment.surely_holds(cue)
