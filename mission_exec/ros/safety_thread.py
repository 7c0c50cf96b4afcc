"""A thread for what must not wait for a tick or a mission's set-up: the emergency stop, and signs of life."""

from __future__ import annotations

import threading
from collections.abc import Callable

from .link import Link

_INTERVAL_S = 0.01


class SafetyThread:
    """It calls each of `duties` a hundred times a second until the link closes, and `on_error` if one raises."""

    def __init__(self, link: Link, on_error: Callable[[Exception], None]) -> None:
        self.duties: list[Callable[[], None]] = []
        self._on_error = on_error
        self._is_over = threading.Event()
        self._thread = threading.Thread(target=self._run, name="mission-exec safety", daemon=True)
        link.before_closing.append(self._close)
        self._thread.start()

    def _run(self) -> None:
        while not self._is_over.wait(_INTERVAL_S):
            for duty in self.duties:
                try:
                    duty()
                except Exception as problem:
                    self._on_error(problem)

    def _close(self) -> None:
        self._is_over.set()
        self._thread.join()
