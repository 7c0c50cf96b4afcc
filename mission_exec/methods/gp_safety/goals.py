"""Choosing the next waypoint to go to: Algorithms 2, 3 and 5, and the rules that improve on them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from .certain_motion import Indices, Moves
from .intervals import Flags
from .posterior import Numbers

#: A metre is worth this much probability, or the robot would make long detours for next to nothing.
_SLACK = 1e-5
#: What it costs to stop and set off again, and to turn round, in metres.
_SETTING_OFF, _TURNING_ROUND = 1.5, 1.5
#: The metres that are added for a waypoint that is surely unsafe, and for one that a guard may well refuse.
_DOUBT_COST, _MARGINAL_COST = 1.0, 10.0
_LONGEST_PROBE_M, _STEPS_ON, _STRAIGHT_ENOUGH = 2.0, 3, 0.65
_KEENER_IN_DOUBT = 8.0
_ONE_STEP_M = 1.1
#: Variance counts up to this many times the least, and by this power.
_ENOUGH, _WORTH_WEIGHT = 4.0, 0.25
_LOYALTY, _SAME_GOAL_M = 1.25, 1.0


@dataclass(frozen=True)
class Rule:
    """p_min, gamma 1 and 2, and N. `least` is eta: the variance, or the gain, that makes a waypoint worth a visit."""

    p_min: float = 0.99
    cost_weight: float = 1.0
    safety_weight: float = 0.8
    batch: int = 8
    least: float = 0.01

    def score(self, worth: Numbers, costs: Numbers, reach: Numbers, back: Numbers) -> Numbers:
        """Eqs. 14 and 15. It is negative for a waypoint that cannot be reached, or left, safely enough."""
        margins = np.maximum(reach * back - self.p_min**2, 0.0) ** self.safety_weight
        scores = worth * np.maximum(costs, 1e-9) ** -self.cost_weight * margins
        return np.where((reach >= self.p_min) & (back >= self.p_min), scores, -1.0)

    def first_good_batch(self, candidates: Indices, score: Callable[[Indices], Numbers]) -> int | None:
        """Algorithm 2: the best of the first batch that has a safe one."""
        for first in range(0, len(candidates), self.batch):
            batch = candidates[first : first + self.batch]
            if (scores := score(batch)).max() >= 0:
                return int(batch[scores.argmax()])
        return None

    def candidates(self, safety: Numbers, worth: Numbers, is_open: Flags) -> Indices:
        """Algorithm 3, and the primary candidates of Algorithm 5: the worthiest first."""
        found = np.flatnonzero(is_open & (safety > self.p_min) & (worth >= self.least))
        return found[np.argsort(-worth[found], kind="stable")]


class Goal(NamedTuple):
    """The last `probe_steps` of its path are not known to be safe, and are to be taken only as far as they prove so."""

    path: list[int]
    probability: float
    probe_steps: int = 0
    #: The waypoint that it was chosen for, if that is not its end.
    aim: int | None = None


@dataclass(eq=False)
class Situation:
    """`worth` is each waypoint's variance or gain. One that is not `is_open` may be passed, but is no goal. One that is
    not `is_hopeful` is expected to be too near the limit to drive on.
    """

    points: Numbers
    moves: Moves
    start: int
    safety: Numbers
    worth: Numbers
    visited: Flags
    is_open: Flags
    is_hopeful: Flags

    def __post_init__(self) -> None:
        self.is_open = self.is_open & ~self.visited
        self.ways = self.moves.reach(self.start, self.safety, _SLACK)
        self.back = self.moves.returns(self.visited, self.safety)

    def goal_at(self, waypoint: int | None) -> Goal | None:
        return None if waypoint is None else Goal(self.ways.path_to(waypoint), float(self.ways.probabilities[waypoint]))

    def length_home(self) -> float:
        """Return the length of the safest way to the first waypoint, or else a guess."""
        length = float(self.ways.costs[0])
        return length if length < np.inf else 3 * float(np.hypot(*(self.points[0] - self.points[self.start])))

    def near(self, goal: Goal | None) -> Numbers:
        """Return a factor for each waypoint that favours the last goal, or near equals would take turns."""
        if goal is None:
            return np.ones(len(self.points))
        aim = self.points[goal.path[-1] if goal.aim is None else goal.aim]
        return np.where(np.hypot(*(self.points - aim).T) < _SAME_GOAL_M, _LOYALTY, 1.0)

    def turns_to(self, waypoints: Indices, last: Goal | None) -> Numbers:
        """Return what it costs, in metres, to turn towards each from the way that the last goal lay."""
        if last is None or len(last.path) < 2:
            return np.zeros(len(waypoints))
        ahead, offsets = (
            self.points[last.path[-1]] - self.points[last.path[0]],
            self.points[waypoints] - self.points[self.start],
        )
        cosines = offsets @ ahead / np.maximum(np.hypot(*offsets.T) * np.hypot(*ahead), 1e-9)
        costs: Numbers = _TURNING_ROUND * (1 - cosines) / 2
        return costs

    def scores(self, rule: Rule, waypoints: Indices) -> Numbers:
        ways = self.ways
        costs, reach = ways.costs[waypoints], ways.probabilities[waypoints]
        return rule.score(self.worth[waypoints], costs, reach, self.back[waypoints])

    def is_within_reach(self, rule: Rule) -> Flags:
        found: Flags = (self.ways.probabilities >= rule.p_min) & (self.back >= rule.p_min)
        return found


def still_good(here: Situation, rule: Rule, last: Goal) -> Goal | None:
    """Algorithm 1 keeps to a goal until it is reached, or is no longer safe to reach."""
    goal = last.path[-1]
    return here.goal_at(goal) if here.is_open[goal] and here.ways.probabilities[goal] >= rule.p_min else None


def survey_as_paper(here: Situation, rule: Rule, _last: Goal | None = None) -> Goal | None:
    candidates = rule.candidates(here.safety, here.worth, here.is_open)
    return here.goal_at(rule.first_good_batch(candidates, lambda batch: here.scores(rule, batch)))


def survey_by_one_step(here: Situation, rule: Rule, last: Goal | None = None) -> Goal | None:
    """The baseline after SafeMDP: the most uncertain waypoint that is one step from those visited, however far off.

    When none is known to be safe it probes as the default does, or it would give up near most starts.
    """
    is_next = cKDTree(here.points[here.visited]).query(here.points, distance_upper_bound=_ONE_STEP_M)[0] <= _ONE_STEP_M
    candidates = rule.candidates(here.safety, here.worth, here.is_open & is_next & here.is_within_reach(rule))
    return here.goal_at(int(candidates[0])) if len(candidates) else survey(here, rule, last)


def progression_candidates(here: Situation, rule: Rule) -> Indices:
    """Algorithm 5, line 3. They lead towards any waypoint with gain that may yet prove safe, the nearest first."""
    aims = here.points[here.is_open & (here.worth >= rule.least) & here.is_hopeful]
    if not len(aims):
        return np.empty(0, dtype=np.int64)
    gaps = cKDTree(aims).query(here.points)[0]
    is_safe = here.is_open & (here.safety > rule.p_min) & (here.worth < rule.least)
    found = np.flatnonzero(is_safe & (gaps < gaps[here.visited].min()))
    return found[np.argsort(np.hypot(*(here.points[found] - here.points[here.start]).T), kind="stable")]


def explore_as_paper(here: Situation, rule: Rule, _last: Goal | None = None) -> Goal | None:
    candidates = np.append(rule.candidates(here.safety, here.worth, here.is_open), progression_candidates(here, rule))
    return here.goal_at(rule.first_good_batch(candidates, lambda batch: here.scores(rule, batch)))


def survey(here: Situation, rule: Rule, last: Goal | None = None) -> Goal | None:
    """Go for variance that is near, and for less of it where it keeps a waypoint from being found safe."""
    least = np.where(here.safety > rule.p_min, rule.least, rule.least / _KEENER_IN_DOUBT)
    merits = np.minimum(here.worth, _ENOUGH * rule.least) ** _WORTH_WEIGHT * (here.worth >= least)
    return _towards_the_best(here, rule, merits, last, goes_on=True)


def explore(here: Situation, rule: Rule, last: Goal | None = None) -> Goal | None:
    """Go for gain. Unlike the paper's progression, this is not drawn to gain that is near but behind a wall."""
    return _towards_the_best(here, rule, here.worth * (here.worth >= rule.least), last, goes_on=False)


def _towards_the_best(here: Situation, rule: Rule, merits: Numbers, last: Goal | None, *, goes_on: bool) -> Goal | None:
    """Score every waypoint that may be safe to get to. Follow the way to the best for as far as it is known to be safe,
    and for a little more as a probe.
    """
    is_passable = (here.is_hopeful & here.is_open) | here.visited
    ease = (
        np.exp(-_DOUBT_COST * (1 - here.safety) - _MARGINAL_COST * ~here.is_hopeful) * is_passable * (here.safety > 0)
    )
    hopes = here.moves.reach(here.start, ease, 1.0)
    aims = np.flatnonzero(here.is_open & is_passable & (merits > 0) & (hopes.probabilities > 0))
    if not len(aims):
        return None
    costs = hopes.costs[aims] - np.log(hopes.probabilities[aims]) + _SETTING_OFF + here.turns_to(aims, last)
    aim = int(aims[(merits[aims] * costs**-rule.cost_weight * here.near(last)[aims]).argmax()])
    path = hopes.path_to(aim)
    path += _straight_on(here, path, is_passable & here.is_open & (merits > 0)) if goes_on else []
    chances = np.cumprod(here.safety[path[1:]])
    known = int(np.cumprod((chances >= rule.p_min) & (here.back[path[1:]] >= rule.p_min)).sum())
    probed = np.cumsum(np.hypot(*np.diff(here.points[path[known:]], axis=0).T))
    steps = min(int((probed <= _LONGEST_PROBE_M).sum()) or 1, len(probed))
    return Goal(path[: known + steps + 1], float(chances[known - 1]) if known else 1.0, steps, aim)


def _straight_on(here: Situation, path: list[int], is_worthwhile: Flags) -> list[int]:
    """Return more waypoints in the same direction, so that the robot need not stop at each."""
    more, direction = [path[-1]], here.points[path[-1]] - here.points[path[max(len(path) - 3, 0)]]
    while len(more) <= _STEPS_ON and direction.any():
        options = here.moves.neighbours_of(more[-1])
        steps = here.points[options] - here.points[more[-1]]
        alignments = steps @ direction / np.hypot(*steps.T) / np.hypot(*direction) * is_worthwhile[options]
        if alignments.max(initial=0.0) < _STRAIGHT_ENOUGH:
            break
        more.append(int(options[alignments.argmax()]))
    return more[1:]
