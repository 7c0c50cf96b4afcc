"""Campaign files. A campaign is a scenario in which some keys are lists; each combination of them is a cell."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..files.diagnostics import Diagnostics
from ..files.document import Item, Mapping, Scalar, check_version, describe, read_document, report_unknown_keys
from ..language.bindings import BindingReader
from ..language.includes import names_in
from ..language.loader import NodeSource
from ..language.parameters import entries_of, text_of
from ..scenario.reading import listed
from ..scenario.scenario_file import SCENARIO_KEYS, Scenario, build_scenario, read_seeds
from ..values import quote

FORMAT_VERSION = 1
MAX_CELLS = 10_000
MAX_RUNS = 1_000_000

#: For each list: the key that a plain entry stands for, and the other keys that an entry may have.
LISTS = {
    "worlds": ("world", ("map", "start", "unknown_map", "reseed", "set", "max_time")),
    "missions": ("mission", ("set",)),
    "robots": ("robot", ()),
}
CAMPAIGN_KEYS = (*SCENARIO_KEYS, *LISTS, "vary", "fault_sets", "files")


class Option(NamedTuple):
    """One entry of a list, as the keys of a scenario."""

    label: str
    keys: dict[str, Item]


@dataclass
class Campaign:
    name: str
    doc: str
    path: Path
    #: The options for each column of the results. The last changes fastest from cell to cell.
    axes: dict[str, list[Option]]
    seeds: Sequence[int]
    extra_files: list[Scalar]
    _common: Mapping
    _nodes: list[NodeSource]

    @property
    def cell_count(self) -> int:
        return math.prod(map(len, self.axes.values()))

    @property
    def run_count(self) -> int:
        return self.cell_count * len(self.seeds)

    def cell_and_seed(self, run: int) -> tuple[int, int]:
        cell, place = divmod(run, len(self.seeds))
        return cell, self.seeds[place]

    def _options(self, cell: int) -> dict[str, Option]:
        chosen = {}
        for column, options in reversed(self.axes.items()):
            cell, place = divmod(cell, len(options))
            chosen[column] = options[place]
        return dict(reversed(chosen.items()))

    def labels(self, cell: int) -> dict[str, str]:
        return {column: option.label for column, option in self._options(cell).items()}

    def scenario(self, cell: int, diagnostics: Diagnostics) -> Scenario | None:
        common = self._common
        merged, params = Mapping(common.position, {}, common.key_positions), Mapping(common.position)
        for keys in (common.values, *(option.keys for option in self._options(cell).values())):
            merged.values |= keys
            params.values |= entries_of(keys.get("set"), "set", diagnostics).values
        merged.values["set"] = params
        scenario = build_scenario(merged, self.name, diagnostics, self._nodes)
        diagnostics.extend(scenario.flaws if scenario else [])
        return scenario

    def check_cells(self, diagnostics: Diagnostics) -> Scenario | None:
        """Read every cell, so that no mistake waits for the small hours. Return the last."""
        scenario = None
        for cell in range(self.cell_count):
            scenario = self.scenario(cell, diagnostics)
        return scenario


def read_campaign(path: Path, diagnostics: Diagnostics, nodes: Iterable[NodeSource] = ()) -> Campaign | None:
    """Read the lists. `check_cells` reads what they name."""
    document = read_document(path, diagnostics)
    if document is None or not check_version(document, "campaign", FORMAT_VERSION, diagnostics):
        return None
    report_unknown_keys(document, CAMPAIGN_KEYS, diagnostics)
    axes = {LISTS[key][0]: _read_list(document, key, diagnostics) for key in LISTS}
    axes["faults"] = _read_fault_sets(document, diagnostics)
    for name, values in entries_of(document.values.get("vary"), "vary", diagnostics).values.items():
        axes[f"set.{name}"] = _read_values(name, values, diagnostics)
    name = text_of(document, "name", diagnostics) or path.stem.removesuffix(".campaign").removesuffix(".scenario")
    seeds, files = read_seeds(document, diagnostics), names_in(document, "files", diagnostics)
    campaign = Campaign(name, text_of(document, "doc", diagnostics), path, axes, seeds, files, document, list(nodes))
    for what, count, limit in (
        ("combinations", campaign.cell_count, MAX_CELLS),
        ("runs", campaign.run_count, MAX_RUNS),
    ):
        if count > limit:
            diagnostics.error(document.position, f"the campaign has more {what} than the limit of {limit:,}")
            return None
    return campaign


def _label_of(keys: Mapping, *candidates: str, otherwise: str = "") -> str:
    named = [item.text for key in candidates if isinstance(item := keys.values.get(key), Scalar)]
    return Path(named[0]).stem if named else otherwise


def _read_list(document: Mapping, key: str, diagnostics: Diagnostics) -> list[Option]:
    single, others = LISTS[key]
    naming = (single, "map") if single == "world" else (single,)
    if key not in document.values:
        return [Option(_label_of(document, *naming, otherwise="default"), {})]
    for clash in document.values.keys() & set(naming):
        diagnostics.error(document.key_positions[clash], f"give either '{clash}' or '{key}'")
    options = []
    for item in listed(document.values[key]):
        keys = item if isinstance(item, Mapping) else Mapping(item.position, {single: item})
        report_unknown_keys(keys, (single, "name", *others), diagnostics)
        if not keys.values.keys() & set(naming):
            diagnostics.error(item.position, f"{key}: the entry needs a '{single}'")
        options.append((item, Option(text_of(keys, "name", diagnostics) or _label_of(keys, *naming), keys.values)))
    return _distinct(options, key, document.values[key], diagnostics)


def _read_fault_sets(document: Mapping, diagnostics: Diagnostics) -> list[Option]:
    section = document.values.get("fault_sets")
    if section is None:
        return [Option("faults" if listed(document.values.get("faults")) else "none", {})]
    if "faults" in document.values:
        diagnostics.error(document.key_positions["faults"], "give either 'faults' or 'fault_sets'")
    if not isinstance(section, Mapping) or not section.values:
        diagnostics.error(section.position, f"fault_sets: expected 'name: faults' lines, got {describe(section)}")
        return []
    return [Option(label, {"faults": script}) for label, script in section.values.items()]


def _read_values(name: str, values: Item, diagnostics: Diagnostics) -> list[Option]:
    reader = BindingReader(name, diagnostics, expressions=False)
    options = []
    for item in itertools.islice(listed(values), MAX_CELLS + 1):
        label = item.text if isinstance(item, Scalar) else str(reader.read(item))
        options.append((item, Option(label, {"set": Mapping(item.position, {name: item})})))
    return _distinct(options, name, values, diagnostics)


def _distinct(options: list[tuple[Item, Option]], key: str, section: Item, diagnostics: Diagnostics) -> list[Option]:
    if not options:
        diagnostics.error(section.position, f"{key}: the list is empty")
    by_label: dict[str, Option] = {}
    for item, option in options:
        if by_label.setdefault(option.label, option) is not option:
            advice = "; give one of them a 'name'" if key in LISTS else ""
            diagnostics.error(item.position, f"{key}: {quote(option.label)} is there twice{advice}")
    return list(by_label.values())
