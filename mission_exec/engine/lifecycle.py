"""The states of a mission, and the moves between them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

from transitions import Machine

State = Literal["ready", "running", "paused", "stopping", "ended"]
Trigger = Literal["start", "pause", "resume", "stop", "end"]

_STATES = ["ready", "running", "paused", "stopping", "ended"]
_TRANSITIONS = [
    {"trigger": "start", "source": "ready", "dest": "running"},
    {"trigger": "pause", "source": "running", "dest": "paused"},
    {"trigger": "resume", "source": "paused", "dest": "running"},
    {"trigger": "stop", "source": ["ready", "running", "paused"], "dest": "stopping"},
    {"trigger": "end", "source": "stopping", "dest": "ended"},
]


class Lifecycle:
    """The model of a `transitions` machine. A trigger that the state does not allow does nothing."""

    state: State
    trigger: Callable[[Trigger], bool]

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.machine = Machine(
            model=self,
            states=_STATES,
            transitions=_TRANSITIONS,  # type: ignore[arg-type]
            initial="ready",
            auto_transitions=False,
            ignore_invalid_triggers=True,
            after_state_change=on_change,
        )

    def fire(self, trigger: Trigger) -> bool:
        """Return whether the trigger was allowed, and so changed the state."""
        return trigger in self.machine.get_triggers(self.state) and self.trigger(trigger)
