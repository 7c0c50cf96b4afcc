"""Reads what a mission writes for a port: a literal, an expression, or a list or mapping with expressions in it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..engine.blueprint import Binding, Constant
from ..engine.node import Node
from ..engine.ports import Port
from ..files.angles import warn_of_degrees
from ..files.diagnostics import Diagnostics, Position
from ..files.document import Item, Mapping, Scalar, Sequence, describe
from ..values import ANY, BOOL, FLOAT, POSE, TEXT, AnyPlace, BadValue, ValueType, guess, quote
from .expressions import Expression
from .vocabulary import bounded


@dataclass(slots=True)
class Literal(Constant):
    """A constant that knows where its items are written."""

    items: tuple[Literal, ...] = ()


@dataclass(slots=True)
class ListOf:
    position: Position
    items: list[Binding]

    def evaluate(self, node: Node) -> Any:
        return bounded([item.evaluate(node) for item in self.items])

    def __str__(self) -> str:
        return "[" + ", ".join(map(str, self.items)) + "]"


@dataclass(slots=True)
class MapOf:
    position: Position
    entries: dict[str, Binding]

    def evaluate(self, node: Node) -> Any:
        return bounded({key: value.evaluate(node) for key, value in self.entries.items()})

    def __str__(self) -> str:
        return "{" + ", ".join(f"{key}: {value}" for key, value in self.entries.items()) + "}"


def is_expression(item: Item) -> bool:
    return isinstance(item, Scalar) and item.text.startswith("$") and not item.text.startswith("$$")


def is_blank_optional_text(port: Port[Any], item: Item) -> bool:
    """Return whether a key has nothing after its colon, and may be taken as left out."""
    is_blank = isinstance(item, Scalar) and item.is_empty and not item.text
    return is_blank and port.type is TEXT and not port.required and not port.bounds.choices


def literal_from(value: Any, position: Position) -> Literal:
    """Wrap a value that comes from Python."""
    items = tuple(literal_from(item, position) for item in value) if isinstance(value, list | tuple) else ()
    return Literal(position, [item.value for item in items] if items else value, items)


def items_of(binding: Binding) -> list[Binding]:
    return list(binding.items) if isinstance(binding, Literal | ListOf) else []


def expressions_in(binding: Binding) -> Iterator[Expression]:
    if isinstance(binding, Expression):
        yield binding
    elif isinstance(binding, ListOf | MapOf):
        for part in binding.items if isinstance(binding, ListOf) else binding.entries.values():
            yield from expressions_in(part)


def check_angles(binding: Binding, kind: ValueType, diagnostics: Diagnostics) -> None:
    """Warn of each angle and yaw in a value that looks like degrees."""
    if kind.element is not None:
        for item in items_of(binding):
            check_angles(item, kind.element, diagnostics)
    elif isinstance(binding, Constant):
        warn_of_degrees(kind, binding.value, binding.position, diagnostics)
    elif isinstance(binding, ListOf):
        parts = [item.value if isinstance(item, Constant) else None for item in binding.items]
        warn_of_degrees(kind, parts, binding.position, diagnostics)
    elif isinstance(binding, Expression):
        warn_of_degrees(kind, binding.plain_numbers, binding.position, diagnostics)


class BindingReader:
    """Reads values and reports their problems under a label such as `navigate.to`."""

    def __init__(self, label: str, diagnostics: Diagnostics, *, expressions: bool = True) -> None:
        self._label = label
        self._diagnostics = diagnostics
        self._expressions = expressions

    def read_port(self, item: Item, port: Port[Any]) -> Binding:
        errors = self._diagnostics.error_count
        binding = self.read(item, port.type)
        if self._diagnostics.error_count == errors and not self.check(binding, port):
            return _Broken(item.position)
        return binding

    def check(self, binding: Binding, port: Port[Any]) -> bool:
        """Report each constant that does not fit the port, item by item in a list."""
        errors = self._diagnostics.error_count
        check_angles(binding, port.type, self._diagnostics)
        is_computed_pose = port.type is POSE and isinstance(binding, ListOf) and len(binding.items) in (2, 3)
        element = FLOAT if is_computed_pose else port.type.element
        if element is not None and items_of(binding):
            items = items_of(binding)
            for item in items[:2] if port.type is POSE else items:
                self.check(item, Port(element))
        elif isinstance(binding, Constant):
            try:
                port.convert(binding.value, AnyPlace())
            except BadValue as problem:
                hint = "; an expression starts with '$'" if port.type is BOOL and self._expressions else ""
                self._report(binding.position, f"{problem}{hint}")
        elif isinstance(binding, ListOf | MapOf) and port.type.name not in ("any", "map"):
            self._report(binding.position, f"expected a {port.type.name}, got {quote(binding)}")
        return self._diagnostics.error_count == errors

    def read(self, item: Item, kind: ValueType = ANY) -> Binding:
        try:
            if isinstance(item, Scalar):
                return self._read_scalar(item, kind)
            if kind is TEXT:
                raise BadValue(f"expected text, got {describe(item)}; put quotes round it")
        except BadValue as problem:
            self._report(item.position, str(problem))
            return _Broken(item.position)
        if isinstance(item, Sequence):
            return self._read_list(item, FLOAT if kind is POSE else kind.element or ANY)
        return self._read_map(item)

    def _read_scalar(self, item: Scalar, kind: ValueType) -> Binding:
        if item.is_empty and not (kind is TEXT and item.text):
            raise BadValue("a value is missing")
        text = item.text
        if self._expressions:
            if is_expression(item):
                return Expression(text, item.position)
            text = text.removeprefix("$")
        return Literal(item.position, guess(text) if kind is ANY and not item.quoted else text)

    def _read_list(self, sequence: Sequence, element: ValueType) -> Binding:
        items = [self.read(item, element) for item in sequence.items]
        literals = tuple(item for item in items if isinstance(item, Literal))
        if len(literals) < len(items):
            return ListOf(sequence.position, items)
        return Literal(sequence.position, [item.value for item in literals], literals)

    def _read_map(self, mapping: Mapping) -> Binding:
        entries = {key: self.read(item) for key, item in mapping.values.items()}
        constants = {key: entry.value for key, entry in entries.items() if isinstance(entry, Literal)}
        if len(constants) < len(entries):
            return MapOf(mapping.position, entries)
        return Literal(mapping.position, constants)

    def _report(self, position: Position, problem: str) -> None:
        self._diagnostics.error(position, f"{self._label}: {problem}")


@dataclass(slots=True)
class _Broken:
    """Holds the place of a value that has been reported, so that later checks pass over it."""

    position: Position

    def __str__(self) -> str:
        return "?"

    def evaluate(self, node: Node) -> Any:
        raise AssertionError("a mission with errors is never run")
