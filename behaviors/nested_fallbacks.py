"""Warns of a `planner_fallback` whose choice of planners is overruled further down the tree."""

from __future__ import annotations

from collections.abc import Iterator

from mission_exec import Blueprint

from .journeying import Journeying
from .planner_fallback import PlannerFallback


def overruled_choices(fallback: Blueprint) -> Iterator[tuple[Blueprint, str]]:
    child = fallback.slots.get("child")
    if not isinstance(child, Blueprint):
        return
    governed = _governed_nodes(child)
    subtrees = sorted({subtree for node, subtree in governed if subtree and _is_fallback(node)})
    for subtree in subtrees:
        problem = f"this planner_fallback has no effect on '{subtree}', which has a planner_fallback of its own"
        yield fallback, f"{problem}; set the order there, or use 'navigate' here"
    drivers = [node for node, _ in governed if issubclass(node.node_type, Journeying)]
    passes_pair_on = fallback.outputs.keys() & {"global_planner", "local_planner"}
    if subtrees or passes_pair_on or any("planners" not in node.ports for node in drivers):
        return
    if any(_is_fallback(node) for node, _ in governed):
        yield fallback, "this planner_fallback has no effect, because the one under it chooses the planners"
    elif drivers and all(node.constant("planners") for node in drivers):
        yield fallback, "this planner_fallback has no effect, because each node under it names its own 'planners'"


def _is_fallback(node: Blueprint) -> bool:
    return issubclass(node.node_type, PlannerFallback)


def _governed_nodes(top: Blueprint) -> list[tuple[Blueprint, str]]:
    """Return the nodes down to the next `planner_fallback`, each with the outermost subtree that it is in, if any."""
    found, seen = [(top, "")], {top}
    for node, subtree in found:
        if _is_fallback(node):
            continue
        if not subtree and node.node_type.body is not None:
            subtree = node.node_type.type_name
        for child in node.children:
            if child not in seen:
                seen.add(child)
                found.append((child, subtree))
    return found
