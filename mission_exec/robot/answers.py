"""What a mission's `answers` say that its servers and topics do in the simulator."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..files.models import FileModel, key
from .peers import CALL_REASONS

OUTCOMES = ("succeeded", *(reason for reason in CALL_REASONS if reason != "cancel_unconfirmed"))


@dataclass(frozen=True)
class Answer(FileModel):
    """One call's answer, or what a topic carries from some time on."""

    outcome: str = key("text", "How the call ends", default="succeeded", choices=OUTCOMES)
    takes: float = key("duration", "How long the call takes", default=0.0)
    result: dict[str, Any] | None = key("map", "An action's result, or a service's response", default=None)
    feedback: dict[str, Any] | None = key("map", "An action's feedback meanwhile", default=None)
    message: dict[str, Any] | None = key("map", "A topic's message", default=None)
    at: float = key("duration", "The time from which the topic carries it", default=0.0)

    def problems(self) -> Iterator[str]:
        is_for_call = self.outcome != "succeeded" or self.takes or self.result or self.feedback
        if is_for_call and (self.message is not None or self.at):
            yield "'message' and 'at' are for a topic, and the other keys for a call"
        if self.at and self.message is None:
            yield "'at' needs a 'message'"
