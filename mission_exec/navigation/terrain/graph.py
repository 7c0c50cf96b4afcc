"""The graph that a policy is found on: as arrays to work on, and in networkx to exchange."""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from ...robot.terrain import LOOK, Terrain

if TYPE_CHECKING:
    from ...methods.belief_graph.options import Model
    from .evidence import Beliefs

Numbers = NDArray[np.float64]

#: The robot must arrive within so many standard deviations of a node's position.
SIGMAS = 2.0
USUAL_VARIANCE = (0.3 / SIGMAS) ** 2
_LONGEST_EDGE_M = 1.3
#: The columns of a graph's `rules`: m/s; then the fixed cost, or NaN, and the penalty, both for each metre.
SPEED_LIMIT, FIXED_COST, PENALTY = range(3)
NO_RULES = (math.inf, math.nan, 0.0)


@dataclass(frozen=True, eq=False)
class TerrainGraph:
    """Each edge goes one way, from the first of its `ends` to the second."""

    #: x, y and z.
    positions: Numbers
    #: Of x and y.
    covariances: Numbers
    ends: NDArray[np.int64]
    lengths: Numbers
    #: A row for each edge. It is None if every edge goes both ways and has no rule.
    rules: Numbers | None = None

    @classmethod
    def of_two_way(cls, points: Numbers, ends: NDArray[np.int64], lengths: Numbers) -> TerrainGraph:
        covariances = np.broadcast_to(USUAL_VARIANCE * np.eye(2), (len(points), 2, 2))
        positions = np.column_stack([points, np.zeros(len(points))])
        return cls(positions, covariances, np.vstack([ends, ends[:, ::-1]]), np.tile(lengths, 2))

    @classmethod
    def of_networkx(cls, graph: Any) -> TerrainGraph:
        """Long edges are cut into short ones, so that the controller can change on the way."""
        numbers = {node: number for number, node in enumerate(graph)}
        positions = [np.array(position, dtype=np.float64) for _, position in graph.nodes(data="position")]
        covariances = [covariance for _, covariance in graph.nodes(data="covariance")]
        between: dict[tuple[int, int], list[int]] = {}
        ends: list[tuple[int, int]] = []
        rules: list[tuple[float, float, float]] = []
        for tail_id, head_id, own in graph.edges(data=True):
            tail, head = numbers[tail_id], numbers[head_id]
            length = math.dist(positions[tail], positions[head])
            pieces = math.ceil(length / _LONGEST_EDGE_M)
            if (head, tail) in between:
                between[tail, head] = between[head, tail][::-1]
            else:
                between[tail, head] = list(range(len(positions), len(positions) + pieces - 1))
                positions += list(np.linspace(positions[tail], positions[head], pieces + 1)[1:-1])
            chain = [tail, *between[tail, head], head]
            ends += itertools.pairwise(chain)
            rules += [_rules_of(own, max(length, 1e-6))] * (len(chain) - 1)
        covariances += [USUAL_VARIANCE * np.eye(2)] * (len(positions) - len(covariances))
        all_positions, all_ends = np.array(positions), np.array(ends, dtype=np.int64).reshape(-1, 2)
        lengths = np.linalg.norm(np.diff(all_positions[all_ends], axis=1)[:, 0], axis=1)
        has_rules = any(
            not graph.has_edge(head, tail) or own.keys() & {"speed_limit", "fixed_cost", "penalty"}
            for tail, head, own in graph.edges(data=True)
        )
        all_rules = np.array(rules) if has_rules else None
        return cls(all_positions, np.array(covariances, dtype=np.float64), all_ends, lengths, all_rules)

    @property
    def points(self) -> Numbers:
        return self.positions[:, :2]

    @functools.cached_property
    def lines(self) -> Numbers:
        return np.ascontiguousarray(self.points).take(self.ends, axis=0)

    def with_more(self, points: Numbers, ends: NDArray[np.int64], rules: Numbers | None = None) -> TerrainGraph:
        """The new nodes are numbered on from the old, and the new edges are level."""
        positions = np.vstack([self.positions, np.column_stack([points, np.zeros(len(points))])])
        rules = np.tile(NO_RULES, (len(ends), 1)) if rules is None else rules
        return TerrainGraph(
            positions,
            np.concatenate([self.covariances, [USUAL_VARIANCE * np.eye(2)] * len(points)]),
            np.vstack([self.ends, ends]),
            np.append(self.lengths, np.hypot(*np.diff(positions[ends, :2], axis=1)[:, 0].T) + 1e-3),
            None if self.rules is None else np.vstack([self.rules, rules]),
        )

    def with_spur(self, node: int, point: Numbers) -> TerrainGraph:
        """Add short edges both ways from a node to a point, which becomes the last node."""
        pieces = math.ceil(math.dist(self.points[node], point) / _LONGEST_EDGE_M)
        chain = [node, *range(len(self.points), len(self.points) + pieces)]
        ends = np.array(list(itertools.pairwise(chain)))
        return self.with_more(np.linspace(self.points[node], point, pieces + 1)[1:], np.vstack([ends, ends[:, ::-1]]))

    def leads(self, start: int, end: int, is_open: NDArray[np.bool_] | slice = slice(None)) -> bool:
        tails, heads = self.ends[is_open].T
        links = csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(len(self.points),) * 2)
        return end in breadth_first_order(links, start, return_predecessors=False)

    def tolerance_at(self, node: int) -> float:
        """A goal is a disc, so the narrowest way of the covariance decides."""
        return float(SIGMAS * math.sqrt(np.linalg.eigvalsh(self.covariances[node])[0]))

    def as_networkx(self, beliefs: Beliefs, model: Model, terrain: Terrain) -> Any:
        """Return a MultiDiGraph with an edge for each controller that may be used, and a `look` loop at each node."""
        graph, classes = nx.MultiDiGraph(), list(terrain.classes)

        def named(shares: Numbers) -> dict[str, float]:
            return dict(zip(classes, shares.tolist(), strict=True))

        for node, shares in enumerate(beliefs.along(self.points[:, None].repeat(2, axis=1)).beliefs):
            place = {"position": self.positions[node].tolist(), "covariance": self.covariances[node].tolist()}
            graph.add_node(node, **place, belief=named(shares))
            graph.add_edge(node, node, LOOK, cost=model.look_time)
        ground = beliefs.along(self.lines)
        costs = model.options(ground.beliefs, self.lengths, ground.looks < terrain.look.repeats).drive
        for edge, (tail, head) in enumerate(self.ends.tolist()):
            facts = {"belief": named(ground.beliefs[edge]), **self._named_rules(edge)}
            for controller, cost in zip(terrain.controllers, costs[edge].tolist(), strict=True):
                if cost < math.inf:
                    graph.add_edge(tail, head, controller, cost=cost, **facts)
        return graph

    def _named_rules(self, edge: int) -> dict[str, float]:
        if self.rules is None:
            return {}
        speed_limit, fixed_cost, penalty = self.rules[edge].tolist()
        length = float(self.lengths[edge])
        named = {"speed_limit": speed_limit, "fixed_cost": fixed_cost * length, "penalty": penalty * length}
        return {name: value for name, value in named.items() if 0 < value < math.inf}


def _rules_of(edge: dict[str, Any], length: float) -> tuple[float, float, float]:
    fixed_cost, penalty = edge.get("fixed_cost", math.nan), edge.get("penalty", 0.0)
    return edge.get("speed_limit", math.inf), fixed_cost / length, penalty / length
