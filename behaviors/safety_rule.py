"""A mission's own rule for what is safe."""

from __future__ import annotations

import collections
import re
import types
from collections.abc import Iterator, Mapping
from typing import Any

from mission_exec import SUCCESS, Blueprint, Failure, Port, Status
from mission_exec.language.expressions import Expression
from mission_exec.values import FLOAT, BadValue, list_of, quote, suggest

from .hazard_models import Watching

_FIELD = r"\bhere\.(\w+)"


class SetSafetyRule(Watching):
    """Adds a rule over place and value to the limits of the hazards that are modelled, in place of any earlier rule.

    In `safe_if`, `here.x` and `here.y` are a place, and `here.NAME` is a hazard there, or `here.NAME_PART` a part of a
    vector. Other variables count as they are when the node runs. Where the rule cannot be worked out, it is not safe.

    A hazard's range is cut into intervals, and one is safe only if the rule holds at both its ends. That is exact if
    each hazard is only compared with fixed values. Otherwise it is cut in 15 steps, and at any `breaks`.
    """

    safe_if = Port[bool]("bool", "An expression, such as `$here.hazard < 400 or here.x > 10`", default=True)
    breaks = Port[dict[str, Any]]("map", "For each hazard, a list of more values to cut at", default={})
    judge_by = Port[str](
        "text",
        "For baselines: `mean` ignores the uncertainty, and `threshold` shuns only new ground by a high reading",
        default="posterior",
        choices=["posterior", "mean", "threshold"],
    )
    threshold = Port[float](
        "float", "The share of the limit from which a reading is high", default=0.3, above=0, maximum=1
    )
    writes = ("here",)
    _settings: list[Any] | None = None

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from super().check(blueprint)
        rule = blueprint.ports.get("safe_if")
        if rule is not None and not isinstance(rule, Expression):
            yield "'safe_if' is an expression, which starts with '$'"
        elif rule is not None and (
            rule.inputs or re.search(r"\b(robot|mission|failure)\.|\b(input|fresh)\s*\(", rule.text)
        ):
            yield "'safe_if' is asked about any place at any time, so it cannot read the robot or the mission"
        elif rule is not None and re.search(r"\bhere\b(?!\.)", rule.text):
            yield "'here' is read by its fields, such as here.x"

    def setup(self, **options: object) -> None:
        super().setup(**options)
        rule = self.blueprint.ports.get("safe_if")
        self._rule = rule if isinstance(rule, Expression) else None

    def save_state(self) -> Any:
        return self._settings if self._watch.rule_from == self.path else None

    def restore_state(self, state: Any) -> None:
        self._apply(state)

    def update(self) -> Status:
        rule, self._watch.rule_from = self._rule, self.path
        variables = {name: self.variables.get(name) for name in sorted(set(rule.variables if rule else ()) - {"here"})}
        known = ["x", "y", *(name for feed in self._watch.feeds.values() for name in feed.declared.quantities)]
        for name in [*re.findall(_FIELD, rule.text if rule else ""), *self.breaks]:
            if name not in known:
                return self.fail("bad_value", f"no hazard {quote(name)} is modelled{suggest(name, known)}")
        try:
            cuts, uneven = self._cuts(variables)
        except BadValue as problem:
            return self.fail("bad_value", f"breaks: {problem}")
        self._apply([variables, cuts, uneven, self.judge_by, self.threshold])
        return SUCCESS

    def _cuts(self, variables: dict[str, Any]) -> tuple[dict[str, list[float]], list[str]]:
        """Return the values that each quantity is compared with, and the quantities that are used in any other way."""
        cuts = collections.defaultdict(
            list, {name: list_of(FLOAT).convert(some, {}) for name, some in self.breaks.items()}
        )
        uses = collections.Counter(re.findall(_FIELD, self._rule.text if self._rule else ""))
        for operands in self._rule.comparisons() if self._rule else ():
            varying = [one for one in operands if "here" in one.variables]
            values = [one.evaluate(self._asker(variables)) for one in operands if one not in varying]
            if len(varying) == 1 and (field := re.fullmatch(rf"\${_FIELD}", varying[0].text)):
                cuts[field[1]] += [value for value in values if type(value) in (int, float)]
                uses[field[1]] -= 1
        return dict(cuts), sorted(+uses)

    def _asker(self, variables: Mapping[str, Any]) -> Any:
        return types.SimpleNamespace(variables=variables, context=self.context)

    def _apply(self, settings: list[Any]) -> None:
        from mission_exec.navigation.hazard.safety import OwnRule

        self._settings, (variables, cuts, uneven, *judging), rule = settings, settings, self._rule

        def holds(here: Mapping[str, float]) -> bool:
            try:
                return rule is not None and rule.evaluate(self._asker({**variables, "here": here})) is True
            except Failure:
                return False

        depends_on_place = rule is not None and not {"x", "y"}.isdisjoint(re.findall(_FIELD, rule.text))
        self._watch.set_rule(None if rule is None else OwnRule(holds, cuts, depends_on_place, uneven), *judging)
