"""The way in for all that a run cannot work out for itself: what the robot says, and when a thread has ended.

`Tape` lets it all through. A recording's tape also copies it, and a replay's gives the copies in its place.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

Value = TypeVar("Value")

_UNREAD = object()


class Attempt(NamedTuple):
    """What some work returned, or else what it raised."""

    value: Any = None
    problem: BaseException | None = None

    @classmethod
    def at(cls, work: Callable[[], Any]) -> Attempt:
        try:
            return cls(work())
        except (Exception, SystemExit) as problem:
            return cls(None, problem)

    def result(self) -> Any:
        if self.problem is not None:
            raise self.problem
        return self.value


class Signal:
    """A value that lasts until it changes, such as whether a job is done. Only its changes are recorded."""

    __slots__ = ("key", "last")

    def __init__(self, key: str) -> None:
        self.key = key
        self.last: Any = _UNREAD


class Tape:
    """Within a tick, the reads of each key are counted, so that a change in the middle of one is replayed there."""

    is_replay = False
    #: The thread whose reads are the tree's own. It is None while an observer has its turn.
    thread: int | None = None

    def signal(self, key: str) -> Signal:
        return Signal(key)

    def follow(self, signal: Signal, value: Value) -> Value:
        """Return a signal's value."""
        return value

    def happen(self, key: str, value: Value | None) -> Value | None:
        """Return what happens at this very read, or None for nothing."""
        return value

    def intervene(self, key: str, work: Callable[[], Any] | None) -> Callable[[], Any] | None:
        """Return the work, if any, whose outcome comes from outside the run. A replay's only gives that outcome."""
        return work

    def new_key(self, kind: str) -> str:
        """Return a key for something that begins now, which a changed mission has a fair chance of sharing."""
        return kind
