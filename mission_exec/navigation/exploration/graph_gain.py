"""Graph-based exploration: Eq. 9 of Dharmadhikari et al., on the local roadmap."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...geometry import Pose
from ..clearance import Mask, Points
from .coverage import Proposal, loyalty_to
from .graph import LENGTH, Tree
from .local_roadmap import ROBOT
from .survey import Survey

_VISITS_LOOKED_BACK = 5
_HAS_MOVED_M = 1.0


class Rule(NamedTuple):
    """`discount` is the paper's exp(-delta), and `straightness` its zeta."""

    discount: float
    straightness: float
    horizon: float


def heading_along(visited: Points, pose: Pose) -> float:
    """Return the direction in which the robot has lately been going."""
    east, north = np.array([pose.x, pose.y]) - visited[-_VISITS_LOOKED_BACK:][0]
    return math.atan2(north, east) if math.hypot(east, north) > _HAS_MOVED_M else pose.yaw


def path_gains(points: Points, tree: Tree, lengths: Points, gains: Points, rule: Rule, heading: float) -> Points:
    """Return Eq. 9 for the path to each node. `lengths` are the metres along the tree."""
    straight = points[ROBOT] + lengths[:, None] * (math.cos(heading), math.sin(heading))
    is_on_a_path = tree.previous >= 0
    terms = [gains * rule.discount**tree.costs, np.hypot(*(points - straight).T), np.ones(len(points))]
    discounted, strayed, count = tree.sums_of(np.column_stack(terms) * is_on_a_path[:, None]).T
    found: Points = np.exp(-rule.straightness * strayed / np.maximum(count, 1)) * discounted
    return found


def best_path(survey: Survey, is_open: Mask, rule: Rule, heading: float, last_goal: Points | None) -> Proposal | None:
    local = survey.local
    ends = np.flatnonzero(is_open & (local.tree.costs <= rule.horizon) & (local.tree.previous >= 0))
    if not len(ends):
        return None
    points, lengths = local.graph.points, local.graph.measures_to_each(local.tree)[:, LENGTH]
    gains = path_gains(points, local.tree, lengths, local.gains, rule, heading)
    best = int(ends[(gains[ends] * loyalty_to(points[ends], last_goal)).argmax()])
    return Proposal(survey.way_along(local.tree.path_to(best)), float(gains[best]), points[best])
