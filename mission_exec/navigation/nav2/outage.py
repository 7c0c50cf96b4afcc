"""Waiting, at a standstill, for Nav2's servers to come back."""

from __future__ import annotations

from collections.abc import Callable

from ...robot.failure import Failure
from ..planner import PlannerFailure
from .errors import OUTAGE_REASONS

_RETRY_S = 1.0
#: A server that has only just started has no transforms or costmap yet, and fails in these ways.
_STARTING_UP_REASONS = ("exception", "deadline", "aborted")


class Outage:
    """`patience` is how long one outage may last, in seconds of `clock`. With none, every failure is passed on."""

    def __init__(self, patience: float, clock: Callable[[], float], warn: Callable[[str, str], None]) -> None:
        self._patience, self._clock, self._warn = patience, clock, warn
        self._began: float | None = None
        self._cause = Failure("server_unavailable")
        self._retry_at = 0.0

    def covers(self, failure: Failure | PlannerFailure) -> bool:
        """Return whether to try again. Once the patience has run out, raise what the outage began with."""
        now = self._clock()
        is_starting_up = self._began is not None and failure.reason in _STARTING_UP_REASONS
        if not self._patience or not (failure.reason in OUTAGE_REASONS or is_starting_up):
            return False
        if self._began is None:
            self._began, self._cause = now, Failure(failure.reason, failure.message)
            self._warn(f"waiting up to {self._patience:g} s for Nav2: {failure.message}", failure.reason)
        if now - self._began >= self._patience:
            raise Failure(self._cause.reason, f"{self._cause.message}; Nav2 was not back within {self._patience:g} s")
        self._retry_at = now + _RETRY_S
        return True

    def is_waiting(self) -> bool:
        return self._clock() < self._retry_at

    def end(self) -> None:
        self._began = None
