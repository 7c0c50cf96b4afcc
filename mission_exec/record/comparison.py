"""Tells whether a replayed tick did what the recorded one did."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..engine.events import Event, best_option
from ..geometry import Pose, Velocity
from ..values import as_json, as_text
from .timeline import Nodes, describe

#: Another processor may round otherwise. The inputs are the recorded ones, so such errors do not add up.
_TOLERANCE = 1e-6
_NODE_STEPS = ("started", "succeeded", "failed", "halted")
_SENT = ("call", "cancel", "publish")
_MOST_LINES = 8
#: A long line keeps so many characters of its start, and so many on each side of where it differs.
_LINE_START, _AROUND_DIFFERENCE = 100, 80
#: Their options are their children's names, so their choice shows better in the action that it starts.
_BY_POSITION = ("fallback", "reactive_fallback", "round_robin", "recovery")
_WITHOUT_EFFECT = ("set", "succeed")


@dataclass(frozen=True)
class Difference:
    """The first tick at which a replay did otherwise, with a line for each thing that only one side did."""

    tick: int
    time: float
    recorded: list[str]
    replayed: list[str]


class Side(NamedTuple):
    """What one of the two runs did in a tick."""

    events: Sequence[Event]
    commands: Sequence[Velocity]
    nodes: Nodes


class Comparison:
    """The same tree must take every step as it did. Another has other nodes, so only what it does counts: its actions,
    what it sends, its commands, and the choices of the selectors that both have.
    """

    def __init__(self, *, is_other_tree: bool, is_changed: bool, is_same_release: bool) -> None:
        self._is_other_tree, self.is_changed = is_other_tree, is_changed
        # Another release may word a message otherwise.
        self._compares_text = is_changed and is_same_release

    def find(self, recorded: Side, replayed: Side) -> tuple[list[str], list[str]] | None:
        """Return what each side did that the other did not, or None if they agree."""
        shared = recorded.nodes.keys() & replayed.nodes.keys() if recorded.events or replayed.events else set()
        facts = [
            [fact for event in side.events if (fact := self._fact(event, side.nodes, shared))]
            for side in (recorded, replayed)
        ]
        do_events_agree = is_close(*facts)
        if do_events_agree and is_close(_net(recorded.commands), _net(replayed.commands)):
            return None
        if do_events_agree:
            return [_tell_commands(recorded.commands)], [_tell_commands(replayed.commands)]
        return _only_in(recorded, replayed), _only_in(replayed, recorded)

    def _fact(self, event: Event, nodes: Nodes, shared: set[str]) -> list[Any] | None:
        kind, path = event.kind, event.node
        if kind in _SENT:
            return [kind, event.message, event.data]
        if kind == "state":
            return [kind, event.message]
        if kind in ("fault", "command") or (not path and kind != "error"):
            return None
        node = nodes.get(path, {})
        is_action = node.get("kind") == "action"
        text = event.message if self._compares_text and is_action and kind in ("started", "log") else ""
        told = [kind, event.reason, text, event.data.get("ports") if self.is_changed else None]
        if not self._is_other_tree:
            return [*told, path, event.data.get("scores")]
        if kind == "decision":
            return [kind, path, best_option(event)] if path in shared and node["type"] not in _BY_POSITION else None
        has_effect = is_action and node["type"] not in _WITHOUT_EFFECT and kind in (*_NODE_STEPS, "log")
        return [*told, node.get("type")] if has_effect or kind == "error" else None


def _net(commands: Sequence[Velocity]) -> Velocity:
    """The wheels go by a tick's last command. With none, the arbiter has stopped them before."""
    return commands[-1] if commands else Velocity()


def _tell_commands(commands: Sequence[Velocity]) -> str:
    linear, angular = _net(commands)
    return f"drives at {linear:.6g} m/s and {angular:.6g} rad/s" if linear or angular else "stands still"


def _only_in(side: Side, other: Side) -> list[str]:
    """Tell it in the fewest words that show a difference: the leaves' steps, then with their data, then every step."""
    for detail in range(3):
        own, others = _lines(side, detail), _lines(other, detail)
        if own != others:
            break
    found = own if set(own) == set(others) else [line for line in own if line not in others]
    more = [f"and {len(found) - _MOST_LINES} more"] if len(found) > _MOST_LINES else []
    return [*(_shortened(line, others) for line in found[:_MOST_LINES]), *more] or ["nothing else"]


def _shortened(line: str, others: list[str]) -> str:
    """A request may hold a whole path, and differ from the other side's only near its end."""
    differs_at = max((_common_length(line, other) for other in others), default=0)
    resumes_at = max(differs_at - _AROUND_DIFFERENCE, _LINE_START)
    ends_at = resumes_at + 2 * _AROUND_DIFFERENCE
    gap = " … " if resumes_at > _LINE_START else ""
    rest = " …" if len(line) > ends_at else ""
    return line[:_LINE_START] + gap + line[resumes_at:ends_at] + rest


def _common_length(first: str, second: str) -> int:
    for index, (own, other) in enumerate(zip(first, second, strict=False)):
        if own != other:
            return index
    return min(len(first), len(second))


def _lines(side: Side, detail: int) -> list[str]:
    lines = []
    for event in side.events:
        if event.kind not in ("fault", "command") and (detail == 2 or _is_told(event, side.nodes)):
            data = event.data.get("scores") or event.data.get("message") or event.data.get("ports")
            lines.append(describe(event, side.nodes) + (f" {as_text(as_json(data))}" if data and detail else ""))
    return lines


def _is_told(event: Event, nodes: Nodes) -> bool:
    node = nodes.get(event.node, {})
    if event.kind not in _NODE_STEPS or event.data.get("origin") == event.node:
        return True
    is_answer = node.get("kind") == "condition" and event.kind != "started"
    return is_answer or (node.get("kind") == "action" and node.get("type") != "log")


def is_close(first: Any, second: Any) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-12, abs_tol=_TOLERANCE) or (first != first and second != second)
    if isinstance(first, Pose) and isinstance(second, Pose):
        return is_close(first.as_list(), second.as_list())
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return first.keys() == second.keys() and all(is_close(value, second[key]) for key, value in first.items())
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(is_close, first, second))
    if hasattr(first, "tolist") and hasattr(second, "tolist"):
        return is_close(first.tolist(), second.tolist())
    return type(first) is type(second) and bool(first == second)
