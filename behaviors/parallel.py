"""Children that run side by side."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mission_exec import FAILURE, RUNNING, SUCCESS, Blueprint, Composite, Port, Status


class Parallel(Composite):
    """Ticks all its unfinished children at every tick. Only one of them at a time can move the robot.

    It succeeds when enough have succeeded, fails when that is no longer possible, and then halts the rest.
    """

    successes = Port[int | None]("int", "How many children must succeed; all if left out", default=None, minimum=1)

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        needed, count = blueprint.constant("successes"), len(blueprint.children)
        if needed is not None and needed > count:
            yield f"'successes' is {needed}, but there are only {count} children"

    def initialise(self) -> None:
        self._unfinished = list(self.branches)
        self._still_needed = self.successes or len(self.branches)

    def save_state(self) -> Any:
        if self.status is not RUNNING:
            return None
        return {"unfinished": [self.branches.index(child) for child in self._unfinished], "needed": self._still_needed}

    def restore_state(self, state: Any) -> None:
        self._unfinished, self._still_needed = [self.branches[index] for index in state["unfinished"]], state["needed"]

    def update(self) -> Status:
        if self._still_needed > len(self._unfinished):
            return self.fail("bad_value", f"'successes' is more than the {len(self.branches)} children")
        running = []
        for index, child in enumerate(self._unfinished, start=1):
            status = child.step()
            if status is RUNNING:
                running.append(child)
            elif status is SUCCESS:
                self._still_needed -= 1
            if self._still_needed == 0:
                return SUCCESS
            if status is FAILURE and len(running) + len(self._unfinished) - index < self._still_needed:
                return self.fail_as(child)
        self._unfinished = running
        return RUNNING
