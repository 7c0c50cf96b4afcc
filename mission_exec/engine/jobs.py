"""Slow work that a node polls, so that a tick never blocks."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from ..robot.clock import TIME_EPSILON_S
from ..robot.failure import MISSING_INPUT, Failure
from ..robot.interface import Robot
from .tape import Attempt, Signal, Tape

Value = TypeVar("Value")


class Job(Generic[Value]):
    """Work in progress. Long work can stop early by looking at `cancelled`."""

    def __init__(
        self, work: Callable[[], Value], now: Callable[[], float], delay: float, deadline: float, tape: Tape
    ) -> None:
        self.cancelled = False
        self._work = work
        self._now = now
        self._allowed_s = deadline
        self._ready_at = now() + delay - TIME_EPSILON_S
        self._expires_at = now() + deadline - TIME_EPSILON_S
        self._outcome: Attempt | None = None
        self._tape = tape
        self._readiness = Signal(tape.new_key("job"))
        self._is_outside = False

    def _run(self) -> None:
        self._outcome = Attempt.at(self._work)

    @property
    def _is_ready(self) -> bool:
        has_ended = self._outcome is not None or self._tape.is_replay
        return self._tape.follow(self._readiness, has_ended and self._now() >= self._ready_at)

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
        if not self._is_ready:
            raise Failure("job_timeout", f"no result within {self._allowed_s:g} s")
        key = f"{self._readiness.key}/result"
        fetch = self._tape.intervene(key, self._own_result) if self._is_outside else self._own_result
        if fetch is None:
            raise Failure(MISSING_INPUT, "the recording has no result of this job")
        value: Value = fetch()
        return value

    def _own_result(self) -> Any:
        if self._outcome is None:
            self._outcome = Attempt.at(self._work)
        return self._outcome.result()

    def cancel(self) -> None:
        self.cancelled = True


class JobRunner:
    """Runs jobs on threads, or, in simulated time, at once with the result held back for a fixed delay."""

    def __init__(self, robot: Robot, now: Callable[[], float]) -> None:
        self.started = 0
        self.tape = Tape()
        self._robot = robot
        self._now = now

    @property
    def is_real_time(self) -> bool:
        return self._robot.job_delay is None

    def start(self, work: Callable[[], Value], deadline: float, *, is_outside: bool = False) -> Job[Value]:
        self.started += 1
        delay = self._robot.job_delay
        job = Job(work, self._now, delay or 0.0, deadline, self.tape)
        job._is_outside = is_outside
        if self.tape.is_replay and (delay is None or is_outside):
            # Its work waits until its result is asked for, so that one which hung on the robot does not hang here.
            return job
        if delay is None:
            # A daemon, not a pool's worker: a job that hangs must hold up neither other jobs nor the exit.
            threading.Thread(target=job._run, name="mission-exec job", daemon=True).start()
        else:
            job._run()
        return job
