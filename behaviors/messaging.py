"""Reading and writing any topic."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from mission_exec import (
    FAILURE,
    RUNNING,
    SUCCESS,
    Action,
    Blueprint,
    Child,
    Control,
    Failure,
    Node,
    Output,
    Port,
    Status,
)
from mission_exec.robot import Observation
from mission_exec.robot.peers import QOS_CHOICES, Endpoint, Inbox, Requirement, field_at

from .endpoints import endpoint_written_in


class Publish(Action):
    """Publishes one message. It first waits a little for a subscriber, and then sends it even if there is none."""

    topic = Port[str]("ros_name", "The topic's name")
    type_ = Port[str]("interface", "Its type, such as std_msgs/msg/String", name="type")
    message = Port[dict[str, Any]]("map", "The message's fields", default={})
    qos = Port[str]("text", "How to publish", default="reliable", choices=QOS_CHOICES)
    patience = Port[float]("duration", "How long to wait for a subscriber", default=1, unit="s")

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[Requirement]:
        return endpoint_written_in(blueprint, "publisher", "topic", "message")

    def update(self) -> Status:
        endpoint, peers = Endpoint("publisher", self.topic, self.type_, self.qos), self.robot.peers
        if not peers.is_heard(endpoint) and endpoint.qos != "latched" and not self.has_run_for(self.patience):
            return RUNNING
        peers.publish(endpoint, self.message)
        return SUCCESS


class _Listening(Node):
    topic = Port[str]("ros_name", "The topic's name")
    type_ = Port[str]("interface", "Its type, such as std_msgs/msg/Bool", name="type")
    field = Port[str]("text", "The part to take, such as pose.position.x; else the whole message", default="")
    value = Output[Any]("any", "The variable that gets it", name="to")
    qos = Port[str]("text", "How to subscribe", default="best_effort", choices=QOS_CHOICES)

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[Requirement]:
        return endpoint_written_in(blueprint, "subscription", "topic")

    def setup(self, **_options: object) -> None:
        for use in endpoint_written_in(self.blueprint, "subscription", "topic"):
            self.robot.peers.inbox(use.endpoint)

    def _inbox(self) -> Inbox:
        return self.robot.peers.inbox(Endpoint("subscription", self.topic, self.type_, self.qos))


class WaitForMessage(_Listening, Action):
    """Waits for a message that comes after it starts. On a `latched` topic, the one that is there counts."""

    until = Port[bool]("bool", "An expression on the variable; other messages are passed over", default=True)
    timeout = Port[float]("duration", "How long to wait", default=10, unit="s")
    takes_time = True
    reasons: ClassVar = {"no_message": "no such message came in time"}

    def initialise(self) -> None:
        self._messages = self._inbox()
        self._seen = max(self._messages.count - (self.qos == "latched"), 0)
        self.feedback_message = self.topic

    def update(self) -> Status:
        for message in self._messages.since(self._seen):
            self.value = field_at(message, self.field)
            if self.until:
                return SUCCESS
        self._seen = self._messages.count
        if self.has_run_for(self.timeout):
            return self.fail("no_message", f"{self.topic} brought no such message within {self.timeout:g} s")
        return RUNNING


class BindTopic(_Listening, Control):
    """Keeps a variable equal to a field of a topic's latest message, at every tick of its child.

    While the message is too old the variable is unset, so no check on it can pass. With no child it sets the variable
    once, or fails. On a robot, the mission does not start until the topic's first message has come.
    """

    child = Child[Node | None]("The branch that uses the variable", required=False)
    max_age = Port[float | None]("duration", "When a message is too old; else 1 s, or never if `latched`", default=None)
    reasons: ClassVar = {"stale_input": "with no child, the message is too old; likewise `missing_input`"}

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        if "value" not in blueprint.outputs:
            yield "it needs 'to', the variable to set"

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[Requirement]:
        return (use._replace(needs_message=True) for use in endpoint_written_in(blueprint, "subscription", "topic"))

    def initialise(self) -> None:
        self._was_fresh = True

    def update(self) -> Status:
        problem = self._refresh()
        if self.child is not None:
            if problem is not None and self._was_fresh:
                self.warn(f"'{self.blueprint.outputs['value']}' is unset: {problem.message}", reason=problem.reason)
            self._was_fresh = problem is None
            return self.result_of(self.child)
        self.failure = problem and Failure(problem.reason, problem.message, self.path)
        return FAILURE if problem else SUCCESS

    def _refresh(self) -> Failure | None:
        inbox, max_age = self._inbox(), self.max_age
        if max_age is None:
            max_age = float("inf") if self.qos == "latched" else 1.0
        latest = next(iter(inbox.since(inbox.count - 1)), None)
        problem = Observation(self.topic, latest, inbox.stamp, inbox.age, max_age).problem()
        if problem is None:
            self.value = field_at(latest, self.field)
        else:
            self.variables.pop(self.blueprint.outputs["value"], None)
        self.feedback_message = problem.message if problem else self.topic
        return problem
