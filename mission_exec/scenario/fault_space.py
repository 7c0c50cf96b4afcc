"""A scenario's `random_faults`: faults whose values are ranges or choices, and what can be drawn from them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from collections.abc import Sequence as ReadOnlyList
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..engine.ports import Port
from ..files.diagnostics import Diagnostics
from ..files.document import Item, Mapping, Scalar, Sequence, describe, report_unknown_keys
from ..files.text import relative_to
from ..sim.faults.base import Fault
from ..values import ANGLE, INT, NUMERIC_TYPES, BadValue
from .reading import Reader, listed
from .script import MAX_FAULTS, TRIGGER_PORTS, ports_of, read_script, read_script_file

if TYPE_CHECKING:
    import numpy as np

COUNT: Port[int] = Port("int", "How many a run has; for `stress`, the most", default=3, minimum=1, maximum=20)
#: A range is cut into at least so many steps, each a round number.
_LEAST_STEPS = 100
_MOST_CHOICES = 100


class Pick(NamedTuple):
    """One fault of a run: which of the templates, and how far along each of its dimensions, from 0 to 1."""

    template: int
    shares: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Dimension:
    """A value that is left open: one of `choices`, or else a number from `low` to `high`."""

    key: str
    written: Mapping
    choices: ReadOnlyList[Item] = ()
    low: float = 0.0
    high: float = 0.0
    is_whole: bool = False

    def choice_at(self, share: float) -> int:
        return min(int(share * len(self.choices)), len(self.choices) - 1)

    def number_at(self, share: float) -> float:
        span = self.high - self.low
        decimals = 0 if self.is_whole or not span else math.ceil(math.log10(_LEAST_STEPS / span))
        return min(max(round(self.low + share * span, decimals), self.low), self.high)

    def share_of(self, number: float) -> float:
        return min(max((number - self.low) / (self.high - self.low), 0.0), 1.0) if self.high > self.low else 0.0

    def item_at(self, share: float) -> Item:
        if self.choices:
            return self.choices[self.choice_at(share)]
        return Scalar(self.written.position, f"{self.number_at(share) + 0.0:.10g}")


@dataclass(eq=False)
class Template:
    kind: str
    written: Item
    dimensions: list[Dimension] = field(default_factory=list)

    @property
    def timing(self) -> int | None:
        """The dimension that says when the fault begins."""
        return next((index for index, one in enumerate(self.dimensions) if one.key == "at" and not one.choices), None)

    def filled_in(self, shares: ReadOnlyList[float]) -> Item:
        values = {id(one.written): one.item_at(share) for one, share in zip(self.dimensions, shares, strict=True)}
        return _replaced(self.written, values)


@dataclass(frozen=True, eq=False)
class FaultSpace:
    templates: list[Template]
    count: int

    def draw_one(self, random: np.random.Generator, template: int | None = None) -> Pick:
        template = int(random.integers(len(self.templates))) if template is None else template
        return Pick(template, tuple(random.random(len(self.templates[template].dimensions)).tolist()))

    def draw(self, random: np.random.Generator) -> list[Pick]:
        return [self.draw_one(random) for _ in range(self.count)]

    def items_of(self, picks: ReadOnlyList[Pick]) -> list[Item]:
        return [self.templates[template].filled_in(shares) for template, shares in picks]


def read_fault_space(section: Item, kinds: dict[str, type[Fault]], reader: Reader) -> FaultSpace | None:
    """Each template is checked as a fault at both ends of its ranges, and with each of its choices."""
    diagnostics = reader.diagnostics
    items = listed(section.values.get("of")) if isinstance(section, Mapping) else []
    if not isinstance(section, Mapping) or not 0 < len(items) <= MAX_FAULTS:
        wanted = f"'of', with 1 to {MAX_FAULTS:,} faults, and perhaps 'count'"
        diagnostics.error(section.position, f"random_faults: expected {wanted}; got {describe(section)}")
        return None
    report_unknown_keys(section, ("count", "of"), diagnostics)
    items = [item for entry in items for item in _named_by(entry, diagnostics)]
    errors, templates = diagnostics.error_count, [_read_template(item, kinds, diagnostics) for item in items]
    if diagnostics.error_count > errors or not templates:
        return None
    for template in templates:
        steps = max([2, *(len(one.choices) for one in template.dimensions)])
        for step in range(steps):
            shares = [(step + 0.5) / steps if one.choices else step % 2 for one in template.dimensions]
            read_script(Sequence(section.position, [template.filled_in(shares)]), kinds, reader)
    return FaultSpace(templates, reader.value(section, "count", COUNT))


def _named_by(entry: Item, diagnostics: Diagnostics) -> list[Item]:
    """The path of a script or a scenario stands for the faults that it lists itself under `random_faults`."""
    if not (isinstance(entry, Scalar) and entry.text.lower().endswith((".yaml", ".yml"))):
        return [entry]
    path = relative_to(Path(entry.position.file), entry.text)
    section = read_script_file(path, diagnostics, entry.position, "random_faults")
    items = listed(section.values.get("of"))[:MAX_FAULTS] if isinstance(section, Mapping) else []
    if section is not None and not items:
        diagnostics.error(section.position, "random_faults: it needs 'of', with some faults")
    return items


def _read_template(item: Item, kinds: dict[str, type[Fault]], diagnostics: Diagnostics) -> Template:
    """What is wrong with the fault itself is left for the reader of scripts to say."""
    if not isinstance(item, Mapping) or len(item.values) != 1:
        return Template(item.text if isinstance(item, Scalar) else "", item)
    ((kind, keys),) = item.values.items()
    template, ports = Template(kind, item), {**(ports_of(kinds[kind]) if kind in kinds else {}), **TRIGGER_PORTS}
    for key, value in keys.values.items() if isinstance(keys, Mapping) else ():
        for written in _open_values_in(value) if key not in ("when", "until") else ():
            try:
                template.dimensions.append(_read_dimension(key, written, ports.get(key) if written is value else None))
            except BadValue as problem:
                diagnostics.error(written.position, f"{kind}.{key}: {problem}")
    return template


def _open_values_in(item: Item) -> Iterator[Mapping]:
    if isinstance(item, Mapping) and item.values.keys() & {"from", "to", "one_of"}:
        yield item
    elif isinstance(item, Sequence):
        yield from (found for part in item.items for found in _open_values_in(part))


def _read_dimension(key: str, written: Mapping, port: Port[Any] | None) -> Dimension:
    """With no port, it is a number in a list, such as a part of a pose."""
    if written.values.keys() == {"one_of"} and 0 < len(choices := listed(written.values["one_of"])) <= _MOST_CHOICES:
        return Dimension(key, written, choices)
    ends = [written.values.get(end) for end in ("from", "to")]
    if any(isinstance(end, Sequence) for end in ends):
        raise BadValue("give each part its own range, as in [{from: 1, to: 5}, {from: 2, to: 3}]")
    if len(written.values) != 2 or not (isinstance(ends[0], Scalar) and isinstance(ends[1], Scalar)):
        raise BadValue(f"expected {{from: LOW, to: HIGH}}, or {{one_of: [...]}} with 1 to {_MOST_CHOICES} values")
    if port is not None and port.type not in NUMERIC_TYPES:
        raise BadValue("only a number can have a range; use {one_of: [...]}")
    kind = port.type if port else ANGLE
    low, high = (float(kind.convert(end.text, {})) for end in (ends[0], ends[1]))
    if not 0 <= high - low < math.inf or 0 < high - low < 1e-9:
        raise BadValue("'to' must be more than 'from'")
    return Dimension(key, written, (), low, high, kind is INT)


def _replaced(item: Item, values: dict[int, Item]) -> Item:
    if id(item) in values:
        return values[id(item)]
    if isinstance(item, Sequence):
        return Sequence(item.position, [_replaced(part, values) for part in item.items])
    if isinstance(item, Mapping):
        return Mapping(
            item.position, {key: _replaced(part, values) for key, part in item.values.items()}, item.key_positions
        )
    return item
