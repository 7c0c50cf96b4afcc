"""Composites that succeed when all their children do."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mission_exec import FAILURE, RUNNING, SUCCESS, Blueprint, Composite, Status

from . import advice
from .resumable import Resumable
from .timing import Rate


class Sequence(Resumable, Composite):
    """Runs its children in order until one fails. A child that has succeeded is not ticked again."""

    def update(self) -> Status:
        branches = self.branches
        while self._index < len(branches):
            status = branches[self._index].step()
            if status is not SUCCESS:
                return RUNNING if status is RUNNING else self.fail_as(branches[self._index])
            self._index += 1
        return SUCCESS


class ReactiveSequence(Composite):
    """Ticks its children from the first at every tick. One that fails or is running halts those after it."""

    @classmethod
    def advise(cls, blueprint: Blueprint) -> Iterator[tuple[Blueprint, str]]:
        return advice.restarts(blueprint, "sequence")

    def update(self) -> Status:
        for child in self.branches:
            status = child.step()
            if status is RUNNING:
                self.halt_children(except_for=child)
                return RUNNING
            if status is FAILURE:
                return self.fail_as(child)
        return SUCCESS


class Pipeline(Composite):
    """A sequence whose earlier children keep being ticked, without halting the later ones.

    Use it to refresh a plan while following it. It fails when any child fails and succeeds when the last one does.
    """

    def initialise(self) -> None:
        self._furthest = 0
        # Otherwise a second goal could be followed on the plan for the first.
        for node in self.iterate():
            if isinstance(node, Rate):
                node.forget()

    def save_state(self) -> Any:
        return {"furthest": self._furthest} if self.status is RUNNING else None

    def restore_state(self, state: Any) -> None:
        self._furthest = state["furthest"]

    def update(self) -> Status:
        for index, child in enumerate(self.branches):
            status = child.step()
            if status is FAILURE:
                return self.fail_as(child)
            if status is RUNNING and index >= self._furthest:
                self._furthest = index
                return RUNNING
        return SUCCESS
