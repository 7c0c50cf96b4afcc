"""What counts as safe, and how likely that is at a place."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...methods.gp_safety.intervals import MOST_INTERVALS, interval_probabilities, joint_probabilities, safe_intervals
from ...methods.gp_safety.model import VALUES, HazardModel
from ...methods.gp_safety.prior import Prior
from ...robot.failure import BAD_VALUE, Failure
from ..clearance import Mask, Points
from .feed import Feed

#: Returns a model's mean and spread at some places.
Predictor = Callable[[HazardModel, Points], tuple[Points, Points]]

#: For the baseline that goes by a threshold: how near is next to a reading, and how near is where it was taken.
_NEXT_TO_M, _AT_M = 1.1, 0.35
_MOST_REMEMBERED = 50_000
_STEPS = 15


class OwnRule(NamedTuple):
    """`holds` takes x, y and a value for each quantity. Its answer may change only at the `breaks`."""

    holds: Callable[[Mapping[str, float]], bool]
    breaks: Mapping[str, Sequence[float]]
    depends_on_place: bool
    #: The quantities of which it is not known where the answer changes. Their whole range is cut into steps.
    uneven: Collection[str] = ()


def _steps_over(prior: Prior, limit: float) -> list[float]:
    spread = 3 * math.sqrt(prior.variance)
    top = float(prior.warp(limit)) if limit < math.inf else spread
    bottom = float(prior.warp(prior.floor)) if prior.is_log else min(top, 0.0) - spread
    steps: list[float] = prior.unwarp(np.linspace(bottom, top, _STEPS + 1)[1:-1]).tolist()
    return steps


class Safety:
    """Every hazard must be within its limit, and any rule of the mission's own must hold."""

    def __init__(self, feeds: Sequence[Feed], rule: OwnRule | None, judge_by: str, threshold: float) -> None:
        self._feeds, self._rule, self._judge_by, self._threshold = feeds, rule, judge_by, threshold
        self._bounds: dict[str, tuple[float, float]] = {}
        self._breaks: dict[str, list[float]] = {}
        self._warped: dict[str, Points] = {}
        for feed in feeds:
            declared, prior = feed.declared, feed.model.prior
            limit = math.inf if declared.limit is None else declared.limit
            for name in declared.quantities:
                self._bounds[name] = bounds = (-limit if declared.components else -math.inf, limit)
                cuts = {*bounds, *(rule.breaks.get(name, ()) if rule else ())}
                cuts |= set(_steps_over(prior, limit)) if rule and name in rule.uneven else set()
                self._breaks[name] = sorted(
                    cut for cut in cuts if (prior.floor if prior.is_log else -math.inf) < cut < math.inf
                )
                self._warped[name] = prior.warp(np.array(self._breaks[name]))
        if math.prod(len(cuts) + 1 for cuts in self._breaks.values()) > MOST_INTERVALS:
            raise Failure(BAD_VALUE, f"the safety rule has more than the limit of {MOST_INTERVALS:,} intervals")
        self._floors = {name: 0.0 for feed in feeds if feed.model.prior.is_log for name in feed.declared.quantities}
        self._anywhere: Mask | None = None
        self._tables: dict[tuple[float, ...], Mask] = {}

    @property
    def has_any_rule(self) -> bool:
        return any(self._breaks.values()) or self._rule is not None

    def holds(self, places: Points, values: Mapping[str, Any]) -> Mask:
        """Return where some exact values would be safe. Each is one number, or one for each place."""
        is_safe = np.ones(len(places), dtype=np.bool_)
        for name, (least, most) in self._bounds.items():
            is_safe &= (least <= values[name]) & (values[name] <= most)
        if self._rule is None:
            return is_safe
        columns = {"x": places[:, 0], "y": places[:, 1]}
        columns |= {
            name: np.broadcast_to(np.maximum(values[name], self._floors.get(name, -math.inf)), len(places))
            for name in self._bounds
        }
        for index in np.flatnonzero(is_safe).tolist():
            is_safe[index] = self._rule.holds({name: float(column[index]) for name, column in columns.items()})
        return is_safe

    def probabilities(self, places: Points, predict: Predictor) -> Points:
        if self._judge_by == "threshold":
            return np.asarray(np.all([self._by_threshold(feed, places) for feed in self._feeds], axis=0), dtype=float)
        parts = []
        for feed in self._feeds:
            means, spreads = predict(feed.model, places)
            spreads = spreads * 1e-9 if self._judge_by == "mean" else spreads
            names = enumerate(feed.declared.quantities)
            parts += [interval_probabilities(means[:, at], spreads[:, at], self._warped[name]) for at, name in names]
        found: Points = (joint_probabilities(parts) * self._safe_intervals(places)).sum(axis=1).clip(0, 1)
        return found

    def _safe_intervals(self, places: Points) -> Mask:
        if self._rule is None or not self._rule.depends_on_place:
            if self._anywhere is None:
                self._anywhere = safe_intervals(self.holds, np.zeros((1, 2)), self._breaks)
            return self._anywhere
        keys = list(map(tuple, places.tolist()))
        if new := [key for key in dict.fromkeys(keys) if key not in self._tables]:
            if len(self._tables) > _MOST_REMEMBERED:
                self._tables, new = {}, list(dict.fromkeys(keys))
            self._tables |= zip(new, safe_intervals(self.holds, np.array(new), self._breaks), strict=True)
        return np.array([self._tables[key] for key in keys])

    def _by_threshold(self, feed: Feed, places: Points) -> Mask:
        """All is safe but new ground next to a high reading."""
        readings = feed.model.readings()
        is_high = readings[:, VALUES].max(axis=1) > self._threshold * (feed.declared.limit or math.inf)
        to_high, to_low = (cKDTree(readings[which, :2]).query(places)[0] for which in (is_high, ~is_high))
        found: Mask = (to_high > _NEXT_TO_M) | (to_low <= _AT_M)
        return found
