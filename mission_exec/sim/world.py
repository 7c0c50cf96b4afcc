"""A loaded world, and the checks that need one: is the start free, and is each goal somewhere the robot can be?"""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from ..engine.blueprint import Constant
from ..files.bundled import PathOrName, find_file
from ..files.diagnostics import Diagnostics, Position
from ..files.document import Mapping, check_version, read_document
from ..files.models import read_model
from ..files.text import relative_to
from ..geometry import Pose
from ..navigation.grid import SOLID_FROM, UNKNOWN, OccupancyGrid
from ..navigation.keepout import is_lethal_at
from ..navigation.map_files import read_map
from ..robot.config import RobotConfig
from ..robot.terrain import unknown_classes
from ..values import POSE, BadValue, Places, format_beside
from .generators import generate
from .hazard_field import HazardField, hazard_field
from .light import light_layer
from .objects import place_objects
from .risk_layer import risk_layer
from .sea import Sea
from .terrain_layer import TerrainLayer, terrain_layer
from .world_file import DROP_FROM, FORMAT_VERSION, Objects, Obstacle, Radio, TerrainPatch, TerrainSettings, WorldFile


@dataclass(frozen=True, eq=False)
class World:
    """The ground truth of a simulation."""

    grid: OccupancyGrid
    start: Pose
    name: str = "world"
    known_map: bool = True
    dock: Pose | None = None
    battery: float = 1.0
    places: dict[str, Pose] = field(default_factory=dict)
    obstacles: tuple[Obstacle, ...] = ()
    keepout: OccupancyGrid | None = None
    #: Hundredths of traversal risk, on the cells of `grid`.
    risk: OccupancyGrid | None = None
    terrain: TerrainLayer | None = None
    #: Hundredths of light, likewise. None is full light everywhere.
    light: OccupancyGrid | None = None
    #: Things for the camera to find, as named poses.
    objects: tuple[Pose, ...] = ()
    #: Each under the name of the input that reads it.
    hazards: dict[str, HazardField] = field(default_factory=dict)
    radio: Radio | None = None
    sea: Sea | None = None
    #: Where `start` and `dock` were written, for messages.
    positions: dict[str, Position] = field(default_factory=dict)

    def all_places(self) -> dict[str, Pose]:
        start = dataclasses.replace(self.start, any_heading=False)
        return {"dock": start, **self.places, "start": start, **({"dock": self.dock} if self.dock else {})}

    def starting_at(self, start: Pose, written_at: Position) -> World:
        return dataclasses.replace(self, start=start, positions={**self.positions, "start": written_at})

    def problem_at(self, pose: Pose) -> str:
        """Say why the robot's centre cannot be at a point, or return nothing."""
        value = self.grid.value_at(pose)
        if value is None:
            east, north = self.grid.corners()
            extent = f"x {east.min():.6g} to {east.max():.6g} and y {north.min():.6g} to {north.max():.6g}"
            return f"is off the map, which spans {extent}"
        if value == UNKNOWN:
            return "is in unknown space, which counts as a wall"
        if value >= SOLID_FROM:
            return "is in a wall"
        if self.risk is not None and (self.risk.value_at(pose) or 0) >= 100 * DROP_FROM:
            return "is over a drop"
        return "is in a keep-out zone" if self.keepout and is_lethal_at(self.keepout, pose) else ""

    def check_robot(self, config: RobotConfig, diagnostics: Diagnostics) -> None:
        """Check that the robot fits at the start and the dock, and knows every class of ground."""
        where, radius = self.positions.get("start", Position(self.name)), config.radius
        for stranger in unknown_classes(self.terrain.classes_named() if self.terrain else (), config.terrain.classes):
            diagnostics.error(self.positions.get("terrain", where), f"terrain: {stranger}")
        if problem := self.problem_at(self.start):
            diagnostics.error(where, f"the start {self.start} {problem}")
        elif (room := self.grid.clearance_at(self.start, radius)) < radius:
            problem = f"is {format_beside(room, radius, 2)} m from a wall; the robot's radius is {radius:g} m"
            diagnostics.error(where, f"the start {self.start} {problem}")
        if self.dock is not None and (problem := self.problem_at(self.dock)):
            diagnostics.error(self.positions.get("dock", where), f"the dock {self.dock} {problem}")

    def check_destinations(self, destinations: Iterable[Constant], places: Places, diagnostics: Diagnostics) -> None:
        for destination in destinations:
            try:
                goal = POSE.convert(destination.value, places)
            except BadValue:
                continue  # An unknown place has its own report.
            if goal.as_list()[:2] != self.start.as_list()[:2] and (problem := self.problem_at(goal)):
                diagnostics.error(destination.position, f"the goal {goal} {problem}{destination.advice}")

    def check_landmarks(
        self, landmarks: Iterable[tuple[Constant, bool]], places: Places, diagnostics: Diagnostics
    ) -> None:
        for landmark, must_be_free in landmarks:
            with contextlib.suppress(BadValue):
                point = POSE.convert(landmark.value, places)
                if (must_be_free or self.grid.value_at(point) is None) and (problem := self.problem_at(point)):
                    diagnostics.error(landmark.position, f"{point} {problem}")


def read_world(
    world: PathOrName, diagnostics: Diagnostics, named_at: Position | None = None, layout_seed: int | None = None
) -> World | None:
    """Read a world file, given its path or bundled name. `layout_seed` replaces a generator's own."""
    path = find_file("world", world, diagnostics, named_at)
    document = read_document(path, diagnostics, named_at) if path else None
    if path is None or document is None:
        return None
    if "image" in document.values and "map" not in document.values:
        diagnostics.error(
            named_at or document.position, f"'{path}' is a map, not a world; use it with --map and --start"
        )
        return None
    if not check_version(document, "world", FORMAT_VERSION, diagnostics):
        return None
    settings = read_model(WorldFile, document, diagnostics)
    if settings is None:
        return None

    def map_under(key: str, written: str | None) -> OccupancyGrid | None:
        return read_map(relative_to(path, written), diagnostics, document.values[key].position) if written else None

    grid, keepout = map_under("map", settings.map), map_under("keepout", settings.keepout)
    places, sea, own_terrain = dict(settings.places), None, list[TerrainPatch]()

    def seed_or(own: int) -> int:
        return own if layout_seed is None else layout_seed % 2**32

    if settings.generate is not None:
        grid, generated, _, own_terrain = generate(
            settings.generate.kind, seed_or(settings.generate.seed), *settings.generate.size
        )
        places = {**generated, **places}
    elif settings.sea is not None:
        sea = Sea(settings.sea, seed_or(settings.sea.seed))
        grid, places = sea.chart(), {"start": sea.start(), **places}
    elif layout_seed is not None:
        diagnostics.error(named_at or document.position, "only a generated world can be reseeded")
    if grid is None:
        return None
    start, risk = settings.start or places["start"], None
    kept_clear = [start, settings.dock or start, *places.values()]
    wanted = settings.terrain or TerrainSettings()
    terrain = terrain_layer(wanted, own_terrain, grid, kept_clear, seed_or(wanted.seed))
    if settings.risk is not None:
        risk = risk_layer(
            settings.risk, grid, map_under("risk", settings.risk.map), kept_clear, seed_or(settings.risk.seed)
        )
    world_read = World(
        grid=grid,
        start=start,
        name=settings.name or path.stem,
        known_map=settings.known_map,
        dock=settings.dock,
        battery=settings.battery,
        places=places,
        obstacles=tuple(settings.obstacles),
        keepout=keepout,
        risk=risk,
        terrain=terrain if settings.terrain or own_terrain else None,
        light=light_layer(settings.light, grid, map_under("light", settings.light.map)),
        objects=place_objects(settings.objects, grid, start, seed_or(settings.objects.seed)),
        hazards=dict(_hazards_of(settings, grid, start, seed_or, document, diagnostics)),
        radio=settings.radio,
        sea=sea,
        positions={"start": document.position} | {key: item.position for key, item in document.values.items()},
    )
    _check_objects(world_read, settings.objects, diagnostics)
    return world_read


def _hazards_of(
    settings: WorldFile,
    grid: OccupancyGrid,
    start: Pose,
    seed_or: Callable[[int], int],
    document: Mapping,
    diagnostics: Diagnostics,
) -> Iterator[tuple[str, HazardField]]:
    for name, hazard in ({"hazard": settings.hazard} | settings.hazards).items():
        if hazard is not None and (found := hazard_field(hazard, grid, start, seed_or(hazard.seed))):
            yield name, found
        elif hazard is not None:
            where = document.values["hazard" if name == "hazard" else "hazards"].position
            diagnostics.error(where, f"no random layout of '{name}' leaves 40 to 90% of this floor safe to reach")


def _check_objects(world: World, settings: Objects, diagnostics: Diagnostics) -> None:
    """An object over a drop or in a keep-out zone may well be in sight."""
    bare, wanted = World(world.grid, world.start), len(settings.placed) + settings.scatter
    for placed in world.objects:
        if problem := bare.problem_at(placed):
            diagnostics.error(world.positions["objects"], f"the object {placed} {problem}")
    if len(world.objects) < wanted:
        diagnostics.warning(world.positions["objects"], f"there is room for {len(world.objects)} of {wanted} objects")
