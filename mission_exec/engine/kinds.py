"""The base classes that nodes derive from."""

from __future__ import annotations

import abc
from collections.abc import Mapping
from typing import ClassVar

from py_trees.common import Status

from ..geometry import Velocity
from ..robot.failure import Failure
from .dock_moves import UndockingMove
from .dock_state import DockState
from .node import FAILURE, RUNNING, SUCCESS, Node
from .ports import Child, Children


class Action(Node):
    """A leaf that does something. Implement `update`."""

    #: The inputs without which the robot is held still.
    motion_inputs: tuple[str, ...] = ("pose", "scan")
    __undocking: UndockingMove | None = None
    #: Which of the node's starts that undocking belongs to.
    __undocking_start = 0

    def acquire_motion(self) -> bool:
        """Ask to move the robot, each tick. While the answer is false, return RUNNING.

        It is false until the last motion has ended and while an input in `motion_inputs` is not fresh. If that lasts
        too long, the node fails. If the node steers by the pose or the scan, a docked robot is undocked first.
        """
        self._asked_to_move = True
        if self.robot.config.docking.is_used and not self.__leave_dock():
            return False
        return self.context._motion.request(self, self.motion_inputs)

    def __leave_dock(self) -> bool:
        """Return whether the robot is clear of its dock."""
        # A node with neither input hands a goal to another program, and that goal may well be to undock.
        if "pose" not in self.motion_inputs and "scan" not in self.motion_inputs:
            return True
        if self.__undocking is None or self.__undocking_start != self._times_started:
            is_needed = UndockingMove.is_needed(self.context.shared(DockState))
            self.__undocking = UndockingMove(self) if is_needed else None
            self.__undocking_start = self._times_started
        if self.__undocking is not None and self.__undocking.advance():
            self.__undocking = None
        return self.__undocking is None

    def release_motion(self) -> None:
        """Stop the robot and let another node move it, without ending."""
        self.context._motion.release(self)

    def drive(self, linear: float, angular: float = 0.0) -> bool:
        """Acquire motion and drive for this tick, in m/s and rad/s. Return whether the command went out."""
        if not self.acquire_motion():
            return False
        self.context._motion.command(Velocity(float(linear), float(angular)))
        return True


class Condition(Node):
    """A leaf that answers at once. Implement `holds`."""

    #: The reason when the condition does not hold.
    false_reason: ClassVar[str] = "condition_false"

    @abc.abstractmethod
    def holds(self) -> bool:
        """Answer the question. Read inputs with `require()`, so that an unknown one is not taken for an answer."""

    def update(self) -> Status:
        answer = self.holds()
        if answer is not True and answer is not False and getattr(answer, "dtype", None) != "bool":
            raise TypeError(f"holds() must return True or False, not {answer!r}")
        if answer:
            return SUCCESS
        self.failure = Failure(self.false_reason, self.feedback_message, self.path, from_condition=True)
        return FAILURE


class Control(Node):
    """A node with children, which it declares with `Child`, `Children` or `NamedChildren`.

    Its `update` calls `step()` and `halt()` on them. Children still running when it ends are halted for it.
    """

    def result_of(self, child: Node) -> Status:
        """Tick a child and take on its status and reason. Write `return self.result_of(child)`."""
        status = child.step()
        return self.fail_as(child) if status is FAILURE else status

    def halt_children(self, except_for: Node | None = None) -> None:
        """Halt every running child but one."""
        if self._running_children > (except_for is not None and except_for.status is RUNNING):
            for child in self.children:
                if child is not except_for and isinstance(child, Node):
                    child.halt()

    def fail_as(self, child: Node) -> Status:
        """Fail for the same reason as a child. Write `return self.fail_as(child)`."""
        self.failure = child.failure
        return FAILURE

    def handle_failure(self, child: Node) -> None:
        """Make a child's failure what `$failure` means below, and this node's own reason if it fails."""
        failure, earlier = child.failure, self.handled_failure
        if failure is not None and (earlier is None or earlier.from_condition or not failure.from_condition):
            self.handled_failure = failure

    def _unexplained_failure(self) -> Failure:
        failures = [child.failure for child in self.children if isinstance(child, Node) and child.failure]
        return self.handled_failure or (failures[-1] if failures else super()._unexplained_failure())


class Composite(Control):
    """A control node with a list of children, `branches`."""

    branches = Children("The nodes, in order")


class Decorator(Control):
    """A control node with one `child`."""

    child = Child[Node]("The node that it wraps")


def kind_of(node_type: type[Node]) -> str:
    """Return the word for a node's kind, as the reference and drawings use it."""
    if node_type.body is not None:
        return "subtree"
    bases: Mapping[type, str] = {Condition: "condition", Decorator: "decorator", Control: "control"}
    return next((word for base, word in bases.items() if issubclass(node_type, base)), "action")
