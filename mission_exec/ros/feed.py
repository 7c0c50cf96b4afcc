"""One subscription to an input's topic."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from .link import Link
from .messages import seconds_of

#: No press may be lost, however long a set-up keeps the callbacks waiting.
_STOP_QUEUE = 2000
_DETECTIONS_QUEUE = 50


class Feed:
    """One subscription's latest message. `stamp` is when it was measured, on the mission's clock."""

    def __init__(self, link: Link, key: str, topic: str, type_name: str, qos: str) -> None:
        self.key, self.qos = key, qos
        self.message: Any = None
        self.stamp = -math.inf
        self.is_new = False
        #: How old its own stamp said that it was when it came.
        self.lag = 0.0
        #: Called for every message, where to see only the latest is not enough.
        self.on_each: Callable[[Feed, Any], None] | None = None
        self._link, self._is_timed = link, key not in ("map", "keepout", "risk", "emergency_stop", "terrain_map")
        depth = {"emergency_stop": _STOP_QUEUE, "detections": _DETECTIONS_QUEUE}.get(key, 1)
        self.subscription = link.subscribe(topic, type_name, qos, self._store, depth)

    def _store(self, message: Any) -> None:
        sent = seconds_of(message.header.stamp) if self._is_timed and hasattr(message, "header") else 0.0
        self.lag = self._link.ros_clock.now() - sent if sent else 0.0
        self.message, self.stamp, self.is_new = message, self._link.clock.now() - self.lag, True
        if self.on_each is not None:
            self.on_each(self, message)

    def take(self) -> Any:
        """Return the message if it has not been taken before."""
        is_new, self.is_new = self.is_new, False
        return self.message if is_new else None
