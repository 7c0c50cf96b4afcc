"""Ends a tick that never returns, which no limit on mission time can do."""

from __future__ import annotations

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator

from ..engine.events import NodeError
from ..engine.executive import Executive

# Setting up may compile the simulator.
_SET_UP_S = 120.0


class _Watchdog:
    def __init__(self, executive: Executive, limit: float, on_progress: Callable[[float], None] | None) -> None:
        self.finished = threading.Event()
        self._executive = executive
        self._limit = limit
        self._on_progress = on_progress
        self._period = min(limit / 4, 1.0)
        self._allow(max(limit, _SET_UP_S))
        self._next_feed = 0.0

    def _allow(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds + self._period
        if self._on_progress is not None:
            self._on_progress(seconds)

    def feed(self) -> None:
        if time.monotonic() >= self._next_feed:
            self._next_feed = time.monotonic() + self._period
            self._allow(self._limit)

    def watch(self) -> None:
        while not self.finished.wait(self._period):
            if self._executive._is_frozen:
                self._allow(self._limit)
            elif time.monotonic() > self._deadline:
                self._deadline = time.monotonic() + self._limit
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR2)

    def interrupt(self, _number: int, _frame: object) -> None:
        running = [node.path for node in self._executive.running_leaves()]
        if not self.finished.is_set():
            stall = TimeoutError(f"a tick took over {self._limit:g} s of real time; running: {', '.join(running)}")
            raise NodeError(running[-1] if running else "", stall)


@contextlib.contextmanager
def stall_guard(executive: Executive, limit: float, on_progress: Callable[[float], None] | None) -> Iterator[None]:
    """Raise an error inside a tick that has taken `limit` real seconds. Only the main thread can be interrupted so.

    `on_progress` is called now and then while ticks go by, with the seconds that the next may take.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    watchdog = _Watchdog(executive, limit, on_progress)
    executive.context.each_tick(watchdog.feed)
    earlier = signal.signal(signal.SIGUSR2, watchdog.interrupt)
    watcher = threading.Thread(target=watchdog.watch, name="mission-exec watchdog", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        watchdog.finished.set()
        watcher.join()
        signal.signal(signal.SIGUSR2, earlier)
