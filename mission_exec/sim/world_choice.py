"""Chooses the world for a rehearsal from the mission and the options, and checks the two against each other."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ..engine.blueprint import Mission
from ..files.bundled import PathOrName
from ..files.diagnostics import Diagnostics, Position
from ..files.text import relative_to
from ..geometry import Pose
from ..robot.config import RobotConfig
from ..values import POSE, BadValue

if TYPE_CHECKING:
    from .world import World

_DEFAULT_WORLD = "empty"


@dataclass(frozen=True)
class WorldChoice:
    """The options that say where to rehearse. A `start` is a pose or the name of one of the world's places."""

    world: PathOrName | None = None
    map: PathOrName | None = None
    start: Pose | Sequence[float | str] | str | None = None
    unknown_map: bool = False
    layout_seed: int | None = None
    #: Where a file gives these options. Those that are not here come from the command line.
    positions: Mapping[str, Position] = field(default_factory=dict)

    def says_where(self, mission: Mission | None) -> bool:
        return any((self.world, self.map, self.start, mission and mission.world))

    def read_for(self, mission: Mission | None, config: RobotConfig, diagnostics: Diagnostics) -> World | None:
        """Return the world, having checked its start, and the mission's places and goals in it."""
        world = self.read(mission, diagnostics)
        if world is not None:
            world = dataclasses.replace(world, places={**config.places, **world.places})
            world.check_robot(config, diagnostics)
        if world is not None and mission is not None:
            places = mission.check_places(world.all_places(), diagnostics)
            world.check_destinations(mission.destinations, places, diagnostics)
            world.check_landmarks(mission.landmarks, places, diagnostics)
        return world

    def _where(self, option: str) -> Position:
        return self.positions.get(option, Position(f"--{option}"))

    def read(self, mission: Mission | None, diagnostics: Diagnostics) -> World | None:
        if self.world is not None and self.map is not None:
            diagnostics.error(self._where("map"), "give either a world or a map, not both")
            return None
        world = self._read_ground(mission, diagnostics)
        if world is None:
            return None
        if self.start is not None:
            try:
                world = world.starting_at(POSE.convert(self.start, world.all_places()), self._where("start"))
            except BadValue as problem:
                diagnostics.error(self._where("start"), str(problem))
                return None
        return dataclasses.replace(world, known_map=False) if self.unknown_map else world

    def _read_ground(self, mission: Mission | None, diagnostics: Diagnostics) -> World | None:
        # Imported here, since they load numpy, which checking a mission without a world does not need.
        from ..navigation.map_files import read_map
        from .world import World, read_world

        if self.map is not None:
            named_at = self.positions.get("map")
            path = relative_to(Path(named_at.file if named_at else "."), os.fspath(self.map))
            grid, no_start = read_map(path, diagnostics, named_at), named_at or Position("--start (not given)")
            return World(grid, Pose(0.0, 0.0), path.stem, positions={"start": no_start}) if grid else None
        if self.world is None and mission is not None and mission.world is not None:
            return read_world(mission.world.value, diagnostics, mission.world.position, self.layout_seed)
        return read_world(self.world or _DEFAULT_WORLD, diagnostics, self.positions.get("world"), self.layout_seed)
