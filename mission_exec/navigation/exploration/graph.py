"""The graphs of the roadmaps, as arrays."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix

from ..clearance import Points

Numbers = NDArray[np.int64]

#: The columns of an edge's measures. Its cost is its length, with tight and risky metres counted as more. Its risk
#: is the CVaR of the ground under it, summed over its metres.
COST, LENGTH, RISK = 0, 1, 2


class Tree(NamedTuple):
    """The cheapest way to each node from a source. A node that is cut off has an infinite cost."""

    costs: Points
    #: The node before each, which is negative for a source.
    previous: Numbers

    def path_to(self, node: int) -> list[int]:
        path = [node]
        while self.previous[path[-1]] >= 0:
            path.append(int(self.previous[path[-1]]))
        return path[::-1]

    def sums_of(self, values: Points) -> Points:
        """Return the sum of a value of the nodes along the way to each. A source's own must be zero."""
        totals, reached = values, np.where(self.previous >= 0, self.previous, np.arange(len(values)))
        # Each round doubles the stretch that a node's total covers.
        while (reached[reached] != reached).any():
            totals, reached = totals + totals[reached], reached[reached]
        return totals


@dataclass(frozen=True, eq=False)
class Graph:
    """Undirected. Each pair of `ends` has the lower number first, and they are sorted."""

    points: Points
    ends: Numbers
    measures: Points

    @classmethod
    def of(cls, points: Points, ends: Numbers, measures: Points) -> Graph:
        """Of several edges between two nodes, the first is kept."""
        ends = np.sort(ends, axis=1)
        _, kept = np.unique(ends[:, 0] * len(points) + ends[:, 1], return_index=True)
        return cls(points, ends[kept], measures[kept])

    @functools.cached_property
    def _keys(self) -> Numbers:
        return self.ends[:, 0] * len(self.points) + self.ends[:, 1]

    @functools.cached_property
    def _matrix(self) -> Any:
        """Both ways, since scipy would otherwise work out the transpose at every search."""
        count, (first, second) = len(self.points), self.ends.T
        sources, targets = np.concatenate([first, second]), np.concatenate([second, first])
        order, starts = np.argsort(sources, kind="stable"), np.cumsum(np.bincount(sources + 1, minlength=count + 1))
        costs = np.tile(np.maximum(self.measures[:, COST], 1e-6), 2)
        return csr_matrix((costs[order], targets[order].astype(np.int32), starts.astype(np.int32)), (count, count))

    def trees_from(self, sources: Sequence[int] | Numbers) -> tuple[Points, Numbers]:
        """Return the costs and the previous nodes, with a row for each source."""
        costs, previous = csgraph.dijkstra(self._matrix, indices=sources, return_predecessors=True)
        return costs, previous.astype(np.int64)

    def tree_from(self, source: int) -> Tree:
        costs, previous = self.trees_from([source])
        return Tree(costs[0], previous[0])

    def forest_from(self, sources: Numbers) -> tuple[Tree, Numbers]:
        """Return the way to each node from its nearest source, and that source."""
        costs, previous, roots = csgraph.dijkstra(
            self._matrix, indices=sources, return_predecessors=True, min_only=True
        )
        return Tree(costs, previous.astype(np.int64)), roots

    def measures_between(self, first: Numbers, second: Numbers) -> Points:
        keys = np.minimum(first, second) * len(self.points) + np.maximum(first, second)
        found: Points = self.measures[np.searchsorted(self._keys, keys)]
        return found

    def measures_along(self, path: Sequence[int]) -> Points:
        nodes = np.array(path)
        total: Points = self.measures_between(nodes[:-1], nodes[1:]).sum(axis=0)
        return total

    def measures_to_each(self, tree: Tree) -> Points:
        """Return the sums along a tree's way to each node."""
        nodes, steps = np.flatnonzero(tree.previous >= 0), np.zeros((len(self.points), 3))
        steps[nodes] = self.measures_between(nodes, tree.previous[nodes])
        return tree.sums_of(steps)

    def lines(self) -> Points:
        return self.points[self.ends]
