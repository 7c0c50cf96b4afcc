"""What a recording says of its run before the first tick: all that a replay needs to build the same one."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

from .. import __version__
from ..engine.blueprint import Blueprint, Mission
from ..engine.executive import Executive
from ..engine.kinds import kind_of
from ..files.models import FileModel
from ..geometry import Pose
from ..language.reference import describe_node
from .value_watch import brief


@dataclass
class RunHeader:
    release: str
    mission: str
    #: The paths of the mission's files, its own last. Their text is in attachments, in the same order.
    files: list[str]
    #: The `path`, `sha256` and `is_listed` of each Python file. Their code is not in the recording.
    node_files: list[dict[str, Any]]
    #: The values that were given, and then those of all the parameters.
    given: dict[str, Any]
    params: dict[str, Any]
    seed: int
    max_time: float | None
    robot: dict[str, Any]
    places: dict[str, Pose]
    is_simulated: bool
    is_ros: bool
    #: The two parts of the mission's `Outline`.
    nodes: dict[str, dict[str, Any]]
    types: dict[str, dict[str, Any]]

    @classmethod
    def of(cls, executive: Executive) -> RunHeader:
        mission, robot = executive.mission, executive.robot
        return cls(
            release=__version__,
            mission=mission.name,
            files=[str(source.path) for source in mission.sources],
            node_files=[
                {"path": str(file.path), "sha256": file.digest, "is_listed": file.is_listed}
                for file in mission.node_files
            ],
            given=mission.given,
            params={name: executive.variables.get(name) for name in mission.params},
            seed=executive.context.seed,
            max_time=executive._max_time,
            robot=_as_sections(robot.config),
            places=robot.places,
            is_simulated=robot.job_delay is not None,
            is_ros=robot.peers.is_ros,
            **Outline.of(mission)._asdict(),
        )


class Outline(NamedTuple):
    """A mission's tree as plain data, parents before their children."""

    #: By path: `type`, `name`, `kind`, `is_routine`, `file`, `line`, `column`, the `edge` above it, and `ports`.
    nodes: dict[str, dict[str, Any]]
    #: By name, as `mission-exec nodes --json` describes them.
    types: dict[str, dict[str, Any]]

    @classmethod
    def of(cls, mission: Mission) -> Outline:
        edges: dict[str, str] = {}
        for path, node in mission.nodes.items():
            labels = (label for label, _ in node.labelled_children())
            edges |= {child: label for (child, _), label in zip(node.child_paths(path), labels, strict=True)}
        nodes = {path: _describe(node) | {"edge": edges.get(path, "")} for path, node in mission.nodes.items()}
        types = {node.node_type.type_name: node.node_type for node in mission.nodes.values()}
        return cls(nodes, {name: describe_node(node_type) for name, node_type in types.items()})


def _describe(node: Blueprint) -> dict[str, Any]:
    ports = {}
    for name, declaration in node.node_type.declarations.items():
        written = node.ports.get(declaration.attribute) or node.outputs.get(declaration.attribute)
        if written is not None:
            ports[name] = brief(str(written))
    kind = node.node_type.type_name
    place = node.position._asdict()
    nature = {"kind": kind_of(node.node_type), "is_routine": node.node_type.is_routine}
    return {"type": kind, "name": node.name or kind, **nature, **place, "ports": ports}


def _as_sections(model: Any) -> Any:
    if isinstance(model, dict):
        return {name: _as_sections(part) for name, part in model.items()}
    if not isinstance(model, FileModel):
        return model
    return {field.name: _as_sections(getattr(model, field.name)) for field in dataclasses.fields(model)}
