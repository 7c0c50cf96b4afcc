"""Decorators that change or follow up their child's result. None of them can hide an error."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from mission_exec import FAILURE, RUNNING, SUCCESS, Blueprint, Child, Control, Decorator, Failure, Node, Port, Status

from .hidden_reasons import hidden_reasons


class Invert(Decorator):
    """Turns success into failure and failure into success.

    A failure that means "cannot tell", such as `stale_input`, stays a failure.
    """

    reasons: ClassVar = {"inverted": "the child succeeded"}

    def update(self) -> Status:
        status = self.child.step()
        if status is SUCCESS:
            self.failure = Failure("inverted", f"{self.child.name} succeeded", self.path, from_condition=True)
            return FAILURE
        if self.child.failure is None or status is RUNNING:
            return RUNNING
        self.failure = self.child.failure.unknown
        return FAILURE if self.failure else SUCCESS


class ForceSuccess(Decorator):
    """Succeeds when its child ends, however that went."""

    def update(self) -> Status:
        return RUNNING if self.child.step() is RUNNING else SUCCESS


class ForceFailure(Decorator):
    """Fails when its child ends, however that went."""

    reason = Port[str]("reason", "The reason to give when the child succeeded", default="forced_failure")

    def update(self) -> Status:
        status = self.result_of(self.child)
        return self.fail(self.reason) if status is SUCCESS else status


class Finally(Control):
    """Runs `cleanup` once after its child, on every way out: success, failure, halt, error or shutdown.

    The result is the child's. A clean-up that fails or runs out of time is a warning. In it, `$failure.reason` is
    the child's reason, or `halted`, or empty after success.
    """

    child = Child[Node]("The work")
    cleanup = Child[Node]("What to do afterwards; it may take many ticks and move the robot")
    deadline = Port[float]("duration", "How long the clean-up may take", default=10, unit="s")

    @classmethod
    def advise(cls, blueprint: Blueprint) -> Iterator[tuple[Blueprint, str]]:
        work, cleanup = blueprint.children
        return hidden_reasons(work, handlers=[cleanup])

    def update(self) -> Status:
        status = self.result_of(self.child)
        if self.failure is not None:
            # A copy that is no mere "no", so that a failure handled further up cannot show through.
            self.handled_failure = Failure(self.failure.reason, self.failure.message, self.failure.node)
        return status

    def wind_down(self) -> bool:
        if self.handled_failure is None:
            self.handled_failure = Failure("halted" if self.is_halting else "", node=self.child.path)
        status = self.cleanup.step()
        if status is FAILURE:
            self.warn(f"clean-up failed: {self.cleanup.failure}", reason="cleanup_failed")
        return status is not RUNNING

    def wind_down_limit(self) -> float:
        return self.deadline
