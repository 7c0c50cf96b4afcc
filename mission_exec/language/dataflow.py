"""Follows literals through parameters and loops to the ports that they end up in.

That is how a bad stop in a patrol's route is reported at its own line, before the robot moves.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..engine.blueprint import Binding, Blueprint, Constant, Mission
from ..engine.ports import Assignments, FileCheck, Output, Port
from ..files.diagnostics import Diagnostics
from ..values import POSE, ValueType
from .bindings import BindingReader, ListOf, Literal, MapOf, check_angles, expressions_in, items_of, literal_from
from .expressions import Expression
from .planner_names import check_planner_names
from .variables import nodes_of_scope

_MOST_VARIABLES_FOLLOWED = 200

NamedFile = tuple[Literal, FileCheck]


@dataclass(eq=False)
class _Scope:
    nodes: list[Blueprint]
    #: For each variable: what is written to it, in which scope, and whether item by item.
    sources: dict[str, list[tuple[Binding, _Scope, bool]]] = field(default_factory=dict)
    #: What `set` writes to each. It may be a stand-in that is replaced before use, so it is good only for a warning.
    assigned: dict[str, list[Binding]] = field(default_factory=dict)


def check_dataflow(mission: Mission, values: Mapping[str, Literal], diagnostics: Diagnostics) -> list[NamedFile]:
    """Check each literal against every port that it reaches, and note the mission's places and destinations.

    Return the files that the ports name.
    """
    files: list[NamedFile] = []
    root = _Scope(nodes_of_scope(mission.tree))
    for name, value in values.items():
        root.sources[name] = [(value, root, False)]
        mission.place_uses += places_in(value, mission.params[name][0].type)
    reported = diagnostics.error_positions()
    for scope in _scopes_from(root):
        for node in scope.nodes:
            for binding in node.ports.values():
                for expression in expressions_in(binding):
                    mission.place_uses += [Constant(expression.position, name) for name in expression.places]
            for port, binding in _bound_ports(node):
                if isinstance(binding, Expression) and binding.position in reported:
                    continue
                for source in _trace(binding, scope, set(), through_set=True):
                    check_angles(source, port.type, diagnostics)
                reader = BindingReader(f"{node.node_type.type_name}.{port.name}", diagnostics, expressions=False)
                for source in _trace(binding, scope, set()):
                    if source is binding or reader.check(source, port):
                        _note_places(mission, source, port)
                        check_planner_names(source, port.type, mission.planners, diagnostics)
                        files += [(source, port.reads)] if port.reads and isinstance(source, Literal) else []
    return files


def _note_places(mission: Mission, binding: Binding, port: Port[Any]) -> None:
    """Keep what can be checked only once the world is known."""
    mission.place_uses += places_in(binding, port.type)
    mission.destinations += _poses_in(binding, port.type) if port.destination else []


def _bound_ports(node: Blueprint) -> Iterator[tuple[Port[Any], Binding]]:
    for port in node.node_type.declarations.values():
        if not isinstance(port, Port):
            continue
        if port.attribute in node.ports:
            yield port, node.ports[port.attribute]
        elif not port.required and port.default is not None:
            yield port, literal_from(port.default, node.position)


def _scopes_from(root: _Scope) -> list[_Scope]:
    scopes = [root]
    by_body: dict[Blueprint, _Scope] = {}
    for scope in scopes:
        for node in scope.nodes:
            bound = {port.name: binding for port, binding in _bound_ports(node)}
            for output in node.node_type.declarations.values():
                if isinstance(output, Output) and output.item_of in bound and output.attribute in node.outputs:
                    source = (bound[output.item_of], scope, True)
                    scope.sources.setdefault(node.outputs[output.attribute], []).append(source)
            for name, value in _assignments_of(node).items():
                scope.assigned.setdefault(name, []).append(value)
            body = node.node_type.body
            if body is None:
                continue
            if body not in by_body:
                by_body[body] = _Scope(nodes_of_scope(body))
                scopes.append(by_body[body])
            for name, binding in bound.items():
                by_body[body].sources.setdefault(name, []).append((binding, scope, False))
    return scopes


def _assignments_of(node: Blueprint) -> dict[str, Binding]:
    for declaration in node.node_type.declarations.values():
        values = node.ports.get(declaration.attribute)
        if isinstance(declaration, Assignments) and isinstance(values, MapOf):
            return values.entries
    return {}


def _trace(
    binding: Binding, scope: _Scope, seen: set[tuple[str, _Scope]], *, through_set: bool = False
) -> Iterator[Binding]:
    """Yield the literals, and the lists with literals in them, that a binding can stand for."""
    if isinstance(binding, Literal | ListOf):
        yield binding
    elif isinstance(binding, Expression) and binding.sole_place:
        yield Literal(binding.position, binding.sole_place)
    name = binding.sole_variable if isinstance(binding, Expression) else ""
    if not name or (name, scope) in seen or len(seen) > _MOST_VARIABLES_FOLLOWED:
        return
    seen.add((name, scope))
    for source, source_scope, item_by_item in scope.sources.get(name, []):
        for value in _trace(source, source_scope, seen, through_set=through_set):
            yield from (item for item in items_of(value) if isinstance(item, Literal)) if item_by_item else [value]
    for source in scope.assigned.get(name, []) if through_set else ():
        yield from _trace(source, scope, seen, through_set=True)


def _poses_in(binding: Binding, kind: ValueType) -> list[Constant]:
    if kind is POSE:
        return [binding] if isinstance(binding, Constant) else []
    element = kind.element
    return [pose for item in items_of(binding) for pose in _poses_in(item, element)] if element else []


def places_in(binding: Binding, kind: ValueType) -> list[Constant]:
    return [pose for pose in _poses_in(binding, kind) if isinstance(pose.value, str)]
