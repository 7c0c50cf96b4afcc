"""Driving along a plan that keeps changing."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, ClassVar

from mission_exec import SUCCESS, Failure, Port, Pose, Status
from mission_exec.values import POSE, BadValue, list_of, quote

from .journeying import Journeying

if TYPE_CHECKING:
    from mission_exec.navigation.base_journey import BaseJourney
    from mission_exec.navigation.clearance import Points
    from mission_exec.navigation.corridor import Corridor
    from mission_exec.navigation.exploration.carrot import Carrot

_LOOKAHEAD_S = 4.0
_FARTHEST_M = 1e8
#: A new goal must be so far from the last to be worth a new path, and one so near is due to be moved on.
_SAME_GOAL_M, _GOAL_IS_NEAR_SHARE = 0.3, 0.6
_USUAL_LEEWAY_M, _LEAST_LEEWAY_M = 0.5, 0.05
_DITHERS_WITHIN_M = 3.0


class Following(Journeying):
    tolerance = Port[float]("float", "How near to its end counts as there", default=0.3, unit="m", minimum=0.05)
    _carrot: Carrot | Corridor

    def setup(self, **options: object) -> None:
        super().setup(**options)
        from mission_exec.navigation.corridor import Corridor
        from mission_exec.navigation.exploration.carrot import Carrot

        self._carrot_type = Carrot
        self._corridor_type = Corridor
        self._lookahead = _LOOKAHEAD_S * max(self.robot.config.limits.speed, 1.0)

    def initialise(self) -> None:
        from mission_exec.navigation.exploration.dithering import Dithering

        self._dithering = Dithering()
        self._followed: Any = None
        self._corridor: Corridor | None = None
        self._is_last_goal = self._is_on_path = False

    def _take_up(self, plan: dict[str, Any]) -> None:
        written = plan.get("goal") if plan.get("path") is None else plan["path"]
        if written is None or not plan.get("exists", True):
            raise Failure("no_plan", "there is no plan to follow")
        if written is self._followed:
            return
        is_revised, self._followed = self._followed is not None, written
        self._has_path = plan.get("path") is not None
        points, leeway = self._points_of(written if self._has_path else [written]), _leeway_of(plan)
        if self._has_path and not _is_from_roadmap(plan):
            # A path that is written in the mission comes as a new copy at every tick.
            if self._corridor is not None and self._corridor.is_along(points, leeway or _USUAL_LEEWAY_M):
                return
            self._carrot = self._corridor = self._corridor_along(points, leeway or _USUAL_LEEWAY_M, is_revised)
        else:
            self._corridor = None
            self._carrot = self._carrot_type(points, self._lookahead, self._surroundings.risk, leeway or math.inf)
        self._is_new, self._has_leeway = True, leeway is not None
        self.feedback_message = f"to {plan.get('goal') or 'the end of the path'}"

    def _points_of(self, path: Any) -> Points:
        import numpy as np

        try:
            if not isinstance(path, np.ndarray):
                path = [(pose.x, pose.y) for pose in list_of(POSE).convert(path, self.context.places)]
            points = np.array(path, dtype=np.float64, ndmin=2)[:, :2]
        except (BadValue, ValueError, IndexError, TypeError) as problem:
            raise Failure("bad_value", f"plan: its path or goal cannot be read: {problem}") from None
        if not len(points) or points.shape[1] < 2 or not (abs(points) < _FARTHEST_M).all():
            raise Failure("bad_value", "plan: its path is empty, or has a point that is NaN or out of range")
        return points

    def _corridor_along(self, points: Points, leeway: float, is_revised: bool) -> Corridor:
        needed = self.robot.config.radius + self.robot.config.margin
        return self._corridor_type(
            points, self._lookahead, leeway, lambda: self._surroundings.space, needed, is_revised=is_revised
        )

    def _follow(self, plan: dict[str, Any], pose: Pose) -> Status:
        self._take_up(plan)
        corridor = self._corridor
        # Short rows look like dithering, but they use up one path, and dithering keeps starting on new ones.
        may_dither = corridor is None or corridor.driven < _DITHERS_WITHIN_M
        if may_dither and self._dithering.is_seen_at(pose, self._carrot.end):
            raise Failure("no_progress", f"the robot goes to and fro near {pose}")
        journey, tolerance = self._journey, _tolerance_of(plan) or self.tolerance
        # A corridor's goal slides along with the robot, but for Nav2 each new goal is a call to its planner.
        slides = corridor is not None and not self._pool.uses_nav2
        if journey is None or self._is_new or slides or self._is_due_to_move_on(pose):
            journey = self._aim(pose, tolerance)
        journey.set_leeway(math.inf if corridor is None else corridor.leeway)
        if corridor is not None and not self._is_last_goal:
            tolerance = min(tolerance, corridor.tolerance)
        journey.set_tolerance(tolerance)
        if corridor is not None and self._has_leeway:
            self._watch_leeway(corridor, pose)
        if journey.has_arrived and self._is_last_goal:
            return SUCCESS
        if journey.has_arrived:
            self._carrot.note_arrival()
        return self._travel(journey, pose)

    def _aim(self, pose: Pose, tolerance: float) -> BaseJourney:
        """Send the robot to the goal that is now the best."""
        goal, self._is_last_goal = self._carrot.goal_for(pose)
        is_near = self._has_path and pose.distance_to(goal) < 3 * self._lookahead
        # A corridor moves its goal only when that is needed.
        is_settled = self._is_last_goal or (self._corridor is not None and not self._is_new)
        self._is_new = False
        if self._journey is None:
            self._goal = goal
            return self._set_off(goal, tolerance, stays_near=is_near)
        has_stopped = self._corridor is not None and self._journey.has_arrived
        if goal.distance_to(self._goal) > (0.0 if is_settled or has_stopped else _SAME_GOAL_M):
            self._goal = goal
            self._journey.redirect(goal, stays_near=is_near)
        return self._journey

    def _watch_leeway(self, corridor: Corridor, pose: Pose) -> None:
        """Warn once each time that the robot leaves the leeway, as it must to get round an obstacle."""
        offset = corridor.offset_of(pose)
        if offset <= corridor.leeway / 2:
            self._is_on_path = True
        elif offset > corridor.leeway and self._is_on_path:
            self._is_on_path = False
            self.warn(f"the robot has left the plan's leeway of {corridor.leeway:g} m at {pose}", reason="off_plan")

    def _is_due_to_move_on(self, pose: Pose) -> bool:
        return not self._is_last_goal and pose.distance_to(self._goal) < _GOAL_IS_NEAR_SHARE * self._lookahead


def _is_from_roadmap(plan: dict[str, Any]) -> bool:
    """Return whether a planning node found the path. It then has a point about every metre, and is often renewed.

    Of such plans, only those of the hazard survey (`waypoints`) and of `sbg_controller` (`action`) have a leeway.
    """
    import numpy as np

    is_computed = isinstance(plan["path"], np.ndarray)
    return is_computed and ("leeway" not in plan or "waypoints" in plan or "action" in plan)


def _leeway_of(plan: dict[str, Any]) -> float | None:
    if "leeway" not in plan:
        return None
    try:
        leeway = float(plan["leeway"])
    except (TypeError, ValueError):
        leeway = math.nan
    if not leeway >= 0:
        raise Failure("bad_value", f"plan: leeway: expected metres, at least 0, got {quote(plan['leeway'])}")
    return min(max(leeway, _LEAST_LEEWAY_M), _FARTHEST_M)


def _tolerance_of(plan: dict[str, Any]) -> float | None:
    try:
        return Following.tolerance.convert(plan["tolerance"], {}) if "tolerance" in plan else None
    except BadValue as problem:
        raise Failure("bad_value", f"plan: tolerance: {problem}") from None


class FollowPlan(Following):
    """Drives along a plan, and takes up each new version of it without stopping. It succeeds at the plan's end.

    It gives the planners, or Nav2, one goal after another a few metres along the plan's `path`. A plan with no `path`
    is driven to by its `goal`. It ignores headings. It takes the points in order and keeps within the plan's `leeway`
    of the lines between them, or 0.5 m. It goes round an obstacle all the same, and warns if that breaks a `leeway`.
    A plan's own `tolerance` goes before the port. A plan that only sends the robot to and fro ends as `no_progress`.
    """

    plan = Port[dict[str, Any]]("map", "A mapping with `path`, a list of poses, or `goal`; it is read at every tick")
    reasons: ClassVar = {"no_plan": "the plan does not exist, or has neither a path nor a goal", **Journeying.reasons}

    def initialise(self) -> None:
        super().initialise()
        self._take_up(self.plan)

    def _move(self, pose: Pose) -> Status:
        return self._follow(self.plan, pose)
