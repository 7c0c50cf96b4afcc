"""A checked mission: plain, shareable data from which each run builds its own nodes."""

from __future__ import annotations

import collections
import copy
import functools
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from ..files.diagnostics import Diagnostic, Diagnostics, Position
from ..geometry import Pose
from ..robot.answers import Answer
from ..values import POSE, BadValue, Places
from .ports import Port

if TYPE_CHECKING:
    from ..navigation.planner import PlannerEntry
    from .node import Node


class Binding(Protocol):
    """What a mission wrote for a port."""

    position: Position

    def evaluate(self, node: Node) -> Any:
        """Return the value as `node` sees it now, or raise `Failure`."""
        ...


@dataclass(slots=True)
class Constant:
    """A value with no expression in it. Text stays text until its port's type reads it."""

    position: Position
    value: Any
    #: Added to a message about the value.
    advice: str = field(default="", kw_only=True)

    def evaluate(self, node: Node) -> Any:
        return copy.deepcopy(self.value) if isinstance(self.value, list | dict) else self.value

    def __str__(self) -> str:
        return _written(self.value)


def _written(value: Any) -> str:
    if isinstance(value, list):
        return "[" + ", ".join(_written(item) for item in value) + "]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_written(item)}" for key, item in value.items()) + "}"
    return str(value).lower() if isinstance(value, bool) else str(value)


@dataclass(slots=True, eq=False)
class Blueprint:
    """One node as written. `ports`, `outputs` and `slots` are keyed by the declaring attribute."""

    node_type: type[Node]
    position: Position
    name: str = ""
    ports: dict[str, Binding] = field(default_factory=dict)
    outputs: dict[str, str] = field(default_factory=dict)
    slots: dict[str, Blueprint | list[Blueprint] | dict[str, Blueprint]] = field(default_factory=dict)

    def labelled_children(self) -> Iterator[tuple[str, Blueprint]]:
        """Yield each child with the key that it is under, if that says more than "child" does."""
        body = self.node_type.body
        if body is not None:
            yield "", body
        for declaration in self.node_type.declarations.values():
            held = self.slots.get(declaration.attribute)
            if isinstance(held, dict):
                yield from held.items()
            elif isinstance(held, list):
                yield from (("" if declaration.name == "children" else declaration.name, child) for child in held)
            elif held is not None:
                yield ("" if declaration.name == "child" else declaration.name), held

    @property
    def children(self) -> list[Blueprint]:
        return [child for _, child in self.labelled_children()]

    @property
    def path_step(self) -> str:
        return (self.name or self.node_type.type_name).replace("/", "_").replace("#", "_")

    def child_paths(self, path: str) -> Iterator[tuple[str, Blueprint]]:
        """Yield each child with its path, which is unique and stable."""
        uses: collections.Counter[str] = collections.Counter()
        for child in self.children:
            step = child.path_step
            uses[step] += 1
            yield f"{path}/{step}" + (f"#{uses[step]}" if uses[step] > 1 else ""), child

    def constant(self, port_name: str) -> Any:
        """Return a port's value if it is known before the run and names no place; otherwise None."""
        port = self.node_type.declarations.get(port_name)
        if not isinstance(port, Port):
            return None
        binding = self.ports.get(port.attribute)
        if binding is not None and not isinstance(binding, Constant):
            return None
        written = port.default if binding is None else binding.value
        try:
            return None if port.required and binding is None else port.convert(written, {})
        except BadValue:
            return None


class Source(NamedTuple):
    """One of a mission's files, as it was read."""

    path: Path
    text: str


class NodeFile(NamedTuple):
    """A Python file that was run for a mission. One that `is_listed` is under the mission's own `nodes`."""

    path: Path
    digest: str
    is_listed: bool


@dataclass(eq=False)
class Mission:
    """A mission that has passed its checks, with its parameters filled in. It can be run any number of times."""

    name: str
    path: Path
    tree: Blueprint
    doc: str = ""
    params: dict[str, tuple[Port[Any], Constant]] = field(default_factory=dict)
    places: dict[str, Pose] = field(default_factory=dict)
    #: The world to rehearse in, as the mission writes it.
    world: Constant | None = None
    #: The variables that the mission's own tree writes, its parameters among them.
    variables: set[str] = field(default_factory=set)
    #: Those that each subtree writes, by its name, without its parameters.
    subtree_variables: dict[str, set[str]] = field(default_factory=dict)
    #: The planners that it may name.
    planners: dict[str, PlannerEntry] = field(default_factory=dict)
    #: Where each file that a port names is, by the name as written.
    data_files: dict[str, Path] = field(default_factory=dict)
    #: What its servers and topics do in the simulator.
    answers: dict[str, list[Answer]] = field(default_factory=dict)
    #: Its files, each after those that it includes, and the values that were given for its parameters.
    sources: list[Source] = field(default_factory=list)
    node_files: list[NodeFile] = field(default_factory=list)
    given: dict[str, Any] = field(default_factory=dict)
    warnings: list[Diagnostic] = field(default_factory=list)
    #: Every place that the mission names, and every pose that the robot is sent to.
    place_uses: list[Constant] = field(default_factory=list)
    destinations: list[Constant] = field(default_factory=list)
    #: The points that faults and expectations name, each with whether it must be free as well as on the map.
    landmarks: list[tuple[Constant, bool]] = field(default_factory=list)

    @functools.cached_property
    def nodes(self) -> dict[str, Blueprint]:
        """Every node that a run has, by its path, parents before their children."""
        found, pending = {}, [(self.tree.path_step, self.tree)]
        while pending:
            path, blueprint = pending.pop()
            found[path] = blueprint
            pending.extend(reversed(list(blueprint.child_paths(path))))
        return found

    def subtrees_writing(self, variable: str) -> list[str]:
        """Return the path of each use of a subtree that writes a variable of this name."""
        names = {name for name, written in self.subtree_variables.items() if variable in written}
        return [path for path, node in self.nodes.items() if node.node_type.type_name in names]

    def check_places(self, robot_places: Places, diagnostics: Diagnostics) -> dict[str, Pose]:
        """Return the places of the robot's world and the mission together, and report each name that is in neither."""
        places = {**robot_places, **self.places}
        if "dock" in places or "start" in places:
            places.setdefault("home", places.get("dock") or places["start"])
        for use in self.place_uses:
            try:
                POSE.convert(use.value, places)
            except BadValue as problem:
                diagnostics.error(use.position, f"{problem}{use.advice}")
        return places
