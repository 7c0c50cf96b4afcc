"""A subscription whose whole queue is read at once.

rclpy's executor takes one message of each subscription in a pass, and a pass costs far more than a message. Under a
fast topic its queue would grow, and each message would look new when it was at last taken.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, NamedTuple


class Delivery(NamedTuple):
    message: Any
    #: Seconds that it has waited in this process's queue.
    age: float
    #: The publisher's id, which rclpy gives from Kilted on.
    publisher: bytes | None
    #: Its number among that publisher's messages, which rclpy gives from Jazzy on.
    sequence_number: int | None


class Receiver:
    """No executor serves it: its owner calls `drain`."""

    def __init__(
        self, node: Any, message_type: Any, topic: str, qos: Any, callback: Callable[[Delivery], None]
    ) -> None:
        from rclpy.callback_groups import MutuallyExclusiveCallbackGroup

        self._callback, self._depth = callback, qos.depth
        self._drained_at = time.monotonic()
        # The executor leaves out a group that says that it is busy.
        self._group = MutuallyExclusiveCallbackGroup()
        self._group.can_execute = lambda _entity: False
        self.subscription = node.create_subscription(
            message_type, topic, lambda _message: None, qos, callback_group=self._group
        )

    def drain(self) -> None:
        """Pass on each waiting message, oldest first. One queue's worth at most, so a flood cannot hold the caller."""
        subscription, last_drain = self.subscription, self._drained_at
        self._drained_at = time.monotonic()
        for _ in range(self._depth):
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, False)
            if taken is None:
                return
            message, info = taken
            age = _age_in_queue(info, longest=time.monotonic() - last_drain)
            publisher = (info.get("publisher_gid") or {}).get("data")
            self._callback(Delivery(message, age, publisher, info.get("publication_sequence_number")))


def _age_in_queue(info: dict[str, Any], longest: float) -> float:
    """The middleware's stamps are in system time, which can jump, so the time since the last drain bounds them."""
    arrived_ns = info.get("received_timestamp") or info.get("source_timestamp")
    if not arrived_ns:
        return longest
    return min(max((time.time_ns() - int(arrived_ns)) / 1e9, 0.0), longest)
