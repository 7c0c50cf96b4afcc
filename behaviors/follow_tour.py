"""Driving to viewpoints, and pointing the camera at each."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from mission_exec import RUNNING, SUCCESS, Blueprint, Failure, LineLayer, Output, Port, Pose, Status, Velocity
from mission_exec.geometry import compose, wrap_angle
from mission_exec.navigation.turning import turn_rate_for
from mission_exec.robot.peers import Requirement
from mission_exec.values import LIST, POSE, BadValue

from .follow_plan import Following

if TYPE_CHECKING:
    from mission_exec.navigation.clearance import Points

#: With no more than so many cells left, and this share of its surface, a stop is not worth stopping at.
_SCRAP_CELLS, _SCRAP_SHARE = 2, 0.3
_FACING_RAD = 0.12
#: For so long the roadmaps may have no way to a stop that was planned on them. It may have been a misread wall.
_NO_ROUTE_S = 10.0


class FollowTour(Following):
    """Drives to each stop of a plan, over the roadmaps if there are any, turns to its heading, and waits for an image.

    A stop whose `surface` has been seen on the way is passed over. What a stop fails to show is looked at next from
    nearer, and in the end given up.
    """

    plan = Port[dict[str, Any]]("map", "A mapping with `stops`: poses, or mappings with `at` and rows of `surface`")
    leg = Output[dict[str, Any]]("map", "A mapping with the `goal` that it is making for")
    reasons: ClassVar = {"no_plan": "the plan does not exist, or has no stops", **Following.reasons}

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[Requirement]:
        yield from (*super().requirements(blueprint), "scan", "motion", "image")

    def setup(self, **options: object) -> None:
        from mission_exec.navigation.exploration.atlas import Atlas
        from mission_exec.navigation.visual.lookout import Lookout

        super().setup(**options)
        self._atlas, self._lookout = self.context.shared(Atlas), self.context.shared(Lookout)
        self._stops: list[tuple[Pose, Points]] = []

    def initialise(self) -> None:
        super().initialise()
        plan = self.plan
        if not plan.get("exists", True) or not plan.get("stops"):
            raise Failure("no_plan", "there is no tour to follow")
        try:
            self._stops = [self._read_stop(stop) for stop in LIST.convert(plan["stops"], {})]
        except (BadValue, KeyError, TypeError, ValueError) as problem:
            raise Failure("bad_value", f"plan: a stop cannot be read: {problem}") from None
        self._begin_leg(0)

    def save_state(self) -> Any:
        return {"index": self._index} if self.status is RUNNING else None

    def restore_state(self, state: Any) -> None:
        if self._stops:
            self._begin_leg(min(state["index"], len(self._stops)))

    def terminate(self, new_status: Status) -> None:
        super().terminate(new_status)
        self.context.draw("viewpoints", None)

    def _read_stop(self, stop: Any) -> tuple[Pose, Points]:
        import numpy as np

        at, surface = (stop["at"], stop.get("surface", ())) if isinstance(stop, Mapping) else (stop, ())
        pose, points = POSE.convert(at, self.context.places), np.array(surface, dtype=np.float64).reshape(-1, 2)
        if not (abs(points - (pose.x, pose.y)) < 100).all():
            raise BadValue("its surface is NaN, or over 100 m away")
        return pose, points

    def _begin_leg(self, index: int) -> None:
        self._index, self._routed_on = index, object()
        self._routed_at = self.elapsed
        #: The seconds spent at the stop, or None on the way there.
        self._looking_for: float | None = None
        ahead = Pose(math.cos(self.robot.config.camera.heading), math.sin(self.robot.config.camera.heading))
        self.context.draw(
            "viewpoints", LineLayer([[pose, compose(pose, ahead)] for pose, _ in self._stops[index:]], "blue")
        )
        if index < len(self._stops):
            self.leg = {"goal": self._stops[index][0]}

    def _move(self, pose: Pose) -> Status:
        while self._index < len(self._stops) and self._is_seen(self._stops[self._index][1]):
            self._begin_leg(self._index + 1)
        if self._index == len(self._stops):
            return SUCCESS
        stop, surface = self._stops[self._index]
        if self._looking_for is None:
            is_there = self._journey is None and pose.distance_to(stop) <= self.tolerance
            status = SUCCESS if is_there else self._follow(self._way_to(stop, surface), pose)
            if status is not SUCCESS:
                return status
            super().terminate(SUCCESS)
            self._looking_for, self._views_before = 0.0, self._lookout.view_count
        if self._has_looked(pose, stop):
            self._lookout.surface_map.note_missed(surface[self._lookout.surface_map.are_unseen(surface)], pose)
            self._begin_leg(self._index + 1)
        return RUNNING

    def _is_seen(self, surface: Points) -> bool:
        left = self._lookout.surface_map.are_unseen(surface).sum()
        return bool(len(surface) and left <= min(_SCRAP_CELLS, _SCRAP_SHARE * len(surface)))

    def _way_to(self, stop: Pose, surface: Points) -> dict[str, Any]:
        """It is found anew whenever the roadmaps have changed."""
        if self._routed_on is not self._atlas.survey:
            self._routed_on, goal = self._atlas.survey, Pose(stop.x, stop.y, any_heading=True)
            route = self._atlas.route_to(goal) if self._atlas.survey else None
            self._way = {"goal": goal, "path": route and route.way.points}
        if self._way["path"] is not None or self._atlas.survey is None or not len(surface):
            self._routed_at = self.elapsed
        elif self.has_run_for(self._routed_at + _NO_ROUTE_S):
            raise Failure("no_path", f"the roadmaps have no way to {stop} any more")
        return self._way

    def _has_looked(self, pose: Pose, stop: Pose) -> bool:
        assert self._looking_for is not None
        config, view = self.robot.config, self._lookout.last_view
        self._looking_for += config.tick_period
        error = 0.0 if stop.any_heading else wrap_angle(stop.yaw - pose.yaw)
        is_facing = abs(error) <= _FACING_RAD
        self._send(None if abs(error) <= _FACING_RAD / 2 else Velocity(0.0, turn_rate_for(error, config)))
        is_new = self._lookout.view_count > self._views_before
        if view is not None and is_new and (stop.any_heading or abs(wrap_angle(stop.yaw - view.yaw)) <= _FACING_RAD):
            return True
        if self._looking_for > self.patience + math.tau / config.limits.turn_rate:
            no_picture = self._lookout.eye.problem or Failure("stale_input", "input 'image' does not change")
            raise no_picture if is_facing else Failure("stuck", f"the robot does not turn to face as {stop} asks")
        return False
