"""The JSON Schema of scenarios and fault scripts, made from the faults' declarations."""

from __future__ import annotations

from collections.abc import Mapping

from ..language.schema import DIALECT, NAMES, SCALAR, VALUES, Schema, closed_object, port_schema
from ..sim.faults.base import Fault
from ..sim.sensors import ALIASES, SENSOR, SENSORS
from .expect_reader import OUTCOMES, SUCCESS_RATE
from .fault_space import COUNT
from .reading import MOMENT_KEYS, STATES
from .scenario_file import FORMAT_VERSION, SCENARIO_PORTS
from .script import TRIGGER_PORTS, ports_of

_MOMENT: Schema = {"$ref": "#/definitions/moment"}
FAULTS: Schema = {"$ref": "#/definitions/faults"}


def one_or_more(schema: Schema) -> Schema:
    return {"anyOf": [schema, {"type": "array", "items": schema}]}


def _moment(**others: Schema) -> Schema:
    pose = VALUES["pose"]
    circle, box = (
        closed_object({"at": pose, "radius": VALUES["float"]}, ["at"]),
        closed_object({"from": pose, "to": pose}, ["from", "to"]),
    )
    keys = {
        **dict.fromkeys(MOMENT_KEYS, SCALAR),
        "enters": {"anyOf": [pose, circle, box]},
        "state": {"enum": list(STATES)},
    }
    return {"anyOf": [{"type": "string"}, closed_object({**keys, "reason": VALUES["reason"], **others}, [])]}


def _fault(kind: type[Fault]) -> Schema:
    ports = ports_of(kind)
    keys = {name: {**port_schema(port), "description": port.doc} for name, port in {**ports, **TRIGGER_PORTS}.items()}
    for name in (name for name, port in ports.items() if port.type is SENSOR):
        keys[name]["enum"] = [*SENSORS, *ALIASES]
    required = [name for name, port in ports.items() if port.required]
    forms = [closed_object({**keys, "when": _MOMENT, "until": _MOMENT, "name": SCALAR}, required)]
    forms += [{"allOf": [keys[next(iter(ports), "at")], {"not": {"type": "object"}}]}] if len(required) <= 1 else []
    return {
        "description": " ".join((kind.__doc__ or "").partition("\n\n")[0].split()),
        "anyOf": forms + [{"type": "null"}] * (not required),
    }


def definitions(kinds: Mapping[str, type[Fault]]) -> Schema:
    bare = [name for name, kind in kinds.items() if not any(port.required for port in kind.declarations.values())]
    keyed = {**closed_object({name: _fault(kind) for name, kind in sorted(kinds.items())}, []), "maxProperties": 1}
    file = {"type": "string", "pattern": r"\.ya?ml$"}
    return {"moment": _moment(), "faults": {"anyOf": [file, one_or_more({"anyOf": [{"enum": bare}, keyed]})]}}


def _expect() -> Schema:
    duration = VALUES["duration"]
    response = closed_object({"after": _MOMENT, "then": _MOMENT, "within": duration}, ["after", "then", "within"])
    bounds = {"anyOf": [SCALAR, closed_object({"min": SCALAR, "max": SCALAR}, [])]}
    keys = {
        "outcome": one_or_more({"enum": list(OUTCOMES)}),
        "reason": one_or_more(VALUES["reason"]),
        **dict.fromkeys(("always", "never", "at_end"), one_or_more(_MOMENT)),
        "eventually": one_or_more(_moment(that=_MOMENT, within=duration)),
        "in_order": one_or_more({"type": "array", "items": _MOMENT, "minItems": 2}),
        "response": one_or_more(response),
        "metrics": {"type": "object", "additionalProperties": bounds},
        "success_rate": port_schema(SUCCESS_RATE),
    }
    return {**closed_object(keys, []), "minProperties": 1}


def scenario_keys() -> Schema:
    return {
        "version": {"const": FORMAT_VERSION},
        **dict.fromkeys(("name", "doc", "mission", "world", "map", "robot"), SCALAR),
        "start": VALUES["pose"],
        "nodes": NAMES,
        "set": {"type": "object", "description": "Values for the mission's parameters"},
        "seeds": {"type": ["integer", "array"], "minimum": 1, "items": {"type": "integer"}},
        **{name: {**port_schema(port), "description": port.doc} for name, port in SCENARIO_PORTS.items()},
        "faults": FAULTS,
        "random_faults": closed_object(
            {"count": port_schema(COUNT), "of": {"type": ["array", "object", "string"]}}, ["of"]
        ),
        "expect": _expect(),
    }


def file_schema(title: str, keys: Schema, required: list[str], kinds: Mapping[str, type[Fault]]) -> Schema:
    whole = closed_object(keys, ["version", *required])
    return {"$schema": DIALECT, "title": f"mission_exec {title}", **whole, "definitions": definitions(kinds)}


def scenario_schema(kinds: Mapping[str, type[Fault]]) -> Schema:
    return file_schema("scenario", scenario_keys(), ["mission", "expect"], kinds)


def script_schema(kinds: Mapping[str, type[Fault]]) -> Schema:
    keys = {
        key: schema
        for key, schema in scenario_keys().items()
        if key in ("version", "name", "doc", "faults", "random_faults")
    }
    return file_schema("fault script", keys, [], kinds)
