"""The format of world files."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..files.models import COORDINATES, FileModel, Under, key
from ..geometry import Pose
from ..robot.interface import INPUTS_ON_DEMAND, STANDARD_INPUTS
from ..robot.terrain import BELIEF
from ..values import REASON_PATTERN, quote

FORMAT_VERSION = 1
#: A robot whose centre comes over this much risk has fallen.
DROP_FROM = 0.95
_RISK_OF_KIND = {"slope": 0.3, "rubble": 0.6, "drop": 1.0}


def _shape_problems(radius: float | None, size: Sequence[float] | None) -> Iterator[str]:
    if (radius is None) == (size is None):
        yield "give either 'radius' for a disc or 'size' for a box"
    if size is not None and len(size) != 2:
        yield "'size' is a length and a width"


@dataclass(frozen=True)
class Generate(FileModel):
    kind: str = key(
        "text",
        "The kind of place",
        choices=("cave", "cavern", "building", "hall", "maze", "subway", "forest", "course"),
    )
    seed: int = key("int", "Decides the layout; the run's own seed does not", default=0, minimum=0, maximum=2**32 - 1)
    size: Sequence[float] = key("float", "Width and height, m", default=(30, 30), holds=list, minimum=10, maximum=200)

    def problems(self) -> Iterator[str]:
        if len(self.size) != 2:
            yield "'size' is a width and a height"


@dataclass(frozen=True)
class Obstacle(FileModel):
    """A disc or a box that the robot's map lacks. With a `path` it moves."""

    at: Pose | None = key(COORDINATES, "Its centre, and a box's yaw", default=None)
    radius: float | None = key("float", "A disc's radius, m", default=None, above=0, maximum=100)
    size: Sequence[float] | None = key("float", "A box's length and width, m", default=None, holds=list, above=0)
    path: list[Pose] = key(COORDINATES, "Points that it goes round, in a loop", holds=list)
    speed: float = key("float", "Speed along the path, m/s", default=0.5, above=0, maximum=20)
    yields: bool = key("bool", "Whether it waits rather than run into the robot", default=True)

    def problems(self) -> Iterator[str]:
        yield from _shape_problems(self.radius, self.size)
        if (self.at is None) == (not self.path):
            yield "give either 'at' to stand still or 'path' to move"


@dataclass(frozen=True)
class Area(FileModel):
    """A disc or a box of ground."""

    at: Pose = key(COORDINATES, "Its centre, and a box's yaw")
    radius: float | None = key("float", "A disc's radius, m", default=None, above=0, maximum=1000)
    size: Sequence[float] | None = key(
        "float", "A box's length and width, m", default=None, holds=list, above=0, maximum=10_000
    )

    def problems(self) -> Iterator[str]:
        yield from _shape_problems(self.radius, self.size)


@dataclass(frozen=True)
class RiskPatch(Area):
    kind: str | None = key("text", "What it is, which gives its risk", default=None, choices=tuple(_RISK_OF_KIND))
    level: float | None = key("float", "Or its risk, from 0 to 1", default=None, minimum=0, maximum=1)

    @property
    def risk(self) -> float:
        return _RISK_OF_KIND[self.kind or "rubble"] if self.level is None else self.level

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if self.kind is not None and self.level is not None:
            yield "give either 'kind' or 'level'"


@dataclass(frozen=True)
class Risk(FileModel):
    map: str | None = key("text", "A map_server file whose occupancy is the risk", default=None)
    patches: list[RiskPatch] = key(RiskPatch, "Rubble, slopes and drops", holds=list)
    scatter: float = key("float", "Share of the floor to cover at random", default=0, minimum=0, maximum=0.8)
    seed: int = key("int", "Decides what is scattered where", default=0, minimum=0, maximum=2**32 - 1)


@dataclass(frozen=True, kw_only=True)
class TerrainPatch(Area):
    kind: str = key("reason", "Its class, one of the robot's")
    seems: dict[str, float] | None = key(BELIEF, "The prior that the robot is given for it", default=None)


@dataclass(frozen=True)
class TerrainSettings(FileModel):
    patches: list[TerrainPatch] = key(
        TerrainPatch, "Stairs, rubble and the like; a later one covers an earlier", holds=list
    )
    scatter: dict[str, float] = key(
        "float", "The share of the floor to cover with each class", holds=dict, minimum=0, maximum=0.3
    )
    seed: int = key("int", "Decides what is scattered where", default=0, minimum=0, maximum=2**32 - 1)
    survey: str = key(
        "text", "What the robot knows of it beforehand", default="none", choices=("none", "rough", "exact")
    )

    def problems(self) -> Iterator[str]:
        for name in self.scatter:
            if not re.fullmatch(REASON_PATTERN, name):
                yield Under(f"scatter: {quote(name)} is no class of ground; those are in snake_case", "scatter", name)


@dataclass(frozen=True)
class LightPatch(Area):
    level: float = key("float", "Its light, from 0 to 1", default=0, minimum=0, maximum=1)


@dataclass(frozen=True)
class Light(FileModel):
    level: float = key("float", "The light everywhere else, from 0 to 1", default=1, minimum=0, maximum=1)
    map: str | None = key("text", "A map_server file whose occupancy is the darkness", default=None)
    patches: list[LightPatch] = key(LightPatch, "Lamps and dark places; a later one covers an earlier", holds=list)


@dataclass(frozen=True)
class Findable(FileModel):
    """It is too small for the lidar, and in nobody's way."""

    name: str = key("text", "What a detector calls it")
    at: Pose = key(COORDINATES, "Where it is")


@dataclass(frozen=True)
class Objects(FileModel):
    placed: list[Findable] = key(Findable, "Objects at given places", holds=list)
    scatter: int = key("int", "How many more to put by walls, at random", default=0, minimum=0, maximum=1000)
    seed: int = key("int", "Decides what is scattered where", default=0, minimum=0, maximum=2**32 - 1)


@dataclass(frozen=True)
class Source(FileModel):
    at: Sequence[float] = key(
        "float", "x, y, and its height over the sensor, by default 1, m", holds=list, minimum=-1e8, maximum=1e8
    )
    strength: float = key("float", "Its level one metre off", default=1000, minimum=0, maximum=1e12)

    def as_row(self) -> tuple[float, ...]:
        return (*[*self.at, 1.0][:3], self.strength)

    def problems(self) -> Iterator[str]:
        if len(self.at) not in (2, 3):
            yield "'at' is [x, y] or [x, y, height]"


@dataclass(frozen=True)
class Hazard(FileModel):
    sources: list[Source] = key(Source, "Point sources", holds=list)
    random: str | None = key("text", "More, laid out at random", default=None, choices=("sources", "field", "spots"))
    seed: int = key("int", "Decides that layout", default=0, minimum=0, maximum=2**32 - 1)
    background: float = key("float", "The level far from any source", default=0, minimum=0, maximum=1e12)
    noise: float = key("float", "A reading's standard deviation, as a share", default=0.03, minimum=0, maximum=10)


@dataclass(frozen=True)
class Radio(FileModel):
    range: float = key("float", "How far a station reaches in the open, m", default=30, above=0, maximum=100_000)
    stations: list[Pose] = key(COORDINATES, "Where they are; by default there is one, at the start", holds=list)
    wall_factor: float = key("float", "How many metres of range one of wall uses up", default=5, minimum=1, maximum=1e6)


@dataclass(frozen=True)
class SeaSettings(FileModel):
    side: float = key("float", "Of a hexagon, m", default=1200, minimum=3, maximum=10_000)
    columns: int = key("int", "Hexagons from west to east", default=24, minimum=5, maximum=60)
    rows: int = key("int", "And from south to north", default=18, minimum=5, maximum=60)
    fastest_current: float = key("float", "Along one axis, m/s", default=0.65, above=0, maximum=10)
    shallows: float = key("float", "The share of the hexagons that are shallow", default=0.08, minimum=0, maximum=0.5)
    seed: int = key("int", "Decides the shallows and the currents", default=0, minimum=0, maximum=2**32 - 1)


@dataclass(frozen=True)
class WorldFile(FileModel):
    """A place to rehearse in. It needs `map` with `start`, or else `generate`."""

    name: str = key("text", "Name for people", default="")
    doc: str = key("text", "What the world is for", default="")
    map: str | None = key("text", "A ROS map_server YAML file", default=None)
    generate: Generate | None = key(Generate, "A seeded map, in place of `map`", default=None)
    start: Pose | None = key(COORDINATES, "The robot's first pose", default=None)
    known_map: bool = key("bool", "If false, the robot has only what its lidar has seen", default=True)
    dock: Pose | None = key(COORDINATES, "Where the robot charges; the start if left out", default=None)
    battery: float = key("float", "The charge at the start, as a fraction of full", default=1.0, minimum=0, maximum=1)
    places: dict[str, Pose] = key(COORDINATES, "Named poses for missions to use", holds=dict)
    obstacles: list[Obstacle] = key(Obstacle, "Things that the map lacks", holds=list)
    keepout: str | None = key("text", "A map_server mask: full cells are barred, and grey is a cost", default=None)
    risk: Risk | None = key(Risk, "Ground that slows or traps the robot", default=None)
    terrain: TerrainSettings | None = key(TerrainSettings, "Ground that needs its own controller", default=None)
    light: Light = key(Light, "How well the camera sees")
    objects: Objects = key(Objects, "Things for the camera to find")
    hazard: Hazard | None = key(Hazard, "What the input `hazard` reads", default=None)
    hazards: dict[str, Hazard] = key(Hazard, "Further ones, each under the name of its input", holds=dict)
    radio: Radio | None = key(Radio, "Where the operator is in reach; else everywhere", default=None)
    sea: SeaSettings | None = key(SeaSettings, "Open water with currents, in place of `map`", default=None)

    def problems(self) -> Iterator[str]:
        if self.sea is None and (self.map is None) == (self.generate is None):
            yield "give either 'map' or 'generate'"
        if self.sea is not None and (self.map or self.generate or self.hazard or self.hazards):
            yield "a 'sea' brings its own map, and has no other hazard"
        for name in self.hazards:
            if name in (*STANDARD_INPUTS, *INPUTS_ON_DEMAND, "hazard") or not name.isidentifier():
                yield f"hazards: {quote(name)} is taken, or is no name"
        if self.map is not None and self.start is None:
            yield "'start' is missing; a world with a 'map' needs the robot's first pose"
