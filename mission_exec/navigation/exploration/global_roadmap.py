"""The sparse roadmap of all the ground that the robot has found a way to: breadcrumbs, and the frontier near each."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..clearance import Points
from .cells import NO_NODE
from .graph import COST, LENGTH, Graph, Numbers
from .local_roadmap import ROBOT, LocalRoadmap

#: No ground costs more than this to reach from a breadcrumb.
SPACING = 4.0
_NEARER_IS_BETTER = 0.95

#: A breadcrumb's best viewpoint, and the measures of the way there. With none, its gain is zero.
FRONTIER = np.dtype([("point", float, 2), ("gain", float), ("measures", float, 3)])


def _no_graph() -> Graph:
    return Graph(np.empty((0, 2)), np.empty((0, 2), dtype=np.int64), np.empty((0, 3)))


@dataclass(frozen=True, eq=False)
class GlobalRoadmap:
    """It is never changed, so a job can work on one while the tree reads it."""

    graph: Graph = field(default_factory=_no_graph)
    frontiers: np.ndarray = field(default_factory=lambda: np.empty(0, FRONTIER))

    def as_state(self) -> dict[str, Any]:
        graph = {name: getattr(self.graph, name) for name in ("points", "ends", "measures")}
        return {**graph, "frontiers": {name: self.frontiers[name] for name in FRONTIER.names or ()}}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> GlobalRoadmap:
        frontiers = np.empty(len(state["points"]), FRONTIER)
        for name, values in state["frontiers"].items():
            frontiers[name] = values
        return cls(Graph(state["points"], state["ends"], state["measures"]), frontiers)

    def updated(self, local: LocalRoadmap, min_gain: float) -> tuple[GlobalRoadmap, Numbers]:
        """Return the roadmap with what a local one shows, and the local node of each breadcrumb, or `NO_NODE`."""
        crumbs, nodes = _with_new_crumbs(self.graph.points, local)
        reached = np.flatnonzero(nodes != NO_NODE)
        forest, roots = local.graph.forest_from(nodes[reached])
        crumb_at = np.full(len(roots), NO_NODE)
        crumb_at[nodes[reached]] = reached
        crumb_of, to_crumb = crumb_at[roots], local.graph.measures_to_each(forest)
        graph = self._rejoined(crumbs, nodes, local, crumb_of, to_crumb)
        frontiers = self._frontiers_still_standing(len(crumbs), nodes, local, min_gain)
        _add_frontiers(frontiers, local, crumb_of, to_crumb, min_gain)
        return GlobalRoadmap(graph, frontiers), nodes

    def _rejoined(
        self, crumbs: Points, nodes: Numbers, local: LocalRoadmap, crumb_of: Numbers, to_crumb: Points
    ) -> Graph:
        """An old edge goes if it is too short to have left the box: if it still holds, it is among the new ones."""
        first, second = local.graph.ends.T
        crosses = crumb_of[first] != crumb_of[second]
        measures = (to_crumb[first] + local.graph.measures + to_crumb[second])[crosses]
        cheapest_first = np.argsort(measures[:, COST], kind="stable")
        ends = crumb_of[local.graph.ends[crosses]][cheapest_first]
        old, depths = self.graph, local.box.depth_of(crumbs)[self.graph.ends]
        is_in_view = (depths.sum(axis=1) > old.measures[:, LENGTH] + 1) & (nodes[old.ends] != NO_NODE).any(axis=1)
        measures = np.vstack([measures[cheapest_first], old.measures[~is_in_view]])
        return Graph.of(crumbs, np.vstack([ends, old.ends[~is_in_view]]), measures)

    def _frontiers_still_standing(self, count: int, nodes: Numbers, local: LocalRoadmap, min_gain: float) -> np.ndarray:
        """Those in the box are looked at again, or, if their breadcrumb is in reach, give way to new ones."""
        frontiers = np.concatenate([self.frontiers, np.zeros(count - len(self.frontiers), FRONTIER)])
        standing = np.flatnonzero(frontiers["gain"])
        inside = standing[local.box.depth_of(frontiers["point"][standing]) > 0.5]
        gains = local.views_from(frontiers["point"][inside]).totals()
        frontiers["gain"][inside] = gains * (gains >= min_gain) * (nodes[inside] == NO_NODE)
        return frontiers


def _with_new_crumbs(crumbs: Points, local: LocalRoadmap) -> tuple[Points, Numbers]:
    """Return the breadcrumbs with those that new ground needs, and the local node of each."""
    nodes, points, depths = local.nodes_at(crumbs), local.graph.points, local.box.depth_of(crumbs)
    is_first_at_node = np.zeros(len(nodes), dtype=np.bool_)
    is_first_at_node[np.unique(nodes, return_index=True)[1]] = True
    nodes[~is_first_at_node] = NO_NODE
    held = nodes[nodes != NO_NODE]
    gaps = local.graph.forest_from(held)[0].costs if len(held) else np.full(len(points), np.inf)
    # Ground at the edge may well belong to a breadcrumb just outside.
    outside = crumbs[(depths <= 0.2) & (depths > -SPACING)]
    may_hold = cKDTree(outside).query(points)[0] > SPACING / 2
    may_hold[ROBOT] = True
    added: list[int] = []
    while len(lacking := np.flatnonzero((gaps > SPACING) & may_hold)):
        added.append(int(lacking[local.tree.costs[lacking].argmin()]))
        gaps = np.minimum(gaps, local.graph.tree_from(added[-1]).costs)
    return np.vstack([crumbs, points[added]]), np.concatenate([nodes, added]).astype(np.int64)


def _add_frontiers(
    frontiers: np.ndarray, local: LocalRoadmap, crumb_of: Numbers, to_crumb: Points, min_gain: float
) -> None:
    viewpoints = np.flatnonzero(local.gains >= min_gain)
    merits = local.gains[viewpoints] * _NEARER_IS_BETTER ** to_crumb[viewpoints, COST]
    best_first = viewpoints[np.argsort(-merits, kind="stable")]
    best = best_first[np.unique(crumb_of[best_first], return_index=True)[1]]
    best = best[local.gains[best] >= frontiers["gain"][crumb_of[best]]]
    for name, values in (("point", local.graph.points), ("gain", local.gains), ("measures", to_crumb)):
        frontiers[name][crumb_of[best]] = values[best]
