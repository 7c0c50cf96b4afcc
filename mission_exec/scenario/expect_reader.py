"""Reads a scenario's `expect`."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, get_args

from ..engine.events import Outcome
from ..engine.ports import Port
from ..files.diagnostics import Position
from ..files.document import Item, Mapping, Sequence, describe, is_empty, report_unknown_keys
from ..language.parameters import entries_of
from .expectations import AtEnd, Bounds, Ending, Eventually, Expectation, InOrder, Invariant, Monitor, Response
from .moments import Happening, Moment
from .reading import Reader, listed

EXPECT_KEYS = (
    "outcome",
    "reason",
    "always",
    "never",
    "eventually",
    "at_end",
    "in_order",
    "response",
    "metrics",
    "success_rate",
)
OUTCOMES = get_args(Outcome)
SUCCESS_RATE: Port[Any] = Port(
    "float", "The least share of runs that must end as expected", default=None, above=0, maximum=1
)

_WITHIN: Port[Any] = Port("duration", default=None)


@dataclass
class Expected:
    expectations: list[Expectation] = field(default_factory=list)
    success_rate: float | None = None
    position: Position = field(default_factory=lambda: Position(""))


def read_expected(section: Item | None, where: Position, reader: Reader) -> Expected:
    """An error or a hang fails a scenario that does not say how it ends; `where` is blamed for that."""
    keys = entries_of(section, "expect", reader.diagnostics)
    report_unknown_keys(keys, EXPECT_KEYS, reader.diagnostics)
    builder = _Builder(reader)
    for key, item in keys.values.items():
        if key in EXPECT_KEYS and key != "success_rate" and not is_empty(item):
            builder.read(key, item)
    rate = reader.value(keys, "success_rate", SUCCESS_RATE)
    expected = Expected(builder.found, rate, keys.key_positions.get("success_rate", where))
    if (builder.found or rate) and not any(expectation.is_ending for expectation in builder.found):
        allowed = ("success",) if rate else ("success", "failure", "aborted")
        text = "outcome: success" if rate else "the rule against errors and hangs"
        builder.add(text, where, functools.partial(Ending, "outcome", allowed), is_ending=True)
    return expected


class _Builder:
    def __init__(self, reader: Reader) -> None:
        self.found: list[Expectation] = []
        self._reader = reader

    def add(self, text: str, position: Position, monitor: Callable[[], Monitor], *, is_ending: bool = False) -> None:
        self.found.append(Expectation(text, position, monitor, is_ending))

    def read(self, key: str, item: Item) -> None:
        if key in ("outcome", "reason"):
            self._ending(key, item)
        elif key == "in_order":
            self._order(item)
        elif key == "metrics":
            for name, bounds in entries_of(item, key, self._reader.diagnostics).values.items():
                self._bounds(name, bounds)
        else:
            read_one = {"eventually": self._eventually, "response": self._response}.get(key, self._state)
            for one in listed(item):
                read_one(key, one)

    def _ending(self, key: str, item: Item) -> None:
        port: Port[str] = Port("text", choices=OUTCOMES) if key == "outcome" else Port("reason")
        literals = [self._reader.literal(one, port, key) for one in listed(item)]
        allowed = [port.convert(literal.value, {}) for literal in literals if literal]
        if literals:
            self.add(
                f"{key}: {' or '.join(allowed)}", item.position, functools.partial(Ending, key, allowed), is_ending=True
            )

    def _state(self, key: str, item: Item) -> None:
        moment = self._reader.moment(item)
        if isinstance(moment, Happening) and key != "never":
            self._reader.diagnostics.error(item.position, f"'{key}' takes an expression or a region, not an event")
        monitor = (
            functools.partial(AtEnd, moment)
            if key == "at_end"
            else functools.partial(Invariant, moment, key == "always")
        )
        self.add(f"{key}: {moment.text}", item.position, monitor)

    def _eventually(self, key: str, item: Item) -> None:
        within = None
        if isinstance(item, Mapping) and item.values.keys() & {"that", "within"}:
            within = self._reader.value(item, "within", _WITHIN)
            rest = Mapping(item.position, dict(item.values), dict(item.key_positions))
            rest.values.pop("within", None)
            rest.key_positions.pop("within", None)
            if "that" in rest.values:
                report_unknown_keys(rest, ("that", "within"), self._reader.diagnostics)
            item = rest.values.get("that", rest)
        moment = self._reader.moment(item)
        text = f"{key}: {moment.text}" + ("" if within is None else f" within {within:g} s")
        self.add(text, item.position, functools.partial(Eventually, moment, math.inf if within is None else within))

    def _order(self, item: Item) -> None:
        items = listed(item)
        for order in items if all(isinstance(one, Sequence) for one in items) else [item]:
            steps = [self._reader.moment(step) for step in listed(order)]
            if len(steps) < 2:
                self._reader.diagnostics.error(order.position, "in_order: needs at least two steps")
            self.add("in_order", order.position, functools.partial(InOrder, steps))

    def _response(self, key: str, item: Item) -> None:
        keys = ("after", "then", "within")
        if not isinstance(item, Mapping) or not item.values.keys() >= set(keys):
            self._reader.diagnostics.error(
                item.position, f"response: expected 'after', 'then' and 'within' in {describe(item)}"
            )
            return
        report_unknown_keys(item, keys, self._reader.diagnostics)
        cause: Moment = self._reader.moment(item.values["after"])
        effect, within = self._reader.moment(item.values["then"]), self._reader.value(item, "within", _WITHIN) or 0.0
        text = f"{key}: {effect.text} within {within:g} s of {cause.text}"
        self.add(text, item.position, functools.partial(Response, cause, effect, within))

    def _bounds(self, name: str, item: Item) -> None:
        keys = item if isinstance(item, Mapping) else Mapping(item.position, {"min": item, "max": item})
        report_unknown_keys(keys, ("min", "max"), self._reader.diagnostics)
        port: Port[Any] = Port("duration" if name.endswith("_s") else "float")
        literals = {
            key: self._reader.literal(bound, port, name) for key, bound in keys.values.items() if key in ("min", "max")
        }
        bounds = {key: port.convert(literal.value, {}) for key, literal in literals.items() if literal}
        lowest, highest = bounds.get("min", -math.inf), bounds.get("max", math.inf)
        if not keys.values or lowest > highest:
            self._reader.diagnostics.error(item.position, f"{name}: expected a number, or a 'min' below a 'max'")
        limits = (
            ", ".join(f"{key} {bound:.12g}" for key, bound in bounds.items()) if lowest != highest else f"{lowest:.12g}"
        )
        self.add(f"metrics: {name} {limits}", item.position, functools.partial(Bounds, name, lowest, highest))
