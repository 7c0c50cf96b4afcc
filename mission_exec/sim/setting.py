"""Chooses the world for a rehearsal from the mission and the options, and checks the two against each other."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..engine.blueprint import Mission
from ..files.bundled import PathOrName
from ..files.diagnostics import Diagnostics, Position
from ..geometry import Pose
from ..navigation.map_files import read_map
from ..robot.config import RobotConfig
from ..values import POSE, BadValue
from .world import World, read_world

_DEFAULT_WORLD = "empty"


@dataclass(frozen=True)
class WorldChoice:
    """The options that say where to rehearse. A `start` is a pose or the name of one of the world's places."""

    world: PathOrName | None = None
    map: PathOrName | None = None
    start: Pose | Sequence[float | str] | str | None = None
    unknown_map: bool = False

    def read_for(self, mission: Mission | None, config: RobotConfig, diagnostics: Diagnostics) -> World | None:
        """Return the world, having checked its start, and the mission's places and goals in it."""
        world = self._read(mission, diagnostics)
        if world is not None:
            world.check_start(config.radius, diagnostics)
        if world is not None and mission is not None:
            places = mission.check_places(world.all_places(), diagnostics)
            world.check_destinations(mission.destinations, places, diagnostics)
        return world

    def _read(self, mission: Mission | None, diagnostics: Diagnostics) -> World | None:
        if self.world is not None and self.map is not None:
            diagnostics.error(Position("--map"), "give either a world or a map, not both")
            return None
        world = self._read_ground(mission, diagnostics)
        if world is None:
            return None
        if self.start is not None:
            try:
                world = world.starting_at(POSE.convert(self.start, world.all_places()), Position("--start"))
            except BadValue as problem:
                diagnostics.error(Position("--start"), str(problem))
                return None
        return dataclasses.replace(world, known_map=False) if self.unknown_map else world

    def _read_ground(self, mission: Mission | None, diagnostics: Diagnostics) -> World | None:
        if self.map is not None:
            grid = read_map(Path(self.map).expanduser(), diagnostics)
            no_start = Position("--start (not given)")
            return World(grid, Pose(0.0, 0.0), Path(self.map).stem, positions={"start": no_start}) if grid else None
        if self.world is not None:
            return read_world(self.world, diagnostics)
        if mission is not None and mission.world_position is not None:
            return read_world(mission.world, diagnostics, mission.world_position) if mission.world else None
        return read_world(_DEFAULT_WORLD, diagnostics)
