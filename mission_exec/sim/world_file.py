"""The format of world files."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field, model_validator

from ..files.models import Coordinates, FileModel, Flag, Fraction, Integer, LowerCase, Positive

FORMAT_VERSION = 1

_Side = Annotated[Positive, Field(ge=10, le=200)]


class Generate(FileModel):
    kind: Annotated[Literal["cave", "maze", "subway", "forest"], LowerCase] = Field(description="The kind of place")
    seed: Integer = Field(0, ge=0, lt=2**32, description="Decides the layout; the run's own seed does not")
    size: tuple[_Side, _Side] = Field((30.0, 30.0), description="Width and height, m")


class Obstacle(FileModel):
    """A disc or a box that the robot's map lacks. With a `path` it moves."""

    at: Coordinates | None = Field(None, description="Its centre, and a box's yaw")
    radius: Positive | None = Field(None, le=100, description="A disc's radius, m")
    size: tuple[Positive, Positive] | None = Field(None, description="A box's length and width, m")
    path: list[Coordinates] = Field([], max_length=1000, description="Points that it goes round, in a loop")
    speed: Positive = Field(0.5, le=20, description="Speed along the path, m/s")
    yields: Flag = Field(True, description="Whether it waits rather than run into the robot")

    @model_validator(mode="after")
    def _has_one_shape_and_one_place(self) -> Obstacle:
        if (self.radius is None) == (self.size is None):
            raise ValueError("give either 'radius' for a disc or 'size' for a box")
        if (self.at is None) == (not self.path):
            raise ValueError("give either 'at' to stand still or 'path' to move")
        return self


class WorldFile(FileModel):
    """A place to rehearse in. It needs `version`, and `map` with `start` or else `generate`."""

    version: Integer = Field(FORMAT_VERSION, description="Format version")
    name: str = Field("", description="Name for people")
    doc: str = Field("", description="What the world is for")
    map: str | None = Field(None, min_length=1, description="A ROS map_server YAML file")
    generate: Generate | None = Field(None, description="A seeded map, in place of `map`")
    start: Coordinates | None = Field(None, description="The robot's first pose")
    known_map: Flag = Field(True, description="If false, the robot has only what its lidar has seen")
    dock: Coordinates | None = Field(None, description="Where the robot charges; the start if left out")
    battery: Fraction = Field(1.0, description="The charge at the start, as a fraction of full")
    places: dict[str, Coordinates] = Field({}, description="Named poses for missions to use")
    obstacles: list[Obstacle] = Field([], max_length=1000, description="Things that the map lacks")
    keepout: str | None = Field(
        None, min_length=1, description="A map_server file whose occupied cells the robot must not enter"
    )

    @model_validator(mode="after")
    def _has_one_map(self) -> WorldFile:
        if (self.map is None) == (self.generate is None):
            raise ValueError("give either 'map' or 'generate'")
        if self.map is not None and self.start is None:
            raise ValueError("'start' is missing; a world with a 'map' needs the robot's first pose")
        return self
