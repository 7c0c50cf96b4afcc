"""Faults in the mission's own nodes and jobs, and what an operator does to it."""

from __future__ import annotations

import abc
import math
from collections.abc import Callable

from py_trees.common import Status

from ...engine.context import Context
from ...engine.node import Node
from ...engine.ports import Port
from .base import NODE_PATTERN, Fault

#: Answers in place of a node's `update`, or returns None to let it run.
Interference = Callable[[Node], Status | None]


def _interferences(_context: Context) -> dict[Node, list[Interference]]:
    return {}


class _MissionFault(Fault):
    _acts_on_mission = True


class _NodeFault(_MissionFault, abc.ABC):
    node = Port[frozenset[str]](
        NODE_PATTERN, "A node's name, its type or the end of its path; `*` and `?` are wildcards"
    )
    count = Port[int | None](
        "int", "How many runs of the node it hits: one, or all while a `for` or `until` lasts", default=None, minimum=1
    )

    @abc.abstractmethod
    def _strike(self, node: Node) -> Status:
        """Answer for the node."""

    def begin(self) -> None:
        self.has_struck = False
        self._strikes_left = self.count or (1 if self.is_open_ended else math.inf)
        self._victims: dict[Node, int] = {}
        for node in self.executive.nodes():
            if node.path in self.node:
                self._keep_in(self._interferences_of(node), self._interfere)

    def _interferences_of(self, node: Node) -> list[Interference]:
        everywhere = self.executive.context.shared(_interferences)
        if node not in everywhere:
            here, own_update = everywhere.setdefault(node, []), node.update

            def update() -> Status:
                return next(filter(None, (interfere(node) for interfere in here)), None) or own_update()

            vars(node)["update"] = update
        return everywhere[node]

    def _interfere(self, node: Node) -> Status | None:
        if self._victims.get(node) != node._times_started:
            if self._strikes_left <= 0:
                return None
            self._strikes_left -= 1
            self._victims[node] = node._times_started
        self.has_struck = True
        return self._strike(node)

    def update(self) -> None:
        held = [
            node for node, run in self._victims.items() if node.status is Status.RUNNING and node._times_started == run
        ]
        if self._strikes_left <= 0 and not held:
            self.finish()


class NodeFail(_NodeFault):
    """A node fails, the next time that it is ticked."""

    reason = Port[str]("reason", "The reason that it fails with", default="injected")

    def _strike(self, node: Node) -> Status:
        return node.fail(self.reason, "injected by node_fail")


class NodeHang(_NodeFault):
    """A node keeps running and does nothing, until it is halted or the fault ends."""

    def _strike(self, node: Node) -> Status:
        return Status.RUNNING


class NodeRaise(_NodeFault):
    """A node raises an exception, the next time that it is ticked."""

    def _strike(self, node: Node) -> Status:
        raise RuntimeError("injected by node_raise")


class SlowJob(_MissionFault):
    """Each job that starts while it lasts, such as planning, takes longer."""

    extra = Port[float]("duration", "The time that is added", unit="s", above=0)

    def begin(self) -> None:
        self.has_struck = False
        self._jobs_before = self.executive.context._jobs.started
        self._add_delay(self.extra)

    def update(self) -> None:
        self.has_struck = self.executive.context._jobs.started > self._jobs_before

    def end(self) -> None:
        self.update()
        self._add_delay(-self.extra)

    def _add_delay(self, seconds: float) -> None:
        self._robot.job_delay = round((self._robot.job_delay or 0.0) + seconds, 9)


class LinkLoss(_MissionFault):
    """The operator is out of reach: `$robot.link` is false, and their commands arrive only when it is over."""

    def begin(self) -> None:
        self._robot.link_cuts += 1

    def end(self) -> None:
        self._robot.link_cuts -= 1


class OperatorPause(_MissionFault):
    """The operator pauses the mission. With `for` or `until` they resume it at the end."""

    def begin(self) -> None:
        self._robot.operator_commands.append(self.executive.pause)
        if self.is_open_ended:
            self.finish()

    def end(self) -> None:
        if not self.is_open_ended:
            self._robot.operator_commands.append(self.executive.resume)


class OperatorResume(_MissionFault):
    """The operator resumes a paused mission."""

    lasts = False

    def begin(self) -> None:
        executive, on_their_way = self.executive, self._robot.operator_commands
        self.has_struck = (
            executive._is_held or executive._pause in executive._commands or executive.pause in on_their_way
        )
        on_their_way.append(executive.resume)


class OperatorAbort(_MissionFault):
    """The operator aborts the mission."""

    lasts = False

    def begin(self) -> None:
        self._robot.operator_commands.append(self.executive.abort)
