"""Chooses the next faults to try, from what the runs so far have shown."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...scenario.fault_space import FaultSpace, Pick
from ..rows import Row

#: The shares of the runs that are drawn afresh, and that push a strain further. The rest aim at a node.
_AFRESH, _PUSHING = 0.15, 0.2
_PAIRS_WEIGHED, _RETRIED = 24, 0.5
_LEAD_S = 1.0


class Candidate(NamedTuple):
    seed: int
    picks: tuple[Pick, ...]


class _Sighting(NamedTuple):
    """The run with the fewest faults that has shown a feature, and when it did."""

    candidate: Candidate
    spans: list[list[float]]


class RandomSearch:
    """Every run has the most faults that it may, each drawn evenly."""

    def __init__(self, space: FaultSpace, seeds: Sequence[int], seed: int) -> None:
        self._space, self._seeds, self._random = space, seeds, np.random.default_rng(seed)

    def propose(self) -> Candidate:
        return Candidate(self._one_of(self._seeds), tuple(self._space.draw(self._random)))

    def learn(self, candidate: Candidate, row: Row) -> None:
        """Take in a run that broke nothing."""

    def _one_of(self, options: Sequence[int]) -> int:
        return options[int(self._random.integers(len(options)))]


class AdaptiveSearch(RandomSearch):
    """Aims each fault at each node in turn, however briefly it runs, and however many faults it took to reach it.

    It also climbs: the run that has come nearest to trouble by some measure is varied, and the variant kept if worse.
    """

    def __init__(self, space: FaultSpace, seeds: Sequence[int], seed: int) -> None:
        super().__init__(space, seeds, seed)
        self._sightings: dict[str, _Sighting] = {}
        self._times_seen: collections.Counter[str] = collections.Counter()
        self._times_aimed: collections.Counter[tuple[object, ...]] = collections.Counter()
        #: For each strain: its lowest and highest value, and the run with the highest.
        self._records: dict[str, tuple[float, float, Candidate]] = {}
        self._tried: set[Candidate] = set()

    def propose(self) -> Candidate:
        if not self._tried:
            candidate = Candidate(self._seeds[0], ())
        else:
            luck = self._random.random()
            varied = None if luck < _AFRESH else (luck > _AFRESH + _PUSHING and self._aimed()) or self._pushed()
            candidate = varied if varied and varied not in self._tried else super().propose()
        self._tried.add(candidate)
        return candidate

    def learn(self, candidate: Candidate, row: Row) -> None:
        for feature, spans in row.get("spans", {}).items():
            self._times_seen[feature] += 1
            # Faults that began only afterwards had no part in it.
            causes = candidate._replace(
                picks=tuple(pick for pick in candidate.picks if self._time_of(pick) <= spans[0][0])
            )
            known = self._sightings.get(feature)
            if known is None or len(causes.picks) < len(known.candidate.picks):
                self._sightings[feature] = _Sighting(causes, spans if causes == candidate else spans[:1])
        for name, strain in row.get("strains", {}).items():
            lowest, highest, holder = self._records.get(name, (strain, strain, candidate))
            self._records[name] = (
                min(lowest, strain),
                max(highest, strain),
                candidate if strain >= highest else holder,
            )

    def _time_of(self, pick: Pick) -> float:
        template = self._space.templates[pick.template]
        return 0.0 if (at := template.timing) is None else template.dimensions[at].number_at(pick.shares[at])

    def _aimed(self) -> Candidate | None:
        """Of some pairs of a fault and a feature, take the one that has been tried least; a rare feature first."""
        features = [name for name, one in self._sightings.items() if len(one.candidate.picks) < self._space.count]
        if not features:
            return None
        pairs = [
            (self._space.draw_one(self._random), features[self._one_of(range(len(features)))])
            for _ in range(_PAIRS_WEIGHED)
        ]
        pick, feature = min(pairs, key=lambda pair: (self._times_aimed[self._key_of(*pair)], self._times_seen[pair[1]]))
        # The oftener all pairs have been tried, the more runs are left for pushing.
        if self._random.random() > _RETRIED ** self._times_aimed[self._key_of(pick, feature)]:
            return None
        self._times_aimed[self._key_of(pick, feature)] += 1
        (candidate, spans), template = self._sightings[feature], self._space.templates[pick.template]
        shares = [
            max(share, self._random.random()) if not one.choices and one.low >= 0 else share
            for one, share in zip(template.dimensions, pick.shares, strict=True)
        ]
        if (at := template.timing) is not None:
            start, end = spans[self._one_of(range(len(spans)))]
            # A fault may take a moment to be noticed.
            shares[at] = template.dimensions[at].share_of(
                self._random.uniform(start - _LEAD_S * (self._random.random() < 0.5), end)
            )
        return candidate._replace(picks=(*candidate.picks, pick._replace(shares=tuple(shares))))

    def _key_of(self, pick: Pick, feature: str) -> tuple[object, ...]:
        dimensions = self._space.templates[pick.template].dimensions
        choices = [one.choice_at(share) for one, share in zip(dimensions, pick.shares, strict=True) if one.choices]
        return (feature, pick.template, *choices)

    def _pushed(self) -> Candidate | None:
        holders = [holder for lowest, highest, holder in self._records.values() if highest > lowest and holder.picks]
        if not holders:
            return None
        holder, random = holders[self._one_of(range(len(holders)))], self._random
        picks, luck = list(holder.picks), random.random()
        index = self._one_of(range(len(picks)))
        if luck < 0.3:
            # Another fault, or another of a kind that already does harm, in the place of one or beside them.
            added = self._space.draw_one(
                random, picks[self._one_of(range(len(picks)))].template if luck < 0.15 else None
            )
            picks[index : index + (len(picks) >= self._space.count)] = [added]
        elif luck < 0.4 and len(self._seeds) > 1:
            return holder._replace(seed=self._one_of(self._seeds))
        else:
            shares = np.array(picks[index].shares)
            steps = random.normal(0, 0.3, len(shares)) * (random.random(len(shares)) < 0.6)
            picks[index] = picks[index]._replace(shares=tuple((shares + steps).clip(0, 1).tolist()))
        return holder._replace(picks=tuple(picks))
