"""What happened in a recorded run, without the answers that conditions give again at every tick."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, NamedTuple

from ..engine.events import Event, tell

if TYPE_CHECKING:
    from .recording import RecordedTick

#: A run header's description of each node.
Nodes = Mapping[str, Mapping[str, Any]]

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


def label(path: str, nodes: Nodes) -> str:
    """Name a node by where it is written, which is shorter than its path and easier to look up."""
    node = nodes.get(path)
    return path if node is None else f"{node['name']} ({PurePath(node['file']).name}:{node['line']})"


def describe(event: Event, nodes: Nodes) -> str:
    if event.kind in _VERBS:
        return f"{_VERBS[event.kind]} {event.message}"
    if event.kind == "command":
        return f"command: {': '.join(filter(None, (event.reason, str(event.data.get('cause', '')), event.message)))}"
    name = label(event.node, nodes)
    if event.kind == "halted":
        by = str(event.data.get("by"))
        return f"{name} was halted by {label(by, nodes) if by in nodes else f'the end of the mission ({by})'}"
    if event.kind == "decision":
        return f"{name}: {event.message}"
    if event.kind in ("warning", "error") and event.node:
        return f"{event.kind}: {name}: {': '.join(filter(None, (event.reason, event.message)))}"
    return event.message if event.kind == "log" else tell(event._replace(node=name))


class Timeline:
    """Of a node that starts and ends within a tick, only a result that differs from its last is told."""

    def __init__(self, nodes: Nodes) -> None:
        self.lines: list[Line] = []
        self._nodes = nodes
        self._last_results: dict[str, tuple[str, str]] = {}
        self._said_last_tick: set[tuple[str, str]] = set()

    def add(self, tick: RecordedTick) -> None:
        if tick.repeats:
            return
        started: dict[str, int] = {}
        within_tick: set[int] = set()
        for index, event in enumerate(tick.events):
            if event.kind == "started":
                started[event.node] = index
            elif event.kind in ("succeeded", "failed", "halted") and event.node in started:
                within_tick |= {started.pop(event.node), index}
        said: set[tuple[str, str]] = set()
        for index, event in enumerate(tick.events):
            # A selector may log the sentence that it has just published, and a `log` may be ticked again and again.
            words = (event.node, event.message)
            is_echo = event.kind == "log" and (words in said or words in self._said_last_tick)
            if self._is_news(event, index in within_tick) and not is_echo:
                self.lines.append(Line.of(event, self._nodes))
            said.add(words)
        self._said_last_tick = said

    def _is_news(self, event: Event, is_within_tick: bool) -> bool:
        if event.kind not in ("started", "succeeded", "failed", "halted"):
            return not event.data.get("brief")
        node = self._nodes.get(event.node, {})
        is_origin = event.data.get("origin") == event.node
        if not is_within_tick:
            self._last_results.pop(event.node, None)
            return node.get("kind") == "action" or is_origin
        if event.kind == "started" or (node.get("type") in ("log", "set", "succeed") and not is_origin):
            return False
        before, self._last_results[event.node] = self._last_results.get(event.node), (event.kind, event.reason)
        return (node.get("kind") in ("action", "condition") or is_origin) and before != (event.kind, event.reason)
