"""The state of an emergency stop that several programs may publish. Any source that is engaged stops the robot."""

from __future__ import annotations

import math
from dataclasses import dataclass

#: A source is forgotten no sooner than this after its last message, and only once its publisher has gone.
_FORGET_AFTER_S = 1.0
#: Where publishers cannot be told apart, "engaged" outlasts the others' "released" for this long.
_ANONYMOUS_HOLD_S = 2.0
#: So many messages in a row, each within the age limit, show a source that sends all the time.
_STREAM_LENGTH = 3


@dataclass
class _Source:
    publisher: bytes | None
    sequence_number: int | None
    is_engaged: bool = False
    heard_at: float = -math.inf
    messages_in_a_row: int = 0


class StopSources:
    """Times are seconds on a steady clock. `max_age` is how long a source that sends all the time may be silent."""

    def __init__(self, max_age: float) -> None:
        #: How many publishers the topic has now.
        self.publishers = 1
        self._max_age = max_age
        self._sources: list[_Source] = []
        self._anonymous_hold_until = -math.inf

    def note(self, is_engaged: bool, at: float, publisher: bytes | None, sequence_number: int | None) -> None:
        source = self._find(is_engaged, publisher, sequence_number)
        if source is None:
            source = _Source(publisher, sequence_number)
            self._sources.append(source)
        source.messages_in_a_row = source.messages_in_a_row + 1 if at - source.heard_at <= self._max_age else 1
        source.is_engaged, source.heard_at, source.sequence_number = is_engaged, at, sequence_number
        if is_engaged and publisher is None and sequence_number is None and self.publishers > 1:
            self._anonymous_hold_until = at + _ANONYMOUS_HOLD_S

    def state(self, now: float) -> tuple[bool, float] | None:
        """Return whether the stop is engaged, and as of when that is known; or None before the first message."""
        if not self._sources:
            return None
        is_engaged = now < self._anonymous_hold_until or any(source.is_engaged for source in self._sources)
        streams = [source.heard_at for source in self._sources if source.messages_in_a_row >= _STREAM_LENGTH]
        if streams and math.isfinite(self._max_age):
            return is_engaged, min(streams)
        return is_engaged, max(source.heard_at for source in self._sources)

    def forget_departed(self, now: float) -> None:
        """The last source is kept: a stop whose publisher has exited stays as it was left."""
        while len(self._sources) > max(self.publishers, 1):
            quietest = min(self._sources, key=lambda source: source.heard_at)
            # One that has died first goes stale, which pauses the mission.
            wait = _FORGET_AFTER_S + (self._max_age if math.isfinite(self._max_age) else 0.0)
            if now - quietest.heard_at < wait:
                return
            self._sources.remove(quietest)

    def _find(self, is_engaged: bool, publisher: bytes | None, sequence_number: int | None) -> _Source | None:
        if publisher is not None or sequence_number is None:
            return next((source for source in self._sources if source.publisher == publisher), None)
        # Each publisher numbers its own messages, so this one continues the count that is nearest below it. Among
        # equals it goes to a source that says the same, so that one source's release never ends another's press.
        earlier = [source for source in self._sources if (source.sequence_number or 0) < sequence_number]
        if not earlier:
            return None
        nearest = max(earlier, key=lambda source: (source.sequence_number, source.is_engaged == is_engaged))
        skips_messages = nearest.sequence_number != sequence_number - 1
        return None if skips_messages and len(self._sources) < self.publishers else nearest
