"""Joins the robot and the goal to a graph, and finds the next leg between them."""

from __future__ import annotations

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from ...geometry import Pose, place_at
from ..clearance import ClearanceMap, Mask, Points
from .choice import Choice, Chooser
from .edge_rules import gaps_to, is_short_cut, rules_of_join
from .evidence import CELL_M, Beliefs
from .graph import TerrainGraph

#: The robot counts as on every edge that is no more than so much farther off than the nearest.
_AS_NEAR_M = 0.35
_AT_NODE_M, _GOAL_REACH_M = 0.15, 2.0
_TRIED_IN_TURN, _SEARCHED_M = (32, 500), 5.0


class Leg(NamedTuple):
    choice: Choice
    #: With the robot and the goal as its last two nodes.
    graph: TerrainGraph
    plan: dict[str, Any]
    is_last: bool


def _with_joins(graph: TerrainGraph, robot_and_goal: Points, joins: list[tuple[int, int]]) -> TerrainGraph:
    """Add the robot, the goal, and those of their joins that keep the graph's rules."""
    points = np.vstack([graph.points, robot_and_goal])
    ends, rules = [], []
    for tail, head in joins:
        if (own := rules_of_join(graph, points[tail], points[head])) is not None:
            ends.append((tail, head))
            rules.append(own)
    return graph.with_more(robot_and_goal, np.array(ends, dtype=np.int64).reshape(-1, 2), np.reshape(rules, (-1, 3)))


@dataclasses.dataclass(frozen=True)
class Ends:
    pose: Pose
    goal: Pose
    tolerance: float
    passed: Points | None
    needed: float
    #: The map round the robot as it is now, which may have changed since the graph was made.
    nearby: ClearanceMap

    def leg_on(
        self, graph: TerrainGraph, space: ClearanceMap, is_open: Mask, chooser: Chooser, beliefs: Beliefs
    ) -> Leg | str:
        """`space` is the map that the graph was made on. Return why, if there is no leg."""
        here, there = np.array([(self.pose.x, self.pose.y), (self.goal.x, self.goal.y)])
        is_near = math.dist(here, there) <= 2 * _GOAL_REACH_M
        graph, is_open = self._reaching(there, graph, is_open, space)
        count = len(graph.points)
        entries = self._nodes_for(here, 1, graph, is_open, self.nearby)
        exits = self._nodes_for(there, 0, graph, is_open, self.nearby if is_near else space)
        if self.passed is not None:
            onward = graph.ends[is_open & (graph.points[graph.ends[:, 0]] == self.passed).all(axis=1), 1]
            entries = np.union1d(entries, onward)
        is_behind = np.hypot(*(graph.points[entries] - here).T) < _AT_NODE_M
        is_behind |= self.passed is not None and (graph.points[entries] == self.passed).all(axis=1)
        joins = [(count, node) for node in entries[~is_behind]] + [(node, count + 1) for node in exits]
        if math.dist(here, there) <= _GOAL_REACH_M or np.isin(entries[is_behind], exits).any():
            is_in_sight = self._are_in_sight(here, there[None], self.nearby)[0]
            if is_in_sight and not is_short_cut(graph, here, there):
                joins.append((count, count + 1))
        if not len(entries) or not len(exits):
            return f"{'the robot' if not len(entries) else self.goal} is in sight of no node of the graph"
        whole = _with_joins(graph, np.array([here, there]), joins)
        is_open = np.append(is_open, np.ones(len(whole.ends) - len(graph.ends), dtype=np.bool_))
        choice = chooser.choose(whole, beliefs, count, count + 1, is_open)
        if choice is None:
            return self._why_not(whole, is_open)
        last = choice.leg[-1]
        is_last = last == count + 1
        tolerance = self.tolerance if is_last else min(whole.tolerance_at(last), choice.tolerance)
        plan = {"goal": place_at(whole.points[last]), "path": whole.points[choice.leg], "tolerance": tolerance}
        return Leg(choice, whole, plan | {"leeway": CELL_M, "action": choice.action}, is_last)

    def _reaching(
        self, goal: Points, graph: TerrainGraph, is_open: Mask, space: ClearanceMap
    ) -> tuple[TerrainGraph, Mask]:
        """A goal that lies off the graph gets a spur, or the robot would keep turning back to the graph."""
        if np.hypot(*(graph.points - goal).T).min(initial=np.inf) <= _GOAL_REACH_M:
            return graph, is_open
        exits = np.union1d(*(self._nodes_for(goal, end, graph, is_open, space) for end in (0, 1)))
        if not len(exits):
            return graph, is_open
        longer = graph.with_spur(int(exits[np.hypot(*(graph.points[exits] - goal).T).argmin()]), goal)
        return longer, np.append(is_open, np.ones(len(longer.ends) - len(is_open), dtype=np.bool_))

    def _why_not(self, whole: TerrainGraph, is_open: Mask) -> str:
        robot, goal = len(whole.points) - 2, len(whole.points) - 1
        if not whole.leads(robot, goal):
            return f"no chain of edges leads to {self.goal}"
        if not whole.leads(robot, goal, is_open):
            return f"every way to {self.goal} is blocked"
        return f"no way to {self.goal} is safe for a controller that works"

    def _nodes_for(self, point: Points, end: int, graph: TerrainGraph, is_open: Mask, space: ClearanceMap) -> Any:
        """Return one end of each edge that a point is on, so that a way that goes one way is not entered backwards."""
        edges = np.flatnonzero(is_open)
        distances = np.hypot(*(graph.points - point).T)
        near = distances[graph.ends[edges, 0]] <= distances.min(initial=np.inf) + _SEARCHED_M
        edges = edges[near]
        gaps = gaps_to(graph.lines[edges], point)
        for nearest in np.split(np.argsort(gaps, kind="stable"), _TRIED_IN_TURN)[:-1]:
            nodes = graph.ends[edges[nearest], end]
            if (in_sight := self._are_in_sight(point, graph.points[nodes], space)).any():
                return np.unique(nodes[in_sight & (gaps[nearest] <= gaps[nearest][in_sight].min() + _AS_NEAR_M)])
        return np.empty(0, dtype=np.int64)

    def _are_in_sight(self, point: Points, others: Points, space: ClearanceMap) -> Mask:
        farthest = np.hypot(*(others - point).T).max(initial=0.0)
        shares = np.linspace(0, 1, min(int(farthest / (CELL_M / 2)) + 2, 500))[:, None, None]
        room = space.clearance(point + shares * (others - point)).reshape(len(shares), -1)
        return np.asarray(room.min(axis=0) >= np.minimum(self.needed / 2, room[0] - 1e-6))
