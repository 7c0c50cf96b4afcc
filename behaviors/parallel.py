"""Children that run side by side."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mission_exec import FAILURE, RUNNING, SUCCESS, Blueprint, Composite, Port, Status


class Parallel(Composite):
    """Ticks all its unfinished children at every tick. Only one of them at a time can move the robot.

    It succeeds when enough have succeeded. It fails when that is no longer possible, or when as many as `failures`
    have failed, for the reason of the last to fail. Either way it then halts the rest.
    """

    successes = Port[int | None]("int", "How many children must succeed; all if left out", default=None, minimum=1)
    failures = Port[int | None](
        "int", "How many failed children make it fail, even if enough could still succeed", default=None, minimum=1
    )

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        count = len(blueprint.children)
        for port in ("successes", "failures"):
            number = blueprint.constant(port)
            if number is not None and number > count:
                yield f"'{port}' is {number}, but there are only {count} children"

    def initialise(self) -> None:
        self._unfinished = list(self.branches)
        self._still_needed = self.successes or len(self.branches)
        self._failure_limit = self.failures or len(self.branches)
        self._failed = 0

    def save_state(self) -> Any:
        if self.status is not RUNNING:
            return None
        unfinished = [self.branches.index(child) for child in self._unfinished]
        return {"unfinished": unfinished, "needed": self._still_needed, "failed": self._failed}

    def restore_state(self, state: Any) -> None:
        self._unfinished, self._still_needed = [self.branches[index] for index in state["unfinished"]], state["needed"]
        self._failed = state.get("failed", 0)

    def update(self) -> Status:
        if self._still_needed > len(self._unfinished):
            return self.fail("bad_value", f"'successes' is more than the {len(self.branches)} children")
        if self._failure_limit > len(self.branches):
            return self.fail("bad_value", f"'failures' is more than the {len(self.branches)} children")
        running = []
        for index, child in enumerate(self._unfinished, start=1):
            status = child.step()
            if status is RUNNING:
                running.append(child)
            elif status is SUCCESS:
                self._still_needed -= 1
            if self._still_needed == 0:
                return SUCCESS
            if status is FAILURE:
                self._failed += 1
                may_yet_succeed = len(running) + len(self._unfinished) - index
                if may_yet_succeed < self._still_needed or self._failed >= self._failure_limit:
                    return self.fail_as(child)
        self._unfinished = running
        return RUNNING
