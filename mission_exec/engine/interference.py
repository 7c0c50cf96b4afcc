"""Lets a fault, or the replay of one, answer in place of a node."""

from __future__ import annotations

from collections.abc import Callable

from py_trees.common import Status

from .context import Context
from .node import RUNNING, Node

#: Returns None to let a node run. Or it returns a strike, which raises what the node should, or leaves it running.
Interference = Callable[[Node], Callable[[], None] | None]

#: On a tape, strikes are under this and the node's path.
STRIKE = "strike/"


def _everywhere(_context: Context) -> dict[Node, list[Interference]]:
    return {}


def interferences_of(node: Node) -> list[Interference]:
    """Return the list that is gone through before each of a node's updates."""
    everywhere = node.context.shared(_everywhere)
    if node not in everywhere:
        here, own_update = everywhere.setdefault(node, []), node.update

        def update() -> Status:
            strike = next(filter(None, (interfere(node) for interfere in here)), None)
            strike = node.context._tape.intervene(STRIKE + node.path, strike)
            if strike is None:
                return own_update()
            strike()
            return RUNNING

        vars(node)["update"] = update
    return everywhere[node]
