"""Graphs with about a node to the square metre: from the robot's map, or grown from the exploration roadmap."""

from __future__ import annotations

import numpy as np

from ..clearance import ClearanceMap, Points
from ..exploration import cells
from ..exploration.cells import NO_NODE, STEP_M
from ..exploration.graph import LENGTH, Graph, Numbers
from ..exploration.local_roadmap import LocalRoadmap
from ..exploration.patch import Box
from .graph import TerrainGraph

_ROOM_OF_INTEREST_M = 0.4
_STRAIGHT_SHARE, _SAMPLES_AN_EDGE = 0.6, 12
#: Near its rim a local roadmap lacks the ways that pass outside it.
_RIM_M = 1.5


def graph_of_map(space: ClearanceMap, needed: float) -> TerrainGraph:
    """`needed` is the clearance that the robot's centre must have."""
    height, width = (count * space.frame.resolution for count in space.field.shape)
    box = Box.holding(space.frame.points_to_world(np.array([(0, 0), (width, 0), (0, height), (width, height)])))
    shape = (round(2 * box.height / STEP_M), round(2 * box.width / STEP_M))
    centres = box.centres_of(np.indices(shape).reshape(2, -1).T, STEP_M / 2)
    clearance, patterns = cells.pool(space.clearance(centres).reshape(shape).astype(np.float32), needed)
    patterns[[0, -1], :] = patterns[:, [0, -1]] = 0
    no_risk = np.zeros_like(clearance)
    nodes = cells.pick_nodes(patterns > 0, np.minimum(clearance, np.float32(needed + _ROOM_OF_INTEREST_M)), no_risk)
    if not len(nodes):
        return TerrainGraph.of_two_way(np.empty((0, 2)), np.empty((0, 2), dtype=np.int64), np.empty(0))
    ground = (patterns, np.ones_like(clearance), no_risk)
    owners, ways = cells.share_out(*ground, nodes)
    ends, points = cells.join(*ground, owners, ways)[0], box.centres_of(nodes, STEP_M)
    # An edge that bends round a corner gets a node at the bend, so that every edge is the ground that is driven over.
    is_bent = room_along(points[ends], space) < _STRAIGHT_SHARE * needed
    bent, bends = _where_cells_touch(ends[is_bent], owners, ways[:, :, LENGTH])
    added = np.arange(len(bends)) + len(points)
    ends = np.vstack([ends[~is_bent], np.column_stack([bent[:, 0], added]), np.column_stack([added, bent[:, 1]])])
    points = np.vstack([points, box.centres_of(bends, STEP_M)])
    return TerrainGraph.of_two_way(points, ends, _lengths_of(points[ends]))


def room_along(lines: Points, space: ClearanceMap) -> Points:
    """Return the least clearance along each line."""
    shares = np.linspace(0, 1, _SAMPLES_AN_EDGE)[:, None, None]
    samples = lines[:, 0] + shares * (lines[:, 1] - lines[:, 0])
    least: Points = space.clearance(samples).reshape(len(shares), -1).min(axis=0)
    return least


def _lengths_of(lines: Points) -> Points:
    lengths: Points = np.hypot(*(lines[:, 1] - lines[:, 0]).T)
    return lengths


def _where_cells_touch(pairs: Numbers, owners: Numbers, distances: Points) -> tuple[Numbers, Numbers]:
    """Return those of some pairs of nodes whose cells share a side, and for each the cell on the shortest way."""
    count, found = int(owners.max()) + 1, []
    for up, across in ((0, 1), (1, 0)):
        first, second = owners[:-1, :-1], owners[up : len(owners) - 1 + up, across : owners.shape[1] - 1 + across]
        rows, columns = np.nonzero((first != second) & (first != NO_NODE) & (second != NO_NODE))
        low, high = np.sort([first[rows, columns], second[rows, columns]], axis=0)
        lengths = distances[rows, columns] + distances[rows + up, columns + across]
        found.append(np.column_stack([low * count + high, lengths, rows, columns]))
    contacts = np.vstack(found)
    contacts = contacts[np.isin(contacts[:, 0], pairs[:, 0] * count + pairs[:, 1])]
    contacts = contacts[np.argsort(contacts[:, 1], kind="stable")].astype(np.int64)
    keys, shortest = np.unique(contacts[:, 0], return_index=True)
    return np.column_stack(np.divmod(keys, count)), contacts[shortest, 2:]


def grown(earlier: Graph | None, local: LocalRoadmap) -> Graph:
    """Return a roadmap with the latest local one in the place of all that it covers."""
    if earlier is None:
        return local.graph
    owners = local.nodes_at(earlier.points)
    is_replaced = (local.box.depth_of(earlier.points) > _RIM_M) & (owners != NO_NODE)
    numbers = np.where(is_replaced, owners, np.cumsum(~is_replaced) - 1 + len(local.graph.points))
    points = np.vstack([local.graph.points, earlier.points[~is_replaced]])
    # In the rim, where both have nodes, the old ones are joined to the new.
    twins = np.flatnonzero(~is_replaced & (owners != NO_NODE))
    kept = numbers[earlier.ends[~is_replaced[earlier.ends].all(axis=1)]]
    ends = np.vstack([local.graph.ends, kept, np.column_stack([numbers[twins], owners[twins]])])
    lengths = _lengths_of(points[ends])
    return _without_twins(Graph.of(points, ends, np.column_stack([lengths, lengths, np.zeros(len(ends))])))


def _without_twins(graph: Graph) -> Graph:
    """Each local roadmap picks much the same nodes, so those within a few cells of each other are made one."""
    _, first, numbers = np.unique(np.floor(graph.points / (5 * STEP_M)), axis=0, return_index=True, return_inverse=True)
    ends = numbers.ravel()[graph.ends]
    is_edge = ends[:, 0] != ends[:, 1]
    return Graph.of(graph.points[first], ends[is_edge], graph.measures[is_edge])
