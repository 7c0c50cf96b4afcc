"""A heartbeat for a lock of twist_mux, which then keeps Nav2's commands from the base if this process dies."""

from __future__ import annotations

import time
from collections.abc import Callable

from .link import Link

_PERIOD_S = 0.05


class Heartbeat:
    """twist_mux locks while the message is true, and when none has come for the lock's timeout."""

    def __init__(self, link: Link, topic: str, may_move: Callable[[], bool]) -> None:
        self._publisher = link.advertise(topic, "std_msgs/Bool", depth=1)
        self._may_move = may_move
        self._is_locked, self._next_at = True, 0.0

    def beat(self) -> None:
        is_locked = not self._may_move()
        if is_locked != self._is_locked or time.monotonic() >= self._next_at:
            self._is_locked, self._next_at = is_locked, time.monotonic() + _PERIOD_S
            self._publisher.publish(self._publisher.msg_type(data=is_locked))
