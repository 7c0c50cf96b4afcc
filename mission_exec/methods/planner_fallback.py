"""Which pair of planners drives, after Molnar et al., "Using Metareasoning on a Mobile Ground Robot to Recover from
Path Planning Failures". Readmission, the memory of places and the budget for each site are additions.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from ..geometry import Pose
from .goal_progress import GoalProgress
from .planner_health import HealthBoard, Incident, Pair, doubled


@dataclass(frozen=True)
class Rules:
    """Times are in seconds and distances in metres."""

    is_parallel: bool = False
    #: The paper's rule: the order is walked as written and once, and no pair is given extra time.
    is_literal: bool = False
    stuck_after: float = 3.0
    no_progress_after: float = 10.0
    plan_deadline: float = 5.0
    command_deadline: float = 0.3
    readmit_after: float = 2.0
    remember_within: float = 1.5


class Listener(Protocol):
    def hear_incident(self, incident: Incident) -> None: ...
    def hear_choice(self, sentence: str, scores: dict[str, float], *, is_hand_over: bool) -> None: ...


@dataclass(eq=False)
class _Site:
    """A place where a pair has failed, and what has been used up there."""

    #: Where it failed, and where remedies have taken the robot: that is no progress.
    places: list[Pose]
    struck: set[Pair] = field(default_factory=set)
    spent_remedies: set[int] = field(default_factory=set)
    #: The earliest pair that was given up in haste, for another that was left. It gets one patient try at the end.
    owed_patience: Pair | None = None
    has_repaid: bool = False

    def absorb(self, other: _Site) -> None:
        """Make one budget of two."""
        self.places += other.places
        self.struck |= other.struck
        self.spent_remedies |= other.spent_remedies
        self.has_repaid |= other.has_repaid
        self.owed_patience = None if self.has_repaid else self.owed_patience or other.owed_patience


class Supervisor:
    """One spell of driving with an ordered list of pairs.

    Each site has a budget: every pair once and one of them patiently, and all that again after each remedy that is
    left when they run out. Failures between which the robot got no nearer to its goal share one site.
    After a failure `driver` is None for as long as a remedy is due or nothing is left.
    """

    def __init__(
        self, order: Sequence[Pair], rules: Rules, board: HealthBoard, listener: Listener, *, has_remedies: bool = False
    ) -> None:
        self.order = list(dict.fromkeys(order))
        self.rules = rules
        self.driver: Pair | None = None
        self.history: list[Incident] = []
        #: The driver's, whatever the others have done since.
        self.last_failure: Incident | None = None
        #: How often driving has begun anew, as opposed to being handed over on the move.
        self.attempts = 0
        self._board = board
        self._listener = listener
        self._has_remedies = has_remedies
        self._site_radius = math.inf if rules.is_literal else rules.readmit_after
        self._sites: list[_Site] = []
        self._site: _Site | None = None
        self._last_site: _Site | None = None
        self._progress = GoalProgress(rules.readmit_after)
        self._place = self._took_over_at = Pose(0.0, 0.0)
        self._last_driver: Pair | None = None
        self._returns = 0
        self._preferred: Pair | None = None

    @property
    def place(self) -> Pose:
        return self._place

    @property
    def is_in_trouble(self) -> bool:
        """True from a failure until the robot has left its site or arrived. The paper's rule has no sites to leave."""
        return self._site is not None and (self.driver is None or not self.rules.is_literal)

    @property
    def is_exhausted(self) -> bool:
        return self.driver is None and not self._untried()

    @property
    def spent_remedies(self) -> set[int]:
        """The numbers of the remedies that have been used at this site. Whoever runs one adds it."""
        return self._site.spent_remedies if self._site else set()

    def is_last_chance(self, planner: str | None = None) -> bool:
        """Return whether no other pair could take over from the driver, so that to wait for it costs nothing.

        With `planner`, the question is about that planner's own failure, which would rule out all its pairs.
        """
        if self.rules.is_literal or (self._site is not None and self._site.owed_patience is not None):
            return False
        return all(pair == self.driver or planner in pair for pair in self._untried())

    def take_budget_from(self, halted: Supervisor) -> None:
        """Carry on where a halted spell left off, so that being pre-empted refills nothing."""
        if halted.order == self.order:
            self._sites, self.history = halted._sites, halted.history
            self._last_site, self._progress = halted._last_site, halted._progress

    def running(self) -> list[Pair]:
        """Return the pairs that should be at work, the driver first."""
        if self.driver is None:
            return []
        wanted = self.order if self.rules.is_parallel else [self._preferred] if self._preferred else []
        return [self.driver, *(pair for pair in wanted if pair != self.driver and self._is_admitted(pair))]

    def observe(self, place: Pose) -> None:
        """Take in where the robot is, once a tick."""
        self._place = place
        if not self._board.incidents or (self.driver is None and self._last_driver is not None):
            return
        near = (site for site in self._sites if min(map(place.distance_to, site.places)) < self._site_radius)
        self._site = next(near, None)
        if self.rules.is_literal:
            return
        at_work = {planner for pair in self.running() for planner in pair}
        for planner, health in self._board.health.items():
            health.note_place(place, self.rules.readmit_after, is_working=planner in at_work)
        self._preferred = self._find_preferred()

    def note_goal(self, goal: Pose) -> None:
        """Take in the goal that the driver is making for, once a tick."""
        self._progress.note_goal(goal, self._place)

    def note_way_left(self, metres: float) -> None:
        """Take in how long the rest of the driver's path is, whenever it has one."""
        self._progress.note_way_left(metres)

    def report(self, incident: Incident) -> None:
        """Take in a failure of any running pair. If it is the driver's, hand over unless a remedy comes first."""
        self._board.record(incident)
        self.history.append(incident)
        self._listener.hear_incident(incident)
        if incident.pair != self.driver and not self.rules.is_literal:
            return
        was_patient = self.is_last_chance(incident.planner if incident.is_planners_own else None)
        self._site = self._last_site = self._site_to_charge(incident)
        self._progress.note_failure()
        spares_partners = self.rules.is_literal and not self.rules.is_parallel
        self._site.struck |= {incident.pair} if spares_partners else set(filter(incident.counts_against, self.order))
        if incident.pair != self.driver:
            return
        self.driver, self._preferred, self.last_failure = None, None, incident
        if not self.rules.is_literal:
            self._settle_patience(self._site, incident.pair if incident.may_pass and not was_patient else None)
        if self._untried() and (self.rules.is_parallel or not self._has_remedies):
            self._take_next()

    def begin_attempt(self) -> None:
        """Choose a driver, at the start or after a remedy. If every pair has been tried, the list starts again."""
        self.attempts += 1
        if self._site is not None and self.last_failure is not None:
            self._site.places.append(self._place)
        if self._site is not None and not self._untried():
            self._site.struck, self._site.has_repaid = set(), False
        self._take_next()

    def offer(self, ready: Collection[Pair]) -> None:
        """Hand over to a better pair that is ready to drive. Until it is, the robot carries on as it was."""
        better = self._preferred
        if better is None or better not in ready or not self._is_admitted(better):
            return
        if self.driver in self._suspects():
            why = f"{self.driver} has failed near here before"
        else:
            why = "it comes earlier in the order, and the robot is away from where it failed"
            self._returns += 1
        self._appoint(better, f"{better} takes over: {why}")

    def refill(self) -> None:
        """Give every site its budget back, because a goal has been reached."""
        if not self.rules.is_literal:
            self._sites, self._site, self._returns = [], None, 0
            self._last_site, self._progress = None, GoalProgress(self.rules.readmit_after)

    def _site_to_charge(self, incident: Incident) -> _Site:
        """Return the site whose budget pays for a failure. To have wandered off earns the robot no new budget."""
        site, last = self._site, self._last_site
        if site is None:
            site = _Site([incident.place])
            self._sites.append(site)
            shares_budget = self._progress.is_no_nearer(has_path=incident.reason != "no_path")
        else:
            # The robot is back where it has failed before.
            shares_budget = self._progress.has_same_goal
        if shares_budget and last is not None and last is not site and not self.rules.is_literal:
            site.absorb(last)
            self._sites.remove(last)
        return site

    def _settle_patience(self, site: _Site, hurried: Pair | None) -> None:
        """Without this, to add a pair that cannot work would make the first one give up sooner than it does alone."""
        if hurried is not None and not site.has_repaid:
            site.owed_patience = min(hurried, site.owed_patience or hurried, key=self.order.index)
        if site.owed_patience is not None and not self._untried():
            site.struck.discard(site.owed_patience)
            site.owed_patience, site.has_repaid = None, True

    def _untried(self) -> list[Pair]:
        """Return the pairs that are left at this site, round the ring from the last driver."""
        first = 0 if self._last_driver is None else self.order.index(self._last_driver) + 1
        struck = self._site.struck if self._site else set()
        return [pair for pair in self.order[first:] + self.order[:first] if pair not in struck]

    def _is_admitted(self, pair: Pair) -> bool:
        if self._site is not None and pair in self._site.struck:
            return False
        return self.rules.is_literal or not any(map(self._board.has_failed, pair))

    def _suspects(self) -> set[Pair]:
        nearby = [] if self.rules.is_literal else self._board.incidents_near(self._place, self.rules.remember_within)
        return {pair for pair in self.order for incident in nearby if incident.counts_against(pair)}

    def _find_preferred(self) -> Pair | None:
        suspects = self._suspects()
        best = next((pair for pair in self.order if pair not in suspects and self._is_admitted(pair)), None)
        if best is None or self.driver is None or best == self.driver:
            return None
        if self.driver in suspects:
            return best
        # Each return waits twice as far as the last, or a pair that leads into a dead end would do so for ever.
        has_had_its_turn = self._place.distance_to(self._took_over_at) >= doubled(self._site_radius, self._returns)
        return best if has_had_its_turn and self.order.index(best) < self.order.index(self.driver) else None

    def _take_next(self) -> None:
        """A pair with a bad record is put last, not left out: to give up untried would be worse."""
        suspects, untried = self._suspects(), self._untried()
        candidates = self.order if len(untried) == len(self.order) else untried
        chosen = min(candidates, key=lambda pair: (not self._is_admitted(pair), pair in suspects))
        failure = self.last_failure
        if failure is not None:
            sentence = f"{chosen} takes over: {failure.planner} failed with {failure.reason}"
        elif chosen == self.order[0]:
            sentence = f"{chosen} drives: it comes first"
        else:
            sentence = f"{chosen} drives: those before it have failed lately, or near here"
        self._appoint(chosen, sentence)

    def _appoint(self, pair: Pair, sentence: str) -> None:
        for planner in pair:
            if planner in self._board.health:
                self._board.health[planner].give_another_chance(self._place)
        is_hand_over = self._last_driver not in (None, pair)
        self.driver = self._last_driver = pair
        self._took_over_at, self._preferred = self._place, None
        suspects = self._suspects()
        scores = {str(other): 0.5 * (self._is_admitted(other) and other not in suspects) for other in self.order}
        self._listener.hear_choice(sentence, scores | {str(pair): 1.0}, is_hand_over=is_hand_over)
