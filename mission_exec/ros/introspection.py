"""Publishes the tree through py_trees_ros, so that its viewer and watchers work.

py_trees_ros tells a node's kind by its class and wants to tick the tree itself. So it is given a mirror, made of stock
py_trees classes, whose tick only copies what the real tick did.
"""

from __future__ import annotations

import importlib.util
from collections.abc import Iterator
from typing import Any

import py_trees
from py_trees.behaviour import Behaviour
from py_trees.common import Access, ParallelPolicy, Status

from ..engine.events import Observer
from ..engine.executive import Executive
from ..engine.node import Node
from ..values import as_json
from .link import Link

_SELECTORS = ("fallback", "reactive_fallback", "round_robin", "recovery", "planner_fallback", "switch", "if")


class _Leaf(Behaviour):
    def update(self) -> Status:
        return self.status


class _Wrapper(py_trees.decorators.Decorator):
    def update(self) -> Status:
        return self.status


def _stock_twin(node: Node, children: list[Behaviour]) -> Behaviour:
    has_memory = not node.type_name.startswith("reactive_")
    if not children:
        return _Leaf(node.name)
    if node.type_name in _SELECTORS:
        return py_trees.composites.Selector(node.name, has_memory, children)
    if node.type_name == "parallel":
        return py_trees.composites.Parallel(node.name, ParallelPolicy.SuccessOnAll(), children)
    if len(children) == 1 and "children" not in node.declarations:
        return _Wrapper(node.name, children[0])
    return py_trees.composites.Sequence(node.name, has_memory, children)


class Mirror(py_trees.composites.Sequence):
    """The root stays, whichever mission is under it. The mission's variables are copied to py_trees' blackboard."""

    def __init__(self) -> None:
        super().__init__("mission", memory=True)
        self._executive: Executive | None = None
        self._twins: dict[Node, Behaviour] = {}
        self._starts: dict[Node, int] = {}
        self._board = self.attach_blackboard_client("mission_exec")
        self._keys: set[str] = set()

    def reflect(self, executive: Executive) -> None:
        self._executive, self._twins, self._starts, self.name = executive, {}, {}, executive.mission.name
        self.remove_all_children()
        for node in reversed(executive.nodes()):
            self._twins[node] = _stock_twin(
                node, [self._twins[child] for child in node.children if isinstance(child, Node)]
            )
        if executive.root is not None:
            self.add_child(self._twins[executive.root])

    def tick(self) -> Iterator[Behaviour]:
        assert self._executive is not None
        for node, twin in self._twins.items():
            was_ticked = Status.RUNNING in (node.status, twin.status) or node._times_started != self._starts.get(
                node, 0
            )
            self._starts[node], twin.status = node._times_started, node.status
            twin.feedback_message = str(node.failure or node.feedback_message)
            if isinstance(twin, py_trees.composites.Composite):
                running = [child for child in twin.children if child.status is Status.RUNNING]
                twin.current_child = running[-1] if running else None
            if was_ticked:
                yield twin
        self._copy_variables(self._executive.variables)
        self.status = self.children[0].status if self.children else Status.FAILURE
        # py_trees_ros publishes nothing for a root with no status, which is what a halt leaves.
        self.status = Status.FAILURE if self.status is Status.INVALID else self.status
        self.current_child = self.children[0] if self.children and self.status is Status.RUNNING else None
        self.feedback_message = self._executive.state
        yield self

    def _copy_variables(self, variables: dict[str, Any]) -> None:
        for name in self._keys - variables.keys():
            self._board.unregister_key(name)
        for name in variables.keys() - self._keys:
            self._board.register_key(name, Access.WRITE)
        self._keys = set(variables)
        for name, value in variables.items():
            self._board.set(name, as_json(value))


class _TreePublisher(Observer):
    event_kinds = ()

    def __init__(self, link: Link) -> None:
        import py_trees_ros

        self._mirror = Mirror()
        self._tree = py_trees_ros.trees.BehaviourTree(self._mirror)
        self._tree.setup(node=link.node)

    def on_start(self, executive: Executive) -> None:
        self._mirror.reflect(executive)

    def on_tick(self, executive: Executive) -> None:
        self._tree.tick()


def tree_publisher(link: Link) -> list[Observer]:
    """Return the observer, or none where py_trees_ros is absent or does not work."""
    if importlib.util.find_spec("py_trees_ros") is None:
        return []
    try:
        return [_TreePublisher(link)]
    except Exception as problem:
        link.log.warning(f"the tree is not published, since py_trees_ros failed: {problem!r}")
        return []
