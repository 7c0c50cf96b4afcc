"""The connection to one action's server."""

from __future__ import annotations

import collections
import hashlib
import time
import uuid
from collections.abc import Sequence
from typing import Any

from ..robot.peers import Endpoint
from .link import Link
from .messages import interface, seconds_of
from .receiver import Delivery
from .remote_nodes import PENDING, Question, RemoteNodes, node_of

#: A cancel's return codes for a goal that the server does not know, and for one that has ended.
NOT_RUNNING = (2, 3)
_OWN_IDS_KEPT = 1000
#: The list of goals and the result travel apart, so either may come first.
_STATUS_DELAY_S = 0.1
#: A node does not say its state while it is changing it.
_STATE_TIMEOUT_S = 3.0


def goal_id_prefix(link: Link) -> bytes:
    """Each goal's id begins with this, so that a later process of the same node can tell its predecessor's goals."""
    return hashlib.sha256(link.node.get_fully_qualified_name().encode()).digest()[:4]


def new_goal_id(link: Link) -> Any:
    prefix = goal_id_prefix(link)
    return interface("unique_identifier_msgs/UUID")(uuid=list(prefix + uuid.uuid4().bytes[len(prefix) :]))


class ActionChannel:
    """One action's client, shared by all the nodes that call it. `relies_on` names actions that its server calls."""

    def __init__(self, link: Link, endpoint: Endpoint, relies_on: Sequence[str] = ()) -> None:
        from rclpy.action import ActionClient

        self.link = link
        self.type = interface(endpoint.type, "action")
        self.name: str = link.node.resolve_topic_name(endpoint.name)
        self.client = ActionClient(link.node, self.type, self.name)
        self.relies_on = [link.node.resolve_topic_name(name) for name in relies_on]
        self.own_ids: collections.deque[bytes] = collections.deque(maxlen=_OWN_IDS_KEPT)
        self.remote_nodes = RemoteNodes(link)
        # rclpy can cancel only a goal whose acceptance has come. This one goes by the goal's id.
        self._cancel_type = interface("action_msgs/CancelGoal", "service")
        self._canceller = link.node.create_client(self._cancel_type, f"{self.name}/_action/cancel_goal")
        self._listed: list[Any] = []
        # Read only after an abort, since Nav2 lists every goal of the last quarter of an hour in each message.
        self._status = link.subscribe(
            f"{self.name}/_action/status", "action_msgs/GoalStatusArray", "latched", self._note_status, is_pumped=False
        )

    def servers(self) -> list[Any]:
        found: list[Any] = self.link.node.get_publishers_info_by_topic(f"{self.name}/_action/status")
        return found

    def managed_nodes(self, actions: Sequence[str]) -> list[str]:
        """Return the lifecycle nodes that serve some actions."""
        node = self.link.node
        servers = [one for name in actions for one in node.get_publishers_info_by_topic(f"{name}/_action/status")]
        return [name for name in dict.fromkeys(map(node_of, servers)) if self.remote_nodes.is_managed(name)]

    def ask_to_cancel(self, goal_id: Any) -> Any:
        request = self._cancel_type.Request()
        request.goal_info.goal_id = goal_id
        return self._canceller.call_async(request)

    def has_later_goal_of_another_client(self, goal_id: Any) -> bool:
        self._status.drain()
        accepted_at = {bytes(goal.goal_info.goal_id.uuid): seconds_of(goal.goal_info.stamp) for goal in self._listed}
        own = accepted_at.get(bytes(goal_id.uuid))
        return own is not None and any(at > own and key not in self.own_ids for key, at in accepted_at.items())

    def close(self) -> None:
        self.client.destroy()
        self.link.node.destroy_client(self._canceller)
        self.link.unsubscribe(self._status.subscription)
        self.remote_nodes.close()

    def forget(self, cancel_reply: Any) -> None:
        if cancel_reply is not None and not cancel_reply.done():
            self._canceller.remove_pending_request(cancel_reply)

    def _note_status(self, delivery: Delivery) -> None:
        self._listed = delivery.message.status_list


class AbortInquiry:
    """Finds out why a server aborted a goal with no code. Nav2 does so if it is deactivated or pre-empted."""

    def __init__(self, channel: ActionChannel, goal_id: Any) -> None:
        self._channel, self._goal_id = channel, goal_id
        self._began = time.monotonic()
        nodes = channel.managed_nodes([channel.name, *channel.relies_on])
        self._states = [channel.remote_nodes.ask_for_state(node) for node in nodes]

    def cause(self) -> str | None:
        """Return one of `ABORT_CAUSES`, nothing if it is neither, or None while that is not yet known."""
        waited = time.monotonic() - self._began
        if self._channel.has_later_goal_of_another_client(self._goal_id):
            return "preempted"
        answers = [question.answer() for question in self._states]
        if any(answer is not PENDING and answer.current_state.label != "active" for answer in answers):
            return "server_deactivated"
        if any(answer is PENDING for answer in answers):
            return "server_deactivated" if waited > _STATE_TIMEOUT_S else None
        return "" if waited > _STATUS_DELAY_S else None


class DependencyWatch:
    """Watches the servers that an action relies on. Nav2's navigator waits for ever on a controller that has died."""

    def __init__(self, channel: ActionChannel) -> None:
        self._nodes = channel.remote_nodes
        self._active_at = dict.fromkeys(channel.managed_nodes(channel.relies_on), time.monotonic())
        self._questions: dict[str, Question] = {}

    def lost_node(self, silence: float) -> str:
        """Return a node that has not said that it is active for so many seconds, or nothing."""
        now = time.monotonic()
        for node, active_at in self._active_at.items():
            if node not in self._questions and now - active_at > silence / 4:
                self._questions[node] = self._nodes.ask_for_state(node)
            if node in self._questions and (answer := self._questions[node].answer()) is not PENDING:
                del self._questions[node]
                if answer.current_state.label == "active":
                    self._active_at[node] = now
        return next((node for node, active_at in self._active_at.items() if now - active_at > silence), "")
