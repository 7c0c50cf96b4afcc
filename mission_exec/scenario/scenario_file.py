"""Scenario files: a mission, a world, faults, and what must hold."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from collections.abc import Sequence as ReadOnlyList
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..engine.context import random_stream
from ..engine.ports import Port
from ..files.diagnostics import Diagnostic, Diagnostics, Position
from ..files.document import Mapping, Scalar, Sequence, check_version, read_document, report_unknown_keys
from ..language.bindings import BindingReader, Literal
from ..language.includes import names_in
from ..language.loader import NodeSource
from ..language.parameters import entries_of, text_of
from ..sim.faults.base import Fault
from ..sim.world_choice import WorldChoice
from .expect_reader import Expected, read_expected
from .fault_space import FaultSpace, Pick, read_fault_space
from .reading import Reader
from .script import read_script
from .setting import Setting, SettingReader

FORMAT_VERSION = 1
MAX_SEEDS = 100_000

SCENARIO_PORTS: dict[str, Port[Any]] = {
    "unknown_map": Port("bool", "Hide the map from the robot", default=False),
    "reseed": Port("bool", "Generate the world anew from each run's seed", default=False),
    "max_time": Port("duration", "The mission time at which a run counts as hung", default=3600.0, above=0),
    "stall_limit": Port("duration", "The real time that one tick may take", default=60.0, minimum=0.1, maximum=86400),
}
SCENARIO_KEYS = (
    *("name", "doc", "mission", "world", "map", "start", "robot", "nodes", "set", "seeds", "faults", "expect"),
    "random_faults",
    *SCENARIO_PORTS,
)


@dataclass
class Scenario:
    name: str
    setting: Setting
    expected: Expected
    seeds: ReadOnlyList[int]
    max_time: float
    stall_limit: float
    #: What is well formed, but keeps the scenario from testing what it seems to.
    flaws: list[Diagnostic]
    _choice: WorldChoice
    fault_space: FaultSpace | None = None
    _fault_kinds: dict[str, type[Fault]] = field(default_factory=dict)

    def setting_for(self, seed: int, picks: ReadOnlyList[Pick] | None = None) -> Setting:
        """With no `picks`, the seed draws any random faults. Raises `InputError` if it gives an unsuitable world."""
        setting, diagnostics = self.setting, Diagnostics()
        if self._choice.layout_seed not in (None, seed):
            world = dataclasses.replace(self._choice, layout_seed=seed).read_for(
                setting.mission, setting.config, diagnostics
            )
            diagnostics.raise_errors()
            assert world is not None
            setting = dataclasses.replace(setting, world=world)
        if self.fault_space is None:
            return setting
        picks = self.fault_space.draw(random_stream(seed, "random faults")) if picks is None else picks
        # The reader adds the places that it meets to the mission, which must stay as it is.
        reader = Reader(dataclasses.replace(setting.mission, place_uses=[], landmarks=[]), diagnostics)
        reader.fault_names = [fault.name for fault in setting.faults]
        drawn = read_script(Sequence(Position(""), self.fault_space.items_of(picks)), self._fault_kinds, reader)
        diagnostics.raise_errors()
        return dataclasses.replace(setting, faults=[*setting.faults, *drawn])


def scenario_name(path: Path) -> str:
    return path.stem[: -len(".scenario")] if path.stem.lower().endswith(".scenario") else path.stem


def read_scenario(path: Path, diagnostics: Diagnostics, nodes: Iterable[NodeSource] = ()) -> Scenario | None:
    document = read_document(path, diagnostics)
    if document is None or not check_version(document, "scenario", FORMAT_VERSION, diagnostics):
        return None
    report_unknown_keys(document, SCENARIO_KEYS, diagnostics)
    scenario = build_scenario(document, scenario_name(path), diagnostics, nodes)
    if scenario is not None and not scenario.expected.expectations:
        position = document.key_positions.get("expect", document.position)
        scenario.flaws.append(Diagnostic(position, "the scenario expects nothing; add 'expect: {outcome: success}'"))
    return scenario


def read_seeds(document: Mapping, diagnostics: Diagnostics) -> ReadOnlyList[int]:
    """A number is a count of seeds from 0; a list is the seeds themselves."""
    reader, item = Reader(None, diagnostics), document.values.get("seeds")
    if not isinstance(item, Sequence):
        return range(reader.value(document, "seeds", Port("int", default=1, minimum=1, maximum=MAX_SEEDS)))
    seeds: list[int] = reader.value(document, "seeds", Port("list[int]", default=[0]))
    if not 0 < len(set(seeds)) == len(seeds) <= MAX_SEEDS:
        diagnostics.error(item.position, f"seeds: expected from 1 to {MAX_SEEDS:,} different numbers")
    return seeds or [0]


def build_scenario(
    document: Mapping, name: str, diagnostics: Diagnostics, nodes: Iterable[NodeSource] = ()
) -> Scenario | None:
    """Return the scenario, unless an error has been reported."""
    written = {key: text_of(document, key, diagnostics) for key in ("name", "doc", "mission", "world", "map", "robot")}
    where = {key: item.position for key, item in document.values.items()}
    if not written["mission"]:
        if isinstance(document.values.get("mission", Scalar(document.position, "")), Scalar):
            diagnostics.error(where.get("mission", document.position), "the file needs a 'mission'")
        return None
    params = entries_of(document.values.get("set"), "set", diagnostics).values
    sources = [*nodes, *names_in(document, "nodes", diagnostics)]
    robot = written["robot"] or "default"
    settings = SettingReader(
        written["mission"],
        params,
        sources,
        diagnostics,
        robot,
        named_at=where["mission"],
        robot_named_at=where.get("robot"),
    )
    reader = settings.read_faults(document.values.get("faults"))
    written_space = document.values.get("random_faults")
    space = None if written_space is None else read_fault_space(written_space, settings.fault_kinds, reader)
    expected = read_expected(
        document.values.get("expect"), document.key_positions.get("expect", document.position), reader
    )
    options = {key: reader.value(document, key, port) for key, port in SCENARIO_PORTS.items()}
    seeds = read_seeds(document, diagnostics)
    start = None
    if "start" in document.values:
        start = BindingReader("start", diagnostics, expressions=False).read_port(document.values["start"], Port("pose"))
        if not isinstance(start, Literal):
            return None
    layout_seed = seeds[0] if options["reseed"] else None
    if options["reseed"] and written["map"]:
        diagnostics.error(where["reseed"], "only a generated world can be reseeded")
    places = (written["world"] or None, written["map"] or None, start.value if isinstance(start, Literal) else None)
    choice = WorldChoice(*places, options["unknown_map"], layout_seed, where)
    setting = settings.finish(choice)
    if setting is None or diagnostics.error_count:
        # A file with errors has its flaws reported in the same pass.
        diagnostics.extend(reader.flaws)
        return None
    limits = (options["max_time"], options["stall_limit"])
    return Scenario(
        written["name"] or name, setting, expected, seeds, *limits, reader.flaws, choice, space, settings.fault_kinds
    )
