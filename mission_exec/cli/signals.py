"""Turns SIGINT, SIGTERM and SIGHUP into an orderly abort. A second signal exits at once."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn

if TYPE_CHECKING:
    from ..robot.interface import Robot

#: How long the main thread has to act on a second signal before another thread does.
_GRACE_S = 0.3
#: `timeout` signals a process and then its group, which is one request and not two.
_ECHO_S = 0.1

# A forked child's signals are not this process's.
os.register_at_fork(after_in_child=lambda: signal.set_wakeup_fd(-1))


class _Arrivals:
    def __init__(self) -> None:
        self._noted: list[tuple[int, float]] = []

    def is_repeat(self, number: int) -> bool:
        # Noted in one step, since a second signal may interrupt the first one's handler.
        now = time.monotonic()
        self._noted.append((number, now))
        first, first_at = self._noted[0]
        return number != first or now - first_at > _ECHO_S


class SignalGuard:
    def __init__(self) -> None:
        self.received: signal.Signals | None = None
        self._robot: Robot | None = None
        self._abort_mission: Callable[[str, str], None] | None = None
        self._arrivals = _Arrivals()
        self._earlier: dict[signal.Signals, Any] = {}

    def __enter__(self) -> SignalGuard:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # `nohup` asks for a hang-up to be ignored.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                self._earlier[number] = signal.signal(number, self._handle)
        heard, self._told = os.pipe()
        os.set_blocking(self._told, False)
        self._earlier_told = signal.set_wakeup_fd(self._told)
        threading.Thread(target=self._listen, args=(heard,), name="signals", daemon=True).start()
        return self

    def __exit__(self, *_exception: object) -> None:
        signal.set_wakeup_fd(self._earlier_told)
        os.close(self._told)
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
        if self._arrivals.is_repeat(number):
            self._stop_and_exit(number)
        self.received = signal.Signals(number)
        self._abort()

    def _listen(self, heard: int) -> None:
        """Python runs handlers only in the main thread, and a node that hangs in a library never lets it."""
        arrivals = _Arrivals()
        with open(heard, "rb", buffering=0) as numbers:
            while number := numbers.read(1):
                if number[0] in self._earlier and arrivals.is_repeat(number[0]):
                    time.sleep(_GRACE_S)
                    self._stop_and_exit(number[0])

    def _stop_and_exit(self, number: int) -> NoReturn:
        try:
            if self._robot is not None:
                self._robot.stop()
        finally:
            os._exit(128 + number)

    def _abort(self) -> None:
        if self._abort_mission is not None and self.received is not None:
            self._abort_mission("signal", f"received {self.received.name}")
