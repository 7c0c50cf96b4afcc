"""All that a simulated run needs, read and checked together in one pass."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..engine.blueprint import Mission
from ..engine.registry import NodeRegistry
from ..files.bundled import PathOrName
from ..files.diagnostics import Diagnostics, Position
from ..files.document import Item
from ..geometry import Pose
from ..language.loader import MissionReader, NodeSource
from ..navigation.nav2.caveats import caveats_of
from ..robot.config import RobotConfig, robot_or_default
from ..sim.world_choice import WorldChoice

if TYPE_CHECKING:
    from ..sim.world import World
    from .reading import Reader
    from .script import ScriptedFault


@dataclass
class Setting:
    mission: Mission
    world: World
    config: RobotConfig
    faults: list[ScriptedFault] = field(default_factory=list)
    #: Where the user's own kinds of fault are to be found.
    registry: NodeRegistry | None = None


class SettingReader:
    """Reads the mission at once. Then come any faults and expectations, which may name places, and last `finish`."""

    def __init__(
        self,
        mission: PathOrName,
        params: Mapping[str, Any] | None,
        nodes: Iterable[NodeSource],
        diagnostics: Diagnostics,
        robot: PathOrName | RobotConfig,
        *,
        named_at: Position | None = None,
        robot_named_at: Position | None = None,
        to_run: bool = True,
    ) -> None:
        self._diagnostics = diagnostics
        self._to_run = to_run
        self._config = robot_or_default(robot, diagnostics, robot_named_at)
        self._missions = MissionReader(diagnostics, nodes, to_run=to_run, config=self._config)
        self.mission = self._missions.read(mission, params, named_at)
        self._faults: list[ScriptedFault] = []
        self._reader: Reader | None = None

    def read_faults(self, section: Item | None) -> Reader:
        from .reading import Reader
        from .script import FaultRegistry, read_script

        reader = self._reader = Reader(self.mission, self._diagnostics)
        self.fault_kinds = FaultRegistry(self._diagnostics, self._missions.registry).types
        self._faults = read_script(section, self.fault_kinds, reader)
        return reader

    def read_fault_file(self, path: PathOrName | None, *, robot_only: bool = False) -> None:
        """With `robot_only`, the mission is in another process, out of the faults' reach."""
        if path is None:
            return
        from .script import read_script_file

        self._diagnostics.extend(self.read_faults(read_script_file(Path(path), self._diagnostics)).flaws)
        for fault in self._faults if robot_only else ():
            if fault.kind._acts_on_mission:
                problem = f"{fault.kind.type_name} acts inside the executive; rehearse it with 'run --faults'"
                self._diagnostics.error(fault.position, problem)

    def finish(self, choice: WorldChoice) -> Setting | None:
        """Return the setting if every part could be read. It may be run only if no error was reported."""
        mission, config, diagnostics = self.mission, self._config, self._diagnostics
        if not self._to_run and not choice.says_where(mission):
            # The empty room is only a stand-in, so its walls say nothing about the mission's goals.
            if mission is not None:
                mission.check_places(dict.fromkeys(("start", "dock", *config.places), Pose(0.0, 0.0)), diagnostics)
            return None
        world = choice.read_for(mission, config, diagnostics)
        for fault, given in self._reader.faults_read if self._reader else ():
            for problem in fault.kind._check_setting(given, config, world) if world else ():
                diagnostics.error(fault.position, f"{fault.kind.type_name}: {problem}")
        if mission is not None and world is not None:
            for caveat in caveats_of(mission, config, has_keepout=world.keepout is not None):
                diagnostics.warning(mission.tree.position, f"on {config.name}, unlike in the simulator: {caveat}")
        return Setting(mission, world, config, self._faults, self._missions.registry) if mission and world else None
