"""The condition that tests an expression."""

from __future__ import annotations

from typing import ClassVar

from mission_exec import Condition, Port


class Check(Condition):
    """Succeeds when an expression is true."""

    condition = Port[bool]("bool", "The expression")
    false_reason = "check_failed"
    reasons: ClassVar = {"check_failed": "the expression is false"}

    def setup(self, **_options: object) -> None:
        self.feedback_message = f"{self.blueprint.ports['condition']} is false"

    def holds(self) -> bool:
        return self.condition
