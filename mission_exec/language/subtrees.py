"""Turns each definition under `subtrees` into a node type."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..engine.ports import Output
from ..engine.subtree import Subtree
from ..files.diagnostics import Diagnostics, Position
from ..files.document import Item, Mapping, Scalar, describe, is_empty, report_unknown_keys
from ..values import ANY
from .parameters import Parameter, entries_of, read_parameters, read_type, text_of
from .vocabulary import variable_name_problem

SUBTREE_KEYS = ("doc", "params", "outputs", "tree")


@dataclass
class Definition:
    """A subtree whose body is still to be read: bodies may use each other in any order."""

    node_type: type[Subtree]
    position: Position
    parameters: dict[str, Parameter]
    output_positions: dict[str, Position]
    tree: Item | None


def read_definition(name: str, position: Position, item: Item, diagnostics: Diagnostics) -> Definition:
    if not isinstance(item, Mapping):
        diagnostics.error(item.position, f"{name}: expected 'params', 'outputs' and 'tree', got {describe(item)}")
        item = Mapping(position)
    elif is_empty(item.values.get("tree")):
        diagnostics.error(position, f"the subtree '{name}' needs a 'tree'")
    report_unknown_keys(item, SUBTREE_KEYS, diagnostics)
    parameters = read_parameters(item.values.get("params"), diagnostics)
    outputs = entries_of(item.values.get("outputs"), "outputs", diagnostics)
    declared: dict[str, Any] = {key: parameter.port for key, parameter in parameters.items()}
    for key, written in outputs.values.items():
        problem = f"'{key}' is both a parameter and an output" if key in parameters else variable_name_problem(key)
        if problem:
            diagnostics.error(outputs.key_positions[key], problem)
        else:
            declared[key] = _read_output(key, written, diagnostics)
    if declared.pop("name", None):
        where = parameters["name"].position if "name" in parameters else outputs.key_positions["name"]
        diagnostics.error(where, "every node already has 'name'; choose another")
    namespace = {f"port_{key}": declaration for key, declaration in declared.items()}
    namespace["__doc__"] = text_of(item, "doc", diagnostics)
    metaclass: Any = type(Subtree)
    node_type = metaclass("DefinedSubtree", (Subtree,), namespace, name=name)
    tree = item.values.get("tree")
    return Definition(node_type, position, parameters, outputs.key_positions, None if is_empty(tree) else tree)


def _read_output(name: str, written: Item, diagnostics: Diagnostics) -> Output[Any]:
    if not isinstance(written, Mapping):
        is_untyped = isinstance(written, Scalar) and written.is_empty
        return Output(ANY if is_untyped else read_type(written, diagnostics), name=name)
    report_unknown_keys(written, ("type", "doc"), diagnostics)
    kind = read_type(written.values["type"], diagnostics) if "type" in written.values else ANY
    return Output(kind, text_of(written, "doc", diagnostics), name=name)
