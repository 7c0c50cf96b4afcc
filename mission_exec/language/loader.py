"""Puts a mission together from its files, and runs every check that needs no world."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from collections.abc import Mapping as ReadOnlyDict
from pathlib import Path
from typing import Any

from ..engine.blueprint import Blueprint, Constant, Mission, Source
from ..engine.ports import Port
from ..engine.registry import NodeRegistry
from ..files.bundled import PathOrName, find_file
from ..files.diagnostics import Diagnostics, Position
from ..files.document import Mapping, Scalar, Sequence, is_empty
from ..files.models import read_model
from ..files.text import relative_to
from ..geometry import Pose
from ..robot.answers import Answer
from ..robot.config import STAND_IN, RobotConfig
from ..robot.terrain import Terrain
from ..values import POSE, BadValue, as_text, quote
from .bindings import BindingReader, Literal, check_angles
from .dataflow import NamedFile, check_dataflow
from .includes import names_in, read_copies, read_files
from .parameters import Parameter, apply_values, entries_of, read_parameters, text_of
from .planner_names import check_planner_names, find_planners
from .size import SizeChecker
from .subtrees import Definition, read_definition
from .tree_reader import TreeReader
from .variables import check_variables, nodes_of_scope

#: A Python file, a module, a class of node, fault or planner, or a py_trees behaviour class.
NodeSource = Any


class MissionReader:
    """Reads one mission. With `to_run` false, a file may lack a tree and parameters may lack values."""

    def __init__(
        self,
        diagnostics: Diagnostics,
        nodes: Iterable[NodeSource] = (),
        *,
        to_run: bool = True,
        config: RobotConfig | None = None,
    ) -> None:
        self._config = config or RobotConfig()
        self.registry = NodeRegistry(diagnostics)
        for source in nodes:
            if isinstance(source, Scalar):
                self._add_node_file(source)
            elif isinstance(source, str | os.PathLike):
                self.registry.add_file(Path(source), Position(os.fspath(source)))
            else:
                self.registry.add(source, Position(getattr(source, "__name__", "nodes")))
        self._diagnostics = diagnostics
        self._to_run = to_run
        self._definitions: dict[str, Definition] = {}
        self._variables: set[str] = set()
        self._subtree_variables: dict[str, set[str]] = {}
        self._named_files: list[NamedFile] = []
        self._sizes = SizeChecker(diagnostics)

    def read(
        self,
        mission: PathOrName,
        params: ReadOnlyDict[str, Any] | None = None,
        named_at: Position | None = None,
        *,
        inherited: ReadOnlyDict[str, Any] | None = None,
    ) -> Mission | None:
        """Return as much of the mission as could be read. It may be run only if no error was reported.

        `inherited` are values for those of its parameters that it has, unless `params` gives others.
        """
        path = find_file("mission", mission, self._diagnostics, named_at)
        documents = read_files(path, self._diagnostics, named_at) if path else None
        mission_read = self._assemble(documents, params or {}, inherited or {}) if documents else None
        for name, check in self._named_files if mission_read else ():
            if mission_read is not None and (written := as_text(name.value)):
                path = mission_read.data_files[written] = relative_to(Path(name.position.file), written)
                check(path, self._config, self._diagnostics, name.position)
        return mission_read

    def read_copy(self, sources: Iterable[Source], params: ReadOnlyDict[str, Any]) -> Mission | None:
        """Like `read`, for the `sources` of a mission that was read before. Its `nodes` files are not run."""
        documents = read_copies(sources, self._diagnostics)
        return self._assemble(documents, params, {}) if documents else None

    def _assemble(
        self, documents: list[Mapping], params: ReadOnlyDict[str, Any], inherited: ReadOnlyDict[str, Any]
    ) -> Mission | None:
        sources = [Source(Path(one.position.file), one.source) for one in documents]
        document, path = documents[-1], sources[-1].path
        places = self._read_definitions(documents)
        self._planners = find_planners(self.registry.sources, self._config.ros, self._diagnostics)
        answers = {name: script for one in documents for name, script in self._read_answers(one)}
        parameters = read_parameters(document.values.get("params"), self._diagnostics)
        params = {name: value for name, value in inherited.items() if name in parameters} | dict(params)
        apply_values(parameters, params, self._diagnostics)
        tree = self._read_tree(document, parameters)
        for definition in self._definitions.values():
            self._check_subtree(definition)
        world = text_of(document, "world", self._diagnostics)
        name = text_of(document, "name", self._diagnostics) or path.stem
        if tree is None:
            return None
        result = Mission(name, path, tree, text_of(document, "doc", self._diagnostics), places=places)
        result.world = Constant(document.values["world"].position, world) if world else None
        result.variables, result.subtree_variables = self._variables, self._subtree_variables
        result.planners, result.answers = self._planners, answers
        values = {key: parameter.value for key, parameter in parameters.items() if parameter.value is not None}
        result.params = {key: (parameters[key].port, value) for key, value in values.items()}
        result.sources, result.node_files = sources, list(self.registry.files.values())
        result.given = {key: value.value for key, value in values.items() if key in params}
        self._named_files = check_dataflow(result, values, self._diagnostics)
        if self._config is not STAND_IN:
            self._check_robot(result)
        return result

    def _check_robot(self, mission: Mission) -> None:
        whose = " (it has the default terrain; --robot gives another)" if self._config.terrain == Terrain() else ""
        for node in dict.fromkeys(mission.nodes.values()):
            for problem in node.node_type.check_robot(node, self._config):
                self._diagnostics.error(node.position, f"{node.node_type.type_name}: {problem}{whose}")

    def _add_node_file(self, name: Scalar, *, is_listed: bool = False) -> None:
        self.registry.add_file(relative_to(Path(name.position.file), name.text), name.position, is_listed=is_listed)

    def _read_definitions(self, documents: list[Mapping]) -> dict[str, Pose]:
        """Register the files' nodes and subtrees, and return their places."""
        places: dict[str, Pose] = {}
        for document in documents:
            for name in names_in(document, "nodes", self._diagnostics):
                self._add_node_file(name, is_listed=True)
            places.update(self._read_places(document))
        for document in documents:
            section = entries_of(document.values.get("subtrees"), "subtrees", self._diagnostics)
            for key, item in section.values.items():
                self._define(read_definition(key, section.key_positions[key], item, self._diagnostics), key)
        reader = TreeReader(self.registry.types, self._diagnostics)
        for definition in self._definitions.values():
            definition.node_type.body = reader.read(definition.tree) if definition.tree else None
        return places

    def _read_places(self, document: Mapping) -> dict[str, Pose]:
        places: dict[str, Pose] = {}
        for name, item in entries_of(document.values.get("places"), "places", self._diagnostics).values.items():
            binding = BindingReader(f"places.{name}", self._diagnostics, expressions=False).read(item, POSE)
            check_angles(binding, POSE, self._diagnostics)
            try:
                if isinstance(binding, Literal):
                    places[name] = POSE.convert(binding.value, places)
            except BadValue as problem:
                self._diagnostics.error(item.position, f"places.{name}: {problem}")
        return places

    def _read_answers(self, document: Mapping) -> Iterator[tuple[str, list[Answer]]]:
        for name, item in entries_of(document.values.get("answers"), "answers", self._diagnostics).values.items():
            written = [] if is_empty(item) else item.items if isinstance(item, Sequence) else [item]
            script = [read_model(Answer, one, self._diagnostics, f"answers.{name}") for one in written]
            yield name, [answer for answer in script if answer is not None] or [Answer()]

    def _define(self, definition: Definition, name: str) -> None:
        if not name.isidentifier():
            problem = f"{quote(name)} is not a subtree's name; use letters, digits and '_'"
        elif name in self._definitions:
            problem = f"the subtree '{name}' is already defined, at {self._definitions[name].position}"
        elif name in self.registry.types:
            problem = f"'{name}' is a node type; give the subtree another name"
        else:
            self._definitions[name] = definition
            self.registry.types[name] = definition.node_type
            return
        self._diagnostics.error(definition.position, problem)

    def _read_tree(self, document: Mapping, parameters: dict[str, Parameter]) -> Blueprint | None:
        item = document.values.get("tree")
        if item is None or is_empty(item):
            is_library = bool(document.values.keys() & {"subtrees", "places", "nodes"}) and item is None
            if self._to_run or not is_library:
                self._diagnostics.error(item.position if item else document.position, "the mission needs a 'tree'")
            return None
        for name, parameter in parameters.items():
            if parameter.port.required and self._to_run:
                self._diagnostics.error(parameter.position, f"the parameter '{name}' needs a value: --set {name}=VALUE")
        tree = TreeReader(self.registry.types, self._diagnostics).read(item)
        self._variables = check_variables(tree, parameters, self._diagnostics)
        return tree if self._check_shape(tree) else None

    def _check_subtree(self, definition: Definition) -> None:
        node_type = definition.node_type
        if node_type.body is None:
            return
        self._check_shape(node_type.body)
        written = check_variables(node_type.body, definition.parameters, self._diagnostics, node_type.type_name)
        self._subtree_variables[node_type.type_name] = written - definition.parameters.keys()
        for node in nodes_of_scope(node_type.body):
            for port in node.node_type.declarations.values():
                if isinstance(port, Port) and port.attribute in node.ports:
                    check_planner_names(node.ports[port.attribute], port.type, self._planners, self._diagnostics)
        for name, position in definition.output_positions.items():
            if name not in written:
                self._diagnostics.error(position, f"nothing in '{node_type.type_name}' writes its output '{name}'")

    def _check_shape(self, tree: Blueprint) -> bool:
        if not self._sizes.check(tree):
            return False
        if not self._diagnostics.error_count:
            for node in nodes_of_scope(tree):
                for subject, advice in node.node_type.advise(node):
                    self._diagnostics.warning(subject.position, advice)
        return True
