"""What a recording says of its run before the first tick: all that a replay needs to build the same one."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from .. import __version__
from ..engine.executive import Executive
from ..engine.kinds import kind_of
from ..geometry import Pose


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
    #: By each node's path: its `type`, `name`, `kind`, `file` and `line`.
    nodes: dict[str, dict[str, Any]]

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
            nodes=describe_nodes(executive),
        )


def describe_nodes(executive: Executive) -> dict[str, dict[str, Any]]:
    return {
        path: {
            "type": node.node_type.type_name,
            "name": node.name or node.node_type.type_name,
            "kind": kind_of(node.node_type),
            "file": node.position.file,
            "line": node.position.line,
        }
        for path, node in executive.mission.nodes.items()
    }


def _as_sections(model: Any) -> Any:
    if isinstance(model, Pose) or not dataclasses.is_dataclass(model):
        return model
    return {field.name: _as_sections(getattr(model, field.name)) for field in dataclasses.fields(model)}
