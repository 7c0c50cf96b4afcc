"""The JSON Schemas of missions, worlds and robots, made from their declarations, in the draft that editors read."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..engine.node import Node
from ..engine.ports import Assignments, Child, Children, Declaration, Output, Port, Slot
from ..files.models import FileModel, Key, is_required
from ..robot.answers import Answer
from ..values import NUMBER_PATTERN, REASON_PATTERN, Bounds, ValueType, as_json
from .includes import FORMAT_VERSION
from .parameters import PARAMETER_KEYS
from .reference import describe_node

Schema = dict[str, Any]

DIALECT = "http://json-schema.org/draft-07/schema#"

_EXPRESSION: Schema = {"type": "string", "pattern": r"^\$"}
SCALAR: Schema = {"type": ["string", "number", "boolean"]}
NAMES: Schema = {"type": ["string", "array"], "items": {"type": "string"}}


def _quantity(units: str = "", kind: str = "number") -> Schema:
    # YAML readers disagree on whether `1e-3` is a number, so numbers may also arrive as text.
    return {"type": [kind, "string"], "pattern": rf"^(\$|{NUMBER_PATTERN} *({units})?$)"}


VALUES: dict[str, Schema] = {
    "bool": {"type": ["boolean", "string"], "pattern": r"^(\$|(yes|no|on|off|true|false)$)"},
    "int": _quantity(kind="integer"),
    "float": _quantity(),
    "number": _quantity(),
    "duration": {**_quantity("ms|s|min|h"), "minimum": 0},
    "angle": _quantity("rad|deg|°"),
    "text": SCALAR,
    "reason": {"type": "string", "pattern": rf"^(\$|{REASON_PATTERN}$)"},
    "planner": {"type": "string"},
    "ros_name": {"type": "string"},
    "interface": {"type": "string"},
    "planner_pair": {"type": "string", "pattern": r"^(\$|[^/]+/[^/]+$)"},
    "pose": {"type": ["array", "string"], "items": _quantity("rad|deg|°"), "minItems": 2, "maxItems": 3},
    "map": {"anyOf": [{"type": "object"}, _EXPRESSION]},
}


def mission_schema(node_types: Mapping[str, type[Node]]) -> Schema:
    """A file that defines or includes nodes may use names that the schema cannot know. Any other may not."""
    closed, open_ended = _NodeSchemas("node", node_types, False), _NodeSchemas("any_node", node_types, True)
    parameter = {
        "if": {"type": "object", "anyOf": [{"required": [key]} for key in ("type", "default", "doc")]},
        "then": {"properties": {key: {} for key in PARAMETER_KEYS}, "additionalProperties": False},
    }
    params = {"type": ["object", "array", "null"], "additionalProperties": parameter}
    subtree = {"doc": SCALAR, "params": params, "outputs": {"type": ["object", "array"]}, "tree": open_ended.node}
    answer = _model_schema(Answer)
    properties = {
        "version": {"const": FORMAT_VERSION, "description": "Format version"},
        "name": SCALAR,
        "doc": SCALAR,
        "params": {**params, "description": "Values that --set can change"},
        "places": {"type": "object", "additionalProperties": VALUES["pose"], "description": "Named poses"},
        "world": {"type": "string", "description": "The world to rehearse in: a path or a bundled name"},
        "answers": {
            "type": "object",
            "additionalProperties": {"anyOf": [answer, {"type": "array", "items": answer}, {"type": "null"}]},
            "description": "What each action, service and topic does in the simulator",
        },
        "include": {**NAMES, "description": "Files to take subtrees from"},
        "nodes": {**NAMES, "description": "Python files to take nodes from"},
        "subtrees": {"type": "object", "additionalProperties": closed_object(subtree, ["tree"])},
        "tree": {"description": "The root node"},
    }
    return {
        "$schema": DIALECT,
        "title": "mission_exec mission",
        **closed_object(properties, ["version"]),
        "anyOf": [{"required": [key]} for key in ("tree", "subtrees", "places", "nodes")],
        "if": {"anyOf": [{"required": [key]} for key in ("subtrees", "include", "nodes")]},
        "then": {"properties": {"tree": open_ended.node}},
        "else": {"properties": {"tree": closed.node}},
        "definitions": {"node": closed.definition(), "any_node": open_ended.definition()},
    }


def closed_object(properties: Schema, required: list[str]) -> Schema:
    return {"type": "object", "properties": properties, "required": required, "additionalProperties": False}


def _value_schema(kind: ValueType) -> Schema:
    if kind.element is not None:
        return {"type": ["array", "string"], "pattern": r"^\$", "items": _value_schema(kind.element)}
    return VALUES.get(kind.name, {})


class _NodeSchemas:
    def __init__(self, name: str, node_types: Mapping[str, type[Node]], allows_others: bool) -> None:
        self.node = {"$ref": f"#/definitions/{name}"}
        self._types = dict(sorted(node_types.items()))
        self._allows_others = allows_others

    def definition(self) -> Schema:
        bare = [name for name, node_type in self._types.items() if not _needs_a_value(node_type)]
        other = [{"type": "string", "not": {"enum": list(self._types)}}] if self._allows_others else []
        mapping = {
            "type": "object",
            "minProperties": 1,
            "maxProperties": 1,
            "properties": {name: self._use(node_type) for name, node_type in self._types.items()},
            "additionalProperties": self._allows_others,
        }
        return {"anyOf": [{"enum": bare}, *other, mapping]}

    def _use(self, node_type: type[Node]) -> Schema:
        declarations = list(node_type.declarations.values())
        named = {found.name: self._key(found) for found in declarations if not isinstance(found, Assignments)}
        required = [found for found in declarations if found.required]
        slots = [found for found in declarations if isinstance(found, Slot)]
        ports = [found for found in declarations if isinstance(found, Port | Output)]
        written_out = closed_object({**named, "name": SCALAR}, [found.name for found in required])
        written_out["additionalProperties"] = len(named) < len(declarations)
        forms = [written_out] if _needs_a_value(node_type) else [written_out, {"type": "null"}]
        if slots and isinstance(slots[0], Child | Children):
            children = self._listed(slots)
            ports_needed = [found.name for found in required if found not in slots]
            forms += [] if ports_needed else [children]
            by_list = {key: one for key, one in named.items() if not isinstance(node_type.declarations[key], Child)}
            if isinstance(slots[0], Child):
                forms.append(
                    closed_object({**by_list, "name": SCALAR, "children": children}, [*ports_needed, "children"])
                )
        first = next(iter([*ports, *slots]), None)
        if first is not None and not isinstance(first, Children) and all(found is first for found in required):
            excluded = ["object", "array"] if slots else ["object"]
            forms.append({"allOf": [named[first.name], {"not": {"type": excluded}}]})
        return {"description": describe_node(node_type)["summary"], "anyOf": forms}

    def _listed(self, slots: list[Slot[Any]]) -> Schema:
        if isinstance(slots[0], Children):
            return self._key(slots[0])
        slots = [slot for slot in slots if isinstance(slot, Child)]
        items = [self._key(slot) for slot in slots]
        return {
            "type": "array",
            "items": items,
            "minItems": sum(slot.required for slot in slots),
            "maxItems": len(slots),
        }

    def _key(self, declaration: Declaration) -> Schema:
        schema: Schema = {"type": "object", "additionalProperties": self.node, "minProperties": 1}
        if isinstance(declaration, Port):
            schema = port_schema(declaration)
        elif isinstance(declaration, Output):
            schema = {"type": "string", "pattern": r"^[^$]"}
        elif isinstance(declaration, Children):
            schema = {"type": "array", "items": self.node, "minItems": declaration.minimum}
        elif isinstance(declaration, Child):
            forms = [self.node, {"type": "array", "items": self.node, "minItems": 1, "maxItems": 1}]
            schema = {"anyOf": [*forms, _EXPRESSION, {"type": "boolean"}] if declaration.condition else forms}
        return {**schema, "description": declaration.doc}


def _needs_a_value(node_type: type[Node]) -> bool:
    return any(found.required or isinstance(found, Assignments) for found in node_type.declarations.values())


def _bounded(kind: ValueType, bounds: Bounds) -> Schema:
    schema = {"anyOf": [{"enum": list(bounds.choices)}, _EXPRESSION]} if bounds.choices else _value_schema(kind)
    limits = {"minimum": bounds.minimum, "maximum": bounds.maximum, "exclusiveMinimum": bounds.above}
    return schema | {key: value for key, value in limits.items() if value is not None}


def port_schema(port: Port[Any]) -> Schema:
    has_default = not port.required and port.default is not None
    return _bounded(port.type, port.bounds) | ({"default": as_json(port.default)} if has_default else {})


def _model_schema(model: type[FileModel]) -> Schema:
    properties = {}
    for field in dataclasses.fields(model):
        key: Key = field.metadata["key"]
        one = _bounded(key.kind, key.bounds) if isinstance(key.kind, ValueType) else _model_schema(key.kind)
        listed, keyed = {"type": "array", "items": one}, {"type": "object", "additionalProperties": one}
        properties[field.name] = {
            **(listed if key.holds is list else keyed if key.holds else one),
            "description": key.doc,
        }
    return closed_object(properties, [field.name for field in dataclasses.fields(model) if is_required(field)])


def model_file_schema(title: str, model: type[FileModel], version: int) -> Schema:
    whole = closed_object({"version": {"const": version}, **_model_schema(model)["properties"]}, ["version"])
    return {"$schema": DIALECT, "title": f"mission_exec {title}", **whole}
