"""Asks other nodes for their lifecycle state and their parameters, without waiting."""

from __future__ import annotations

import time
from typing import Any, Final

from .link import Link
from .messages import interface

#: What a question gives until its answer has come.
PENDING: Final[Any] = object()
_ASK_AGAIN_S = 1.0
_FIELD_OF_PARAMETER_TYPE = {
    1: "bool_value",
    2: "integer_value",
    3: "double_value",
    4: "string_value",
    9: "string_array_value",
}


def node_of(endpoint: Any) -> str:
    """Return the full name of the node that a publisher or a subscriber belongs to."""
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


class Question:
    """One request, repeated until it is answered: one that is sent just after discovery may be lost."""

    def __init__(self, client: Any, request: Any) -> None:
        self._client, self._request = client, request
        self._replies: list[Any] = []
        self._asked_at = -_ASK_AGAIN_S

    def answer(self) -> Any:
        reply = next((reply for reply in self._replies if reply.done()), None)
        if reply is not None:
            return reply.result()
        if time.monotonic() - self._asked_at >= _ASK_AGAIN_S and self._client.service_is_ready():
            self._replies.append(self._client.call_async(self._request))
            self._asked_at = time.monotonic()
        return PENDING


class RemoteNodes:
    def __init__(self, link: Link) -> None:
        self._node = link.node
        self._parameter_qos = link.rclpy.qos.qos_profile_parameters
        self._clients: dict[str, Any] = {}
        self._parameters: dict[tuple[str, str], Question] = {}
        self._state_questions: dict[str, Question] = {}
        self._states: dict[str, str] = {}

    def is_managed(self, node: str) -> bool:
        """Return whether a node has a lifecycle."""
        services = dict(self._node.get_service_names_and_types())
        return "lifecycle_msgs/srv/GetState" in services.get(f"{node}/get_state", ())

    def ask_for_state(self, node: str) -> Question:
        kind = interface("lifecycle_msgs/GetState", "service")
        return Question(self._client(kind, f"{node}/get_state"), kind.Request())

    def state_if_not_active(self, node: str) -> str:
        """Return the last state heard, and ask again. A node that is not active offers its actions too."""
        if not self.is_managed(node):
            return ""
        question = self._state_questions.get(node) or self.ask_for_state(node)
        if (answer := question.answer()) is not PENDING:
            self._states[node], question = answer.current_state.label, self.ask_for_state(node)
            question.answer()
        self._state_questions[node] = question
        state = self._states.get(node, "not answering")
        return "" if state == "active" else state

    def parameter(self, node: str, name: str) -> Any:
        """Return its value, None if the node has no such parameter, or `PENDING`. It is read only once."""
        if (node, name) not in self._parameters:
            # One name at a time, since rclcpp answers with nothing at all if any of the names is unknown.
            kind = interface("rcl_interfaces/GetParameters", "service")
            client = self._client(kind, f"{node}/get_parameters", qos_profile=self._parameter_qos)
            self._parameters[node, name] = Question(client, kind.Request(names=[name]))
        answer = self._parameters[node, name].answer()
        if answer is PENDING:
            return PENDING
        field = _FIELD_OF_PARAMETER_TYPE.get(answer.values[0].type) if answer.values else None
        return getattr(answer.values[0], field) if field else None

    def close(self) -> None:
        for client in self._clients.values():
            self._node.destroy_client(client)
        self._clients.clear()

    def _client(self, kind: Any, service: str, **options: Any) -> Any:
        if service not in self._clients:
            self._clients[service] = self._node.create_client(kind, service, **options)
        return self._clients[service]
