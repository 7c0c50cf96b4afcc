"""All that the page shows, as keys whose values change from tick to tick, and streams that only grow.

Values are kept as JSON, so each is written out once however many pages there are, and only changes need be sent.
"""

from __future__ import annotations

import bisect
import collections
import itertools
from collections.abc import Iterable
from typing import Any

import orjson

#: Past this, the older half of the bulkiest key's past is thinned out.
MAX_BYTES = 128 * 2**20
MAX_STREAM_ITEMS = 20_000
_ENTRY_BYTES = 90
_NOTHING = b"null"


def as_json(value: Any) -> bytes:
    """NaN becomes null, and text that is not Unicode is mended."""
    try:
        return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)
    except TypeError:
        return orjson.dumps(_mended(value), str)


def _mended(value: Any) -> Any:
    if isinstance(value, dict):
        return {_mended(str(key)): _mended(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_mended(item) for item in value]
    if isinstance(value, int) and value.bit_length() > 63:
        return str(value)
    return value.encode(errors="replace").decode() if isinstance(value, str) else value


def json_object(parts: Iterable[tuple[str, bytes]]) -> bytes:
    return b"{" + b",".join(as_json(key) + b":" + value for key, value in parts) + b"}"


class _Past:
    __slots__ = ("size", "ticks", "values")

    def __init__(self) -> None:
        self.ticks: list[int] = []
        self.values: list[bytes] = []
        self.size = 0


class History:
    """`version` counts changes, so a page that falls behind costs nothing: it gets what is new since its own."""

    def __init__(self) -> None:
        self.version = 0
        self._pasts: dict[str, _Past] = collections.defaultdict(_Past)
        #: The latest value of each key with its version, the most recently changed last.
        self._latest: dict[str, tuple[int, bytes]] = {}
        self._streams: dict[str, collections.deque[tuple[int, bytes]]] = {}
        self._size = 0

    def set(self, key: str, value: Any, tick: int | None) -> None:
        """A value with no tick has no past. None takes the key away."""
        data = as_json(value)
        if self._latest.get(key, (0, _NOTHING))[1] == data:
            return
        self.version += 1
        self._latest.pop(key, None)
        self._latest[key] = (self.version, data)
        if tick is not None:
            past = self._pasts[key]
            past.ticks.append(tick)
            past.values.append(data)
            past.size += len(data) + _ENTRY_BYTES
            self._size += len(data) + _ENTRY_BYTES
            if self._size > MAX_BYTES:
                self._thin(max(self._pasts.values(), key=lambda one: one.size * (len(one.ticks) > 2)))

    def add(self, stream: str, item: Any) -> None:
        self.version += 1
        items = self._streams.setdefault(stream, collections.deque(maxlen=MAX_STREAM_ITEMS))
        items.append((self.version, as_json(item)))

    def news_since(self, version: int) -> bytes:
        def is_new(entry: tuple[int, bytes]) -> bool:
            return entry[0] > version

        keys = itertools.takewhile(lambda key: is_new(self._latest[key]), reversed(self._latest))
        added = {name: [*itertools.takewhile(is_new, reversed(items))] for name, items in self._streams.items()}
        streams = ((name, b"[%s]" % b",".join(data for _, data in reversed(new))) for name, new in added.items() if new)
        return json_object(
            [("set", json_object((key, self._latest[key][1]) for key in keys)), ("add", json_object(streams))]
        )

    def state_at(self, tick: int) -> dict[str, bytes]:
        state = {}
        for key, past in self._pasts.items():
            count = bisect.bisect_right(past.ticks, tick)
            state[key] = past.values[count - 1] if count else _NOTHING
        return state

    def _thin(self, past: _Past) -> None:
        half = len(past.ticks) // 2 + 1
        past.ticks[:half], past.values[:half] = past.ticks[:half:2], past.values[:half:2]
        before, past.size = past.size, sum(map(len, past.values)) + _ENTRY_BYTES * len(past.values)
        self._size -= before - past.size
