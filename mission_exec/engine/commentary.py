"""Tells an operator which actions start and fail. The terminal and the ROS log both use it."""

from __future__ import annotations

import collections
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .events import Event
from .kinds import kind_of

if TYPE_CHECKING:
    from .executive import Executive

#: Takes the mission's time, the line, and whether it tells of trouble.
ShowLine = Callable[[float, str, bool], None]

#: How many of a node's repeated failures are shown before the rest are counted: with one message, and in all.
_MOST_ALIKE, _MOST_SHOWN = 3, 12
_FIRST_SUMMARY_S, _LONGEST_SUMMARY_S = 10.0, 600.0
#: After this long without a failure, the next one is news again.
_QUIET_S = 30.0
#: An action that keeps failing is announced only once an attempt has lasted this long.
_LONG_ATTEMPT_S = 5.0


@dataclass
class _Repeats:
    """One node's recent failures for one reason."""

    last: Event
    summary_at: float
    interval_s: float = _FIRST_SUMMARY_S
    shown: collections.Counter[str] = field(default_factory=collections.Counter)
    not_shown: int = 0

    @property
    def has_shown_enough(self) -> bool:
        return self.shown[self.last.message] >= _MOST_ALIKE or self.shown.total() >= _MOST_SHOWN


class Commentary:
    """Shows a failure where it arises, whatever the tree then does with it. One that keeps coming is counted.

    A condition that says no has not failed in this sense, nor has a node that passes on its child's failure.
    """

    def __init__(self, show: ShowLine) -> None:
        self._show = show
        self._actions: set[str] = set()
        self._conditions: set[str] = set()
        self._fail_nodes: set[str] = set()
        self._last_cause = ""
        #: The actions whose start has been shown, each with how long it had run at the last tick.
        self._announced: dict[str, float] = {}
        self._repeats: dict[tuple[str, str], _Repeats] = {}

    def on_start(self, executive: Executive) -> None:
        nodes = executive.mission.nodes
        self._actions = {path for path, node in nodes.items() if kind_of(node.node_type) == "action"}
        self._conditions = {path for path, node in nodes.items() if kind_of(node.node_type) == "condition"}
        self._fail_nodes = {path for path, node in nodes.items() if node.node_type.type_name == "fail"}
        self._announced, self._repeats = {}, {}

    def on_event(self, event: Event) -> None:
        """Take a `failed` or a `halted` event."""
        was_announced = self._announced.pop(event.node, None) is not None
        if event.kind == "halted":
            if was_announced:
                self._show(event.time, f"{_name_of(event)} halted", True)
        elif event.node in self._actions or (event.data["origin"] == event.node and not event.data["is_answer"]):
            # A handler hands a failure on by failing again with the same words.
            is_handed_on = event.node in self._fail_nodes and _cause_of(event) == self._last_cause
            if not is_handed_on:
                self._last_cause = _cause_of(event)
                self._show_or_count(event, was_announced)

    def on_tick(self, executive: Executive) -> None:
        self._last_cause = ""
        now = executive.context.time
        self._announce_starts(executive)
        for key, repeats in list(self._repeats.items()):
            if now - repeats.last.time >= _QUIET_S:
                self._summarise(self._repeats.pop(key), now)
            elif now >= repeats.summary_at:
                self._summarise(repeats, now)
                repeats.interval_s = min(2 * repeats.interval_s, _LONGEST_SUMMARY_S)
                repeats.summary_at = now + repeats.interval_s

    def on_end(self, seconds: float) -> None:
        for repeats in self._repeats.values():
            self._summarise(repeats, seconds)

    def _announce_starts(self, executive: Executive) -> None:
        keep_failing = {path for (path, _), repeats in self._repeats.items() if repeats.has_shown_enough}
        announced = {}
        for node in executive.running_leaves():
            if node.children or node.is_routine:
                continue
            if self._announced.get(node.path, math.inf) > node.elapsed:
                if node.path in keep_failing and node.elapsed < _LONG_ATTEMPT_S:
                    continue
                self._show(executive.context.time, f"{node.name}: {node.feedback_message}".removesuffix(": "), False)
            announced[node.path] = node.elapsed
        self._announced = announced

    def _show_or_count(self, event: Event, was_announced: bool) -> None:
        key = (event.node, event.reason)
        if key not in self._repeats:
            self._repeats[key] = _Repeats(event, summary_at=event.time + _FIRST_SUMMARY_S)
        repeats = self._repeats[key]
        repeats.last = event
        # A condition that cannot tell is asked again at every tick, and the first time says it all.
        is_asked_again = event.node in self._conditions and bool(repeats.shown)
        if is_asked_again or (repeats.has_shown_enough and not was_announced):
            repeats.not_shown += 1
            return
        repeats.shown[event.message] += 1
        self._show(event.time, f"{_name_of(event)} failed: {_cause_of(event)}", True)

    def _summarise(self, repeats: _Repeats, seconds: float) -> None:
        if repeats.not_shown:
            times = "once more" if repeats.not_shown == 1 else f"{repeats.not_shown} more times"
            self._show(seconds, f"{_name_of(repeats.last)} failed {times}: {_cause_of(repeats.last)}", True)
            repeats.not_shown = 0


def _name_of(event: Event) -> str:
    return event.node.rpartition("/")[2]


def _cause_of(event: Event) -> str:
    return f"{event.reason}: {event.message}" if event.message else event.reason
