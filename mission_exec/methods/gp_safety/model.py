"""The model of one hazard: readings merged by cell, their posterior, and how well it has predicted them."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from .posterior import Numbers, Posterior, condition, covariance_of
from .prior import CONTRADICTION, Prior

USUAL_MOST_SITES = 1500
_CELLS_A_LENGTH = 3
#: A site's noise falls with its readings, but only so far: they are not all taken at one point, nor independent.
_MOST_AVERAGED, _LONGEST_MEMORY = 6, 20
_LATEST_KEPT, _NEAR_SITES = 4, 30
_CHECKS_A_LENGTH, _MOST_UNCHECKED = 6, 10
#: Surprise is in standard deviations. Its mean square is followed, and from `_USUAL_SURPRISE` the spread is widened.
_MOST_SURPRISE, _NEWEST_SHARE, _USUAL_SURPRISE, _MOST_CAUTION = 8.0, 0.1, 1.3, 4.0
_NEWEST_SITES = 10
_OUTDATED_LENGTHS = 2.0
_LATEST = "latest"
X, Y, COUNT, VALUES = 0, 1, 2, slice(3, None)


class HazardModel:
    """Places are taken from the first reading's, so that large coordinates lose no digits.

    Predictions have a column for each component, are on the prior's scale, and have their spread widened by `caution`.
    """

    def __init__(self, prior: Prior, most_sites: int = USUAL_MOST_SITES) -> None:
        self.prior, self.most_sites = prior, most_sites
        #: It changes whenever a prediction may.
        self.version = 0
        self._covariance = covariance_of(prior.gpy_kernel())
        self._origin: Numbers | None = None
        #: Rows of x, y, count and values: one for each cell, and one for each of the latest readings, not yet merged.
        self._latest: collections.deque[Numbers] = collections.deque()
        self._table, self._row_of = np.empty((0, 3 + prior.components)), dict[Hashable, int]()
        self._suspect: Numbers | None = None
        self._checked_at, self._unchecked, self._mean_square = np.full(2, math.inf), 0, 1.0
        self._posterior: Posterior | None = None
        self._changed: dict[Hashable, None] = {}
        self._caught_up_to = -1
        self._tracked = np.empty((0, 2))

    @property
    def caution(self) -> float:
        """1 while the readings fall within the predicted intervals as often as they should, and else more."""
        return min(max(math.sqrt(self._mean_square) / _USUAL_SURPRISE, 1.0), _MOST_CAUTION)

    def as_state(self) -> dict[str, Any]:
        return {
            "readings": self.readings(),
            "latest": len(self._latest),
            "origin": self._origin,
            "mean_square": self._mean_square,
        }

    def take_state(self, state: dict[str, Any]) -> None:
        """Begin with the readings of another model, which may have had another prior."""
        self._origin, merged = state["origin"], len(state["readings"]) - state["latest"]
        for number, row in enumerate(state["readings"]):
            reading = np.concatenate([self._local(row[:2]), [row[COUNT]], self.prior.warp(row[VALUES])])
            (self._merge if number < merged else self._latest.append)(reading)
        self._mean_square, self.version = state["mean_square"], self.version + 1

    def readings(self) -> Numbers:
        """Return rows of x, y, count and values, in the map's frame and the sensor's unit."""
        rows = np.vstack([self._table, *self._latest])
        rows[:, :2] += 0.0 if self._origin is None else self._origin
        rows[:, VALUES] = self.prior.unwarp(rows[:, VALUES])
        return rows

    def add(self, place: Any, values: Any) -> None:
        """Take a finite reading. One that jumps more than the field could is held back until the next bears it out."""
        reading = np.concatenate([self._local(place), [1.0], np.atleast_1d(self.prior.warp(values))])
        suspect, self._suspect = self._suspect, None
        if self._latest and self._is_jump(self._latest[-1], reading):
            if suspect is None or self._is_jump(suspect, reading):
                self._suspect = reading
                self._note_surprise(CONTRADICTION)
                return
            # The field or the sensor has changed, and what came just before no longer holds.
            self._latest.clear()
            self._unchecked = _MOST_UNCHECKED
        self._check(reading, place)
        self._latest.append(reading)
        if len(self._latest) > _LATEST_KEPT:
            self._merge(self._latest.popleft())
        self.version += 1

    def predict_near(self, places: Numbers, sites: int = _NEAR_SITES) -> tuple[Numbers, Numbers]:
        """Go only by the readings nearest to the first place, so that it costs the same however many there are.

        The spread is never less than `predict` gives.
        """
        local = self._local(places)
        distances = ((self._table[:, :2] - local[0]) ** 2).sum(axis=1)
        near = np.sort(np.argpartition(distances, sites)[:sites]) if len(distances) > sites else slice(None)
        rows, at = np.vstack([self._table[near], *self._latest]), self._inputs(local)
        if not len(rows):
            return self._as_prediction(np.zeros(len(at)), np.full(len(at), self.prior.variance))
        mean, explained = condition(self._covariance, *self._as_readings(rows), at)
        return self._as_prediction(mean, self.prior.variance - explained)

    def predict(self, places: Numbers) -> tuple[Numbers, Numbers]:
        """Return the mean and the standard deviation."""
        return self._as_prediction(*self._caught_up().predict(self._inputs(self._local(places))))

    def predict_tracked(self, places: Numbers) -> tuple[Numbers, Numbers]:
        """Likewise, and far quicker from the second call on, for places that only ever have more added at their end."""
        count = len(self._tracked)
        if not np.array_equal(places[:count], self._tracked):
            self._posterior, count = None, 0
        posterior = self._caught_up()
        if len(places) > count:
            posterior.track(self._inputs(self._local(places[count:])))
        self._tracked = places
        return self._as_prediction(posterior.mean, posterior.variance)

    def _caught_up(self) -> Posterior:
        components, latest = range(self.prior.components), np.array(self._latest)
        if self._posterior is None:
            self._posterior, self._tracked = Posterior(self._covariance, self.prior.variance, 3), np.empty((0, 2))
            keys = [(cell, component) for cell in self._row_of for component in components]
            self._posterior.fill(keys, *self._as_readings(self._table))
            self._changed, self._caught_up_to = {}, -1
        if self._caught_up_to == self.version:
            return self._posterior
        rows: dict[Hashable, Any] = {
            cell: self._table[self._row_of[cell]] if cell in self._row_of else None for cell in self._changed
        }
        rows[_LATEST] = (
            np.concatenate([latest[:, :2].mean(axis=0), [len(latest)], latest[:, VALUES].mean(axis=0)])
            if len(latest)
            else None
        )
        for component in components:
            self._posterior.remove((_LATEST, component))
        for cell, row in rows.items():
            for component in components:
                self._posterior.remove((cell, component))
            for component, reading in enumerate(() if row is None else zip(*self._as_readings(row[None]), strict=True)):
                self._posterior.put((cell, component), *reading)
        self._changed, self._caught_up_to = {}, self.version
        return self._posterior

    def _local(self, places: Any) -> Numbers:
        places = np.asarray(places, dtype=np.float64)
        if self._origin is None and places.size:
            self._origin = np.floor(places.reshape(-1, 2)[0])
        local: Numbers = places if self._origin is None else places - self._origin
        return local

    def _inputs(self, local: Numbers) -> Numbers:
        count = self.prior.components
        return np.column_stack([local.repeat(count, axis=0), np.arange(count * len(local)) % count])

    def _as_readings(self, rows: Numbers) -> tuple[Numbers, Numbers, Numbers]:
        noises = self.prior.noise**2 / np.minimum(rows[:, COUNT], _MOST_AVERAGED)
        return self._inputs(rows[:, :2]), rows[:, VALUES].ravel(), noises.repeat(self.prior.components)

    def _as_prediction(self, mean: Numbers, variance: Numbers) -> tuple[Numbers, Numbers]:
        spread = np.sqrt(np.maximum(variance, 1e-12 * self.prior.variance)) * self.caution
        return mean.reshape(-1, self.prior.components), spread.reshape(-1, self.prior.components)

    def _is_jump(self, earlier: Numbers, later: Numbers) -> bool:
        return bool(
            abs(later[VALUES] - earlier[VALUES]).max() > self.prior.largest_step(math.dist(earlier[:2], later[:2]))
        )

    def _check(self, reading: Numbers, place: Any) -> None:
        self._unchecked += 1
        is_far = math.dist(reading[:2], self._checked_at) >= self.prior.length / _CHECKS_A_LENGTH
        if len(self._table) and (is_far or self._unchecked >= _MOST_UNCHECKED):
            self._checked_at, self._unchecked = reading[:2], 0
            mean, spread = self.predict_near(np.array([place]))
            errors = (reading[VALUES] - mean[0]) / np.hypot(spread[0] / self.caution, self.prior.noise)
            self._note_surprise(surprise := math.sqrt((errors**2).mean()))
            if surprise > CONTRADICTION:
                # A smooth field that is forced through a step swings wildly, and would make hot ground look clean.
                self._drop(np.hypot(*(self._table[:, :2] - reading[:2]).T) < _OUTDATED_LENGTHS * self.prior.length)

    def _note_surprise(self, surprise: float) -> None:
        self._mean_square += _NEWEST_SHARE * (min(surprise, _MOST_SURPRISE) ** 2 - self._mean_square)
        self.version += 1

    def _merge(self, reading: Numbers) -> None:
        cell = tuple(np.floor(reading[:2] * (_CELLS_A_LENGTH / self.prior.length)).tolist())
        self._changed[cell] = None
        if cell not in self._row_of:
            self._row_of[cell], self._table = len(self._table), np.vstack([self._table, reading])
            if len(self._table) > self.most_sites:
                self._drop_the_most_crowded()
            return
        site = self._table[self._row_of[cell]]
        count = reading[COUNT] if self._is_jump(site, reading) else min(site[COUNT] + reading[COUNT], _LONGEST_MEMORY)
        site += (reading - site) * min(reading[COUNT] / count, 1.0)
        site[COUNT] = count

    def _drop_the_most_crowded(self) -> None:
        """It is the one whose two nearest neighbours are nearest. The newest sites are still filling, and stay."""
        places = self._table[:, :2]
        row = int(cKDTree(places).query(places[:-_NEWEST_SITES], k=3)[0][:, 2].argmin())
        self._drop(np.arange(len(places)) == row)

    def _drop(self, is_dropped: Any) -> None:
        self._changed |= dict.fromkeys(itertools.compress(self._row_of, is_dropped))
        kept = itertools.compress(self._row_of, ~is_dropped)
        self._table, self._row_of = self._table[~is_dropped], {cell: index for index, cell in enumerate(kept)}
