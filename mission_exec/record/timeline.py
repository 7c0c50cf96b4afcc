"""What happened in a recorded run, without the answers that conditions give again at every tick."""

from __future__ import annotations

import collections
import math
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, NamedTuple

from ..engine.events import Event, best_option, tell

if TYPE_CHECKING:
    from .recording import RecordedTick

#: A run header's description of each node.
Nodes = Mapping[str, Mapping[str, Any]]

_SAME_CHOICE_S = 2.0
_STEPS = ("started", "succeeded", "failed", "halted")
_VERBS = {"call": "calls", "cancel": "cancels", "publish": "publishes on"}


class Line(NamedTuple):
    """One thing that happened. `kind` is an event's, and `node` a path."""

    tick: int
    time: float
    kind: str
    node: str
    text: str

    @classmethod
    def of(cls, event: Event, nodes: Nodes) -> Line:
        return cls(event.tick, event.time, event.kind, event.node, describe(event, nodes))


def label(path: str, nodes: Nodes, is_placed: bool = True) -> str:
    """Name a node by where it is written, which is shorter than its path and easier to look up."""
    node = nodes.get(path)
    if node is None:
        return path
    return f"{node['name']} ({PurePath(node['file']).name}:{node['line']})" if is_placed else str(node["name"])


def describe(event: Event, nodes: Nodes, *, is_placed: bool = True) -> str:
    if event.kind in _VERBS:
        return f"{_VERBS[event.kind]} {event.message}"
    if event.kind == "command":
        return f"command: {': '.join(filter(None, (event.reason, str(event.data.get('cause', '')), event.message)))}"
    name = label(event.node, nodes, is_placed)
    if event.kind == "halted":
        by = str(event.data.get("by"))
        return (
            f"{name} was halted by {label(by, nodes, is_placed) if by in nodes else f'the end of the mission ({by})'}"
        )
    if event.kind == "decision":
        return f"{name}: {event.message}"
    if event.kind in ("warning", "error") and event.node:
        reason = "" if event.reason in event.message else f"{event.reason}: "
        return f"{event.kind}: {name}: {reason}{event.message}"
    return event.message if event.kind == "log" else tell(event._replace(node=name))


class Timeline:
    """A condition is told only when its answer changes, and what comes again in the very next tick is counted."""

    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes
        self._told: list[Line] = []
        self._times: collections.Counter[int] = collections.Counter()
        #: What the last tick had that may come again, each with the number of the line that first told of it.
        self._recurring: dict[tuple[str, ...], int] = {}
        self._last_answers: dict[str, tuple[str, str]] = {}
        self._last_choices: dict[str, tuple[float, str]] = {}
        self._count = 0

    @property
    def lines(self) -> list[Line]:
        return [
            line._replace(text=f"{line.text} ({self._times[number] + 1:,} times)") if number in self._times else line
            for number, line in enumerate(self._told)
        ]

    def add(self, tick: RecordedTick) -> None:
        if tick.is_after_gap:
            self._told.append(Line(tick.number, tick.time, "gap", "", "ticks before this one were lost"))
            self._count += 1
        if tick.repeats:
            self._times.update(self._recurring.values())
        else:
            self._told += [Line.of(event, self._nodes) for event in self.news_in(tick.events)]

    def news_in(self, events: Sequence[Event]) -> list[Event]:
        """Take the events of the next tick that does not just repeat the one before."""
        news, recurring, self._recurring = [], self._recurring, {}
        instants = _within_one_tick(events)
        # A selector may log the sentence that it has just published.
        sentences = {(event.node, event.message) for event in events if event.kind == "decision"}
        for index, event in enumerate(events):
            is_copy = event.kind == "log" and (event.node, event.message) in sentences
            if is_copy or not self._is_news(event, index in instants):
                continue
            key = (event.kind, event.node, event.reason, event.message if event.kind == "log" else "")
            may_recur = event.kind in ("log", "warning") or index in instants
            if may_recur and key in recurring:
                self._recurring[key] = recurring[key]
                self._times[recurring[key]] += 1
                continue
            if may_recur and self._nodes.get(event.node, {}).get("kind") != "condition":
                self._recurring[key] = self._count
            news.append(event)
            self._count += 1
        return news

    def _is_news(self, event: Event, is_instant: bool) -> bool:
        if event.kind == "decision":
            return self._is_new_choice(event)
        if event.kind not in _STEPS:
            return not event.data.get("brief")
        node = self._nodes.get(event.node, {})
        is_origin = event.data.get("origin") == event.node
        if node.get("is_routine"):
            return is_origin
        if not is_instant:
            return node.get("kind") == "action" or is_origin
        if event.kind == "started":
            return False
        if node.get("kind") == "condition":
            before, self._last_answers[event.node] = self._last_answers.get(event.node), (event.kind, event.reason)
            return before != (event.kind, event.reason)
        if is_origin:
            return not event.data.get("is_answer")
        return node.get("kind") == "action" and node.get("type") not in ("log", "set", "succeed")

    def _is_new_choice(self, decision: Event) -> bool:
        """A selector may publish its scores at every tick."""
        told_at, told = self._last_choices.get(decision.node, (-math.inf, ""))
        self._last_choices[decision.node] = (decision.time, best_option(decision))
        return best_option(decision) != told or decision.time - told_at > _SAME_CHOICE_S


def _within_one_tick(events: Sequence[Event]) -> set[int]:
    """Return the places of the starts and ends of the nodes that did both."""
    started: dict[str, int] = {}
    found: set[int] = set()
    for index, event in enumerate(events):
        if event.kind == "started":
            started[event.node] = index
        elif event.kind in _STEPS and event.node in started:
            found |= {started.pop(event.node), index}
    return found
