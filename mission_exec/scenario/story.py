"""The events worth telling: those that led up to a broken expectation."""

from __future__ import annotations

import collections
from collections.abc import Collection

from ..engine.events import Event, best_option

_RECENT = 12
_FAULTS = 6


class Story:
    """Keeps the last faults and the last news of leaves. A condition that gives the same answer again is no news."""

    def __init__(self, leaves: Collection[str]) -> None:
        self._leaves = leaves
        self._recent: collections.deque[Event] = collections.deque(maxlen=_RECENT)
        self._faults: collections.deque[Event] = collections.deque(maxlen=_FAULTS)
        self._just_started: dict[str, Event] = {}
        self._last_instant_end: dict[str, tuple[str, str]] = {}

    def hear(self, event: Event) -> None:
        if event.kind == "command":
            return  # The fault that gave it says the same.
        if event.kind == "fault":
            self._faults.extend([] if event.data.get("brief") else [event])
        elif event.kind in ("log", "warning", "error", "state", "decision"):
            self._add_unless_echo(event)
        elif event.node not in self._leaves:
            if event.data.get("origin") == event.node:
                self._add_unless_echo(event)
        elif event.kind == "started":
            self._just_started[event.node] = event
        else:
            self._hear_end(event)

    def _add_unless_echo(self, event: Event) -> None:
        last = self._recent[-1] if self._recent else None
        is_choice = last is not None and last.kind == event.kind == "decision" and last.node == event.node
        if last is not None and is_choice and best_option(last) == best_option(event):
            self._recent[-1] = event
        elif last is None or not event.message or (last.tick, last.message) != (event.tick, event.message):
            self._recent.append(event)

    def _hear_end(self, event: Event) -> None:
        was_instant = self._just_started.pop(event.node, None) is not None
        if not was_instant or self._last_instant_end.get(event.node) != (event.kind, event.reason):
            self._recent.append(event)
        self._last_instant_end[event.node] = (event.kind, event.reason) if was_instant else ("", "")

    def end_tick(self) -> None:
        self._recent.extend(self._just_started.values())
        self._just_started.clear()

    def so_far(self) -> list[Event]:
        return sorted([*self._faults, *self._recent, *self._just_started.values()], key=lambda event: event.sequence)
