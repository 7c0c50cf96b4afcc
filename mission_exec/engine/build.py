"""Builds fresh nodes from blueprints: one for each use, with a unique and stable path."""

from __future__ import annotations

import copy
from typing import Any

from .blueprint import Blueprint, Constant
from .context import Context
from .events import NodeError
from .node import Node
from .ports import Children, Port, Slot
from .subtree import Subtree


def build_tree(blueprint: Blueprint, context: Context, variables: dict[str, Any]) -> Node:
    return _build(blueprint, context, variables, blueprint.path_step)


def _build(blueprint: Blueprint, context: Context, variables: dict[str, Any], path: str) -> Node:
    try:
        # The engine's part is set up apart from `__init__`, so that a node's author need not pass anything on.
        node = blueprint.node_type.__new__(blueprint.node_type)
        node._attach_to_run(blueprint, context, variables, path)
        for declaration in node.declarations.values():
            if isinstance(declaration, Port):
                _store_constant(node, declaration)
        blueprint.node_type.__init__(node)
    except Exception as problem:
        raise NodeError(path, problem) from problem
    _add_children(node)
    return node


def _store_constant(node: Node, port: Port[Any]) -> None:
    binding = node.blueprint.ports.get(port.attribute)
    has_value = binding is not None or port.default is not None
    if port.destination and has_value and node.robot.config.docking.is_used:
        return  # Where the way to the dock ends is known only during the run.
    if isinstance(binding, Constant):
        vars(node)[port.attribute] = port.convert(binding.evaluate(node), node.context.places)
    elif binding is None:
        default = copy.deepcopy(port.default)
        vars(node)[port.attribute] = None if default is None else port.convert(default, node.context.places)


def _add_children(node: Node) -> None:
    paths = node.blueprint.child_paths(node.path)

    def add(blueprint: Blueprint, variables: dict[str, Any] = node.variables) -> Node:
        child = _build(blueprint, node.context, variables, next(paths)[0])
        child.parent = child._parent_node = node
        node.children.append(child)
        return child

    if isinstance(node, Subtree) and node.body is not None:
        node.inner = add(node.body, {})
    for declaration in node.declarations.values():
        if not isinstance(declaration, Slot):
            continue
        held = node.blueprint.slots.get(declaration.attribute)
        if isinstance(held, dict):
            setattr(node, declaration.attribute, {label: add(child) for label, child in held.items()})
        elif isinstance(held, list):
            setattr(node, declaration.attribute, [add(child) for child in held])
        elif held is not None:
            setattr(node, declaration.attribute, add(held))
        else:
            setattr(node, declaration.attribute, [] if isinstance(declaration, Children) else None)
