"""Decorators that run their child again. They start it at most once a tick, so that guards above are heard."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mission_exec import FAILURE, RUNNING, SUCCESS, Blueprint, Decorator, Failure, Output, Port, Pose, Status
from mission_exec.values import as_json

from .hidden_reasons import hidden_reasons
from .resumable import Resumable


class Retry(Decorator):
    """Starts its child again when it fails. When out of attempts, it fails for the child's last reason."""

    attempts = Port[int | None]("int", "The most starts in all; no limit if left out", default=None, minimum=1)
    delay = Port[float]("duration", "Time to wait before another attempt", default=0, unit="s")

    @classmethod
    def advise(cls, blueprint: Blueprint) -> Iterator[tuple[Blueprint, str]]:
        return hidden_reasons(blueprint.children[0], handlers=blueprint.children)

    def initialise(self) -> None:
        self._failures = 0
        self._next_start = 0.0

    def save_state(self) -> Any:
        return {"failures": self._failures, "next_start": self._next_start} if self.status is RUNNING else None

    def restore_state(self, state: Any) -> None:
        self._failures, self._next_start = state["failures"], state["next_start"]

    def update(self) -> Status:
        if not self.has_run_for(self._next_start):
            return RUNNING
        status = self.child.step()
        if status is not FAILURE:
            return status
        self._failures += 1
        self.handled_failure = self.child.failure
        self._next_start = self.elapsed + self.delay
        attempts = self.attempts
        return FAILURE if attempts is not None and self._failures >= attempts else RUNNING


class Repeat(Resumable, Decorator):
    """Starts its child again when it succeeds. It fails when the child does."""

    times = Port[int | None]("int", "How many successes end it; no limit if left out", default=None, minimum=0)

    def update(self) -> Status:
        times = self.times
        if times is not None and self._index >= times:
            return SUCCESS
        status = self.result_of(self.child)
        if status is not SUCCESS:
            return status
        self._index += 1
        return SUCCESS if self._index == times else RUNNING


class ForEach(Resumable, Decorator):
    """Runs its child for each item of a list, which it reads when it starts.

    A loop that resumes starts over if the list has changed meanwhile.
    """

    items = Port[list[Any]]("list", "The items", name="in")
    item = Output[Any]("any", "The variable that holds the current item", name="as", default="item", item_of="in")
    keep_going = Port[bool]("bool", "Go on after an item fails, and fail only at the end", default=False)
    report = Port[str](
        "text", "A metric that lists each item, with a place's `name`, as `reached`, `failed` or `skipped`", default=""
    )

    _items: list[Any] | None = None

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        variable, seen, pending = blueprint.outputs["item"], set(), blueprint.children
        for node in pending:
            if issubclass(node.node_type, ForEach) and node.outputs.get("item") == variable:
                yield f"the loop inside it, on line {node.position.line}, also sets '{variable}'; give one another 'as'"
            if node not in seen and node.node_type.body is None:
                seen.add(node)
                pending += node.children

    def initialise(self) -> None:
        items, left_at = self.items, self._index
        super().initialise()
        if self._index != left_at or as_json(items) != as_json(self._items):
            self.drop_progress()
        if not self.has_progress():
            self._items, self._index = items, 0
            self._first_failure: Failure | None = None
            self._rows = [_new_row(item) for item in items]
            self._reported_at: list[Any] | None = None
            if report := self.report:
                listed = self.context.metrics.setdefault(report, [])
                self._reported_at = [report, len(listed)]
                listed.extend(self._rows)

    def save_state(self) -> Any:
        place = super().save_state()
        if place is None:
            return None
        return {**place, "rows": self._rows, "reported_at": self._reported_at}

    def restore_state(self, state: Any) -> None:
        super().restore_state(state)
        # The rows of an older checkpoint have no names.
        self._rows = [_new_row(row["item"]) | row for row in state["rows"]]
        self._first_failure, self._reported_at = None, state["reported_at"]
        # What made an item fail may be the very thing that has been mended since.
        failed = [index for index, row in enumerate(self._rows) if row["status"] == "failed"]
        for index in failed:
            self._rows[index] = _new_row(self._rows[index]["item"])
        if failed:
            self._index, self._restarts_children = failed[0], True
        self._items = [row["item"] for row in self._rows]
        if self._reported_at is not None:
            report, first = self._reported_at
            self.context.metrics.setdefault(report, [])[first : first + len(self._rows)] = self._rows

    def update(self) -> Status:
        items = self._items or []
        if not items:
            return SUCCESS
        # Set at every tick, since a loop running beside this one may use the same name.
        self.item = items[self._index]
        status = self.child.step()
        if status is RUNNING:
            return RUNNING
        failure = self.child.failure
        row = {"status": "failed", "reason": failure.reason} if failure else {"status": "reached"}
        self._rows[self._index].update(row)
        self._first_failure = self._first_failure or failure
        self._index += 1
        while self._index < len(items) and self._rows[self._index]["status"] == "reached":
            self._index += 1
        if self._index < len(items) and (status is SUCCESS or self.keep_going):
            self.child.drop_progress()
            return RUNNING
        if self._first_failure is None:
            return SUCCESS
        # The items since then are done, and a resumed mission must not go back to before them.
        self.failure, self._first_failure._progress_before = self._first_failure, None
        return FAILURE


def _new_row(item: Any) -> dict[str, Any]:
    """A pose is reported as its numbers, so a place's name needs a field of its own."""
    if isinstance(item, Pose) and item.name:
        return {"item": item, "name": item.name, "status": "skipped"}
    return {"item": item, "status": "skipped"}
