"""What a route graph says about its edges: which way they go, how fast they may be driven, and what they cost."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ..clearance import ClearanceMap, Points
from ..path import grey_cost_of_line
from .graph import FIXED_COST, NO_RULES, PENALTY, SPEED_LIMIT, TerrainGraph

#: A line runs along an edge where it is this near to it, and at less than 45 degrees to it.
_BESIDE_M, _PARALLEL_COSINE = 0.5, math.cos(math.radians(45))
#: A point this near to an edge is on the graph.
_ON_EDGE_M = 0.35
#: The robot may go so far against an edge, as when it has stopped just past a node.
_MOST_BACKWARDS_M = 0.2
#: Of two edges that lie on each other, the one that goes the line's way is taken.
_SAME_PLACE_M = 0.05
_STEP_M = 0.1
#: The robot counts as on an edge from so far before it, since it cuts corners and slows with a lag.
_SLOW_BEFORE_M = 0.4
_EDGES_AT_ROBOT = 4


def gaps_to(lines: Points, point: Points) -> Points:
    along, offsets = lines[:, 1] - lines[:, 0], point - lines[:, 0]
    shares = ((offsets * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-12)).clip(0, 1)
    gaps: Points = np.hypot(*(offsets - shares[:, None] * along).T)
    return gaps


def rules_of_join(graph: TerrainGraph, start: Points, end: Points) -> Points | None:
    """Return the rules for a straight line that joins the robot or the goal to a graph, or None if it breaks one.

    It takes on the rules of the edges that it runs along, or it would be a way to dodge them.
    """
    length = math.dist(start, end)
    if graph.rules is None or length < 1e-6:
        return np.array(NO_RULES)
    near = np.flatnonzero(gaps_to(graph.lines, (start + end) / 2) <= length / 2 + _BESIDE_M)
    lines = graph.lines[near]
    steps = lines[:, 1] - lines[:, 0]
    cosines = steps @ (end - start) / (length * np.maximum(np.hypot(*steps.T), 1e-9))
    count = math.ceil(length / _STEP_M)
    backwards_m, met = 0.0, []
    for share in (np.arange(count) + 0.5) / count:
        gaps = gaps_to(lines, start + share * (end - start))
        is_along = (gaps <= _BESIDE_M) & (abs(cosines) >= _PARALLEL_COSINE)
        if not is_along.any():
            continue
        nearest = np.where(is_along, gaps + _SAME_PLACE_M * (cosines < 0), np.inf).argmin()
        if cosines[nearest] < 0:
            backwards_m += length / count
        else:
            met.append(graph.rules[near[nearest]])
    if backwards_m > _MOST_BACKWARDS_M:
        return None
    rules = np.array(NO_RULES)
    if met:
        of_edges = np.array(met)
        rules[SPEED_LIMIT] = of_edges[:, SPEED_LIMIT].min()
        rules[PENALTY] = of_edges[:, PENALTY].sum() / count
        rules[FIXED_COST] = np.fmax.reduce(of_edges[:, FIXED_COST])
    return rules


def is_short_cut(graph: TerrainGraph, start: Points, end: Points) -> bool:
    """Return whether a straight line leaves a graph with rules between two points that are on it."""
    if graph.rules is None:
        return False
    points = np.linspace(start, end, math.ceil(math.dist(start, end) / _STEP_M) + 2)
    is_on_graph = [gaps_to(graph.lines, point).min() <= _ON_EDGE_M for point in points]
    return bool(is_on_graph[0] and is_on_graph[-1] and not all(is_on_graph))


def cost_factors(rules: Points, usual_speed: float) -> Points:
    """Return how many metres each metre of an edge counts as, which is how Nav2's route server scores by default.

    A fixed cost replaces the length, the speed limit and the penalty.
    """
    speed_limits, fixed_costs, penalties = rules.T
    scored = np.maximum(usual_speed / speed_limits, 1.0) + penalties
    factors: Points = np.where(np.isnan(fixed_costs), scored, fixed_costs)
    return factors


def speed_on_route(graph: TerrainGraph, route: list[int], position: Points, braking: float) -> float:
    """Return the speed that keeps to the limit of the robot's edge, and lets it slow in time for those ahead."""
    if graph.rules is None:
        return math.inf
    gaps = gaps_to(graph.lines[route], position)
    current = int(gaps[:_EDGES_AT_ROBOT].argmin())
    limits, room = graph.rules[route[current:], SPEED_LIMIT], np.maximum(gaps[current:] - _SLOW_BEFORE_M, 0.0)
    room[0] = 0.0
    return float(np.sqrt(limits**2 + braking * room).min())


def with_cost_of_grey(graph: TerrainGraph, space: ClearanceMap) -> TerrainGraph:
    """Return the graph with a penalty on each edge that crosses a keep-out mask's grey."""
    if not space.grey.size or not len(graph.ends):
        return graph
    rules = np.tile(NO_RULES, (len(graph.ends), 1)) if graph.rules is None else graph.rules.copy()
    points = space.frame.points_to_local(graph.points)
    for edge, (tail, head) in enumerate(graph.ends.tolist()):
        cost = grey_cost_of_line(space.grey, space.frame.resolution, points[tail], points[head])
        rules[edge, PENALTY] += cost / max(graph.lengths[edge], 1e-6)
    return dataclasses.replace(graph, rules=rules)
