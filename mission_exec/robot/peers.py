"""The other programs on a robot: their actions, services and topics, with messages as plain mappings."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from .clock import Clock, SteadyClock
from .failure import Failure

Message = Mapping[str, Any]
EndpointKind = Literal["action", "service", "subscription", "publisher"]

QOS_CHOICES = ("best_effort", "reliable", "latched")
#: How a call can end, other than `succeeded`, or `stopped` when it was cancelled from this side.
CALL_REASONS = {
    "server_unavailable": "no server was found in time",
    "no_acknowledgement": "the server neither accepted nor rejected the goal in time",
    "rejected": "the server rejected the goal",
    "aborted": "the server gave up",
    "cancelled": "someone else cancelled the goal",
    "server_lost": "the server went away, or no longer knows the goal",
    "no_result": "the goal ended, and its result never came",
    "cancel_unconfirmed": "a motion before this one did not end within the robot's `stop_timeout`",
}
#: Why a server aborted a goal, where it gave no code and the cause could be found out.
ABORT_CAUSES = {
    "preempted": "another client's goal took the server over",
    "server_deactivated": "the server was deactivated",
}
_MESSAGES_KEPT = 32


class Endpoint(NamedTuple):
    """An action or a service to call, a topic to read, or one to write."""

    kind: EndpointKind
    name: str
    type: str
    qos: str = ""


class Use(NamedTuple):
    """An endpoint, with the message that is sent to it and the field that is read, as far as they are known."""

    endpoint: Endpoint
    message: Message | None = None
    field: str | None = None
    #: Whether a mission should wait for the topic's first message.
    needs_message: bool = False
    #: Whether the action may move the robot.
    moves: bool = False


#: What a node needs of its robot: an endpoint, an input's name, `motion` or `navigation`.
Requirement = Use | str


class Call:
    """A goal or a request on its way. `outcome` is empty until it has ended."""

    def __init__(self) -> None:
        self.outcome = ""
        self.detail = ""
        #: Whether a server has taken it on.
        self.is_accepted = False
        self.result: Message = {}
        self.feedback: Message | None = None
        #: Of an aborted goal, one of `ABORT_CAUSES` or nothing. `stopped` for one that succeeded after its cancel.
        self.cause = ""
        #: True while a server that is watched for silence is late with its sign of life.
        self.is_silent = False

    def cancel(self) -> None:
        """Ask for it to end. This may be called at any time, and again; the robot sees it through."""
        self.end("stopped")

    def end(self, outcome: str, detail: str = "") -> None:
        if not self.outcome:
            self.outcome, self.detail = outcome, detail or CALL_REASONS.get(outcome, "")

    @property
    def code(self) -> int:
        """The result's `error_code`, or 0 if it has none."""
        code = self.result.get("error_code", 0)
        return code if isinstance(code, int) else 0

    def describe(self) -> str:
        """Say how it ended, with the server's own code and text if it gave any."""
        own = [f"code {self.code}" if self.code else "", str(self.result.get("error_msg") or "")]
        return f"{self.detail} ({': '.join(filter(None, own))})" if any(own) else self.detail


class Inbox:
    """A topic's last few messages."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.count = 0
        #: When the last one came, on the robot's clock.
        self.stamp = 0.0
        self._recent: collections.deque[Message] = collections.deque(maxlen=_MESSAGES_KEPT)

    @property
    def age(self) -> float:
        return self._clock.now() - self.stamp

    def add(self, message: Message, age: float = 0.0) -> None:
        """`age` is how long it has waited in a queue."""
        self._recent.append(message)
        self.count, self.stamp = self.count + 1, self._clock.now() - age

    def since(self, count: int) -> list[Message]:
        """Return those that are kept of the messages after the first `count`."""
        return list(itertools.islice(self._recent, max(len(self._recent) - (self.count - count), 0), None))


class Peers:
    """This one has none. No method blocks; each raises `Failure` for a type or a field that does not exist."""

    #: The `rclpy` node, on a ROS robot.
    ros_node: Any = None
    #: True on a ROS robot, and in a replay of one.
    is_ros = False

    def call(
        self,
        endpoint: Endpoint,
        request: Message,
        *,
        wait: float,
        moves: bool = False,
        silence: float | None = None,
        replaces: Call | None = None,
    ) -> Call:
        """Send a goal or a request. The server has `wait` seconds to appear, and as long again to accept a goal.

        A goal that `moves` the robot goes out only when all such before it have ended, but for the one that it
        `replaces` on the same server, and `Robot.stop` cancels it. A server that gives no sign of life for `silence`
        seconds is taken for lost.
        """
        raise Failure("server_unavailable", f"this robot has no {endpoint.kind} '{endpoint.name}'")

    def inbox(self, endpoint: Endpoint) -> Inbox:
        return Inbox(SteadyClock())

    def is_heard(self, endpoint: Endpoint) -> bool:
        """Return whether a topic that is to be written has a subscriber."""
        return True

    def publish(self, endpoint: Endpoint, message: Message) -> None:
        """Send a message to whoever listens."""


def field_at(message: Any, path: str) -> Any:
    """Return the part of a message that a path such as `pose.position.x` or `ranges.0` names, as plain data."""
    value = message
    for step in filter(None, path.replace("[", ".").replace("]", "").split(".")):
        if isinstance(value, Mapping) and step in value:
            value = value[step]
        elif isinstance(value, list) and step.isdecimal() and int(step) < len(value):
            value = value[int(step)]
        else:
            known = f"; there are {', '.join(value)}" if isinstance(value, Mapping) and value else ""
            raise Failure("bad_value", f"the message has no field '{path}'{known}")
    return _plain(value)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _plain(part) for name, part in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value
