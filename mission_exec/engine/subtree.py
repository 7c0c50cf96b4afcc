"""A tree used as a node: parameters in, outputs out, and every other variable private to each use."""

from __future__ import annotations

from typing import Any

from py_trees.common import Status

from ..values import as_json
from .kinds import Control
from .node import FAILURE, RUNNING, Node
from .ports import Output, Port


class Subtree(Control):
    """The language makes a subclass of this for each definition, with its parameters as ports."""

    inner: Node
    _was_halted = False
    _arguments: Any = None

    def initialise(self) -> None:
        arguments: dict[str, Any] = {
            name: getattr(self, port.attribute) for name, port in self.declarations.items() if isinstance(port, Port)
        }
        earlier, self._arguments = self._arguments, as_json(arguments)
        if self._arguments != earlier:
            self.drop_progress()
        # A loop that carries on after a halt needs the variables that it had.
        if not (self._was_halted and any(isinstance(node, Node) and node.has_progress() for node in self.iterate())):
            self.inner.variables.clear()
        self.inner.variables.update(arguments)

    def update(self) -> Status:
        status = self.inner.step()
        if status is not RUNNING:
            for name, output in self.declarations.items():
                if isinstance(output, Output) and name in self.inner.variables:
                    setattr(self, output.attribute, self.inner.variables[name])
        return self.fail_as(self.inner) if status is FAILURE else status

    def terminate(self, new_status: Status) -> None:
        self._was_halted = new_status is Status.INVALID

    def save_state(self) -> Any:
        return None if self._arguments is None else {"arguments": self._arguments, "was_halted": self._was_halted}

    def restore_state(self, state: Any) -> None:
        self._arguments, self._was_halted = state["arguments"], state["was_halted"]
