"""Reads the `params` of missions and subtrees, and the values given for them from outside."""

from __future__ import annotations

from collections.abc import Mapping as ReadOnlyDict
from dataclasses import dataclass
from typing import Any

from ..engine.ports import REQUIRED, Port
from ..files.diagnostics import Diagnostics, Position
from ..files.document import Item, Mapping, Scalar, Sequence, describe, is_empty, parse, report_unknown_keys
from ..values import (
    ANY,
    BOOL,
    FLOAT,
    NUMBER,
    NUMERIC_TYPES,
    TEXT,
    BadValue,
    Bounds,
    ValueType,
    parse_type,
    quote,
    suggest,
)
from .bindings import BindingReader, Literal, is_expression, literal_from
from .vocabulary import variable_name_problem

PARAMETER_KEYS = ("type", "default", "doc", "unit", "min", "max", "choices")


class YamlText(str):
    """A parameter's value as typed on a command line, still to be read as YAML."""


@dataclass
class Parameter:
    port: Port[Any]
    position: Position
    value: Literal | None = None
    is_typed: bool = False


def entries_of(item: Item | None, what: str, diagnostics: Diagnostics) -> Mapping:
    """Return a section as a mapping. A list of names is a mapping with nothing under them."""
    if isinstance(item, Mapping):
        return item
    entries = Mapping(item.position if item else Position(""))
    if item is None or is_empty(item):
        return entries
    for name in item.items if isinstance(item, Sequence) else [item]:
        if isinstance(name, Scalar) and isinstance(item, Sequence):
            entries.values[name.text] = Scalar(name.position, "")
            entries.key_positions[name.text] = name.position
        else:
            diagnostics.error(name.position, f"{what}: expected 'name: value' lines, got {describe(name)}")
    return entries


def text_of(mapping: Mapping, key: str, diagnostics: Diagnostics) -> str:
    item = mapping.values.get(key)
    if item is not None and not isinstance(item, Scalar):
        diagnostics.error(item.position, f"{key}: expected text, got {describe(item)}")
    return item.text.strip() if isinstance(item, Scalar) and not item.is_empty else ""


def read_type(item: Item, diagnostics: Diagnostics) -> ValueType:
    try:
        return parse_type(item.text if isinstance(item, Scalar) else describe(item))
    except BadValue as problem:
        diagnostics.error(item.position, str(problem))
        return ANY


def read_parameters(section: Item | None, diagnostics: Diagnostics) -> dict[str, Parameter]:
    entries = entries_of(section, "params", diagnostics)
    parameters = {}
    for name, item in entries.values.items():
        position = entries.key_positions[name]
        if problem := variable_name_problem(name):
            diagnostics.error(position, problem)
        if not (isinstance(item, Mapping) and item.values.keys() & {"type", "default", "doc"}):
            _warn_of_misspelt_declaration(name, item, diagnostics)
            item = Mapping(position, {"default": item}, {"default": position})
        parameters[name] = _read_parameter(name, position, item, diagnostics)
    return parameters


def _warn_of_misspelt_declaration(name: str, item: Item, diagnostics: Diagnostics) -> None:
    if isinstance(item, Mapping) and item.values:
        hints = [suggest(key, PARAMETER_KEYS) for key in item.values]
        if all(hints):
            diagnostics.warning(
                item.position, f"{name} has no 'type' or 'default', so its value is this mapping{hints[0]}"
            )


def _read_parameter(name: str, position: Position, written: Mapping, diagnostics: Diagnostics) -> Parameter:
    report_unknown_keys(written, PARAMETER_KEYS, diagnostics)
    reader = BindingReader(name, diagnostics, expressions=False)
    default = written.values.get("default")
    if default is not None and is_expression(default) and isinstance(default, Scalar) and not default.quoted:
        diagnostics.error(default.position, f"{name}: a default is a plain value, not an expression")
        default = None
    is_typed = "type" in written.values
    kind = read_type(written.values["type"], diagnostics) if is_typed else _infer_type(default)
    port: Port[Any] = Port(
        kind, text_of(written, "doc", diagnostics), name=name, unit=text_of(written, "unit", diagnostics)
    )
    _read_constraints(port, written, reader, diagnostics)
    parameter = Parameter(port, position, None, is_typed)
    if default is not None and not is_empty(default):
        binding = reader.read_port(default, port)
        parameter.value = binding if isinstance(binding, Literal) else None
        port.default = parameter.value.value if parameter.value else None
    port.required = port.default is REQUIRED
    return parameter


def _read_constraints(port: Port[Any], written: Mapping, reader: BindingReader, diagnostics: Diagnostics) -> None:
    for key, attribute in (("min", "minimum"), ("max", "maximum")):
        if key not in written.values:
            continue
        if port.type not in NUMERIC_TYPES:
            diagnostics.error(written.key_positions[key], f"{port.name}: '{key}' needs a numeric 'type'")
        elif isinstance(bound := reader.read_port(written.values[key], Port(port.type)), Literal):
            port.bounds = port.bounds._replace(**{attribute: port.type.convert(bound.value, {})})
    if "choices" not in written.values:
        return
    if port.type is not TEXT:
        diagnostics.error(written.key_positions["choices"], f"{port.name}: 'choices' needs 'type: text'")
    elif isinstance(choices := reader.read_port(written.values["choices"], Port("list[text]")), Literal):
        port.bounds = Bounds(choices=tuple(choices.value))


def _infer_type(default: Item | None) -> ValueType:
    if not isinstance(default, Scalar) or default.is_empty:
        return ANY
    if default.quoted:
        return TEXT
    if default.text.lower() in ("true", "false"):
        return BOOL
    try:
        FLOAT.convert(default.text, {})
    except BadValue:
        return TEXT
    return NUMBER


def apply_values(parameters: dict[str, Parameter], given: ReadOnlyDict[str, Any], diagnostics: Diagnostics) -> None:
    """Replace defaults with values from a command line (`YamlText`), a file (an `Item`) or Python."""
    for name, parameter in parameters.items():
        # A default that does not suit the world, as in a bundled mission on the user's map, is no fault of the file.
        for default in (parameter.value, *parameter.value.items) if parameter.value else ():
            default.advice = f"; this is the default, which --set {name}=VALUE replaces"
    for name, value in given.items():
        position = Position(f"--set {name}" if isinstance(value, YamlText) else f"params[{name!r}]")
        if isinstance(value, Scalar | Sequence | Mapping):
            position = value.position
        if name not in parameters:
            listing = f"; the parameters are {', '.join(parameters)}" if parameters else "; it has none"
            diagnostics.error(
                position, f"the mission has no parameter {quote(name)}{suggest(name, parameters) or listing}"
            )
            continue
        parameter = parameters[name]
        parameter.port.required = False
        if isinstance(value, YamlText):
            value = _parse_value(value, parameter, position, diagnostics)
        parameter.value = None if value is None else _read_value(value, parameter, position, diagnostics)


def _parse_value(text: str, parameter: Parameter, position: Position, diagnostics: Diagnostics) -> Item | None:
    yaml_openers = "'\"" if parameter.is_typed else "'\"[{"
    if parameter.port.type is TEXT and not text.startswith(tuple(yaml_openers)):
        return Scalar(position, str(text), quoted=True)
    return parse(str(text), position.file, diagnostics, numbered=False)


def _read_value(value: Any, parameter: Parameter, position: Position, diagnostics: Diagnostics) -> Literal | None:
    port = parameter.port
    if not parameter.is_typed and port.type is TEXT and not isinstance(value, Scalar | str):
        # `goal: dock` may be a place, which a pose can replace.
        port.type = ANY
    if port.type is TEXT and isinstance(value, Scalar) and not value.text:
        # In a file, `name:` gives no text, as `--set name=` does.
        value = Scalar(value.position, "", quoted=True)
    reader = BindingReader(port.name, diagnostics, expressions=False)
    if isinstance(value, Scalar | Sequence | Mapping):
        binding = reader.read_port(value, port)
        return binding if isinstance(binding, Literal) else None
    literal = literal_from(value, position)
    return literal if reader.check(literal, port) else None
