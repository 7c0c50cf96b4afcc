"""Faults in the servers and topics that a mission's `answers` stand in for."""

from __future__ import annotations

from typing import Any

from ...engine.ports import Port
from ...robot.answers import OUTCOMES, Answer
from .base import Fault


class _PeerFault(Fault):
    _acts_on_mission = True
    target = Port[str]("ros_name", "The name, as the mission writes it")

    def _answer(self) -> Answer | None:
        return None

    def begin(self) -> None:
        self.has_struck = False
        self._keep_in(self._robot.scripted_peers.overrides[self.target], self._override)

    def _override(self) -> Answer | None:
        self.has_struck = True
        return self._answer()


class CallFail(_PeerFault):
    """Each call of an action or a service ends badly, the one under way included."""

    outcome = Port[str]("text", "How it ends", default="aborted", choices=OUTCOMES)
    result = Port[dict[str, Any] | None]("map", "The result or the response", default=None)

    def _answer(self) -> Answer:
        return Answer(outcome=self.outcome, result=self.result)


class CallHang(_PeerFault):
    """An action or a service does not answer until the fault is over."""


class TopicDropout(_PeerFault):
    """A topic falls silent."""


class TopicMessage(_PeerFault):
    """A topic carries another message."""

    message = Port[dict[str, Any]]("map", "The message")

    def _answer(self) -> Answer:
        return Answer(message=self.message)
