"""The planners that choose where to look next. A utility is new area in m², discounted for each metre of cost."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from ...geometry import Pose, Velocity
from ...kernel import kernel
from ...robot.config import Limits
from ..clearance import Mask, Points
from .discrepancy import discrepancy_of
from .gain import Views
from .graph import Numbers, Tree
from .local_roadmap import ROBOT, LocalRoadmap
from .survey import Survey, Way

_VIEWPOINTS, _VIEWPOINTS_APART_M = 10, 2.0
_MOST_STOPS, _TOURS_KEPT = 3, 5
_MOST_NODES = 4096
_LOYALTY, _SAME_GOAL_M = 1.2, 2.0
#: A further stop must add this share, or it is left for a later plan.
_WORTH_A_STOP = 0.01


class Proposal(NamedTuple):
    way: Way
    utility: float
    #: The first place that it is made for.
    goal: Points

    def discrepancy(self, pose: Pose, velocity: Velocity, limits: Limits) -> float:
        return discrepancy_of(self.way.points, pose, velocity, limits)


def loyalty_to(points: Points, last_goal: Points | None) -> Points:
    """Return a factor for each point that favours the goal of the plan before, or near equals would take turns."""
    if last_goal is None:
        return np.ones(len(points))
    return np.where(np.hypot(*(points - last_goal).T) < _SAME_GOAL_M, _LOYALTY, 1.0)


def best_frontier(
    survey: Survey, is_open: Mask, discount: float, last_goal: Points | None, beyond: float = 0.0
) -> Proposal | None:
    """The global planner: the frontier with the most discounted gain, among those that are open.

    It prefers those `beyond` a distance. Its last goal counts as one, or a trip would be given up as it neared its end.
    """
    if beyond:
        is_far = is_open & (~survey.frontiers_within(beyond) | (loyalty_to(survey.frontiers["point"], last_goal) > 1))
        is_open = is_far if is_far.any() else is_open
    numbers = np.flatnonzero(is_open)
    if not len(numbers):
        return None
    merits = np.log(survey.frontiers["gain"][numbers]) + np.log(discount) * survey.frontier_costs[numbers]
    points = survey.frontiers["point"][numbers]
    best = (merits + np.log(loyalty_to(points, last_goal))).argmax()
    return Proposal(survey.way_to_frontier(int(numbers[best])), float(np.exp(merits[best])), points[best])


def best_view(
    survey: Survey, is_open: Mask, discount: float, horizon: float, last_goal: Points | None
) -> Proposal | None:
    """The one viewpoint of the local roadmap with the most discounted gain."""
    local = survey.local
    ranked = _ranked(local, is_open, discount, horizon, last_goal)
    if not len(ranked):
        return None
    node = int(ranked[0])
    utility = float(local.gains[node] * discount ** local.tree.costs[node])
    return Proposal(survey.way_along(local.tree.path_to(node)), utility, local.graph.points[node])


def best_tour(
    survey: Survey, is_open: Mask, discount: float, horizon: float, last_goal: Points | None
) -> Proposal | None:
    """The local planner: a beam search for a tour of a few viewpoints, which counts each unseen square once."""
    local = survey.local
    stops = _spread_out(_ranked(local, is_open, discount, horizon, last_goal), local.graph.points)
    if not stops:
        return None
    costs, previous = local.graph.trees_from(stops)
    ends = np.array([ROBOT, *stops])
    trees = (np.vstack([local.tree.costs, costs]), np.vstack([local.tree.previous, previous]))
    loyalty = loyalty_to(local.graph.points[ends], last_goal)
    tours, best, best_utility, best_merit = [[0]], [0], 0.0, 0.0
    for _ in range(min(_MOST_STOPS, len(stops))):
        longer = [[*tour, stop] for tour in tours for stop in range(1, len(ends)) if stop not in tour]
        utilities = _utilities(np.array(longer), ends, *trees, local.views, discount, horizon, local.cost_of_reversing)
        merits = utilities * loyalty[[tour[1] for tour in longer]]
        order = np.argsort(-merits, kind="stable")[:_TOURS_KEPT]
        tours = [longer[index] for index in order]
        if merits[order[0]] <= best_merit * (1 + _WORTH_A_STOP):
            break
        best, best_utility, best_merit = tours[0], float(utilities[order[0]]), float(merits[order[0]])
    if len(best) == 1:
        return None
    path = [ROBOT]
    for start, stop in itertools.pairwise(best):
        path += Tree(trees[0][start], trees[1][start]).path_to(int(ends[stop]))[1:]
    return Proposal(survey.way_along(path), best_utility, local.graph.points[ends[best[1]]])


def _ranked(local: LocalRoadmap, is_open: Mask, discount: float, horizon: float, last_goal: Points | None) -> Numbers:
    nodes = np.flatnonzero(is_open & (local.tree.costs <= horizon))
    nodes = nodes[nodes != ROBOT]
    merits = local.gains[nodes] * discount ** local.tree.costs[nodes] * loyalty_to(local.graph.points[nodes], last_goal)
    ranked: Numbers = nodes[np.argsort(-merits, kind="stable")]
    return ranked


def _spread_out(ranked: Numbers, points: Points) -> list[int]:
    kept: list[int] = []
    while len(ranked) and len(kept) < _VIEWPOINTS:
        kept.append(int(ranked[0]))
        ranked = ranked[np.hypot(*(points[ranked] - points[ranked[0]]).T) > _VIEWPOINTS_APART_M]
    return kept


@kernel
def _utilities(
    tours: Numbers,
    ends: Numbers,
    costs: Points,
    previous: Numbers,
    views: Views,
    discount: float,
    horizon: float,
    cost_of_reversing: float,
) -> Points:
    """A tour lists rows of `costs` and `previous`, which are the trees from `ends`. Every node on the way looks."""
    utilities, covered = np.zeros(len(tours)), np.zeros(views.square_count)
    leg = np.empty(_MOST_NODES, dtype=np.int64)
    for number, tour in enumerate(tours):
        covered[:], spent, came_from = 0.0, 0.0, -1
        for index in range(len(tour) - 1):
            tree, count, node = tour[index], 0, ends[tour[index + 1]]
            while previous[tree, node] >= 0 and count < _MOST_NODES:
                leg[count], count, node = node, count + 1, previous[tree, node]
            if leg[count - 1] == came_from:
                spent += cost_of_reversing
            for node in leg[:count][::-1]:
                if spent + costs[tree, node] <= horizon:
                    utilities[number] += discount ** (spent + costs[tree, node]) * _newly_seen(views, node, covered)
            spent, came_from = spent + costs[tree, leg[0]], previous[tree, leg[0]]
    return utilities


@kernel
def _newly_seen(views: Views, node: int, covered: Points) -> float:
    found = 0.0
    for index in range(views.starts[node], views.starts[node + 1]):
        square = views.squares[index]
        if views.areas[index] > covered[square]:
            found += views.areas[index] - covered[square]
            covered[square] = views.areas[index]
    return found
