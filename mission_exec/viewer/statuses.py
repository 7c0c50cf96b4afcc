"""Each node's status, from the events. A node keeps its last result, marked as earlier once its parent has moved on."""

from __future__ import annotations

import collections
from collections.abc import Container, Iterable, Sequence
from typing import Any

from ..engine.events import Event
from .history import History

_STATUS_AFTER = {"started": "running", "succeeded": "success", "failed": "failure", "halted": "halted"}
_LONGEST_MESSAGE = 500


class Statuses:
    def __init__(self, paths: Iterable[str], history: History) -> None:
        self._history = history
        self._shown: dict[str, dict[str, Any]] = {}
        #: The nodes that had news when there last was any. A tick that only repeats that one is not noted.
        self._ticked_last: Container[str] = ()
        self._children: dict[str, list[str]] = collections.defaultdict(list)
        for path in paths:
            self._children[path.rpartition("/")[0]].append(path)

    def note(self, events: Sequence[Event], tick: int, time: float) -> None:
        last = {event.node: event for event in events if event.kind in _STATUS_AFTER}
        errors = {event.node: event for event in events if event.kind == "error"}
        for path, event in (last | errors).items():
            status, shown = _STATUS_AFTER.get(event.kind, "error"), self._shown.get(path, {})
            is_same = (shown.get("status"), shown.get("reason")) == (status, event.reason) and "is_earlier" not in shown
            if status == "running" or not (is_same and path in self._ticked_last):
                facts = {"status": status, "reason": event.reason, "time": time, **event.data}
                message = "" if status == "running" else event.message[:_LONGEST_MESSAGE]
                last_failure = (
                    shown.get("last_failure") if status not in ("failure", "error") else [time, event.reason, message]
                )
                self._show(path, {**facts, "message": message, "last_failure": last_failure}, tick)
        self._ticked_last = last
        for event in events:
            if event.kind == "started":
                for child in self._children.get(event.node, ()):
                    if child not in last:
                        self._mark_earlier(child, tick)

    def _mark_earlier(self, path: str, tick: int) -> None:
        shown = self._shown.get(path)
        if shown is not None and "is_earlier" not in shown:
            self._show(path, {**shown, "is_earlier": True}, tick)
            for child in self._children.get(path, ()):
                self._mark_earlier(child, tick)

    def _show(self, path: str, shown: dict[str, Any], tick: int) -> None:
        self._shown[path] = shown
        self._history.set(f"node/{path}", shown, tick)
