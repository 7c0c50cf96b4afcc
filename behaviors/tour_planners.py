"""Planners that choose where to point the camera. Each writes a plan for `follow_tour` that says whether it exists."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, ClassVar

from mission_exec import RUNNING, SUCCESS, Job, Output, Port, Status

from .roadmaps import NO_ROADMAP, WHOLE_MAP_DEADLINE_S
from .surveys import Searching

if TYPE_CHECKING:
    from mission_exec.navigation.visual.far_surface import FarSearch
    from mission_exec.navigation.visual.tours import Tour

_FIRST_REACH_M = 25
_SMALL_SHARE = 0.05


class _PlanningTour(Searching):
    plan = Output[dict[str, Any]](
        "map", "`exists`; and if it does `stops`, `utility`, and the `goal` and `length` of the first", default="plan"
    )
    min_surface = Port[float]("float", "The least surface that a stop must show", default=0.5, unit="m", minimum=0.1)
    reasons: ClassVar = NO_ROADMAP
    is_routine = True

    def _write(self, tour: Tour | None, **more: Any) -> Status:
        self.plan = plan = (tour.as_plan() if tour else {"exists": False}) | more
        self.feedback_message = f"{plan['utility']:.1f} m from {len(tour.stops)} stops" if tour else "no plan"
        return SUCCESS


class PlanVisualCoverage(_PlanningTour):
    """Samples sets of viewpoints on the local roadmap, and orders the best as a tour, with a heading at each stop.

    A piece of surface counts once in a set, however many of its viewpoints show it.
    """

    viewpoints = Port[int]("int", "The most in a set", default=4, minimum=1, maximum=12)
    sets = Port[int]("int", "How many are sampled", default=40, minimum=1, maximum=2000)
    range = Port[str](
        "text",
        "Count on the camera's range in the light as it is, or in the dark",
        default="now",
        choices=["now", "dark"],
    )
    horizon = Port[float]("float", "The most that the way to a stop may cost", default=20, unit="m", minimum=0)
    preset = Port[str](
        "text",
        "`paper` draws viewpoints evenly, and takes the set that shows most, however long its tour is",
        default="default",
        choices=["default", "paper"],
    )
    reasons: ClassVar = {"stale_input": "`range` is `now`, and the light is unknown", **NO_ROADMAP}

    def initialise(self) -> None:
        from mission_exec.navigation.visual.tours import Wish, best_tour

        config, local = self.robot.config, self._atlas.latest().local
        sight = self._lookout.range_now() if self.range == "now" else config.camera.dark_range
        wish = Wish(sight, self.min_surface, self.viewpoints, self.sets, self.horizon, self.preset == "paper")
        is_open = self._atlas.set_aside.are_open(local.graph.points, self.context.now)
        surfaces, seed = self._lookout.surfaces_in(local.box), int(self.context.random("tours").integers(2**32))
        self._job = self.start_job(best_tour, local, is_open, surfaces, wish, config, seed)

    def update(self) -> Status:
        return self._write(self._job.result()) if self._job.done else RUNNING


class PlanSurfaceTrip(_PlanningTour):
    """Finds the viewpoint anywhere on the map that shows the most unseen surface for what it costs to get to.

    With no plan and no limit, it also has a `summary` of the search, and `is_left_over`: whether the robot has failed
    to reach a viewpoint, or has had to leave over a twentieth of the surface unseen.
    """

    horizon = Port[float]("float", "The most that the way may cost; 0 for no limit", default=0, unit="m", minimum=0)

    def initialise(self) -> None:
        self._job: Job[FarSearch] | None = None
        self._is_whole_map = self._has_granted_tries = False

    def update(self) -> Status:
        if self._job is None:
            self._job = self._start_search()
        if not self._job.done:
            return RUNNING
        found, self._job = self._job.result(), None
        self._atlas.adopt(found.survey)
        if found.tour is not None or 0 < self.horizon <= _FIRST_REACH_M:
            return self._write(found.tour)
        if not self._is_whole_map:
            self._is_whole_map = True
        elif found.is_set_aside and not self.horizon and not self._has_granted_tries:
            self._has_granted_tries = True
            self._atlas.set_aside.grant_last_tries(self.context.now)
        else:
            return self._write(None, **{} if self.horizon else self._summary(found))
        return RUNNING

    def _summary(self, found: FarSearch) -> dict[str, Any]:
        self._lookout.measure()
        seen, left, objects = (
            self.context.metrics[name] for name in ("surface_seen_m", "surface_left_m", "objects_found")
        )
        summary = f"{seen:.0f} m of surface seen and {left:.0f} m not; objects found: {len(objects)}"
        return {"summary": summary, "is_left_over": found.is_set_aside or left > _SMALL_SHARE * (seen + left)}

    def _start_search(self) -> Job[FarSearch]:
        from mission_exec.navigation.visual.far_surface import far_search_work

        reach = None if self._is_whole_map else math.ceil(min(self.horizon or math.inf, _FIRST_REACH_M))
        wanted = (self.min_surface, self.horizon or math.inf)
        work = far_search_work(self._atlas, self._lookout, self.robot.config, reach, *wanted, self.context.now)
        return self.start_job(work, deadline=WHOLE_MAP_DEADLINE_S)
