"""Risk-aware switching between a local and a global policy, after Ott et al.: Eqs. 4 to 8 and Algorithm 1."""

from __future__ import annotations

import math
import numbers
import statistics
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..values import format_beside

USUAL_WINDOW = 5
#: In the paper's rule, what stands in for a risk or a discrepancy of zero.
FLOOR = 0.1

_HUGE: Any = 1e100
_NORMAL = statistics.NormalDist()


def cvar(mean: Any, spread: Any, level: float) -> Any:
    """Return the mean of the worst `1 - level` of a Gaussian, for numbers or arrays."""
    return mean + spread * (_NORMAL.pdf(_NORMAL.inv_cdf(level)) / (1 - level) if level > 0 else 0.0)


class NoPlan(ValueError):
    """Says why a value is not a plan that can be judged."""


class PlanValues(NamedTuple):
    """U, J, D and h of the paper. The planner found a plan `history` times in its last `window` tries."""

    utility: float
    risk: float
    discrepancy: float
    history: float
    window: float = USUAL_WINDOW

    @classmethod
    def of(cls, plan: Any) -> PlanValues:
        """Read a mapping with these keys. Raises `NoPlan`."""
        if not isinstance(plan, Mapping) or not plan or not plan.get("exists", True):
            raise NoPlan("there is none")
        given = {name: plan.get(name, cls._field_defaults.get(name)) for name in cls._fields}
        for name, value in given.items():
            if value is None:
                raise NoPlan(f"its {name} is missing")
            if (
                isinstance(value, bool)
                or not isinstance(value, numbers.Real)
                or not 0 <= float(min(value, _HUGE)) < _HUGE
            ):
                raise NoPlan(f"its {name} is not a finite number of 0 or more")
        values = cls(**{name: float(value) for name, value in given.items()})
        if not 0 < values.window >= values.history:
            raise NoPlan(f"its history of {values.history:g} does not fit its window of {values.window:g}")
        return values


@dataclass(frozen=True)
class Rule:
    """`is_paper` scores by Eq. 8 as printed, and switches with no regard to the past."""

    risk_scale: float = 5.0
    discrepancy_scale: float = 5.0
    max_risk: float = 30.0
    max_discrepancy: float = 15.0
    margin: float = 0.2
    dwell: float = 3.0
    shun_for: float = 10.0
    is_paper: bool = False

    def probability(self, plan: PlanValues) -> float:
        """Eq. 8, scaled to lie between 0 and 1."""
        past_risk = self.risk_scale / (self.risk_scale + plan.risk)
        past_turns = self.discrepancy_scale / (self.discrepancy_scale + plan.discrepancy)
        return plan.history / plan.window * past_risk * past_turns

    def score(self, plan: PlanValues) -> float:
        """Eq. 4."""
        if self.is_paper:
            return plan.history * plan.utility / (max(plan.risk, FLOOR) * max(plan.discrepancy, FLOOR))
        return self.probability(plan) * plan.utility

    def breach(self, plan: PlanValues) -> str:
        """Say which limit a plan breaks, or return nothing."""
        if plan.risk > self.max_risk:
            risk = format_beside(plan.risk, self.max_risk, 3, "g")
            return f"its risk of {risk} is over the limit of {self.max_risk:g}"
        if plan.discrepancy > self.max_discrepancy:
            discrepancy = format_beside(plan.discrepancy, self.max_discrepancy, 3, "g")
            return f"its discrepancy of {discrepancy} is over the limit of {self.max_discrepancy:g}"
        return ""


class Choice(NamedTuple):
    """`option` is None when no plan may be followed. `best` has the top score, whatever the limits say."""

    option: str | None
    best: str | None
    scores: dict[str, float]
    sentence: str


class Past(NamedTuple):
    """What has been followed, and for how long; and which options were lately turned down for a limit."""

    current: str | None = None
    held_for: float = math.inf
    shunned: Collection[str] = ()


def choose(plans: Mapping[str, PlanValues | NoPlan], rule: Rule, past: Past | None = None) -> Choice:
    """Algorithm 1, for two options."""
    current, held_for, shunned = past or Past()
    sound = {name: plan for name, plan in plans.items() if isinstance(plan, PlanValues)}
    scores = {name: rule.score(plan) for name, plan in sound.items()}
    flaws = {name: rule.breach(sound[name]) if name in sound else str(plans[name]) for name in plans}
    best = max(scores, key=lambda name: (scores[name], name == current), default=None)
    allowed = [name for name in plans if not flaws[name]]
    objections = "; ".join(f"the {name} plan is out, since {flaw}" for name, flaw in flaws.items() if flaw)
    if not allowed or best is None:
        return Choice(None, best, scores, objections)
    if objections:
        return Choice(allowed[0], best, scores, f"{allowed[0]}: {objections}")
    other = next(name for name in plans if name != best)
    if best in shunned and other not in shunned and not rule.is_paper:
        return Choice(other, best, scores, f"{other}, since {best} broke a limit under {rule.shun_for:g} s ago")
    if other == current and not rule.is_paper:
        if held_for < rule.dwell:
            return Choice(other, best, scores, f"{other} is kept: it was chosen under {rule.dwell:g} s ago")
        if scores[best] <= scores[other] * (1 + rule.margin):
            return Choice(other, best, scores, f"{other} is kept: {best} is not {rule.margin:.0%} better")
    prospects = [f"{sound[name].utility:.3g} m² at {rule.probability(sound[name]):.0%}" for name in (best, other)]
    return Choice(best, best, scores, f"{best} promises {prospects[0]}, and {other} {prospects[1]}")
