"""Driving along a plan that keeps changing."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, ClassVar

from mission_exec import SUCCESS, Failure, Port, Pose, Status
from mission_exec.values import POSE, BadValue, list_of

from .journeying import Journeying

if TYPE_CHECKING:
    from mission_exec.navigation.exploration.carrot import Carrot

_LOOKAHEAD_S = 4.0
_FARTHEST_M = 1e8
#: A new goal must be so far from the last to be worth a new path, and one so near is due to be moved on.
_SAME_GOAL_M, _GOAL_IS_NEAR_SHARE = 0.3, 0.6


class Following(Journeying):
    tolerance = Port[float]("float", "How near to its end counts as there", default=0.3, unit="m", minimum=0.05)

    def setup(self, **options: object) -> None:
        super().setup(**options)
        from mission_exec.navigation.exploration.carrot import Carrot

        self._carrot_type = Carrot
        self._lookahead = _LOOKAHEAD_S * max(self.robot.config.limits.speed, 1.0)

    def initialise(self) -> None:
        from mission_exec.navigation.exploration.dithering import Dithering

        self._dithering = Dithering()
        self._followed: Any = None
        self._is_last_goal = False

    def _take_up(self, plan: dict[str, Any]) -> None:
        written = plan.get("goal") if plan.get("path") is None else plan["path"]
        if written is None or not plan.get("exists", True):
            raise Failure("no_plan", "there is no plan to follow")
        if written is not self._followed:
            self._followed, self._is_new = written, True
            self._has_path = plan.get("path") is not None
            self._carrot = self._carrot_along(written if self._has_path else [written], plan.get("leeway", math.inf))
            self.feedback_message = f"to {plan.get('goal') or 'the end of the path'}"

    def _carrot_along(self, path: Any, leeway: Any) -> Carrot:
        import numpy as np

        try:
            if not isinstance(path, np.ndarray):
                path = [(pose.x, pose.y) for pose in list_of(POSE).convert(path, self.context.places)]
            points = np.array(path, dtype=np.float64, ndmin=2)[:, :2]
            leeway = float(leeway)
        except (BadValue, ValueError, IndexError, TypeError) as problem:
            raise Failure("bad_value", f"plan: its path or goal cannot be read: {problem}") from None
        if not len(points) or points.shape[1] < 2 or not (abs(points) < _FARTHEST_M).all():
            raise Failure("bad_value", "plan: its path is empty, or has a point that is NaN or out of range")
        return self._carrot_type(points, self._lookahead, self._surroundings.risk, leeway)

    def _follow(self, plan: dict[str, Any], pose: Pose) -> Status:
        self._take_up(plan)
        if self._dithering.is_seen_at(pose, self._carrot.end):
            raise Failure("no_progress", f"the robot goes to and fro near {pose}")
        journey, tolerance = self._journey, _tolerance_of(plan) or self.tolerance
        if journey is None or self._is_new or self._is_due_to_move_on(pose):
            goal, self._is_last_goal = self._carrot.goal_for(pose)
            self._is_new, is_near = False, self._has_path and pose.distance_to(goal) < 3 * self._lookahead
            if journey is None:
                journey, self._goal = self._set_off(goal, tolerance, stays_near=is_near), goal
            elif goal.distance_to(self._goal) > _SAME_GOAL_M * (not self._is_last_goal):
                self._goal = goal
                journey.redirect(goal, stays_near=is_near)
        journey.set_tolerance(tolerance)
        if journey.has_arrived and self._is_last_goal:
            return SUCCESS
        if journey.has_arrived:
            self._carrot.note_arrival()
        return self._travel(journey, pose)

    def _is_due_to_move_on(self, pose: Pose) -> bool:
        return not self._is_last_goal and pose.distance_to(self._goal) < _GOAL_IS_NEAR_SHARE * self._lookahead


def _tolerance_of(plan: dict[str, Any]) -> float | None:
    try:
        return Following.tolerance.convert(plan["tolerance"], {}) if "tolerance" in plan else None
    except BadValue as problem:
        raise Failure("bad_value", f"plan: tolerance: {problem}") from None


class FollowPlan(Following):
    """Drives along a plan, and takes up each new version of it without stopping. It succeeds at the plan's end.

    It gives the planners, or Nav2, one goal after another a few metres along the plan's `path`. A plan with no `path`
    is driven to by its `goal`. It cuts corners, by about the plan's `leeway` if it has one, and ignores headings.
    A plan's own `tolerance` goes before the port. A plan that only sends the robot to and fro ends as `no_progress`.
    """

    plan = Port[dict[str, Any]]("map", "A mapping with `path`, a list of poses, or `goal`; it is read at every tick")
    reasons: ClassVar = {"no_plan": "the plan does not exist, or has neither a path nor a goal", **Journeying.reasons}

    def initialise(self) -> None:
        super().initialise()
        self._take_up(self.plan)

    def _move(self, pose: Pose) -> Status:
        return self._follow(self.plan, pose)
