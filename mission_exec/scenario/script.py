"""Fault scripts: which faults, with what settings, and when."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..engine.ports import Port
from ..engine.registry import NodeRegistry, Registry
from ..files.diagnostics import Diagnostics, Position
from ..files.document import (
    Item,
    Mapping,
    Scalar,
    check_version,
    describe,
    is_empty,
    read_document,
    report_unknown_keys,
)
from ..files.text import relative_to
from ..sim.faults.base import NODE_PATTERN, TRIGGER_KEYS, Fault
from ..values import FLOAT, INT, REASON, AnyPlace, BadValue, Places, ValueType, as_text, quote, suggest
from .moments import Moment
from .reading import Reader, listed

FORMAT_VERSION = 1
MAX_FAULTS = 1000
UNLIMITED = 2**53

_SECONDS_PER = {"s": 1, "min": 60, "h": 3600}


def _to_rate(value: Any, places: Places) -> float:
    written = re.fullmatch(r"([^/]+)/\s*(s|min|h)", as_text(value).lower())
    if not written:
        raise BadValue(f"expected a rate such as 0.1/s, 2/min or 5/h, got {quote(value)}")
    rate: float = FLOAT.convert(written[1], places) / _SECONDS_PER[written[2]]
    return rate


def _to_times(value: Any, places: Places) -> Any:
    return UNLIMITED if as_text(value).lower() == "all" else INT.convert(value, places)


TRIGGER_PORTS: dict[str, Port[Any]] = {
    "at": Port("duration", "The mission time at which it fires, or from which `when` or `rate` counts", default=0),
    "nth": Port("int", "The first occurrence that fires it", default=1, minimum=1),
    "delay": Port("duration", "The time from the trigger to the fault", default=0),
    "rate": Port(
        ValueType("rate", _to_rate), "Fire at random, this often on average", default=None, above=0, maximum=100
    ),
    "times": Port(ValueType("times", _to_times), "How often it may fire, or `all`", default=None, minimum=1),
    "for": Port("duration", "How long it lasts", default=None, above=0),
}


class FaultRegistry(Registry[Fault]):
    entry_point_group = "mission_exec.faults"

    def __init__(self, diagnostics: Diagnostics, nodes: NodeRegistry | None) -> None:
        """Kinds of fault are also taken from wherever the user's nodes came from."""
        super().__init__(diagnostics)
        for source, named_at in nodes.sources.items() if nodes else ():
            self.add(source, named_at)

    def _as_type(self, found: Any) -> type[Fault] | None:
        return found if isinstance(found, type) and issubclass(found, Fault) else None


@dataclass
class Trigger:
    at: float = 0.0
    when: Moment | None = None
    nth: int = 1
    delay: float = 0.0
    rate: float | None = None
    times: int = 1
    duration: float | None = None
    until: Moment | None = None


@dataclass(eq=False)
class ScriptedFault:
    kind: type[Fault]
    name: str
    position: Position
    trigger: Trigger = field(default_factory=Trigger)
    #: The ports' values as written, and for a node pattern the paths that it matches.
    values: dict[str, Any] = field(default_factory=dict)
    summary: str = ""


def read_script_file(
    path: Path, diagnostics: Diagnostics, named_at: Position | None = None, key: str = "faults"
) -> Item | None:
    """Return the `faults`, or the `random_faults`, of a script file, or of a scenario."""
    document = read_document(path, diagnostics, named_at)
    if document is None or not check_version(document, "fault script", FORMAT_VERSION, diagnostics):
        return None
    if "mission" not in document.values:
        report_unknown_keys(document, ("name", "doc", "faults", "random_faults"), diagnostics)
    if is_empty(document.values.get(key)):
        diagnostics.error(document.position, f"the file has no '{key}'")
    return document.values.get(key)


def faults_listed(section: Item | None, diagnostics: Diagnostics) -> list[Item]:
    """Return the items of a list of faults, or of the file that a scenario names in its place."""
    if isinstance(section, Scalar) and section.text.lower().endswith((".yaml", ".yml")):
        path = relative_to(Path(section.position.file), section.text)
        section = read_script_file(path, diagnostics, section.position)
    return listed(section)


def read_script(section: Item | None, kinds: dict[str, type[Fault]], reader: Reader) -> list[ScriptedFault]:
    items = faults_listed(section, reader.diagnostics)
    if len(items) > MAX_FAULTS:
        reader.diagnostics.error(items[MAX_FAULTS].position, f"there are more faults than the limit of {MAX_FAULTS:,}")
        return []
    # Every name is known before any trigger is read, since one fault may wait for another.
    written = [found for item in items if (found := _name_fault(item, kinds, reader))]
    for fault, keys in written:
        _read_ports(fault, keys, reader)
        fault.trigger = _read_trigger(fault, keys, reader)
    return [fault for fault, _ in written]


def _name_fault(item: Item, kinds: dict[str, type[Fault]], reader: Reader) -> tuple[ScriptedFault, Mapping] | None:
    if isinstance(item, Scalar) and not item.is_empty:
        item = Mapping(item.position, {item.text: Scalar(item.position, "")}, {item.text: item.position})
    if not isinstance(item, Mapping) or len(item.values) != 1:
        advice = "; indent its settings under it" if isinstance(item, Mapping) and item.values else ""
        reader.diagnostics.error(item.position, f"a fault has one key, its kind; got {describe(item)}{advice}")
        return None
    ((type_name, value),) = item.values.items()
    position, kind = item.key_positions[type_name], kinds.get(type_name)
    keys = value if isinstance(value, Mapping) else Mapping(position)
    name = reader.value(keys, "name", Port("text", default=type_name))
    reader.fault_names.append(name)
    if kind is None:
        hint = suggest(type_name, kinds) or "; 'mission-exec faults' lists them"
        reader.diagnostics.error(position, f"unknown fault {quote(type_name)}{hint}")
        return None
    if not isinstance(value, Mapping) and not is_empty(value):
        first = next(iter(ports_of(kind)), "at")
        keys.values[first], keys.key_positions[first] = value, value.position
    return ScriptedFault(kind, name, position), keys


def ports_of(kind: type[Fault]) -> dict[str, Port[Any]]:
    """The required ports come first, those of base classes before the others."""
    ports = [port for port in kind.declarations.values() if isinstance(port, Port)]
    ports.sort(key=lambda port: (not port.required, port.required and port.attribute in vars(kind)))
    return {port.name: port for port in ports}


def _read_ports(fault: ScriptedFault, keys: Mapping, reader: Reader) -> None:
    diagnostics, type_name, ports = reader.diagnostics, fault.kind.type_name, ports_of(fault.kind)
    errors = diagnostics.error_count
    report_unknown_keys(keys, (*ports, *TRIGGER_KEYS, "name"), diagnostics)
    has_stray_keys, given, written = diagnostics.error_count > errors, {}, []
    for name, port in ports.items():
        if name not in keys.values:
            if port.required and not has_stray_keys:
                diagnostics.error(fault.position, f"{type_name} needs '{name}' ({port.type.name})")
        elif literal := reader.literal(keys.values[name], port, f"{type_name}.{name}"):
            is_pattern = port.type is NODE_PATTERN
            fault.values[name] = reader.nodes(literal.value, literal.position) if is_pattern else literal.value
            given[name] = port.convert(literal.value, AnyPlace())
            written.append(f"{name}: {literal}")
            reader.injected_reasons |= {given[name]} if port.type is REASON else set()
    fault.summary = f"{fault.name} ({', '.join(written)})" if written else fault.name
    if diagnostics.error_count == errors:
        reader.faults_read.append((fault, given))
        for problem in fault.kind.check(given):
            diagnostics.error(fault.position, f"{type_name}: {problem}")


def _read_trigger(fault: ScriptedFault, keys: Mapping, reader: Reader) -> Trigger:
    read = {key: reader.value(keys, key, port) for key, port in TRIGGER_PORTS.items()}
    when, until = (reader.moment(keys.values[key]) if key in keys.values else None for key in ("when", "until"))
    given = keys.key_positions
    if "when" in given and "rate" in given:
        reader.diagnostics.error(given["rate"], "give either 'when' or 'rate'")
    for key in given.keys() & {"nth", "times"} if not given.keys() & {"when", "rate"} else ():
        reader.diagnostics.error(given[key], f"'{key}' counts occurrences, so it needs 'when' or 'rate'")
    for key in given.keys() & {"for", "until"} if not fault.kind.lasts else ():
        reader.diagnostics.error(given[key], f"{fault.kind.type_name} happens at once, and takes no '{key}'")
    times = read["times"] or (UNLIMITED if read["rate"] else 1)
    return Trigger(read["at"], when, read["nth"], read["delay"], read["rate"], times, read["for"], until)
