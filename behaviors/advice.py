"""Warnings about trees that are valid, but seldom do what their author meant."""

from __future__ import annotations

from collections.abc import Iterator

from mission_exec import Blueprint, Condition

_PROTECTING = ("once",)
_GUARDING = ("guard", "if", "switch")


def restarts(composite: Blueprint, remedy: str) -> Iterator[tuple[Blueprint, str]]:
    """Find long actions that a reactive composite would start again at every tick."""
    for child in composite.children[:-1]:
        action = _unguarded_long_action(child)
        if action is not None:
            name, parent = action.node_type.type_name, composite.node_type.type_name
            problem = f"'{name}' starts again whenever it ends, and halts the later children of this {parent}"
            yield action, f"{problem}; put before it a condition that it makes false, or use '{remedy}'"


def _unguarded_long_action(node: Blueprint) -> Blueprint | None:
    if node.node_type.takes_time:
        return node
    if node.node_type.type_name in (*_PROTECTING, *_GUARDING):
        return None
    for child in node.children:
        if _asks_first(child):
            return None
        if action := _unguarded_long_action(child):
            # A subtree may be in another file, and it is this use of it that is the mistake.
            return node if node.node_type.body is not None else action
    return None


def _asks_first(node: Blueprint) -> bool:
    if issubclass(node.node_type, Condition) or node.node_type.type_name in _GUARDING:
        return True
    return any(_asks_first(child) for child in node.children[:1])


def resumes(node: Blueprint) -> bool:
    return node.constant("resume") is True or any(resumes(child) for child in node.children)


def is_interruption(node: Blueprint) -> bool:
    """Return whether a branch has the shape "when this holds, do that", and so succeeds once that is done."""
    if node.node_type.body is not None:
        return is_interruption(node.node_type.body)
    return node.node_type.type_name in ("sequence", "guard") and len(node.children) > 1 and _asks_first(node)
