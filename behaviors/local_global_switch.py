"""Choosing between exploring nearby and moving to a far frontier."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from mission_exec import RUNNING, Blueprint, Child, Control, Failure, Node, Output, Port, Status
from mission_exec.methods.local_global import Choice, NoPlan, Past, PlanValues, Rule, choose

_USUAL = Rule()
_NUMBERS = ("risk_scale", "discrepancy_scale", "max_risk", "max_discrepancy", "margin", "dwell", "shun_for")


class LocalGlobalSwitch(Control):
    """Runs `local` or `global`: the one whose plan has the most utility, times its probability of being carried out.

    It chooses again whenever a plan changes, and halts the child that it leaves. A plan that breaks a limit, or has a
    value that is missing or NaN, is never chosen.
    """

    local_plan = Port[Any]("any", "A mapping with `utility`, `risk`, `discrepancy`, `history`, and perhaps `window`")
    global_plan = Port[Any]("any", "Likewise")
    local = Child[Node]("What carries out the local plan")
    global_ = Child[Node]("What carries out the global plan", name="global")
    max_risk = Port[float]("float", "The most risk that a plan may have", default=_USUAL.max_risk, above=0)
    max_discrepancy = Port[float]("float", "The most discrepancy", default=_USUAL.max_discrepancy, unit="m", above=0)
    risk_scale = Port[float]("float", "The risk that halves the probability", default=_USUAL.risk_scale, above=0)
    discrepancy_scale = Port[float](
        "float", "The discrepancy that halves it", default=_USUAL.discrepancy_scale, unit="m", above=0
    )
    margin = Port[float]("float", "The share by which the other must be better", default=_USUAL.margin, minimum=0)
    dwell = Port[float]("duration", "The least time between two switches on scores", default=_USUAL.dwell, unit="s")
    shun_for = Port[float](
        "duration", "How long the other is preferred after a plan has broken a limit", default=_USUAL.shun_for, unit="s"
    )
    preset = Port[str](
        "text",
        "`paper` scores by history x utility / (risk x discrepancy), and has no margin, dwell or shunning",
        default="default",
        choices=["default", "paper"],
    )
    chosen = Output[dict[str, Any]]("map", "The plan that is followed; after `no_safe_policy`, the better one")
    reasons: ClassVar = {
        "no_safe_policy": "each plan breaks a limit, or one does and there is no other",
        "no_plan": "neither plan exists, or has sound values",
    }

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        unused = ("risk_scale", "discrepancy_scale", "margin", "dwell", "shun_for")
        for port in unused if blueprint.constant("preset") == "paper" else ():
            if port in blueprint.ports:
                yield f"'{port}' has no effect with the preset 'paper'"

    def setup(self, **_options: object) -> None:
        self._branches = {"local": self.local, "global": self.global_}
        self.context.metrics.setdefault("policy_switches", 0)

    def initialise(self) -> None:
        self._rule = Rule(**{name: getattr(self, name) for name in _NUMBERS}, is_paper=self.preset == "paper")
        self._option: str | None = None
        self._chosen_at = 0.0
        self._turned_down_at: dict[str, float] = {}
        self._told: Choice | None = None

    def save_state(self) -> Any:
        return [self._option, self._chosen_at, self._turned_down_at] if self.status is RUNNING else None

    def restore_state(self, state: Any) -> None:
        self._option, self._chosen_at, self._turned_down_at = state

    def update(self) -> Status:
        plans = {name: self._read(f"{name}_plan") for name in self._branches}
        values = {name: _values_of(plan) for name, plan in plans.items()}
        choice = self._choose(values)
        if choice.best is None:
            return self.fail("no_plan", choice.sentence)
        self.chosen = plans[choice.option or choice.best]
        if choice.option is None:
            return self.fail("no_safe_policy", choice.sentence)
        if choice != self._told:
            self._told = choice
            self._tell(choice.option, choice)
        if choice.option != self._option:
            self.context.metrics["policy_switches"] += self._option is not None
            self._option, self._chosen_at = choice.option, self.elapsed
            self.halt_children(except_for=self._branches[choice.option])
        return self.result_of(self._branches[choice.option])

    def _choose(self, values: dict[str, PlanValues | NoPlan]) -> Choice:
        rule, now = self._rule, self.elapsed
        shunned = [name for name, time in self._turned_down_at.items() if now - time < rule.shun_for]
        choice = choose(values, rule, Past(self._option, now - self._chosen_at, shunned))
        for name, plan in values.items():
            if isinstance(plan, PlanValues) and rule.breach(plan):
                self._turned_down_at[name] = now
        return choice

    def _read(self, port: str) -> Any:
        """A variable that is not set yet, or is NaN, is no plan. The other may still be followed."""
        try:
            return getattr(self, port)
        except Failure as failure:
            return NoPlan(failure.message)

    def _tell(self, option: str, choice: Choice) -> None:
        self.explain(choice.sentence, {name: choice.scores.get(name) for name in self._branches}, chosen=option)


def _values_of(plan: Any) -> PlanValues | NoPlan:
    try:
        return plan if isinstance(plan, NoPlan) else PlanValues.of(plan)
    except NoPlan as flaw:
        return flaw
