"""The global planner `straight`."""

from __future__ import annotations

from ..planner import GlobalPlanner, PlanRequest


class Straight(GlobalPlanner):
    """A straight line, at no cost. What the map lacks is left to the local planner; a mapped wall makes it fail."""

    avoids_sensed_obstacles = False

    def plan(self, request: PlanRequest) -> list[tuple[float, float]]:
        return [(request.target.x, request.target.y)]
