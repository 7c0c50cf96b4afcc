"""Measures a tree as it would be with its subtrees and aliases written out, without writing them out."""

from __future__ import annotations

from typing import NamedTuple

from ..engine.blueprint import Blueprint
from ..files.diagnostics import Diagnostics

MAX_DEPTH = 64
MAX_NODES = 50_000


class _Size(NamedTuple):
    nodes: int
    depth: int


class _TooLarge(Exception):
    """The arguments are a position and a message."""


class SizeChecker:
    def __init__(self, diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self._sizes: dict[Blueprint, _Size] = {}
        self._refused: set[Blueprint] = set()
        self._said: set[str] = set()

    def check(self, tree: Blueprint) -> bool:
        """Report a cycle of subtrees, or a tree past the limits. Return whether there is neither."""
        chain: list[Blueprint] = []
        try:
            self._measure(tree, chain)
        except _TooLarge as problem:
            # Other trees that lead here share the cause, and are not reported again.
            self._refused.update(chain)
            if problem.args and problem.args[1] not in self._said:
                self._said.add(problem.args[1])
                self._diagnostics.error(*problem.args)
            return False
        return True

    def _measure(self, node: Blueprint, chain: list[Blueprint]) -> _Size:
        if node in self._refused:
            raise _TooLarge
        size = self._sizes.get(node)
        if len(chain) + (size.depth if size else 1) > MAX_DEPTH:
            raise _TooLarge(node.position, f"the tree is deeper than the limit of {MAX_DEPTH} levels")
        if size is not None:
            return size
        body = node.node_type.body
        if body is not None and body in (*chain, node):
            uses = [*chain, node][[*chain, node].index(body) :]
            names = [use.node_type.type_name for use in (node, *uses) if use.node_type.body is not None]
            raise _TooLarge(node.position, f"subtree cycle: {' -> '.join(names)}")
        chain.append(node)
        sizes = [self._measure(child, chain) for child in node.children]
        size = _Size(1 + sum(size.nodes for size in sizes), 1 + max((size.depth for size in sizes), default=0))
        if size.nodes > MAX_NODES:
            raise _TooLarge(node.position, f"the tree expands to more than the limit of {MAX_NODES:,} nodes")
        chain.pop()
        self._sizes[node] = size
        return size
