"""Checks that each variable that a tree reads is written there, and with a type that fits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ..engine.blueprint import Binding, Blueprint, Constant
from ..engine.ports import Assignments, Output, Port
from ..files.diagnostics import Diagnostics
from ..values import ANY, BOOL, NUMBER, NUMERIC_TYPES, POSE, TEXT, TEXT_TYPES, ValueType, suggest
from .bindings import MapOf, expressions_in
from .expressions import Expression
from .parameters import Parameter
from .vocabulary import BUILT_IN_NAMES


def nodes_of_scope(tree: Blueprint) -> list[Blueprint]:
    """Return the nodes that share a tree's variables, each once: all but those inside the subtrees that it uses."""
    found: dict[Blueprint, None] = {}
    pending = [tree]
    while pending:
        node = pending.pop()
        if node not in found:
            found[node] = None
            if node.node_type.body is None:
                pending.extend(reversed(node.children))
    return list(found)


def check_variables(
    tree: Blueprint, parameters: Mapping[str, Parameter], diagnostics: Diagnostics, subtree: str = ""
) -> set[str]:
    """Report on one scope, and return the names that are written in it."""
    nodes = nodes_of_scope(tree)
    types = {name: parameter.port.type for name, parameter in parameters.items()}
    for node in nodes:
        for name, kind in _written_by(node):
            types[name] = kind if _family(types.setdefault(name, kind)) == _family(kind) else ANY
    for node in nodes:
        for declaration in node.node_type.declarations.values():
            binding = node.ports.get(declaration.attribute)
            if binding is None:
                continue
            _check_reads(binding, types, diagnostics, subtree)
            if isinstance(declaration, Port) and isinstance(binding, Expression):
                given = binding.result_type(types)
                if not _may_fit(given, declaration.type):
                    label = f"{node.node_type.type_name}.{declaration.name}"
                    problem = f"expected {declaration.type.name}, but {binding.text} is {given.name}"
                    diagnostics.error(binding.position, f"{label}: {problem}")
    return set(types)


def _written_by(node: Blueprint) -> Iterator[tuple[str, ValueType]]:
    declared = {found.attribute: found for found in node.node_type.declarations.values()}
    yield from ((name, ANY) for name in node.node_type.writes)
    for attribute, name in node.outputs.items():
        output = declared.get(attribute)
        yield name, output.type if isinstance(output, Output) else ANY
    for attribute, binding in node.ports.items():
        if isinstance(declared[attribute], Assignments) and isinstance(binding, MapOf):
            yield from ((name, _type_of_assigned(value)) for name, value in binding.entries.items())


def _type_of_assigned(binding: Binding) -> ValueType:
    if isinstance(binding, Expression):
        return binding.result_type({})
    value = binding.value if isinstance(binding, Constant) else None
    return {bool: BOOL, int: NUMBER, float: NUMBER, str: TEXT}.get(type(value), ANY)


def _check_reads(binding: Binding, types: Mapping[str, ValueType], diagnostics: Diagnostics, subtree: str) -> None:
    for expression in expressions_in(binding):
        for name in expression.variables:
            if name not in types:
                private = f"; the subtree '{subtree}' sees only its own params and variables" if subtree else ""
                quotes = "; text in an expression needs quotes" if "==" in expression.text else ""
                hint = suggest(name, [*types, *BUILT_IN_NAMES]) or quotes or private
                diagnostics.error(expression.position, f"nothing writes the variable '{name}'{hint}")


def _family(kind: ValueType) -> str:
    if kind in NUMERIC_TYPES:
        return "number"
    return "text" if kind in TEXT_TYPES else kind.name.partition("[")[0]


def _may_fit(given: ValueType, wanted: ValueType) -> bool:
    if ANY in (given, wanted) or wanted is TEXT:
        return True
    if given.element is not None and wanted.element is not None:
        return _may_fit(given.element, wanted.element)
    if given is TEXT:
        # Text may be a place, a duration or an angle; the port reads it when the node runs.
        return wanted.element is None and wanted.name != "map"
    return _family(given) == _family(wanted) or (wanted is POSE and _family(given) == "list")
