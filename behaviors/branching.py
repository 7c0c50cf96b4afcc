"""Nodes that ask a question and act on the answer."""

from __future__ import annotations

import numbers
from collections.abc import Iterator
from typing import Any, ClassVar, cast

from mission_exec import (
    FAILURE,
    RUNNING,
    SUCCESS,
    Blueprint,
    Child,
    Control,
    Failure,
    NamedChildren,
    Node,
    Port,
    Pose,
    Status,
)
from mission_exec.values import BOOL, FLOAT, BadValue, as_text

from . import advice


class _Branching(Control):
    reactive = Port[bool]("bool", "Choose again at every tick, and halt a branch that is left", default=False)

    def initialise(self) -> None:
        self._chosen: Node | None = None

    def save_state(self) -> Any:
        return {"chosen": self.children.index(self._chosen)} if self.status is RUNNING and self._chosen else None

    def restore_state(self, state: Any) -> None:
        self._chosen = cast(Node, self.children[state["chosen"]])

    def _follow(self, branch: Node, sentence: str, scores: dict[str, float]) -> Status:
        if branch is not self._chosen:
            if self._chosen is not None:
                self._chosen.halt()
            self._chosen = branch
            self.explain(sentence, scores)
        return self.result_of(branch)


class If(_Branching):
    """Runs `then` when the condition holds and `else` when it does not. With no `else` it then succeeds.

    When the answer is unknown, as on a stale input, it runs neither and fails.
    """

    condition = Child[Node]("An expression or a node", condition=True)
    then = Child[Node]("What to do when it holds")
    otherwise = Child["Node | None"]("What to do when it does not", name="else", required=False)

    def update(self) -> Status:
        if self._chosen is not None and not self.reactive:
            return self.result_of(self._chosen)
        answer = self.condition.step()
        if answer is RUNNING:
            return RUNNING if self._chosen is None else self.result_of(self._chosen)
        if answer is SUCCESS:
            return self._follow(self.then, "the condition holds", {"then": 1.0, "else": 0.0})
        if self.condition.failure is not None and self.condition.failure.unknown is not None:
            raise self.condition.failure.unknown
        if self.otherwise is None:
            return SUCCESS
        return self._follow(self.otherwise, "the condition does not hold", {"then": 0.0, "else": 1.0})


class Switch(_Branching):
    """Runs the case that a value names."""

    value = Port[Any]("any", "The value to look up")
    cases = NamedChildren("A node for each value")
    default = Child["Node | None"]("What to do when no case matches", required=False)
    reasons: ClassVar = {"no_case": "no case matches and there is no `default`"}

    def update(self) -> Status:
        if self._chosen is not None and not self.reactive:
            return self.result_of(self._chosen)
        value = self.value
        branch = next((case for label, case in self.cases.items() if _matches(label, value)), self.default)
        if branch is None:
            return self.fail("no_case", f"no case for {as_text(value)}")
        scores = {label: float(case is branch) for label, case in self.cases.items()}
        return self._follow(branch, f"the value is {as_text(value)}", scores)


def _matches(label: str, value: Any) -> bool:
    if isinstance(value, numbers.Real):
        try:
            return bool((BOOL if isinstance(value, bool) else FLOAT).convert(label, {}) == value)
        except BadValue:
            return False
    return label == (value.name if isinstance(value, Pose) else as_text(value))


class Guard(Control):
    """Runs its child only while a condition holds. The condition is checked at every tick, before the child."""

    condition = Child[Node]("An expression or a node", condition=True)
    child = Child[Node]("The node that it protects")
    reason = Port[str]("reason", "The reason to fail with when the condition does not hold", default="guard_failed")
    keep_reason = Port[bool]("bool", "Fail with the condition's own reason instead, such as `unsafe`", default=False)
    patience = Port[float](
        "duration", "How long to wait, with the child halted, while the answer cannot be told", default=0, unit="s"
    )
    reasons: ClassVar = {"guard_failed": "the condition does not hold; an unknown input keeps its own reason"}

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        if "reason" in blueprint.ports and blueprint.constant("keep_reason"):
            yield "give either 'reason' or 'keep_reason'"

    @classmethod
    def advise(cls, blueprint: Blueprint) -> Iterator[tuple[Blueprint, str]]:
        return advice.restarts(blueprint, "sequence")

    def initialise(self) -> None:
        self._unknown_since: float | None = None

    def update(self) -> Status:
        answer = self.condition.step()
        if answer is SUCCESS:
            self._unknown_since = None
            return self.result_of(self.child)
        if answer is RUNNING:
            self.child.halt()
            return RUNNING
        cause = self.condition.failure
        assert cause is not None
        if cause.unknown is not None:
            return self._wait_out(cause.unknown)
        never_began = self.child.status is not RUNNING
        reason = cause.reason if self.keep_reason else self.reason
        self.failure = Failure(reason, cause.message or cause.reason, self.path, from_condition=never_began)
        return FAILURE

    def _wait_out(self, unknown: Failure) -> Status:
        is_new = self._unknown_since is None
        since = self._unknown_since = self.elapsed if self._unknown_since is None else self._unknown_since
        if self.has_run_for(since + self.patience):
            raise unknown
        if is_new:
            self.warn(f"waiting: {unknown.message}", reason=unknown.reason)
        self.child.halt()
        self._forget_doubt()
        return RUNNING
