"""Calls into code that may never return."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable
from typing import Any


class _Abandoned(BaseException):
    """Raised inside a call that nobody waits for any more."""


class Call:
    """Work that runs at once, or on a thread of its own if it is not trusted to end."""

    def __init__(self, work: Callable[[], Any], *, is_trusted: bool) -> None:
        self._outcome: tuple[Any, BaseException | None] | None = None
        self._thread = None
        if is_trusted:
            self._run(work)
        else:
            self._thread = threading.Thread(target=self._run_apart, args=[work], name="mission-exec planner")
            self._thread.daemon = True
            self._thread.start()

    def _run(self, work: Callable[[], Any]) -> None:
        try:
            self._outcome = (work(), None)
        except (Exception, SystemExit) as problem:
            self._outcome = (None, problem)

    def _run_apart(self, work: Callable[[], Any]) -> None:
        try:
            self._run(work)
        except _Abandoned:
            return
        except BaseException as problem:
            self._outcome = (None, RuntimeError(repr(problem)))

    @property
    def may_be_late(self) -> bool:
        return self._thread is not None

    def wait(self, seconds: float) -> bool:
        """Return whether the work has ended, after at most so many real seconds."""
        if self._thread is not None:
            self._thread.join(min(seconds, threading.TIMEOUT_MAX))
        return self._outcome is not None

    def result(self) -> Any:
        """Return what the work returned, or raise what it raised."""
        assert self._outcome is not None
        value, problem = self._outcome
        if problem is not None:
            raise problem
        return value

    def abandon(self) -> None:
        """End a loop in Python, which would otherwise slow every later tick. A blocked thread ends when it wakes."""
        if self._outcome is None and self._thread is not None and self._thread.is_alive():
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(self._thread.ident or 0), ctypes.py_object(_Abandoned)
            )
