"""Reach and return probabilities when every move ends where it is meant to: shortest paths on -log P(safe)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix

from ...kernel import kernel
from .intervals import Flags
from .posterior import Numbers

Indices = NDArray[np.int64]

#: A metre is worth this much probability. It only breaks ties, so that the safest way is also the shortest of its kind.
EXACT = 1e-13


class Ways(NamedTuple):
    """For each waypoint, the probability and the cost of its way, and the waypoint before it, or a negative number."""

    probabilities: Numbers
    costs: Numbers
    previous: Indices

    def path_to(self, waypoint: int) -> list[int]:
        path = [waypoint]
        while self.previous[path[-1]] >= 0:
            path.append(int(self.previous[path[-1]]))
        return path[::-1]


class Moves:
    """Each edge can be taken both ways. `ends` has no pair twice."""

    def __init__(self, count: int, ends: Indices, costs: Numbers) -> None:
        sources, targets = np.concatenate([ends, ends[:, ::-1]]).T
        order = np.argsort(sources, kind="stable")
        self.sources, self.targets, self._costs = sources[order], targets[order], np.tile(costs, 2)[order]
        self._starts = np.cumsum(np.bincount(sources + 1, minlength=count + 1)).astype(np.int32)

    def neighbours_of(self, waypoint: int) -> Indices:
        found: Indices = self.targets[self._starts[waypoint] : self._starts[waypoint + 1]]
        return found

    def reach(self, start: int, safety: Numbers, slack: float = EXACT) -> Ways:
        """Return the safest way to every waypoint at once. The start itself counts as safe."""
        return self._search([start], _risks_of(safety)[self.targets], slack)

    def returns(self, visited: Flags, safety: Numbers) -> Numbers:
        """Return the probability of getting back to any visited waypoint from each, given that it is safe itself."""
        return self._search(np.flatnonzero(visited), _risks_of(safety)[self.sources], EXACT).probabilities

    def _search(self, roots: Any, risks: Numbers, slack: float) -> Ways:
        count = len(self._starts) - 1
        weights = csr_matrix((risks + slack * self._costs, self.targets.astype(np.int32), self._starts), (count, count))
        totals, previous, _ = csgraph.dijkstra(weights, indices=roots, return_predecessors=True, min_only=True)
        steps, is_used = np.zeros((count, 2)), previous[self.targets] == self.sources
        steps[self.targets[is_used]] = np.column_stack([risks[is_used], self._costs[is_used]])
        sums = _sums_along(previous.astype(np.int64), steps)
        sums[~np.isfinite(totals)] = np.inf
        return Ways(np.exp(-sums[:, 0]), sums[:, 1], previous.astype(np.int64))


def _risks_of(safety: Numbers) -> Numbers:
    with np.errstate(divide="ignore"):
        risks: Numbers = -np.log(safety.clip(0, 1)) + 0.0
    return risks


@kernel
def _sums_along(previous: Indices, steps: Numbers) -> Numbers:
    sums, is_done, pending = steps.copy(), previous < 0, np.empty(len(previous), np.int64)
    for first in range(len(previous)):
        count, node = 0, first
        while not is_done[node]:
            pending[count], count, node = node, count + 1, previous[node]
        for node in pending[:count][::-1]:
            for column in range(sums.shape[1]):
                sums[node, column] += sums[previous[node], column]
            is_done[node] = True
    return sums
