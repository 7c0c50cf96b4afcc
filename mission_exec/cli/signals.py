"""Turns SIGINT, SIGTERM and SIGHUP into an orderly abort. A second signal exits at once."""

from __future__ import annotations

import itertools
import os
import signal
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn

if TYPE_CHECKING:
    from ..robot.interface import Robot


class SignalGuard:
    def __init__(self) -> None:
        self.received: signal.Signals | None = None
        self._robot: Robot | None = None
        self._abort_mission: Callable[[str, str], None] | None = None
        self._signals_before = itertools.count()
        self._earlier: dict[signal.Signals, Any] = {}

    def __enter__(self) -> SignalGuard:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # `nohup` asks for a hang-up to be ignored.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                self._earlier[number] = signal.signal(number, self._handle)
        return self

    def __exit__(self, *_exception: object) -> None:
        for number, handler in self._earlier.items():
            signal.signal(number, handler)

    def protect(self, robot: Robot, abort: Callable[[str, str], None]) -> None:
        """A signal that came during start-up aborts the mission before its first step."""
        self._robot, self._abort_mission = robot, abort
        self._abort()

    def has_fired(self) -> bool:
        return self.received is not None

    def exit(self, code: int) -> NoReturn:
        """End the command with a code, or with 128 + n after signal n."""
        raise SystemExit(code if self.received is None else 128 + self.received)

    def _handle(self, number: int, _frame: object) -> None:
        # Counted in one step, since a second signal may interrupt this very handler.
        if next(self._signals_before):
            try:
                if self._robot is not None:
                    self._robot.stop()
            finally:
                os._exit(128 + number)
        self.received = signal.Signals(number)
        self._abort()

    def _abort(self) -> None:
        if self._abort_mission is not None and self.received is not None:
            self._abort_mission("signal", f"received {self.received.name}")
