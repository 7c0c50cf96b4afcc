"""Reads the nodes of a tree against their declarations."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping as ReadOnlyDict

from py_trees.common import Status

from ..engine.blueprint import Blueprint
from ..engine.kinds import Composite
from ..engine.node import Node
from ..engine.ports import Assignments, Child, Children, Declaration, NamedChildren, Output, Port, Slot
from ..files.diagnostics import Diagnostics, Position
from ..files.document import Item, Mapping, Scalar, Sequence, describe, is_empty
from ..values import quote, suggest
from .bindings import BindingReader, MapOf, is_blank_optional_text, is_expression
from .vocabulary import variable_name_problem


class Unreadable(Composite):
    """Holds the place of a node that has been reported, so that what is under it is still checked."""

    def update(self) -> Status:
        raise AssertionError("a mission with errors is never run")


class TreeReader:
    def __init__(self, node_types: ReadOnlyDict[str, type[Node]], diagnostics: Diagnostics) -> None:
        self._types = node_types
        self._diagnostics = diagnostics
        # An alias is read once, however often it is used. The item is kept so that its id stays its own.
        self._already_read: dict[int, tuple[Item, Blueprint]] = {}

    def read(self, item: Item) -> Blueprint:
        if id(item) not in self._already_read:
            self._already_read[id(item)] = (item, self._read_node(item))
        return self._already_read[id(item)][1]

    def _read_node(self, item: Item) -> Blueprint:
        if isinstance(item, Scalar) and not item.is_empty and not is_expression(item):
            return self._read_typed(item.text, item.position, None)
        if isinstance(item, Mapping) and item.values:
            type_name = next((key for key in item.values if key in self._types), next(iter(item.values)))
            for key, position in item.key_positions.items():
                if key != type_name:
                    advice = "start it with '- '" if key in self._types else f"indent it under '{type_name}'"
                    self._diagnostics.error(
                        position, f"a node has one key, its type; {quote(key)} is a second: {advice}"
                    )
            return self._read_typed(type_name, item.key_positions[type_name], item.values[type_name], item)
        advice = "; put the nodes under 'sequence:'" if isinstance(item, Sequence) else ""
        if is_expression(item):
            advice = "; to test it, write 'check:' before it"
        self._diagnostics.error(item.position, f"expected a node, got {describe(item)}{advice}")
        return self._salvage(item.position, item)

    def _read_typed(
        self, type_name: str, position: Position, value: Item | None, whole: Mapping | None = None
    ) -> Blueprint:
        node_type = self._types.get(type_name)
        if node_type is None:
            hint = suggest(type_name, self._types) or "; 'mission-exec nodes' lists them"
            self._diagnostics.error(position, f"unknown node {quote(type_name)}{hint}")
            return dataclasses.replace(self._salvage(position, value), name=type_name)
        blueprint = Blueprint(node_type, position)
        errors = self._diagnostics.error_count
        given = self._as_mapping(blueprint, value)
        # A key that is misplaced or misspelt has been reported, and is not missing as well.
        excused = {*(whole.values if whole else ()), *self._read_keys(blueprint, given)}
        if given.values or self._diagnostics.error_count == errors:
            self._report_missing(blueprint, given, excused)
        if self._diagnostics.error_count == errors:
            for problem in node_type.check(blueprint):
                self._diagnostics.error(position, f"{type_name}: {problem}")
        return blueprint

    def _salvage(self, position: Position, value: Item | None) -> Blueprint:
        """Read what are surely children, and take any plain word for a variable that the node may write."""
        blueprint = Blueprint(Unreadable, position)
        children: list[Item] = []
        if isinstance(value, Sequence):
            children = [item for item in value.items if isinstance(item, Mapping)]
        elif isinstance(value, Mapping):
            for key, item in value.values.items():
                if key in ("child", "children", "then", "else", "cleanup"):
                    children += item.items if isinstance(item, Sequence) else [item]
                blueprint.outputs[f"key {key}"] = key
                blueprint.outputs[f"value {key}"] = item.text if isinstance(item, Scalar) else key
        blueprint.slots["branches"] = [self.read(child) for child in children]
        return blueprint

    def _as_mapping(self, blueprint: Blueprint, value: Item | None) -> Mapping:
        """Write the short forms out: a list is the children, and a scalar the first port."""
        if isinstance(value, Mapping):
            return value
        written_out = Mapping(blueprint.position)
        if value is None or is_empty(value):
            return written_out
        declarations = blueprint.node_type.declarations.values()
        slots = [found for found in declarations if isinstance(found, Slot)]
        ports = [found for found in declarations if isinstance(found, Port | Output)]
        if slots and (isinstance(value, Sequence) or isinstance(slots[0], Children)):
            written_out.values["children"] = value
        elif ports or slots:
            written_out.values[[*ports, *slots][0].name] = value
        else:
            wanted = "'variable: value' pairs" if declarations else "no value"
            type_name = blueprint.node_type.type_name
            self._diagnostics.error(value.position, f"{type_name} takes {wanted}, got {describe(value)}")
        written_out.key_positions = dict.fromkeys(written_out.values, value.position)
        return written_out

    def _read_keys(self, blueprint: Blueprint, given: Mapping) -> list[str]:
        """Read every key, and return the declared names that stray keys were probably meant to be."""
        declarations = blueprint.node_type.declarations
        assignments = next((found for found in declarations.values() if isinstance(found, Assignments)), None)
        meant: list[str] = []
        for key, item in given.values.items():
            if key == "name":
                self._read_name(blueprint, item)
            elif assignments is not None:
                self._read_assignment(blueprint, assignments, key, given)
            elif key in declarations:
                self._read_declared(blueprint, declarations[key], item)
            elif key == "children" and any(isinstance(found, Child) for found in declarations.values()):
                self._spread_children(blueprint, item)
            else:
                meant += self._report_stray_key(blueprint, key, given)
        return meant

    def _read_name(self, blueprint: Blueprint, item: Item) -> None:
        if isinstance(item, Scalar):
            blueprint.name = item.text
        else:
            self._diagnostics.error(item.position, f"name: expected text, got {describe(item)}")

    def _read_assignment(self, blueprint: Blueprint, assignments: Assignments, key: str, given: Mapping) -> None:
        if problem := variable_name_problem(key):
            self._diagnostics.error(given.key_positions[key], problem)
        entries = blueprint.ports.setdefault(assignments.attribute, MapOf(given.position, {}))
        assert isinstance(entries, MapOf)
        reader = BindingReader(f"{blueprint.node_type.type_name}.{key}", self._diagnostics)
        entries.entries[key] = reader.read(given.values[key])

    def _read_declared(self, blueprint: Blueprint, declaration: Declaration, item: Item) -> None:
        label = f"{blueprint.node_type.type_name}.{declaration.name}"
        attribute = declaration.attribute
        if isinstance(declaration, Port):
            if not is_blank_optional_text(declaration, item):
                blueprint.ports[attribute] = BindingReader(label, self._diagnostics).read_port(item, declaration)
        elif isinstance(declaration, Output):
            name = item.text if isinstance(item, Scalar) else describe(item)
            if problem := variable_name_problem(name):
                self._diagnostics.error(item.position, f"{label}: {problem}")
            blueprint.outputs[attribute] = name.lstrip("$")
        elif isinstance(declaration, Child) and not is_empty(item):
            blueprint.slots[attribute] = self._read_child(declaration, item)
        elif isinstance(declaration, Children) and isinstance(item, Sequence):
            blueprint.slots[attribute] = [self.read(child) for child in item.items]
            if len(item.items) < declaration.minimum:
                self._diagnostics.error(item.position, f"{label}: needs at least {declaration.minimum}")
        elif isinstance(declaration, NamedChildren) and isinstance(item, Mapping) and item.values:
            blueprint.slots[attribute] = {key: self.read(child) for key, child in item.values.items()}
        else:
            self._diagnostics.error(item.position, f"{label}: expected {_wanted(declaration)}, got {describe(item)}")

    def _read_child(self, slot: Child[Node], item: Item) -> Blueprint:
        if isinstance(item, Sequence) and len(item.items) == 1:
            item = item.items[0]
        is_truth = isinstance(item, Scalar) and item.text.lower() in ("true", "false")
        if slot.condition and (is_expression(item) or is_truth):
            return self._read_typed("check", item.position, item)
        return self.read(item)

    def _spread_children(self, blueprint: Blueprint, item: Item) -> None:
        """Give a list of children to the single slots, in the order of their declaration."""
        slots = [found for found in blueprint.node_type.declarations.values() if isinstance(found, Child)]
        items = item.items if isinstance(item, Sequence) else [item]
        for slot, child in zip(slots, items, strict=False):
            self._read_declared(blueprint, slot, child)
        for extra in items[len(slots) :]:
            takes = " and ".join(f"'{slot.name}'" for slot in slots) if len(slots) > 1 else "one child"
            message = f"{blueprint.node_type.type_name} takes {takes}; put several nodes in a 'sequence'"
            self._diagnostics.error(extra.position, message)

    def _report_stray_key(self, blueprint: Blueprint, key: str, given: Mapping) -> list[str]:
        node_type = blueprint.node_type
        known = [*node_type.declarations, "name"]
        hint = suggest(key, known)
        meant = [name for name in known if f"'{name}'" in hint]
        slots = [name for name, found in node_type.declarations.items() if isinstance(found, Slot)]
        if key in self._types and slots:
            hint, meant = f"; '{key}' is a node: put it under '{slots[0]}:'", slots
        hint = hint or f"; it takes {', '.join(known)}"
        self._diagnostics.error(given.key_positions[key], f"{node_type.type_name} has no port {quote(key)}{hint}")
        for name in meant:
            if name in node_type.declarations and name not in given.values and key not in self._types:
                self._read_declared(blueprint, node_type.declarations[name], given.values[key])
        return meant

    def _report_missing(self, blueprint: Blueprint, given: Mapping, excused: set[str]) -> None:
        type_name = blueprint.node_type.type_name
        for name, declaration in blueprint.node_type.declarations.items():
            if isinstance(declaration, Output) and declaration.default:
                blueprint.outputs.setdefault(declaration.attribute, declaration.default)
            elif isinstance(declaration, Assignments) and declaration.attribute not in blueprint.ports:
                self._diagnostics.error(blueprint.position, f"{type_name} needs a 'variable: value' pair")
            elif declaration.required and not (
                name in given.values or name in excused or declaration.attribute in blueprint.slots
            ):
                self._diagnostics.error(blueprint.position, f"{type_name} needs '{name}': {_wanted(declaration)}")


def _wanted(declaration: Declaration) -> str:
    if isinstance(declaration, Port):
        return f"{declaration.doc[:1].lower()}{declaration.doc[1:]} ({declaration.type.name})".strip()
    if isinstance(declaration, Children):
        return "a list of nodes"
    return "a mapping from values to nodes" if isinstance(declaration, NamedChildren) else "a node"
