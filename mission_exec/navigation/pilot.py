"""One local planner at work, and the checks on what it commands."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..geometry import Velocity
from ..robot.clock import TIME_EPSILON_S
from ..values import quote
from .calls import Call
from .planner import PlannerFailure, Situation
from .pool import NO_ANSWER, PlannerPool, blamed_on
from .safety import Outlook
from .track import Track

#: The share of a tick that is spent waiting for one planner, in real time.
_SHARE_OF_TICK = 0.2
#: Simulated time stands still during a call, so a busy computer must not be taken for a planner that hangs.
_LEAST_REAL_WAIT_S = 2.0


def situation_of(track: Track, outlook: Outlook, random: np.random.Generator) -> Situation:
    return Situation(
        pose=outlook.pose,
        velocity=outlook.velocity,
        scan=outlook.scan,
        space=outlook.space,
        config=outlook.config,
        path=track.path.points[track.index :],
        remaining=track.remaining,
        random=random,
        _outlook=outlook,
        _stretch=track.stretch_in(outlook.space),
    )


class Pilot:
    def __init__(self, planner: str, pool: PlannerPool) -> None:
        self._planner = pool.hire(planner)
        self._is_real_time = pool.is_real_time
        self._call: Call | None = None
        self._waited = 0.0
        self._last: Velocity | None = None

    def command(self, track: Track, outlook: Outlook, deadline: float) -> Velocity | None:
        """Return a command that is safe to send, or None. While an answer is late, the last one stands."""
        name, period = self._planner.name, outlook.config.tick_period
        if self._call is None:
            self._call, self._waited = self._planner.ask(situation_of(track, outlook, self._planner.random)), 0.0
        else:
            self._waited += period
        real_wait = _SHARE_OF_TICK * period if self._is_real_time else max(deadline, _LEAST_REAL_WAIT_S)
        has_ended = self._planner.waits_for(self._call, real_wait)
        with blamed_on(name):
            answer = self._call.result() if has_ended else NO_ANSWER
            answer = answer if answer is NO_ANSWER else self._checked(answer)
        if answer is not NO_ANSWER:
            self._call, self._last = None, answer
        elif self._waited >= deadline - TIME_EPSILON_S or not (has_ended or self._is_real_time):
            raise PlannerFailure(name, "deadline", f"no command within {deadline:g} s")
        if self._last is None or (self._last.linear < 0 and not outlook.scan.covers(math.pi)):
            return None
        return outlook.safe_version_of(outlook.config.limits.fit(self._last))

    def close(self) -> None:
        if self._call is not None:
            self._call.abandon()

    def _checked(self, answer: Any) -> Velocity | None:
        if answer is None:
            return None
        try:
            linear, angular = map(float, answer)
        except (TypeError, ValueError, OverflowError):
            linear = angular = math.nan
        if not math.isfinite(linear + angular):
            raise PlannerFailure(self._planner.name, "exception", f"its command {quote(answer)} is not two numbers")
        return Velocity(linear, angular)
