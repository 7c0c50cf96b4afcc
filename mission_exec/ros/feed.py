"""One subscription to an input's topic."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from .link import Link
from .messages import seconds_of
from .receiver import Delivery

#: Their headers say when they were made, which may be long ago, and not how current they are.
_UNSTAMPED_INPUTS = ("map", "keepout", "risk", "emergency_stop", "terrain_map")


class Feed:
    """One subscription's latest message. `stamp` is when it was measured, on the mission's clock."""

    def __init__(
        self, link: Link, key: str, topic: str, type_name: str, qos: str, *, depth: int = 1, is_pumped: bool = True
    ) -> None:
        self.key, self.qos = key, qos
        self.delivery: Delivery | None = None
        self.stamp = -math.inf
        self.is_new = False
        #: How old it was when it was read: by its own stamp, or else by its wait in the queue.
        self.lag = 0.0
        #: Called for every message, where to see only the latest is not enough.
        self.on_each: Callable[[Feed, Any], None] | None = None
        self._link = link
        self.receiver = link.subscribe(topic, type_name, qos, self._store, depth, is_pumped=is_pumped)
        self.subscription = self.receiver.subscription

    @property
    def message(self) -> Any:
        return self.delivery.message if self.delivery else None

    def _store(self, delivery: Delivery) -> None:
        message = delivery.message
        is_stamped = self.key not in _UNSTAMPED_INPUTS and hasattr(message, "header")
        sent = seconds_of(message.header.stamp) if is_stamped else 0.0
        self.lag = self._link.ros_clock.now() - sent if sent else delivery.age
        self.delivery, self.stamp, self.is_new = delivery, self._link.clock.now() - self.lag, True
        if self.on_each is not None:
            self.on_each(self, message)

    def take(self) -> Any:
        """Return the message if it has not been taken before."""
        is_new, self.is_new = self.is_new, False
        return self.message if is_new else None
