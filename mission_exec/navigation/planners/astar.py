"""The global planner `astar`."""

from __future__ import annotations

import numpy as np

from ...robot.failure import Failure
from ..clearance import Points
from ..path import smooth
from ..planner import GlobalPlanner, PlanRequest
from ..planning import free_cells_near
from ..search import NOT_REACHED, chain_to, search


class Astar(GlobalPlanner):
    """Searches the 8-connected cells, then smooths. It finds a way whenever there is one, but ignores the heading."""

    def plan(self, request: PlanRequest) -> Points:
        space, start, goal = request.space, request.start, request.goal
        resolution, source = space.frame.resolution, space.cell_of(start)
        assert source is not None
        ends = free_cells_near(goal, space, request.needed, request.tolerance)
        target = (ends[0, 0], ends[0, 1])
        _, came_by = search(space.field, resolution, source, target, request.needed, 0.0, space.grey)
        reached = ends[came_by[ends[:, 0], ends[:, 1]] != NOT_REACHED]
        if not len(reached):
            raise Failure("no_path", f"no way from {start} to {goal} is wide enough")
        end = (int(reached[0, 0]), int(reached[0, 1]))
        chain = chain_to(came_by, resolution, source, end)
        last = space.frame.to_local(goal.x, goal.y) if end == space.cell_of(goal) else chain[-1]
        chain = np.vstack([space.frame.to_local(start.x, start.y), chain[1:-1], last])
        return space.frame.points_to_world(smooth(chain, space.field, resolution, request.needed, space.grey))
