"""Choosing between exploring, and sparse or dense visual coverage, after Dharmadhikari et al.: Eqs. 1 to 8."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

EXPLORE, SPARSE, DENSE = BEHAVIORS = ("explore", "sparse", "dense")
COVERAGE = (SPARSE, DENSE)
#: The least that 1 + performance may be. At zero or below, a score would vanish or turn over.
LEAST_FACTOR = 0.05


def camera_range(darkness: Any, dark_range: float, lit_range: float) -> Any:
    """Eq. 1, for a number or an array."""
    return dark_range + (1 - darkness) * (lit_range - dark_range)


def cumulative_performance(relative: Sequence[float], memory: int) -> float:
    """Eq. 6. `relative` has Eq. 5 for each past round, the oldest first."""
    recent = relative[max(len(relative) - memory, 0) :]
    return sum((memory - age) / memory * value for age, value in enumerate(reversed(recent)))


def mode_scores(seen: float, corridor: float, exploring: float, covering: float) -> tuple[float, float]:
    """Eq. 2: the scores of exploration and of coverage, given the cumulative performance of each."""
    return (
        seen * (1 + corridor) * max(1 + exploring, LEAST_FACTOR),
        (1 - seen) * (2 - corridor) * max(1 + covering, LEAST_FACTOR),
    )


class Round(NamedTuple):
    """What one behavior did: the shares of the local volume that it mapped, and of the local surface that it saw."""

    behavior: str
    volume: float
    surface: float


class Situation(NamedTuple):
    """Each is a share from 0 to 1, or None if it is unknown."""

    seen: float | None
    corridor: float | None
    darkness: float | None


class Choice(NamedTuple):
    """The scores of `sparse` and `dense` are coverage's own, scaled so that the better has all of it."""

    behavior: str
    scores: dict[str, float]
    sentence: str
    #: Whether the choice would have been another, but for the past rounds.
    is_by_performance: bool


@dataclass(frozen=True)
class Game:
    """n, eta, the threshold of Eq. 5, w_i, w_p and the two k_p of the paper."""

    memory: int = 5
    other_task_weight: float = 0.5
    threshold: float = 0.1
    light_weight: float = 1.0
    performance_weight: float = 1.0
    sparse_preference: float = 0.2
    dense_preference: float = 0.1

    def performance_of(self, done: Round) -> float:
        """Eqs. 3 and 4."""
        own, other = (done.volume, done.surface) if done.behavior == EXPLORE else (done.surface, done.volume)
        return own + self.other_task_weight * other

    def performance(self, rounds: Sequence[Round], behaviors: Collection[str]) -> float:
        """Eqs. 5 and 6."""
        relative = [self.performance_of(one) - self.threshold if one.behavior in behaviors else 0.0 for one in rounds]
        return cumulative_performance(relative, self.memory)

    def coverage_scores(self, darkness: float, rounds: Sequence[Round]) -> dict[str, float]:
        """Eqs. 7 and 8."""
        terms = {SPARSE: (1 - darkness, self.sparse_preference), DENSE: (darkness, self.dense_preference)}
        return {
            name: self.light_weight * light + self.performance_weight * self.performance(rounds, [name]) + preference
            for name, (light, preference) in terms.items()
        }

    def choose(self, situation: Situation, rounds: Sequence[Round], out: Collection[str] = ()) -> Choice:
        """Return the best behavior of those that are not `out`, of which there must be one."""
        ranking, scores = self._ranked(situation, rounds)
        unassessed = self._ranked(situation, [])[0]
        behavior, otherwise = (next(name for name in order if name not in out) for order in (ranking, unassessed))
        sentence = f"{behavior}: {_describe(situation)}"
        if passed_over := ranking[: ranking.index(behavior)]:
            sentence += f"; there is nothing for {' or '.join(passed_over)} to do"
        if behavior != otherwise:
            sentence += f"; that alone speaks for {otherwise}, but the last rounds speak for {behavior}"
        return Choice(behavior, scores, sentence, behavior != otherwise)

    def _ranked(self, situation: Situation, rounds: Sequence[Round]) -> tuple[list[str], dict[str, float]]:
        """An unknown share counts as a half, but unknown light as dark. Ties go to explore, and then to sparse."""
        seen, corridor = (0.5 if share is None else share for share in (situation.seen, situation.corridor))
        performances = (self.performance(rounds, [EXPLORE]), self.performance(rounds, COVERAGE))
        exploring, covering = mode_scores(seen, corridor, *performances)
        kinds = self.coverage_scores(1.0 if situation.darkness is None else situation.darkness, rounds)
        better, worse = (DENSE, SPARSE) if kinds[DENSE] > kinds[SPARSE] else COVERAGE
        share = max(kinds[worse], 0.0) / kinds[better] if kinds[better] > 0 else 0.0
        scores = {EXPLORE: exploring, better: covering, worse: covering * share}
        ranking = [EXPLORE, better, worse] if exploring >= covering else [better, worse, EXPLORE]
        return ranking, {name: scores[name] for name in BEHAVIORS}


def _describe(situation: Situation) -> str:
    seen, corridor, darkness = situation
    if corridor is None:
        place = "the topology is unknown"
    else:
        place = f"a corridor at {corridor:.0%}" if corridor > 0.5 else f"a room at {1 - corridor:.0%}"
    surface = "the share seen is unknown" if seen is None else f"{seen:.0%} of the surface nearby is seen"
    return f"{surface}, {place}, {'the light is unknown' if darkness is None else f'{darkness:.0%} dark'}"
