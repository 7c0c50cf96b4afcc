"""A heartbeat for a lock of twist_mux, which then keeps Nav2's commands from the base if this process dies."""

from __future__ import annotations

import time
from collections.abc import Callable

from .link import Link

_PERIOD_S = 0.05


class Heartbeat:
    """twist_mux locks while the message is true, and when none has come for the lock's timeout."""

    def __init__(self, link: Link, topic: str, may_move: Callable[[], bool], send_zero: Callable[[], None]) -> None:
        self._publisher = link.advertise(topic, "std_msgs/Bool", depth=1)
        self._may_move, self._send_zero = may_move, send_zero
        self._is_locked, self._next_at = True, 0.0

    def beat(self) -> None:
        was_locked, self._is_locked = self._is_locked, not self._may_move()
        now = time.monotonic()
        if self._is_locked and not was_locked:
            # A lock sends no zero of its own, and would swallow one that came after it.
            self._send_zero()
            self._next_at = now + _PERIOD_S
        elif now >= self._next_at or was_locked != self._is_locked:
            self._next_at = now + _PERIOD_S
            self._publisher.publish(self._publisher.msg_type(data=self._is_locked))
