"""Reads the emergency stop's topic."""

from __future__ import annotations

import math
import time
from typing import Any

from ..robot.config import RobotConfig
from ..robot.failure import Failure
from ..robot.peers import field_at
from .feed import Feed
from .link import Link
from .messages import MessageView
from .stop_sources import StopSources

#: No press may be lost, however long the reading thread is kept waiting.
_QUEUE_DEPTH = 5000
_LIST_PUBLISHERS_EVERY_S = 0.1


class EmergencyStop:
    """One thread calls `poll`, and any may read the rest. Its ages are in steady time, whatever `/clock` does."""

    def __init__(self, link: Link, config: RobotConfig) -> None:
        #: Whether it is engaged, and the steady time as of which that is known. None until it has been heard.
        self.state: tuple[bool, float] | None = None
        #: Why its messages cannot be read.
        self.problem = ""
        #: False on Humble, whose rclpy does not say who sent a message.
        self.tells_sources_apart = True
        self._link, self._settings = link, config.ros.emergency_stop
        self._max_age = config.max_age.get("emergency_stop", math.inf)
        self._sources = StopSources(self._max_age)
        self._was_pressed = False
        self._listed_at = -math.inf
        topic, qos = config.ros.topics.emergency_stop, config.ros.qos.emergency_stop
        self.feed = Feed(link, "emergency_stop", topic, self._settings.type, qos, depth=_QUEUE_DEPTH, is_pumped=False)
        self.feed.on_each = self._read

    @property
    def is_engaged(self) -> bool:
        """A stop that has been heard, and has fallen silent, counts as engaged."""
        state = self.state
        return state is not None and (state[0] or time.monotonic() - state[1] > self._max_age)

    def poll(self) -> bool:
        """Read what has come. Return whether the stop is engaged, or has been since the last call, however briefly."""
        self._was_pressed = False
        self.feed.receiver.drain()
        now = time.monotonic()
        if now - self._listed_at >= _LIST_PUBLISHERS_EVERY_S:
            publishers = self._link.node.get_publishers_info_by_topic(self.feed.subscription.topic_name)
            self._sources.note_publishers({bytes(one.endpoint_gid) for one in publishers}, now)
            self._listed_at = now
        self.state = self._sources.state(now)
        return self._was_pressed or self.is_engaged

    def _read(self, feed: Feed, message: Any) -> None:
        try:
            is_engaged = bool(field_at(MessageView(message), self._settings.field)) == self._settings.engaged_when
        except Failure as failure:
            self.problem = failure.message
            return
        delivery = feed.delivery
        assert delivery is not None
        self.tells_sources_apart = delivery.publisher is not None or delivery.sequence_number is not None
        self._sources.note(is_engaged, time.monotonic() - delivery.age, delivery.publisher, delivery.sequence_number)
        self._was_pressed = self._was_pressed or is_engaged
