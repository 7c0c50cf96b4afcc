"""The hazards of one run. Get it with `context.shared(HazardWatch)`."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...geometry import Pose
from ...methods.gp_safety.certain_motion import Moves
from ...methods.gp_safety.model import HazardModel
from ...methods.gp_safety.prior import INSTALL_HINT, Prior
from ...robot.failure import MISSING_INPUT, Failure
from ..clearance import Mask, Points
from ..pose_history import PoseHistory
from .feed import Declaration, Feed
from .pictures import HazardLayers
from .safety import OwnRule, Safety
from .trail import Trail

if TYPE_CHECKING:
    from ...engine.context import Context
    from .map_writer import HazardMap

USUAL = Declaration("hazard", 1000.0, Prior(mean=1000.0, floor=50.0))
USUAL_P_MIN = 0.99
_KEPT_AS_THEY_ARE = ("refused_at", "is_way_back_cut", "p_min", "rule_from")


class HazardClaim(NamedTuple):
    """For a simulator to judge by: where the robot has found it safe, and what the mission means by safe."""

    found_safe: Callable[[Points], Mask]
    is_safe: Callable[[Points, Mapping[str, Any]], Mask]
    inputs: list[str]


class HazardWatch:
    """Once a hazard is declared, every reading of it goes into its model, whichever nodes run."""

    def __init__(self, context: Context) -> None:
        _load()
        self.feeds: dict[str, Feed] = {}
        self.trail = Trail()
        #: True in a mission that declares its own hazards. In any other, the usual one is modelled from the start.
        self.is_told = False
        #: The probability from which a place counts as found safe.
        self.p_min = USUAL_P_MIN
        #: The first point ahead that was not safe enough, when a guard last said no.
        self.refused_at: Pose | None = None
        #: Whether a retreat has stopped here, because the ground behind has become unsafe.
        self.is_way_back_cut = False
        self._context, self._layers = context, HazardLayers(context)
        #: The path of the node whose rule is in force.
        self.rule_from = ""
        self._rule: OwnRule | None = None
        self._judge_by, self._threshold = "posterior", 1.0
        self._safety: Safety | None = None
        context.shared(PoseHistory)
        context.keep("hazards", self)
        context.each_tick(self._follow)
        context._claims["hazard"] = self._claim

    def save_state(self) -> Any:
        kept = {name: getattr(self, name) for name in _KEPT_AS_THEY_ARE}
        return {"feeds": [feed.as_state() for feed in self.feeds.values()], "trail": self.trail.points, **kept}

    def restore_state(self, state: Any) -> None:
        feeds = (Feed.from_state(self._context, saved) for saved in state["feeds"])
        self.feeds, self.trail.points = {feed.declared.input: feed for feed in feeds}, state["trail"]
        vars(self).update({name: state[name] for name in _KEPT_AS_THEY_ARE})

    def declare(self, declared: Declaration) -> Feed:
        """To declare a hazard again with other settings keeps its readings."""
        earlier = self.feeds.get(declared.input)
        if earlier is not None and earlier.declared == declared:
            return earlier
        feed = self.feeds[declared.input] = Feed(self._context, declared)
        if earlier is not None and earlier.declared.components == declared.components:
            feed.model.take_state(earlier.model.as_state())
            feed.health = earlier.health
        self._safety = None
        return feed

    def set_rule(self, rule: OwnRule | None, judge_by: str, threshold: float) -> None:
        self._rule, self._judge_by, self._threshold, self._safety = rule, judge_by, threshold, None

    @property
    def safety(self) -> Safety:
        if not self.feeds:
            raise Failure(MISSING_INPUT, "no hazard is modelled yet; model_hazard has to run first")
        self._safety = self._safety or Safety(list(self.feeds.values()), self._rule, self._judge_by, self._threshold)
        return self._safety

    def feed_of(self, name: str | None) -> Feed:
        """With no name, return the first."""
        feed = self.feeds.get(name or next(iter(self.feeds), ""))
        if feed is None:
            raise Failure(MISSING_INPUT, f"{f'the hazard {name!r} is not' if name else 'no hazard is'} modelled yet")
        return feed

    def require_readings(self) -> None:
        """Raise `Failure` unless every sensor can be trusted."""
        self.feed_of(None)
        for feed in self.feeds.values():
            if problem := feed.problem:
                raise problem

    def reads_safe_at(self, pose: Pose) -> bool:
        """Return whether the latest readings themselves are, whatever the model makes of them."""
        readings = {
            name: value
            for feed in self.feeds.values()
            for name, value in zip(feed.declared.quantities, () if feed.latest is None else feed.latest, strict=False)
        }
        return bool(self.safety.holds(np.array([(pose.x, pose.y)]), readings)[0])

    def probability_at(self, pose: Pose) -> float:
        """For where the robot is, so the latest reading counts too."""
        return float(self.probabilities_near(np.array([(pose.x, pose.y)]))[0]) * self.reads_safe_at(pose)

    def highest_share(self) -> float:
        """Return the highest of the latest readings, as a share of its limit."""
        limited = [feed for feed in self.feeds.values() if feed.declared.limit and feed.latest is not None]
        return max((float(np.max(feed.health.values)) / (feed.declared.limit or 1.0) for feed in limited), default=0.0)

    def probabilities_near(self, places: Points) -> Points:
        """For places within a few metres of the first."""
        return self.safety.probabilities(places, HazardModel.predict_near)

    def probabilities(self, places: Points) -> Points:
        return self.safety.probabilities(places, HazardModel.predict)

    def map_later(self) -> Callable[[], HazardMap]:
        """Copy the readings, and return a function that works out the whole map from them, on any thread."""
        feeds, judging = [feed.copy() for feed in self.feeds.values()], (self._rule, self._judge_by, self._threshold)
        surroundings: Any = self._context._kept.get("surroundings")
        chart, p_min = self._context.robot.observe("map").value, self.p_min
        walls = surroundings.sensed_map_later() if chart is None and surroundings else lambda: chart

        def make_map() -> HazardMap:
            from .map_writer import HazardMap

            return HazardMap.of(feeds, Safety(feeds, *judging), p_min, walls())

        return make_map

    def _follow(self) -> None:
        if not self.feeds and not self.is_told:
            self.declare(USUAL)
        pose = self._context.robot.pose
        for feed in self.feeds.values():
            feed.read()
        if pose.is_fresh:
            self.trail.note(pose.require())
        if pose.is_fresh and self.feeds and self._layers.is_due:
            self._layers.paint(pose.require(), list(self.feeds.values()), self.safety, self.p_min)

    def _claim(self) -> HazardClaim | None:
        def found_safe(places: Points) -> Mask:
            parts = np.array_split(places, math.ceil(len(places) / 4000) or 1)
            return np.concatenate([self.probabilities(part) > self.p_min for part in parts])

        return HazardClaim(found_safe, self.safety.holds, list(self.feeds)) if self.feeds else None


@functools.cache
def _load() -> None:
    """Import GPy, and compile or load the kernels, so that no tick waits for either."""
    try:
        model = HazardModel(USUAL.prior)
    except Exception as problem:
        raise ImportError(f"GPy cannot be loaded ({type(problem).__name__}: {problem}); {INSTALL_HINT}") from None
    for step in range(12):
        model.add((step % 6, 0.0), 1.0)
        model.predict_tracked(np.zeros((1, 2)))
    Moves(2, np.array([(0, 1)]), np.ones(1)).reach(0, np.ones(2))
