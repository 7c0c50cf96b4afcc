"""Decorators that limit how long, or how often, their child runs."""

from __future__ import annotations

from typing import ClassVar

from mission_exec import RUNNING, Decorator, Port, Status
from mission_exec.robot.clock import TIME_EPSILON_S


class Timeout(Decorator):
    """Halts its child and fails when it runs too long. A child that ends on the deadline's tick keeps its result."""

    after = Port[float]("duration", "The time allowed", unit="s")
    reasons: ClassVar = {"timeout": "the child was still running at the deadline"}

    def initialise(self) -> None:
        self._allowed = self.after

    def update(self) -> Status:
        status = self.result_of(self.child)
        if status is RUNNING and self.has_run_for(self._allowed):
            return self.fail("timeout", f"{self.child.name} did not end within {self._allowed:g} s")
        return status


class _Remembering(Decorator):
    _last_result: Status | None = None

    def _run_child(self) -> Status:
        status = self.result_of(self.child)
        self._last_result = None if status is RUNNING else status
        return status

    def _repeat(self, result: Status) -> Status:
        self.failure = self.child.failure
        return result


class Rate(_Remembering):
    """Starts its child at most once in each period. A child that is running is ticked at every tick."""

    every = Port[float]("duration", "The period", unit="s", above=0)
    cache = Port[bool]("bool", "Between starts, repeat the last result; if false, keep running instead", default=True)
    _next_start = 0.0

    def forget(self) -> None:
        self._next_start = 0.0

    def update(self) -> Status:
        if self.child.status is not RUNNING:
            if self.context.now < self._next_start - TIME_EPSILON_S:
                return self._repeat(self._last_result) if self.cache and self._last_result else RUNNING
            self._next_start = self.context.now + self.every
        return self._run_child()


class Once(_Remembering):
    """Runs its child to its end once in a mission, and from then on repeats that result."""

    def update(self) -> Status:
        return self._repeat(self._last_result) if self._last_result else self._run_child()
