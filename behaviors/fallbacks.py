"""Composites that answer a child's failure by trying another."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mission_exec import FAILURE, RUNNING, SUCCESS, Blueprint, Children, Composite, Node, Port, Status

from . import advice
from .hidden_reasons import hidden_reasons


class _Alternatives(Composite):
    @classmethod
    def advise(cls, blueprint: Blueprint) -> Iterator[tuple[Blueprint, str]]:
        children = blueprint.children
        for index, child in enumerate(children):
            yield from hidden_reasons(child, handlers=children[index + 1 :])

    def _choose(self, chosen: Node) -> None:
        """Publish a change of child. An option scores 1 while it is the one tried, and 0 otherwise."""
        cause = self.handled_failure
        scores = {child.path.rpartition("/")[2]: float(child is chosen) for child in self.branches}
        self.explain(f"trying {chosen.name}" + (f" after {cause}" if cause else ", which comes first"), scores)


class Fallback(_Alternatives):
    """Tries its children in order until one succeeds. A child that has failed is not ticked again."""

    def initialise(self) -> None:
        self._index = 0

    def save_state(self) -> Any:
        return {"index": self._index} if self.status is RUNNING else None

    def restore_state(self, state: Any) -> None:
        self._index = state["index"]

    def update(self) -> Status:
        branches = self.branches
        while self._index < len(branches):
            child = branches[self._index]
            was_running = child.status is RUNNING
            status = child.step()
            if status is not FAILURE:
                if status is RUNNING and not was_running and self._index:
                    self._choose(child)
                return status
            self.handle_failure(child)
            self._index += 1
        return FAILURE


class ReactiveFallback(_Alternatives):
    """Ticks its children from the first at every tick. One that succeeds or is running halts those after it."""

    @classmethod
    def advise(cls, blueprint: Blueprint) -> Iterator[tuple[Blueprint, str]]:
        yield from super().advise(blueprint)
        yield from advice.restarts(blueprint, "fallback")
        if blueprint.children and advice.resumes(blueprint.children[-1]):
            for child in filter(advice.is_interruption, blueprint.children[:-1]):
                problem = "when this branch succeeds, the reactive_fallback succeeds and the last child does not resume"
                yield child, f"{problem}; to go back to it, wrap this branch in 'force_failure'"

    def initialise(self) -> None:
        self._chosen: Node | None = None

    def update(self) -> Status:
        for child in self.branches:
            if child is self.branches[0]:
                self.handled_failure = None
            status = child.step()
            if status is FAILURE:
                self.handle_failure(child)
                continue
            if status is RUNNING and child is not self._chosen:
                self._chosen = child
                self._choose(child)
                self.halt_children(except_for=child)
            return status
        return FAILURE


class RoundRobin(_Alternatives):
    """Like `fallback`, but each run starts from the child after the one that last ended.

    It fails when every child has failed in one run.
    """

    _index = _failures = 0

    @classmethod
    def advise(cls, blueprint: Blueprint) -> Iterator[tuple[Blueprint, str]]:
        children = blueprint.children
        for index, child in enumerate(children):
            yield from hidden_reasons(child, handlers=children[index + 1 :] + children[:index])

    def initialise(self) -> None:
        self._failures = 0

    def save_state(self) -> Any:
        return {"index": self._index, "failures": self._failures}

    def restore_state(self, state: Any) -> None:
        self._index, self._failures = state["index"], state["failures"]

    def update(self) -> Status:
        while self._failures < len(self.branches):
            child = self.branches[self._index]
            if child.status is not RUNNING:
                self._choose(child)
            status = child.step()
            if status is RUNNING:
                return RUNNING
            self._index = (self._index + 1) % len(self.branches)
            if status is SUCCESS:
                return SUCCESS
            self.handle_failure(child)
            self._failures += 1
        return FAILURE


class Recovery(_Alternatives):
    """Runs its first child. After each failure it runs the next remedy, then the first child again.

    A remedy that fails is passed over. When none is left, it fails for the first child's last reason.
    """

    branches = Children("The work, then the remedies from mildest to strongest", minimum=2)
    rounds = Port[int]("int", "How many times to go through the remedies", default=1, minimum=1)

    @classmethod
    def advise(cls, blueprint: Blueprint) -> Iterator[tuple[Blueprint, str]]:
        work, *remedies = blueprint.children
        return hidden_reasons(work, handlers=remedies)

    def initialise(self) -> None:
        self._remedies_used = 0
        self._current = self.branches[0]

    def save_state(self) -> Any:
        if self.status is not RUNNING:
            return None
        return {"current": self.branches.index(self._current), "remedies_used": self._remedies_used}

    def restore_state(self, state: Any) -> None:
        self._current, self._remedies_used = self.branches[state["current"]], state["remedies_used"]

    def update(self) -> Status:
        work, *remedies = self.branches
        status = self._current.step()
        if status is RUNNING or (status is SUCCESS and self._current is work):
            return status
        if status is SUCCESS:
            self._current = work
            return RUNNING
        if self._current is work:
            self.handled_failure = work.failure
        if self._remedies_used >= self.rounds * len(remedies):
            return FAILURE
        self._current = remedies[self._remedies_used % len(remedies)]
        self._remedies_used += 1
        self._choose(self._current)
        return RUNNING
