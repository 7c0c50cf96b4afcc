"""Both roadmaps at one moment, and the way from the robot to anywhere on them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...geometry import Pose
from ..clearance import Mask, Points
from .cells import NO_NODE
from .global_roadmap import SPACING, GlobalRoadmap
from .graph import COST, LENGTH, Graph
from .local_roadmap import LocalRoadmap

_CRUMBS_TRIED = 4
#: How much longer an edge may get by passing through the robot, for the robot to count as on it.
_ON_EDGE_M = 0.1
_AT_NODE_M = 0.5


class Way(NamedTuple):
    """Points from the robot on, and the cost, length and risk of driving through them."""

    points: Points
    measures: Points

    @property
    def cost(self) -> float:
        return float(self.measures[COST])

    def without_turning_back(self) -> Way:
        """A robot that is part of the way along a long edge may be joined only to the end that it has come from."""
        if len(self.points) < 3 or math.dist(*self.points[:2]) < _AT_NODE_M:
            return self
        robot, first, second = self.points[:3]
        detour = math.dist(first, robot) + math.dist(robot, second) - math.dist(first, second)
        return self._replace(points=np.delete(self.points, 1, axis=0)) if detour < _ON_EDGE_M else self


class Survey:
    def __init__(self, local: LocalRoadmap, earlier: GlobalRoadmap, min_gain: float) -> None:
        self.local = local
        self.roadmap, self._nodes = earlier.updated(local, min_gain)
        graph, reached = self.roadmap.graph, np.flatnonzero(self._nodes != NO_NODE)
        self._robot = len(graph.points)
        entries = np.zeros((len(reached), 3))
        entries[:, COST] = local.tree.costs[self._nodes[reached]]
        # Otherwise a way could set off forwards, and come back past the robot without paying for the turn.
        is_beside_robot = np.isin(graph.ends, reached[entries[:, COST] < SPACING + local.cost_of_reversing]).any(axis=1)
        measures = graph.measures + np.outer(is_beside_robot, [local.cost_of_reversing, 0, 0])
        ends = np.vstack([graph.ends, np.column_stack([reached, np.full(len(reached), self._robot)])])
        # Only searched, so its edges need no sorting.
        with_robot = Graph(np.vstack([graph.points, local.graph.points[:1]]), ends, np.vstack([measures, entries]))
        self._tree = with_robot.tree_from(self._robot)
        #: The breadcrumbs that have a frontier, and the cost of getting to each frontier, which may be infinite.
        self.frontier_crumbs = np.flatnonzero(self.roadmap.frontiers["gain"])
        self.frontiers = self.roadmap.frontiers[self.frontier_crumbs]
        self._frontier_nodes = local.nodes_at(self.frontiers["point"])
        by_crumb = self._tree.costs[self.frontier_crumbs] + self.frontiers["measures"][:, COST]
        self.frontier_costs = np.where(
            self._frontier_nodes == NO_NODE, by_crumb, local.tree.costs[self._frontier_nodes]
        )

    def frontiers_within(self, length: float) -> Mask:
        """Return which frontiers the local roadmap reaches by a way no longer than this."""
        lengths = self.local.graph.measures_to_each(self.local.tree)[:, LENGTH]
        return np.where(self._frontier_nodes == NO_NODE, np.inf, lengths[self._frontier_nodes]) <= length

    def way_along(self, nodes: Sequence[int]) -> Way:
        """Return a path of the local roadmap."""
        return Way(self.local.graph.points[list(nodes)], self.local.graph.measures_along(nodes))

    def way_to_frontier(self, number: int) -> Way:
        if self._frontier_nodes[number] != NO_NODE:
            return self.way_along(self.local.tree.path_to(self._frontier_nodes[number])).without_turning_back()
        way, frontier = self._way_to_crumb(self.frontier_crumbs[number]), self.frontiers[number]
        return Way(
            np.vstack([way.points, frontier["point"]]), way.measures + frontier["measures"]
        ).without_turning_back()

    def way_to(self, goal: Pose, is_in_sight: Callable[[Points, Points], bool]) -> Way | None:
        """Return the way over the roadmaps to a goal that is on them, or in sight of a breadcrumb nearby; or None."""
        point = np.array([goal.x, goal.y])
        node, crumb = self.local.nodes_at(point[None])[0], self._crumb_for(point, is_in_sight)
        by_crumb = np.inf if crumb is None else self._tree.costs[crumb]
        if node != NO_NODE and self.local.tree.costs[node] < by_crumb + 3 * SPACING:
            way = self.way_along(self.local.tree.path_to(node))
        elif crumb is not None and np.isfinite(by_crumb):
            way = self._way_to_crumb(crumb)
        else:
            return None
        rest = float(np.hypot(*(point - way.points[-1])))
        return Way(np.vstack([way.points, point]), way.measures + np.array([rest, rest, 0.0])).without_turning_back()

    def _crumb_for(self, point: Points, is_in_sight: Callable[[Points, Points], bool]) -> int | None:
        with_that_frontier = self.frontier_crumbs[abs(self.frontiers["point"] - point).max(axis=1) < 0.01]
        if len(with_that_frontier):
            return int(with_that_frontier[0])
        crumbs = self.roadmap.graph.points
        distances = np.hypot(*(crumbs - point).T)
        near = np.flatnonzero(distances < 2 * SPACING)
        nearest = near[np.argsort(distances[near], kind="stable")][:_CRUMBS_TRIED].tolist()
        reachable = [crumb for crumb in nearest if np.isfinite(self._tree.costs[crumb])]
        return next((crumb for crumb in reachable if is_in_sight(crumbs[crumb], point)), None)

    def _way_to_crumb(self, crumb: int) -> Way:
        """The local roadmap is followed for as far as it goes, since its nodes lie closer together."""
        path = self._tree.path_to(crumb)[1:]
        while len(path) > 1 and self._is_as_near_locally(path[1]):
            path = path[1:]
        near, graph = self.way_along(self.local.tree.path_to(self._nodes[path[0]])), self.roadmap.graph
        return Way(np.vstack([near.points, graph.points[path[1:]]]), near.measures + graph.measures_along(path))

    def _is_as_near_locally(self, crumb: int) -> bool:
        """It may be in reach within the box only by a long way round."""
        node, costs = self._nodes[crumb], self.local.tree.costs
        return bool(node != NO_NODE and costs[node] < self._tree.costs[crumb] + SPACING)
