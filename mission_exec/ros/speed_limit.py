"""Slows Nav2's controller server for a guard, by its speed limit topic."""

from __future__ import annotations

import math
import time
from typing import Any

from ..robot.config import RobotConfig
from ..robot.failure import Failure
from .link import Link
from .receiver import Delivery

_NO_LIMIT = 0.0
_SLOWEST_M_S = 0.01
#: A controller may forget its limit when a goal ends, and a server that has restarted has never had it.
_REPEAT_S = 0.1
#: Marks this process's messages, since a costmap's speed filter and the route server use the same topic.
_OWN_FRAME = "mission_exec"


class SpeedLimit:
    """The server obeys the last limit that it was sent. So this one sends the lower of its own and anyone else's."""

    def __init__(self, link: Link, config: RobotConfig) -> None:
        #: The top speed of Nav2's slowest controller. A controller takes a limit above its own as leave to go faster.
        self.top_speed = config.limits.speed
        #: Why no limit can be sent.
        self.problem = ""
        self.publisher: Any = None
        self._link = link
        self._own = math.inf
        self._others: Any = None
        self._sent_at = -math.inf
        topic, type_name = config.ros.nav2.speed_limit_topic, config.ros.nav2.speed_limit_type
        try:
            self.publisher = link.advertise(topic, type_name)
            link.subscribe(topic, type_name, "reliable", self._note_message, depth=20)
        except Failure as failure:
            self.problem = failure.message
        link.chores.append(self._repeat)

    def set(self, speed: float) -> None:
        if speed != self._own:
            self._own = speed
            self._send()

    def lift_leftover(self) -> None:
        """A killed executive leaves its limit in force. Where another node sets limits, that one's next will end it."""
        if self.publisher is not None and self._link.node.count_publishers(self.publisher.topic_name) <= 1:
            self._send()

    def _note_message(self, delivery: Delivery) -> None:
        if delivery.message.header.frame_id != _OWN_FRAME:
            self._others, self._sent_at = delivery.message, -math.inf

    def _repeat(self) -> None:
        if self._own < math.inf and time.monotonic() - self._sent_at >= _REPEAT_S:
            self._send()

    def _send(self) -> None:
        if self.publisher is None:
            return
        self._sent_at, others = time.monotonic(), self._others
        speed, is_percentage = (others.speed_limit, others.percentage) if others else (_NO_LIMIT, False)
        if self._own < math.inf:
            theirs = speed / 100 * self.top_speed if is_percentage else speed
            speed = max(min(self._own, self.top_speed, theirs or math.inf), _SLOWEST_M_S)
            is_percentage = False
        header = {"frame_id": _OWN_FRAME, "stamp": self._link.stamp()}
        self._link.publish(self.publisher, {"header": header, "speed_limit": float(speed), "percentage": is_percentage})
