"""Sources of time. A mission reads one clock, which its robot hands in."""

from __future__ import annotations

import time
from typing import Protocol

# Sums of tick periods are not exact in binary; a deadline within this of now has been reached.
TIME_EPSILON_S = 1e-6


class Clock(Protocol):
    def now(self) -> float:
        """Return seconds since any fixed moment."""
        ...


class SteadyClock:
    """Real time, unaffected by changes to the system's date."""

    def now(self) -> float:
        return time.monotonic()


class VirtualClock:
    """Time that passes only when told to."""

    def __init__(self, start: float = 0.0) -> None:
        self._nanoseconds = round(start * 1e9)

    def now(self) -> float:
        return self._nanoseconds / 1e9

    def advance(self, seconds: float) -> None:
        self._nanoseconds += round(seconds * 1e9)
