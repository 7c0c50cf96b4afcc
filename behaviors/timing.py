"""Decorators that limit how long, or how often, their child runs."""

from __future__ import annotations

from typing import Any, ClassVar

from mission_exec import RUNNING, Decorator, Port, Status
from mission_exec.robot.clock import TIME_EPSILON_S


class Timeout(Decorator):
    """Halts its child and fails when it runs too long. A child that ends on the deadline's tick keeps its result."""

    after = Port[float]("duration", "The time allowed", unit="s")
    reasons: ClassVar = {"timeout": "the child was still running at the deadline"}

    def initialise(self) -> None:
        self._allowed = self.after

    def save_state(self) -> Any:
        return {"allowed": self._allowed} if self.status is RUNNING else None

    def restore_state(self, state: Any) -> None:
        self._allowed = state["allowed"]

    def update(self) -> Status:
        status = self.result_of(self.child)
        if status is RUNNING and self.has_run_for(self._allowed):
            return self.fail("timeout", f"{self.child.name} did not end within {self._allowed:g} s")
        return status


class _Remembering(Decorator):
    _last_result: Status | None = None

    def save_state(self) -> Any:
        return {"result": self._last_result and self._last_result.name, "failure": self.child.failure}

    def restore_state(self, state: Any) -> None:
        self._last_result, self.child.failure = state["result"] and Status[state["result"]], state["failure"]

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
    _is_carrying_on = False

    def save_state(self) -> Any:
        return {**super().save_state(), "next_start": self._next_start, "is_under_way": self.child.status is RUNNING}

    def restore_state(self, state: Any) -> None:
        super().restore_state(state)
        self._next_start, self._is_carrying_on = state["next_start"], state["is_under_way"]

    def terminate(self, new_status: Status) -> None:
        self._is_carrying_on = False

    def forget(self) -> None:
        self._next_start = 0.0

    def update(self) -> Status:
        # After a checkpoint, an action that was under way starts again whatever the time.
        is_under_way, self._is_carrying_on = self.child.status is RUNNING or self._is_carrying_on, False
        if not is_under_way:
            if self.context.now < self._next_start - TIME_EPSILON_S:
                return self._repeat(self._last_result) if self.cache and self._last_result else RUNNING
            self._next_start = self.context.now + self.every
        return self._run_child()


class Once(_Remembering):
    """Runs its child to its end once in a mission, and from then on repeats that result."""

    def update(self) -> Status:
        return self._repeat(self._last_result) if self._last_result else self._run_child()
