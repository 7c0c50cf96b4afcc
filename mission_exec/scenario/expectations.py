"""What must hold in a run. Each expectation makes a fresh monitor for each run."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..engine.events import Event, Result
from ..files.diagnostics import Position
from ..robot.clock import TIME_EPSILON_S
from ..robot.failure import Failure
from ..values import as_text, format_beside, suggest
from .moments import Happening, Moment, Occurrences, is_met
from .truth import Truth

RESULT_METRICS = ("time_s", "ticks", "path_m", "collisions")


class Monitor:
    """Each method returns how the expectation is broken, or nothing."""

    #: False while what it is about has not come up.
    was_tested = True
    #: Of a run that keeps to it: a number that grows as the run comes nearer to breaking it.
    strain: float | None = None

    def hear(self, cue: Event | Truth, time: float) -> str:
        """Take an event, or the state of affairs after a tick."""
        return ""

    def conclude(self, result: Result, view: Truth) -> str:
        return ""


@dataclass(frozen=True, eq=False)
class Expectation:
    text: str
    position: Position
    monitor: Callable[[], Monitor]
    #: Whether it is about how the run ends, which `success_rate` lets some runs miss.
    is_ending: bool = False


def _is_past(time: float, deadline: float) -> bool:
    return time >= deadline - TIME_EPSILON_S


def describe_ending(result: Result) -> str:
    return ": ".join(filter(None, (result.outcome, result.reason, result.message)))


@dataclass
class Ending(Monitor):
    field: str
    allowed: Sequence[str]

    def conclude(self, result: Result, view: Truth) -> str:
        return (
            "" if getattr(result, self.field) in self.allowed else f"the mission ended with {describe_ending(result)}"
        )


@dataclass
class Invariant(Monitor):
    """`always` and `never`. What cannot be told breaks both."""

    moment: Moment
    wanted: bool

    def hear(self, cue: Event | Truth, time: float) -> str:
        if isinstance(cue, Event):
            return "it happened" if self.moment.is_event(cue) else ""
        try:
            return "" if self.moment.holds(cue) == self.wanted else f"it was {as_text(not self.wanted)}"
        except Failure as unknown:
            return f"it could not be told: {unknown.message}"


@dataclass
class AtEnd(Monitor):
    moment: Moment

    def conclude(self, result: Result, view: Truth) -> str:
        return Invariant(self.moment, True).hear(view, result.time_s)


@dataclass
class Eventually(Monitor):
    moment: Moment
    deadline: float
    _is_met: bool = False

    def hear(self, cue: Event | Truth, time: float) -> str:
        self._is_met = self._is_met or (time <= self.deadline + TIME_EPSILON_S and is_met(self.moment, cue))
        self.strain = self.strain if self._is_met or self.deadline == math.inf else time
        is_late = not self._is_met and not isinstance(cue, Event) and _is_past(time, self.deadline)
        return "it had not happened by the deadline" if is_late else ""

    def conclude(self, result: Result, view: Truth) -> str:
        return "" if self._is_met else "the mission ended without it"


class InOrder(Monitor):
    """Other things may come between. One event stands for one step, and so does one spell of a state being true."""

    def __init__(self, steps: Sequence[Moment]) -> None:
        self.steps = steps
        self._onsets = [Occurrences(step) for step in steps]
        self._reached, self._reached_at = 0, 0.0

    def hear(self, cue: Event | Truth, time: float) -> str:
        is_new = [onset.at(cue) for onset in self._onsets]
        first = self._reached
        while self._reached < len(self.steps):
            step, earlier = self.steps[self._reached], self.steps[: self._reached]
            # After an event, a state need only hold. After a state, or for a second time, it has to turn true.
            may_hold_already = not earlier or (isinstance(earlier[-1], Happening) and step not in earlier)
            has_come = is_met(step, cue) if may_hold_already else is_new[self._reached]
            if not has_come or step in earlier[first:]:
                break
            self._reached, self._reached_at = self._reached + 1, time
            if isinstance(cue, Event):
                break
        return ""

    def conclude(self, result: Result, view: Truth) -> str:
        if self._reached == len(self.steps):
            return ""
        after = f" after '{self.steps[self._reached - 1].text}' at {self._reached_at:g} s" if self._reached else ""
        return f"step {self._reached + 1}, '{self.steps[self._reached].text}', did not happen{after}"


class Response(Monitor):
    """Each time that the cause occurs, the effect must follow in time. An effect that held beforehand shows nothing."""

    def __init__(self, cause: Moment, effect: Moment, within: float) -> None:
        self.was_tested = False
        self._cause, self._effect, self._within = Occurrences(cause), effect, within
        self._waiting_since: float | None = None
        self._effect_held = False

    def hear(self, cue: Event | Truth, time: float) -> str:
        was_waiting = self._waiting_since is not None
        if self._cause.at(cue) and not was_waiting:
            self.was_tested, self._waiting_since = self.was_tested or not self._effect_held, time
        if not isinstance(cue, Event):
            self._effect_held = self._effect.surely_holds(cue)
            self.was_tested = self.was_tested or (self._waiting_since is not None and not self._effect_held)
        # An event is not its own effect.
        if self._waiting_since is None or (isinstance(cue, Event) and not was_waiting):
            return ""
        deadline = self._waiting_since + self._within
        if time <= deadline + TIME_EPSILON_S and is_met(self._effect, cue):
            self.strain, self._waiting_since = max(self.strain or 0.0, time - self._waiting_since), None
        elif not isinstance(cue, Event) and _is_past(time, deadline):
            return f"there was no response in time to the cause at {self._waiting_since:g} s"
        return ""

    def conclude(self, result: Result, view: Truth) -> str:
        if self._waiting_since is None:
            return ""
        return f"the mission ended with no response to the cause at {self._waiting_since:g} s"


def numeric_metrics(result: Result) -> dict[str, Any]:
    """Return the nodes' metrics that are numbers, with nested ones under dotted names."""
    found: dict[str, Any] = {}
    pending = [(str(name), value) for name, value in result.as_dict()["metrics"].items()]
    for name, value in pending:
        if isinstance(value, dict):
            pending += [(f"{name}.{key}", part) for key, part in value.items()]
        elif isinstance(value, numbers.Real):
            found[name] = int(value) if isinstance(value, bool) else value
    return found


@dataclass
class Bounds(Monitor):
    metric: str
    lowest: float
    highest: float

    def conclude(self, result: Result, view: Truth) -> str:
        metrics = {**numeric_metrics(result), **{name: getattr(result, name) for name in RESULT_METRICS}}
        if self.metric not in metrics:
            return f"the run has no such number{suggest(self.metric, metrics) or '; it has ' + ', '.join(metrics)}"
        value = metrics[self.metric]
        self.strain = max(value - self.highest, self.lowest - value)
        if self.lowest <= value <= self.highest:
            return ""
        broken = self.lowest if value < self.lowest else self.highest
        return f"it was {format_beside(value, broken, 6, 'g')}"
