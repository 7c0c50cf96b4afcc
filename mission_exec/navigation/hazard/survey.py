"""The waypoints of one run, and what the robot has done about each. Get it with `context.shared(SafeSurvey)`."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...geometry import Pose, place_at
from ...layers import LineLayer
from ...methods.gp_safety.goals import Goal, Situation
from ...methods.gp_safety.model import HazardModel
from ...methods.gp_safety.prior import USUAL_GUARD
from ...robot.failure import Failure
from ..clearance import Mask, Points
from ..sharing import shared_surroundings
from .watch import HazardWatch
from .waypoints import Waypoints

if TYPE_CHECKING:
    from ...engine.context import Context
    from ..exploration.atlas import Atlas

VISITED_WITHIN_M = 0.3
_GROWS_EVERY_M, _A_STEP_M = 0.7, 0.95
_SAFETY_HOLDS_S = 0.45
_CLOSED_WITHIN_M = 0.3
_DRAW_EVERY_S = 10.0
_NO_GAIN_M2 = 0.04
_A_PATCH = 4
#: What is left of the spread where the robot is, in standard deviations of one reading.
_SPREAD_ON_ARRIVAL = 0.7
#: With this share of the prior's variance, the mean says little. A waypoint about as likely safe as not is tried.
_UNKNOWN_FROM, _HOPEFUL = 0.5, 0.4
#: What is noted of each waypoint, as bits.
_VISITED, _GIVEN_UP, _CLOSED, _UNREACHED = 1, 2, 4, 8


class Layout(NamedTuple):
    """`kind` is `grid` or `rays`, and `reach` how far from the robot waypoints are laid."""

    kind: str
    spacing: float
    reach: float


class SafeSurvey:
    def __init__(self, context: Context) -> None:
        self._context, self._watch = context, context.shared(HazardWatch)
        self.waypoints = Waypoints(context.shared(shared_surroundings), context.robot.config)
        self._notes = np.empty(0, dtype=np.uint8)
        self._gains = np.empty(0)
        self._grown_at = Pose(math.inf, math.inf)
        self._safety, self._safety_time, self._next_drawing = np.empty(0), -math.inf, 0.0
        context.keep("safe_survey", self)
        context.each_tick(self._note_visits)

    def save_state(self) -> Any:
        return {**self.waypoints.as_state(), "notes": self._notes}

    def restore_state(self, state: Any) -> None:
        self.waypoints.take_state(state)
        self._notes = state["notes"].copy()

    @property
    def has_moved(self) -> bool:
        visited = self.waypoints.points[self._has(_VISITED)]
        return bool((np.hypot(*(visited - visited[:1]).T) >= _A_STEP_M).any())

    @property
    def has_failed_to_reach(self) -> bool:
        return bool((self._has(_UNREACHED) & ~self._has(_VISITED)).any())

    @property
    def was_refused(self) -> bool:
        return bool(self._has(_GIVEN_UP).any())

    def has_waypoints_cut_off(self, here: Situation, least_worth: float) -> bool:
        """Return whether obstacles keep the robot from a patch of waypoints that are worth a visit."""
        is_free = self.waypoints.are_free()
        is_walled_off = here.moves.reach(here.start, (is_free | here.visited).astype(np.float64)).probabilities == 0
        return int((is_walled_off & is_free & here.is_hopeful & (here.worth >= least_worth)).sum()) >= _A_PATCH

    def grow(self, pose: Pose, layout: Layout, *, anyway: bool = False) -> None:
        if pose.distance_to(self._grown_at) < _GROWS_EVERY_M and not anyway:
            return
        waypoints, self._grown_at = self.waypoints, pose
        (waypoints.extend_grid if layout.kind == "grid" else waypoints.extend_along_rays)(pose, *layout[1:])
        self._notes = np.pad(self._notes, (0, len(waypoints.points) - len(self._notes)))
        self._notes[0] |= _VISITED
        if self._context.time >= self._next_drawing:
            self._next_drawing = self._context.time + _DRAW_EVERY_S
            self._context.draw(
                "waypoints", lambda: LineLayer(waypoints.points[waypoints.ends()], "grey", is_faint=True)
            )

    def safety(self, *, is_fresh: bool = False) -> Points:
        """Return the probability that each waypoint is safe. It is zero for one that is blocked, or was refused."""
        points, now = self.waypoints.points, self._context.time
        if is_fresh or now - self._safety_time >= _SAFETY_HOLDS_S or len(points) != len(self._safety):
            self._safety, self._safety_time = self._watch.safety.probabilities(points, HazardModel.predict_tracked), now
            self._safety *= (self.waypoints.are_free() & ~self._has(_CLOSED)) | self._has(_VISITED)
        return self._safety

    def are_hopeful(self) -> Mask:
        """Return which waypoints a guard would let the robot on to, if readings there bore the estimate out."""

        def once_there(model: HazardModel, points: Points) -> tuple[Points, Points]:
            means, spreads = model.predict_tracked(points)
            return means, np.minimum(spreads, _SPREAD_ON_ARRIVAL * model.prior.noise * model.caution)

        is_unknown = self.variances() > _UNKNOWN_FROM
        found: Mask = (self._watch.safety.probabilities(self.waypoints.points, once_there) >= USUAL_GUARD) | is_unknown
        return found & (self.safety() > _HOPEFUL)

    def variances(self) -> Points:
        """Return the greatest over the hazards, each as a share of its prior's."""
        models, points = [feed.model for feed in self._watch.feeds.values()], self.waypoints.points
        found: Points = np.max(
            [model.predict_tracked(points)[1].max(axis=1) ** 2 / model.prior.variance for model in models], axis=0
        )
        return found

    def gains_later(self, atlas: Atlas) -> Callable[[], Points]:
        """Return a function that gives the unseen floor that each waypoint may show, on any thread."""
        gains, points = (
            np.pad(self._gains, (0, len(self._notes) - len(self._gains)), constant_values=1.0),
            self.waypoints.points,
        )
        # A gain only falls, so one that has gone need not be worked out again.
        live = np.flatnonzero((gains > _NO_GAIN_M2) & (self._notes == 0))
        gains_of, found = atlas.gains_later(points[live]), np.zeros(len(points))

        def work() -> Points:
            found[live] = gains_of()
            return found

        return work

    def note_gains(self, gains: Points) -> None:
        self._gains = gains

    def situation_later(self, pose: Pose) -> Callable[[Points], Situation]:
        """Copy what a choice needs. The function takes each waypoint's worth, and may be called on any thread."""
        if not len(self._notes):
            raise Failure("no_roadmap", "plan_safe_goal has to run first")
        where = (self.waypoints.points, self.waypoints.moves(), self.waypoints.nearest(pose))
        safety, visited, is_open = self.safety(is_fresh=True), self._has(_VISITED), ~self._has(_GIVEN_UP)
        is_hopeful = self.are_hopeful()
        return lambda worth: Situation(*where, safety, worth, visited, is_open, is_hopeful)

    def plan_of(self, goal: Goal, pose: Pose) -> dict[str, Any]:
        points = self.waypoints.points[goal.path]
        path = np.vstack([(pose.x, pose.y), points[min(1, len(points) - 1) :]])
        self._context.draw("safe plan", LineLayer([path], "teal"))
        return {
            "exists": True,
            "goal": place_at(points[-1]),
            "length": float(np.hypot(*np.diff(path, axis=0).T).sum()),
            "probability": goal.probability,
            "probe_steps": goal.probe_steps,
            "waypoints": np.array(goal.path),
            "path": path,
            "leeway": 0.25,
        }

    def probability_of(self, plan: dict[str, Any], pose: Pose) -> float:
        """Return the probability that what is left of a plan is safe. A probe's steps are left to the guard."""
        waypoints = plan["waypoints"]
        passed = int(np.hypot(*(self.waypoints.points[waypoints] - (pose.x, pose.y)).T).argmin())
        return float(self.safety()[waypoints[passed + 1 : len(waypoints) - plan["probe_steps"]]].prod())

    def rule_out(self, goal: Pose, refused_at: Pose | None) -> None:
        """With no place of refusal, the goal was not reached for some other reason than the hazard."""
        self._notes[self._within(goal, 0.05)] |= _GIVEN_UP if refused_at else _GIVEN_UP | _UNREACHED
        if refused_at is not None:
            self._notes[self._within(refused_at, _CLOSED_WITHIN_M) & ~self._has(_VISITED)] |= _GIVEN_UP | _CLOSED

    def _note_visits(self) -> None:
        if len(self._notes) and (pose := self._context.robot.pose).is_fresh:
            self._notes[self._within(pose.require(), VISITED_WITHIN_M)] |= _VISITED

    def _within(self, place: Pose, distance: float) -> Mask:
        east, north = self.waypoints.points[:, 0] - place.x, self.waypoints.points[:, 1] - place.y
        found: Mask = east * east + north * north <= distance * distance
        return found

    def _has(self, note: int) -> Mask:
        return (self._notes & note) > 0
