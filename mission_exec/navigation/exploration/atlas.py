"""What the exploring nodes of one run have in common. Get it with `context.shared(Atlas)`."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geometry import Pose
from ...layers import LineLayer, PointLayer
from ...robot.config import RobotConfig
from ...robot.failure import Failure
from ..clearance import Mask, Points
from ..path import resample
from ..sharing import shared_surroundings
from ..surroundings import RESOLUTION, Surroundings
from . import coverage, graph_gain
from .gain import Outlook
from .global_roadmap import GlobalRoadmap
from .local_roadmap import LocalRoadmap, Settings
from .patch import Box, Patch, take_patch
from .set_aside import SetAsideGoals
from .survey import Survey

if TYPE_CHECKING:
    from ...engine.context import Context

_SHARE_OF_RANGE, _FARTHEST_SIGHT_M = 0.8, 12.0
_VISIT_EVERY_M = 0.25
_DRAW_ROADMAPS_EVERY_S = 3.0
_MEASURE_EVERY_S = 30.0


class Atlas:
    """Only the robot's own scans count as having seen a place. A map, if it has one, says where it may drive."""

    def __init__(self, context: Context) -> None:
        _warm_up()
        self.settings = Settings()
        self.set_aside = SetAsideGoals()
        self.survey: Survey | None = None
        #: By name, whatever wants to hear of each new survey.
        self.on_survey: dict[str, Callable[[Survey], None]] = {}
        self._context, self._config = context, context.robot.config
        self._driven_on = self.scanned = context.shared(shared_surroundings)
        self._roadmap, self._visited = GlobalRoadmap(), np.empty((0, 2))
        self._next_drawing = self._next_measure = 0.0
        self._follow_scans()
        context.keep("atlas", self)
        context.each_tick(self._follow_scans)
        context._claims["map"] = lambda: self.scanned.sensed_map()

    def save_state(self) -> Any:
        own_scans = None if self.scanned is self._driven_on else self.scanned.save_state()
        settings = {"settings": dataclasses.asdict(self.settings)}
        roadmap, set_aside = self._roadmap.as_state(), self.set_aside.save_state()
        return {"roadmap": roadmap, "visited": self._visited, "set_aside": set_aside, "scans": own_scans} | settings

    def restore_state(self, state: Any) -> None:
        self._roadmap, self._visited = GlobalRoadmap.from_state(state["roadmap"]), state["visited"]
        self.settings = Settings(**state["settings"])
        self.set_aside.restore_state(state["set_aside"])
        if state["scans"] is not None:
            self.scanned = Surroundings(self._context.robot, uses_map=False)
            self.scanned.update()
            self.scanned.restore_state(state["scans"])

    def _follow_scans(self) -> None:
        if self._driven_on.has_map and self.scanned is self._driven_on:
            self.scanned = Surroundings(self._context.robot, uses_map=False)
        if self.scanned is not self._driven_on:
            self.scanned.update()

    def latest(self) -> Survey:
        if self.survey is None and len(self._visited):
            # A resumed mission may be past the node that makes the first.
            self.adopt(self.survey_work(self._context.robot.pose.require())())
        if self.survey is None:
            raise Failure("no_roadmap", "update_roadmaps has to run first")
        return self.survey

    def survey_work(self, pose: Pose, box: Box | None = None) -> Callable[[], Survey]:
        """Copy what a survey needs, and return the rest of the work, for a job. Its result goes to `adopt`."""
        if not len(self._visited) or np.hypot(*(self._visited[-1] - (pose.x, pose.y))) > _VISIT_EVERY_M:
            self._visited = np.vstack([self._visited, (pose.x, pose.y)])
        settings, visited, roadmap, config = self.settings, self._visited, self._roadmap, self._config
        box = box or Box.around(pose, settings.reach)
        patch = take_patch(box, self._sight, settings.risk_level, self.scanned, self._driven_on)
        return lambda: Survey(LocalRoadmap(patch, pose, visited, config, settings), roadmap, settings.min_gain)

    def gains_later(self, points: Points) -> Callable[[], Points]:
        """Copy the ground round some points, and return a function that gives the gain of each, for a job."""
        if not len(points):
            return lambda: np.empty(0)
        patch = take_patch(Box.holding(points), self._sight, self.settings.risk_level, self.scanned, self.scanned)
        return lambda: Outlook(patch).views_from(points).totals()

    @property
    def _sight(self) -> float:
        return min(_SHARE_OF_RANGE * self._config.lidar.range, _FARTHEST_SIGHT_M)

    def whole_map(self) -> Box:
        return Box.over(self.scanned.space)

    def adopt(self, survey: Survey) -> None:
        self.survey, self._roadmap = survey, survey.roadmap
        context = self._context
        for listener in self.on_survey.values():
            listener(survey)
        context.draw("frontiers", lambda: PointLayer(survey.frontiers["point"], "green"))
        if context.time >= self._next_drawing:
            self._next_drawing = context.time + _DRAW_ROADMAPS_EVERY_S
            context.draw("local roadmap", lambda: LineLayer(survey.local.graph.lines(), "grey", is_faint=True))
            context.draw("global roadmap", lambda: LineLayer(survey.roadmap.graph.lines(), "orange", is_faint=True))
            context.draw("set aside", PointLayer(self.set_aside.places(context.now), "grey"))
        if context.time >= self._next_measure:
            self._next_measure = context.time + _MEASURE_EVERY_S
            self.measure()

    def measure(self) -> float:
        """Note the area seen so far in the run's metrics, and return it."""
        area, metrics = round(self.scanned.seen_area(), 1), self._context.metrics
        metrics["explored_m2"] = area
        metrics.setdefault("explored_m2_over_time", []).append([round(self._context.now, 1), area])
        return area

    def open_frontiers(self) -> Mask:
        """Return which of the survey's frontiers can be reached, and have not been set aside."""
        survey = self.latest()
        is_open = self.set_aside.are_open(survey.frontiers["point"], self._context.now)
        return is_open & np.isfinite(survey.frontier_costs)

    def best_frontier(self, beyond: float, discount: float, last_goal: Points | None) -> coverage.Proposal | None:
        return coverage.best_frontier(self.latest(), self.open_frontiers(), discount, last_goal, beyond)

    def best_tour(
        self, min_gain: float, discount: float, horizon: float, last_goal: Points | None
    ) -> coverage.Proposal | None:
        return coverage.best_tour(self.latest(), self._open_viewpoints(min_gain), discount, horizon, last_goal)

    def best_view(
        self, min_gain: float, discount: float, horizon: float, last_goal: Points | None
    ) -> coverage.Proposal | None:
        return coverage.best_view(self.latest(), self._open_viewpoints(min_gain), discount, horizon, last_goal)

    def best_path(self, min_gain: float, rule: graph_gain.Rule, last_goal: Points | None) -> coverage.Proposal | None:
        heading = graph_gain.heading_along(self._visited, self.latest().local.pose)
        return graph_gain.best_path(self.latest(), self._open_viewpoints(min_gain), rule, heading, last_goal)

    def route_to(self, goal: Pose) -> coverage.Proposal | None:
        way = self.latest().way_to(goal, self._is_in_sight)
        return None if way is None else coverage.Proposal(way, 0.0, way.points[-1])

    def _open_viewpoints(self, min_gain: float) -> Mask:
        local = self.latest().local
        return (local.gains >= min_gain) & self.set_aside.are_open(local.graph.points, self._context.now)

    def _is_in_sight(self, start: Points, end: Points) -> bool:
        return bool(self.scanned.space.clearance(resample(np.array([start, end]))).min() > RESOLUTION)


def sample_roadmap() -> LocalRoadmap:
    evidence, clearance = np.full((160, 160), -1, dtype=np.int8), np.ones((120, 120), dtype=np.float32)
    evidence[:, 120:] = 0
    patch = Patch(Box(0, 0, 6, 6), 1.0, evidence, clearance, np.zeros((30, 30), dtype=np.float32), None)
    return LocalRoadmap(patch, Pose(2.0, 2.0), np.empty((0, 2)), RobotConfig(), Settings())


@functools.cache
def _warm_up() -> None:
    """Compile or load the kernels, so that no tick waits for numba."""
    local = sample_roadmap()
    coverage.best_tour(Survey(local, GlobalRoadmap(), 0.1), local.gains > 0, 0.9, 10.0, None)
