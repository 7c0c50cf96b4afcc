"""Faults in the mission's own nodes and jobs, and what an operator does to it."""

from __future__ import annotations

import abc
import math
from collections.abc import Callable

from py_trees.common import Status

from ...engine.interference import interferences_of
from ...engine.node import Node
from ...engine.ports import Port
from ...robot.failure import Failure
from .base import NODE_PATTERN, Fault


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
    def _strike(self) -> None:
        """Raise what the node should, or else it keeps running."""

    def begin(self) -> None:
        self.has_struck = False
        self._strikes_left = self.count or (1 if self.is_open_ended else math.inf)
        self._victims: dict[Node, int] = {}
        for node in self.executive.nodes():
            if node.path in self.node:
                self._keep_in(interferences_of(node), self._interfere)

    def _interfere(self, node: Node) -> Callable[[], None] | None:
        if self._victims.get(node) != node._times_started:
            if self._strikes_left <= 0:
                return None
            self._strikes_left -= 1
            self._victims[node] = node._times_started
        self.has_struck = True
        return self._strike

    def update(self) -> None:
        held = [
            node for node, run in self._victims.items() if node.status is Status.RUNNING and node._times_started == run
        ]
        if self._strikes_left <= 0 and not held:
            self.finish()


class NodeFail(_NodeFault):
    """A node fails, the next time that it is ticked."""

    reason = Port[str]("reason", "The reason that it fails with", default="injected")

    def _strike(self) -> None:
        raise Failure(self.reason, "injected by node_fail")


class NodeHang(_NodeFault):
    """A node keeps running and does nothing, until it is halted or the fault ends."""

    def _strike(self) -> None:
        return


class NodeRaise(_NodeFault):
    """A node raises an exception, the next time that it is ticked."""

    def _strike(self) -> None:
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


class LinkLoss(Fault):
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
        is_about_to_pause = any(command.name == "pause" for command in executive._commands)
        self.has_struck = executive._is_held or is_about_to_pause or executive.pause in on_their_way
        on_their_way.append(executive.resume)


class OperatorAbort(_MissionFault):
    """The operator aborts the mission."""

    lasts = False

    def begin(self) -> None:
        self._robot.operator_commands.append(self.executive.abort)
