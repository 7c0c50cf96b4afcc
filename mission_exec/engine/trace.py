"""Each tick's events as plain tuples: a far cheaper way to follow every node than to be told of each."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

#: An event's kind, node, reason, message and data.
Entry = tuple[str, str, str, str, Mapping[str, Any]]


class Trace:
    """`last` has the entries of the tick that is just over. `is_repeat` says that the tick before had the same."""

    def __init__(self) -> None:
        self.open: list[Entry] = []
        self.last: list[Entry] = []
        self.is_repeat = False

    def close_tick(self) -> None:
        before, self.last, self.open = self.last, self.open, []
        try:
            self.is_repeat = before == self.last or (
                len(before) == len(self.last) and all(map(_is_echo, before, self.last))
            )
        except ValueError:  # An array in an event's data has no plain answer to `==`.
            self.is_repeat = False


def _is_echo(earlier: Entry, later: Entry) -> bool:
    """To fail again for the same reason is no news, though the message may give a new reading."""
    return earlier == later or (later[0] == "failed" and earlier[:3] == later[:3] and earlier[4] == later[4])
