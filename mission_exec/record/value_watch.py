"""Follows what a tree holds, for people to look at: variables, ports, feedback and layers. It never changes a run."""

from __future__ import annotations

import itertools
import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..engine.executive import Executive
from ..engine.subtree import Subtree
from ..geometry import Pose, Velocity
from ..navigation.grid import OccupancyGrid
from ..robot.failure import Failure
from ..robot.observation import Scan
from .drawings import drawing_of

_LONGEST, _MOST_ITEMS, _DEEPEST, _MOST_VARIABLES = 300, 12, 3, 500
_UNCHANGING = frozenset({bool, int, float, str, type(None), Pose})
_UNSEEN = object()


def brief(value: Any, depth: int = 0) -> str:
    """Return a short text for any value, in a bounded time. No method of an unknown object is called."""
    if isinstance(value, str):
        return _shortened(value)
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, int):
        return str(value) if value.bit_length() < 200 else "a huge number"
    if isinstance(value, numbers.Real):
        return f"{float(value):.6g}"
    if isinstance(value, Pose) or value is None:
        return str(value or "nothing")
    if isinstance(value, np.ndarray):
        is_small = value.size <= _MOST_ITEMS and value.dtype.kind in "biuf"
        return (
            brief(value.tolist(), depth) if is_small else f"array of {' x '.join(map(str, value.shape))} {value.dtype}"
        )
    if isinstance(value, dict | list | tuple | set | frozenset) and not isinstance(value, Velocity):
        return _brief_items(value, depth)
    return _brief_object(value)


def _brief_items(items: Any, depth: int) -> str:
    shown = _MOST_ITEMS if depth < _DEEPEST else 0
    if isinstance(items, dict):
        first = itertools.islice(items.items(), shown)
        parts, form = (f"{brief(key, _DEEPEST)}: {brief(item, depth + 1)}" for key, item in first), "{%s}"
    else:
        parts, form = (brief(item, depth + 1) for item in itertools.islice(items, shown)), "[%s]"
    kept: list[str] = []
    for part in parts:
        kept.append(part)
        if sum(map(len, kept)) > _LONGEST:
            break
    rest = [f"… {len(items):,} in all"] if len(kept) < len(items) else []
    return form % ", ".join([_shortened(", ".join(kept)), *rest] if kept else rest)


def _brief_object(value: Any) -> str:
    if isinstance(value, Velocity):
        return f"{value.linear:.2f} m/s, {value.angular:.2f} rad/s"
    if isinstance(value, Scan):
        return f"{len(value.ranges)} beams"
    if isinstance(value, OccupancyGrid):
        return f"{value.cells.shape[1]} x {value.cells.shape[0]} cells"
    if type(value) is Failure:
        return _shortened(str(value))
    return f"<{type(value).__name__}>"


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


class ValueWatch:
    """The keys are `says/PATH`, `ports/PATH`, `variables/SCOPE` and `layer/NAME`. A scope is a subtree's path."""

    def __init__(self, executive: Executive) -> None:
        self._context, self._nodes = executive.context, executive.nodes()
        self._with_ports = [node for node in self._nodes if node.blueprint.ports]
        self._scopes = {"": executive.variables}
        self._scopes |= {node.path: node.inner.variables for node in self._nodes if isinstance(node, Subtree)}
        self._feedback: list[Any] = [""] * len(self._nodes)
        self._layers: dict[str, Any] = {}
        #: For each key, the values that were last seen, and their texts.
        self._seen: dict[str, tuple[dict[Any, Any], dict[str, str]]] = {}

    def changes(self) -> dict[str, Any]:
        """Return what differs from the last call. A layer that has been taken away is None."""
        found: dict[str, Any] = {}
        feedback = [node.feedback_message for node in self._nodes]
        for node, now, before in zip(self._nodes, feedback, self._feedback, strict=True):
            if now is not before and brief(now) != brief(before):
                found[f"says/{node.path}"] = brief(now)
        self._feedback = feedback
        for path, scope in self._scopes.items():
            self._compare(f"variables/{path}", scope, found)
        for node in self._with_ports:
            if node._ports_read:
                self._compare(f"ports/{node.path}", node._ports_read, found)
        return found | dict(self._new_layers())

    def _compare(self, key: str, values: Mapping[Any, Any], found: dict[str, Any]) -> None:
        before, texts_before = self._seen.get(key) or ({}, {})
        now, texts = dict(itertools.islice(values.items(), _MOST_VARIABLES)), {}
        for name, value in now.items():
            is_same = type(value) in _UNCHANGING and before.get(name, _UNSEEN) is value
            texts[str(name)] = texts_before[str(name)] if is_same else brief(value)
        self._seen[key] = (now, texts)
        if texts != texts_before:
            found[key] = texts

    def _new_layers(self) -> Iterator[tuple[str, Any]]:
        for name, drawn in tuple(self._context._layers.items()):
            if drawn is not self._layers.get(name):
                self._layers[name] = drawn
                yield f"layer/{name}", drawing_of(drawn[0])
