"""The chain of causes behind a run's outcome.

Each running node gathers the trouble below it. One that succeeds has overcome that, and it is dropped. One that fails
or is halted passes it up. What reaches the top is why the mission ended as it did.
"""

from __future__ import annotations

import collections
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..engine.events import Event
from .timeline import Line, Nodes, label

if TYPE_CHECKING:
    from .recording import RecordedTick

_FIRST_KEPT, _LAST_KEPT = 4, 12
#: A fault that ended this long before a trouble may still be its cause.
_LINGERS_S = 5.0
_SPELLS_KEPT = 1000


@dataclass
class _Spell:
    began: Event
    ended_at: float = math.inf


class Causes:
    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes
        #: By node; the mission's own is under "".
        self._troubles: dict[str, list[Event]] = collections.defaultdict(list)
        self._spells: collections.deque[_Spell] = collections.deque(maxlen=_SPELLS_KEPT)
        self._running: dict[str, Event] = {}
        #: Each condition's last "no". That is no trouble, unless it is what the mission failed for.
        self._answers: dict[str, Event] = {}
        self._last_success: Event | None = None
        #: What came just before the mission began to stop, or is holding it now.
        self._outside: dict[str, Event] = {}
        self._stopped: Event | None = None
        self._last_tick: RecordedTick | None = None

    def add(self, tick: RecordedTick) -> None:
        self._last_tick = tick
        for event in () if tick.repeats else tick.events:
            if event.node in self._nodes:
                self._hear_node(event)
            else:
                self._hear_mission(event)

    def _hear_node(self, event: Event) -> None:
        path, kind = event.node, event.kind
        is_action = self._nodes[path]["kind"] == "action"
        if kind == "started":
            self._running |= {path: event} if is_action else {}
        elif kind == "error" or event.reason in ("cleanup_failed", "cleanup_timeout"):
            self._note("", event)
        elif kind == "warning":
            self._note(path, event)
        elif kind in ("succeeded", "failed", "halted"):
            self._running.pop(path, None)
            below, parent = self._troubles.pop(path, []), path.rpartition("/")[0]
            if kind == "succeeded":
                self._last_success = event if is_action and self._stopped is None else self._last_success
                return
            is_own = event.data.get("origin") == path if kind == "failed" else is_action
            if is_own and event.data.get("is_answer"):
                self._answers[path], is_own = event, False
            for trouble in [*below, event] if is_own else below:
                self._note(parent, trouble)

    def _hear_mission(self, event: Event) -> None:
        if event.kind == "fault" and event.reason == "began":
            self._spells.append(_Spell(event))
        elif event.kind == "fault":
            same = (spell for spell in self._spells if spell.began.data.get("name") == event.data.get("name"))
            if spell := next((spell for spell in same if spell.ended_at == math.inf), None):
                spell.ended_at = event.time
        elif event.kind == "command" and event.reason == "resume":
            self._outside.pop("pause", None)
            self._outside.pop("emergency_stop", None)
        elif event.kind == "command" or event.reason in ("emergency_stop", "cancel_unconfirmed"):
            self._outside.setdefault(event.reason, event)
        elif event.kind == "error":
            self._note("", event)
        elif event.kind == "state" and event.message == "stopping":
            self._stopped = event

    def _note(self, path: str, event: Event) -> None:
        """Of many, the first few and the last few tell most."""
        troubles = self._troubles[path]
        troubles.append(event)
        if len(troubles) > _FIRST_KEPT + 1 + _LAST_KEPT:
            first, second = troubles[_FIRST_KEPT : _FIRST_KEPT + 2]
            count = first.data.get("left_out", 1) + second.data.get("left_out", 1)
            gap = first._replace(kind="log", node="", message=f"... and {count:,} more", data={"left_out": count})
            troubles[_FIRST_KEPT : _FIRST_KEPT + 2] = [gap]

    def chain(self, result: Mapping[str, Any] | None) -> list[Line]:
        """Return the causes, oldest first, and then the outcome. With no result, say how things stood at the cut."""
        tick = self._last_tick
        if tick is None:
            return []
        if result is not None and result["outcome"] == "success":
            events = [self._last_success] if self._last_success else []
        else:
            events = [*self._standing_troubles(), *self._outside.values(), *self._running.values()]
            if result is not None and (last := self._answers.get(result["node"])):
                events += [answer for answer in self._answers.values() if answer.tick == last.tick]
            # A mission that ran out of time, or was cut, may have been held up by a fault that nothing noticed.
            times = [event.time for event in events] + [(self._stopped or tick).time]
            events += [spell.began for spell in self._spells if _covers(spell, times)]
        lines = [Line.of(event, self._nodes) for event in sorted(events, key=lambda event: event.sequence)]
        if result is None:
            doing = ", ".join(label(path, self._nodes) for path in self._running) or "nothing"
            return [*lines, Line(tick.number, tick.time, "cut", "", f"the recording ends here; running: {doing}")]
        return [*lines, Line(tick.number, tick.time, "outcome", result["node"], self._tell_outcome(result))]

    def _standing_troubles(self) -> list[Event]:
        """A halt is trouble only where it came with a failure or with the end: otherwise it was a change of plan."""
        troubles = [event for listed in self._troubles.values() for event in listed]
        bad_ticks = {event.tick for event in [*troubles, self._stopped] if event and event.kind != "halted"}
        return [event for event in troubles if event.kind != "halted" or event.tick in bad_ticks]

    def _tell_outcome(self, result: Mapping[str, Any]) -> str:
        if result["outcome"] == "success":
            return "so the mission succeeded"
        where = f", from {label(result['node'], self._nodes)}" if result["node"] else ""
        return f"so the mission ended as {result['outcome']} ({result['reason']}){where}"


def _covers(spell: _Spell, times: list[float]) -> bool:
    return any(spell.began.time <= time <= spell.ended_at + _LINGERS_S for time in times)
