"""The global planner `lazy_prm`."""

from __future__ import annotations

import heapq
import itertools
import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

from ...kernel import kernel
from ...robot.failure import Failure
from ..clearance import Field, Grey, Points, clearance_along
from ..path import grey_cost_of_line, link_cost, resample, smooth
from ..planner import GlobalPlanner, PlanRequest

#: Each round adds so many samples to a square metre, up to so many metres beyond the start and the goal.
_ROUNDS = ((5.0, 5.0), (5.0, 15.0), (10.0, math.inf))
_MOST_PER_ROUND = 60_000
_NEIGHBOURS = 12


class LazyPrm(GlobalPlanner):
    """Searches a roadmap of random points, and tests an edge only when the search is about to commit to it.

    Its work does not depend on the map's resolution. It finds a narrow passage only if a point falls in it.
    """

    def __init__(self) -> None:
        # Kept from plan to plan, so that a new plan differs from the last only where it has to.
        self._samples = np.empty((0, 2))
        self._rounds_done = 0

    def plan(self, request: PlanRequest) -> Points:
        frame = request.space.frame
        ends = np.array([frame.to_local(pose.x, pose.y) for pose in (request.start, request.target)])
        chain = self._search(ends, request)
        # The first chain that is found may cross grey which a wider roadmap would lead round.
        while (not len(chain) or _crosses_grey(chain, request)) and self._rounds_done < len(_ROUNDS):
            self._add_samples(ends, request)
            chain = self._search(ends, request)
        if not len(chain):
            message = f"no way from {request.start} to {request.goal} among {len(self._samples):,} points"
            self._samples, self._rounds_done = np.empty((0, 2)), 0
            raise Failure("no_path", message)
        points = smooth(resample(chain), request.space.field, frame.resolution, request.needed, request.space.grey)
        return frame.points_to_world(points)

    def _add_samples(self, ends: Points, request: PlanRequest) -> None:
        density, margin = _ROUNDS[self._rounds_done]
        self._rounds_done += 1
        space = request.space
        low = np.maximum(ends.min(axis=0) - margin, 0)
        high = np.minimum(ends.max(axis=0) + margin, np.array(space.field.shape[::-1]) * space.frame.resolution)
        drawn = request.random.uniform(low, high, (min(math.ceil(density * np.prod(high - low)), _MOST_PER_ROUND), 2))
        self._samples = np.vstack([self._samples, space.frame.points_to_world(drawn)])

    def _search(self, ends: Points, request: PlanRequest) -> Points:
        field, frame = request.space.field, request.space.frame
        samples = frame.points_to_local(self._samples)
        points = np.vstack([ends, samples[clearance_along(field, frame.resolution, samples) >= request.needed]])
        count = min(_NEIGHBOURS + 1, len(points))
        nearest = KDTree(points).query(points, count)[1]
        one_way = sparse.csr_matrix(
            (np.ones(nearest.size, dtype=np.bool_), nearest.ravel(), np.arange(0, nearest.size + 1, count)),
            shape=(len(points), len(points)),
        )
        edges = one_way + one_way.T
        neighbours = (edges.indptr.astype(np.int64), edges.indices.astype(np.int64))
        found = _lazy_search(field, request.space.grey, frame.resolution, request.needed, points, *neighbours)
        chain: Points = points[found]
        return chain


def _crosses_grey(chain: Points, request: PlanRequest) -> bool:
    grey, resolution = request.space.grey, request.space.frame.resolution
    return any(grey_cost_of_line(grey, resolution, start, end) > 0 for start, end in itertools.pairwise(chain))


@kernel
def _lazy_search(
    field: Field,
    grey: Grey,
    resolution: float,
    needed: float,
    points: Points,
    first_edge: NDArray[np.int64],
    neighbours: NDArray[np.int64],
) -> NDArray[np.int64]:
    """A* from point 0 to point 1. An edge is queued by its length, and again by its true cost once it is tested."""
    cost = np.full(len(points), np.inf)
    came_from = np.full(len(points), -1)
    to_go = np.hypot(points[:, 0] - points[1, 0], points[:, 1] - points[1, 1])
    frontier = [(0.0, 0.0, 0, 0, True)]
    while frontier and cost[1] == np.inf:
        _, total, vertex, parent, is_tested = heapq.heappop(frontier)
        if cost[vertex] < np.inf:
            continue
        if not is_tested:
            # The edge to the goal is tested from the goal, which like the start may be a little too near a wall.
            start, end = (vertex, parent) if vertex == 1 and parent != 0 else (parent, vertex)
            total = cost[parent] + link_cost(field, resolution, points[start], points[end], needed)
            total += grey_cost_of_line(grey, resolution, points[start], points[end])
            if total < math.inf:
                heapq.heappush(frontier, (total + to_go[vertex], total, vertex, parent, True))
            continue
        cost[vertex], came_from[vertex] = total, parent
        for other in neighbours[first_edge[vertex] : first_edge[vertex + 1]]:
            if cost[other] == np.inf:
                hoped = total + math.hypot(points[other, 0] - points[vertex, 0], points[other, 1] - points[vertex, 1])
                heapq.heappush(frontier, (hoped + to_go[other], hoped, other, vertex, False))
    if cost[1] == np.inf:
        return np.empty(0, dtype=np.int64)
    chain = [1]
    while chain[-1] != 0:
        chain.append(came_from[chain[-1]])
    return np.array(chain[::-1])
