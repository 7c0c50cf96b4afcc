"""A ROS robot's actions, services and topics. Each is connected to once, and shared."""

from __future__ import annotations

import time
from collections.abc import Collection
from typing import Any

from ..robot.config import RobotConfig
from ..robot.peers import Call, Endpoint, Inbox, Message, Peers
from .action_channel import ActionChannel
from .goals import Goal
from .link import Link, refusal_as_failure
from .messages import MessageView, build, interface
from .receiver import Delivery

#: Between two rounds of callbacks, a topic's earlier messages than these are dropped.
_QUEUE_DEPTH = {"best_effort": 1, "reliable": 10, "latched": 1}


class _Request(Call):
    def __init__(self, client: Any, message: Any, wait: float) -> None:
        super().__init__()
        self._client, self._message = client, message
        self._give_up_at = time.monotonic() + wait
        self._response: Any = None

    def cancel(self) -> None:
        if self._response is not None and not self._response.done() and not self.outcome:
            self._client.remove_pending_request(self._response)
        self.end("stopped")

    def tend(self) -> None:
        if self.outcome:
            return
        if self._response is None and self._client.service_is_ready():
            self._response, self.is_accepted = self._client.call_async(self._message), True
        elif self._response is None and time.monotonic() > self._give_up_at:
            self.end("server_unavailable")
        elif self._response is not None and self._response.done():
            self.result = MessageView(self._response.result())
            self.end("succeeded")


class RosPeers(Peers):
    is_ros = True

    def __init__(self, link: Link, config: RobotConfig) -> None:
        self.ros_node = link.node
        #: While this is set, no goal that moves the robot goes out, and no velocity.
        self.is_held = False
        self._link = link
        self._stop_timeout, self._nav2 = config.stop_timeout, config.ros.nav2
        self._connections: dict[Endpoint, Any] = {}
        self._inboxes: dict[Endpoint, Inbox] = {}
        self._requests: list[_Request] = []
        self._goals: list[Goal] = []
        self._motions: list[Goal] = []
        link.chores.append(self._tend)

    def connect(self, endpoint: Endpoint) -> Any:
        """Return the endpoint's channel, client, subscription or publisher."""
        if endpoint not in self._connections:
            with refusal_as_failure(endpoint.name):
                self._connections[endpoint] = self._open(endpoint)
        return self._connections[endpoint]

    def disconnect(self) -> None:
        """Let go of the last mission's endpoints, but for an action with a goal that is still being followed."""
        node, busy = self._link.node, {goal.action for goal in self._goals}
        closers = {
            "service": node.destroy_client,
            "publisher": node.destroy_publisher,
            "subscription": self._link.unsubscribe,
        }
        for endpoint, connection in list(self._connections.items()):
            if endpoint.kind != "action" or connection.name not in busy:
                closers.get(endpoint.kind, ActionChannel.close)(self._connections.pop(endpoint))
        self._inboxes.clear()

    def _open(self, endpoint: Endpoint) -> Any:
        kind, name, type_name, qos = endpoint
        if kind == "action":
            is_navigator = name == self._nav2.navigate_action
            relies_on = (self._nav2.follow_action, self._nav2.plan_action) if is_navigator else ()
            return ActionChannel(self._link, endpoint, relies_on)
        if kind == "service":
            return self._link.node.create_client(interface(type_name, kind), name)
        if kind == "publisher":
            return self._link.advertise(name, type_name, qos)
        inbox = self._inboxes[endpoint] = Inbox(self._link.clock)

        def store(delivery: Delivery) -> None:
            inbox.add(MessageView(delivery.message), delivery.age)

        return self._link.subscribe(name, type_name, qos, store, _QUEUE_DEPTH[qos]).subscription

    def message_for(self, endpoint: Endpoint, fields: Message) -> Any:
        found = interface(endpoint.type, endpoint.kind)
        part = {"action": "Goal", "service": "Request"}.get(endpoint.kind)
        return build(getattr(found, part) if part else found, fields, self._link.frame)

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
        connection, message = self.connect(endpoint), self.message_for(endpoint, request)
        if endpoint.kind == "service":
            self._requests.append(_Request(connection, message, wait))
            self._requests[-1].tend()
            return self._requests[-1]
        earlier = [other for other in self._motions if other is not replaces]

        def may_go() -> bool:
            return not moves or not (self.is_held or any(other.is_live for other in earlier))

        goal = Goal(connection, message, wait=wait, silence=silence, stop_timeout=self._stop_timeout, may_go=may_go)
        self._goals.append(goal)
        self._motions += [goal] if moves else []
        if replaces is not None:
            self._link.chores.append(self._retiring(replaces, goal))
        goal.tend()
        return goal

    def _retiring(self, old: Call, new: Goal) -> Any:
        """A server is meant to end a goal that a new one pre-empts. It is told to as well, once the new one is safe."""

        def retire() -> None:
            if new.feedback is not None or new.outcome or old.outcome:
                old.cancel()
                self._link.chores = [chore for chore in self._link.chores if chore is not retire]

        return retire

    def inbox(self, endpoint: Endpoint) -> Inbox:
        self.connect(endpoint)
        return self._inboxes[endpoint]

    def is_heard(self, endpoint: Endpoint) -> bool:
        return bool(self.connect(endpoint).get_subscription_count())

    def publish(self, endpoint: Endpoint, message: Message) -> None:
        if not (self.is_held and endpoint.type.endswith(("/Twist", "/TwistStamped"))):
            self._link.publish(self.connect(endpoint), message)

    def is_own_goal(self, goal_id: bytes) -> bool:
        """This may be called from any thread."""
        connections = tuple(self._connections.values())
        return any(goal_id in one.own_ids.copy() for one in connections if isinstance(one, ActionChannel))

    @property
    def is_moving(self) -> bool:
        return any(goal.is_live for goal in self._motions)

    def is_running(self, actions: Collection[str]) -> bool:
        """Return whether a goal that moves the robot is under way on one of these actions. Any thread may ask."""
        return any(goal.is_live and not goal.outcome and goal.action in actions for goal in tuple(self._motions))

    @property
    def awaits_a_cancel(self) -> bool:
        return any(goal.is_live and not goal.is_overdue for goal in self._goals)

    def problems(self) -> list[str]:
        return [f"{goal.action} has not ended a goal that was cancelled" for goal in self._goals if goal.is_overdue]

    def stop_motion(self, *, from_any_thread: bool = False) -> None:
        for goal in tuple(self._motions):
            if from_any_thread:
                goal.cancel_from_any_thread()
            else:
                goal.cancel()

    def cancel_all(self) -> None:
        for goal in self._goals:
            goal.cancel()

    def _tend(self) -> None:
        for request in self._requests:
            request.tend()
        for goal in self._goals:
            goal.tend()
        self._requests = [request for request in self._requests if not request.outcome]
        self._goals = [goal for goal in self._goals if not goal.is_finished]
        self._motions = [goal for goal in self._motions if not goal.is_finished]
