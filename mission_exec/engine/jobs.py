"""Slow work that a node polls, so that a tick never blocks."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from ..robot.clock import TIME_EPSILON_S
from ..robot.failure import Failure
from ..robot.interface import Robot

Value = TypeVar("Value")


class Job(Generic[Value]):
    """Work in progress. Long work can stop early by looking at `cancelled`."""

    def __init__(self, work: Callable[[], Value], now: Callable[[], float], delay: float, deadline: float) -> None:
        self.cancelled = False
        self._work = work
        self._now = now
        self._allowed_s = deadline
        self._ready_at = now() + delay - TIME_EPSILON_S
        self._expires_at = now() + deadline - TIME_EPSILON_S
        self._outcome: tuple[Any, BaseException | None] | None = None

    def _run(self) -> None:
        try:
            self._outcome = (self._work(), None)
        except (Exception, SystemExit) as problem:
            self._outcome = (None, problem)

    @property
    def _is_ready(self) -> bool:
        return self._outcome is not None and self._now() >= self._ready_at

    @property
    def done(self) -> bool:
        """True once `result` has an answer, or the deadline has passed."""
        return self.cancelled or self._is_ready or self._now() >= self._expires_at

    def result(self) -> Value:
        """Return what the work returned, or raise what it raised. Past the deadline, fail with `job_timeout`."""
        if not self.done:
            raise RuntimeError("the job is not done; return RUNNING until job.done is true")
        if self.cancelled:
            raise Failure("cancelled", "the job was cancelled")
        if self._outcome is None or not self._is_ready:
            raise Failure("job_timeout", f"no result within {self._allowed_s:g} s")
        value: Value
        value, problem = self._outcome
        if problem is not None:
            raise problem
        return value

    def cancel(self) -> None:
        self.cancelled = True


class JobRunner:
    """Runs jobs on threads, or, in simulated time, at once with the result held back for a fixed delay."""

    def __init__(self, robot: Robot, now: Callable[[], float]) -> None:
        self.started = 0
        self._robot = robot
        self._now = now

    @property
    def is_real_time(self) -> bool:
        return self._robot.job_delay is None

    def start(self, work: Callable[[], Value], deadline: float) -> Job[Value]:
        self.started += 1
        delay = self._robot.job_delay
        job = Job(work, self._now, delay or 0.0, deadline)
        if delay is None:
            # A daemon, not a pool's worker: a job that hangs must hold up neither other jobs nor the exit.
            threading.Thread(target=job._run, name="mission-exec job", daemon=True).start()
        else:
            job._run()
        return job
