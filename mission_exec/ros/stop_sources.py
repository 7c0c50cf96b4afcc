"""The state of an emergency stop that several programs may publish. Any source that is engaged stops the robot.

Kilted's rclpy says who sent a message. Jazzy's gives only each sender's count of its messages, so there a source is
told by its count, and every doubt is settled in favour of staying stopped. Humble's gives neither.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

#: The graph may list a publisher this much later than its first message, and no source is forgotten any sooner.
_GRAPH_DELAY_S = 1.0
#: Where publishers cannot be told apart, "engaged" outlasts the others' "released" for this long.
_ANONYMOUS_HOLD_S = 2.0
#: A source that says the same so often in a row, each time within the age limit, sends all the time.
_STREAM_REPEATS = 2


@dataclass(eq=False)
class _Source:
    publisher: bytes | None
    sequence_number: int | None
    first_heard_at: float
    is_engaged: bool = False
    heard_at: float = -math.inf
    repeats: int = 0
    #: The topic's publishers at its last message. It is one of them.
    candidates: set[bytes] = field(default_factory=set)

    @property
    def is_stream(self) -> bool:
        return self.repeats >= _STREAM_REPEATS


class StopSources:
    """Times are seconds on a steady clock. `max_age` is how long a source that sends all the time may be silent."""

    def __init__(self, max_age: float) -> None:
        self._max_age = max_age
        self._stream_gap = max_age if math.isfinite(max_age) else _GRAPH_DELAY_S
        self._publishers: set[bytes] = set()
        self._sources: list[_Source] = []
        self._anonymous_hold_until = -math.inf

    def note(self, is_engaged: bool, at: float, publisher: bytes | None, sequence_number: int | None) -> None:
        source = self._find(is_engaged, publisher, sequence_number)
        if source is None:
            source = _Source(publisher, sequence_number, at)
            self._sources.append(source)
        if not source.is_stream:
            is_repeat = is_engaged == source.is_engaged and at - source.heard_at <= self._stream_gap
            source.repeats = source.repeats + 1 if is_repeat else 0
        source.is_engaged, source.heard_at, source.sequence_number = is_engaged, at, sequence_number
        source.candidates = set(self._publishers)
        if is_engaged and publisher is None and sequence_number is None and len(self._publishers) > 1:
            self._anonymous_hold_until = at + _ANONYMOUS_HOLD_S

    def note_publishers(self, publishers: set[bytes], now: float) -> None:
        """Take in who publishes now, and forget the sources that have gone. The last is kept, as it was left."""
        self._publishers = publishers
        for source in sorted(self._sources, key=lambda source: source.heard_at):
            if now - source.heard_at < _GRAPH_DELAY_S:
                source.candidates |= publishers
            # One that has died first goes stale, which pauses the mission.
            is_quiet = now - source.heard_at >= _GRAPH_DELAY_S + self._stream_gap
            if is_quiet and len(self._sources) > 1 and self._has_gone(source, now):
                self._sources.remove(source)

    def state(self, now: float) -> tuple[bool, float] | None:
        """Return whether the stop is engaged, and as of when that is known; or None before the first message."""
        if not self._sources:
            return None
        is_engaged = now < self._anonymous_hold_until or any(source.is_engaged for source in self._sources)
        streams = [source.heard_at for source in self._sources if source.is_stream]
        if streams and math.isfinite(self._max_age):
            return is_engaged, min(streams)
        return is_engaged, max(source.heard_at for source in self._sources)

    def _has_gone(self, source: _Source, now: float) -> bool:
        present = self._publishers
        # Not every middleware gives a publisher the same id in its messages as in the graph.
        if source.publisher in source.candidates:
            return source.publisher not in present
        if source.candidates.isdisjoint(present):
            return True
        if source.candidates - present and (source.is_stream or not source.is_engaged):
            return True
        # A single press is forgotten only when each publisher that is left is known to be another source.
        others = [one for one in self._sources if one is not source and now - one.first_heard_at > _GRAPH_DELAY_S]
        if len(present) == 1 and any(one.candidates == present and one.heard_at > source.heard_at for one in others):
            return True
        return sum(one.is_stream and now - one.heard_at < self._stream_gap for one in others) >= len(present)

    def _find(self, is_engaged: bool, publisher: bytes | None, sequence_number: int | None) -> _Source | None:
        if publisher is not None or sequence_number is None:
            return next((source for source in self._sources if source.publisher == publisher), None)
        # The message continues the count that is nearest below it. Among equals it goes to a source that says the
        # same, so that one source's release never ends another's press.
        earlier = [source for source in self._sources if (source.sequence_number or 0) < sequence_number]
        if not earlier:
            return None
        nearest = max(earlier, key=lambda source: (source.sequence_number, source.is_engaged == is_engaged))
        if nearest.sequence_number == sequence_number - 1:
            return nearest
        # Either messages were lost, or this is a publisher that has been sending since before it was found.
        would_release = nearest.is_engaged and not is_engaged
        return None if would_release or len(self._sources) < len(self._publishers) else nearest
