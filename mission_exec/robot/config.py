"""Robot files: a robot's size, limits and sensors, and how old its inputs may be."""

from __future__ import annotations

import difflib
import math
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema, field_validator

from ..files.bundled import PathOrName, find_file
from ..files.diagnostics import Diagnostics, Position
from ..files.document import check_version, read_document
from ..files.models import Angle, Duration, FileModel, Integer, NonNegative, Positive, read_model
from ..values import DURATION, quote, suggest

FORMAT_VERSION = 1

_DEFAULT_MAX_AGES = {"pose": 0.5, "velocity": 0.5, "scan": 0.3, "battery": 5.0, "charging": 5.0}


def _read_max_age(value: Any) -> float:
    if value == math.inf or str(value).lower() == "never":
        return math.inf
    seconds: float = DURATION.convert(value, {})
    return seconds


_MaxAge = Annotated[
    float, Field(allow_inf_nan=True), BeforeValidator(_read_max_age), WithJsonSchema({"type": ["number", "string"]})
]


class Limits(FileModel):
    speed: Positive = Field(1.0, le=20, description="Top forward speed, m/s")
    reverse_speed: NonNegative = Field(0.3, le=20, description="Top backward speed, m/s")
    turn_rate: Positive = Field(1.5, le=20, description="Top turn rate, rad/s")
    acceleration: Positive = Field(1.0, ge=0.01, description="Gain of speed, m/s²")
    braking: Positive = Field(2.0, ge=0.01, description="Loss of speed, m/s²")
    turn_acceleration: Positive = Field(3.0, ge=0.01, description="Change of turn rate, rad/s²")


class Lidar(FileModel):
    beams: Integer = Field(360, ge=8, le=10_000, description="Beams in one sweep")
    range: Positive = Field(10.0, le=200, description="Longest range, m")
    field_of_view: Angle = Field(math.tau, gt=0, le=6.2832, description="Angle swept, centred on straight ahead")
    noise: NonNegative = Field(0.01, le=1, description="Standard deviation of a range, m")


class Battery(FileModel):
    capacity: Positive = Field(200.0, description="Energy when full, Wh")
    idle_power: NonNegative = Field(30.0, description="Draw at rest, W")
    drive_power: NonNegative = Field(90.0, description="Further draw at top speed, W")
    charge_power: Positive = Field(600.0, description="Net charging power on the dock, W")


class RobotConfig(FileModel):
    """A differential-drive disc. Every key of a robot file but `version` is optional."""

    version: Integer = Field(FORMAT_VERSION, description="Format version")
    name: str = Field("robot", description="Name for people")
    radius: Positive = Field(0.25, le=5, description="Radius of the disc that holds the robot, m")
    margin: NonNegative = Field(0.02, le=5, description="Least gap that a planned path leaves beside the robot, m")
    tick_rate: Positive = Field(10.0, ge=1, le=1000, description="Ticks of the tree per second")
    limits: Limits = Field(default_factory=Limits)
    lidar: Lidar = Field(default_factory=Lidar)
    battery: Battery = Field(default_factory=Battery)
    max_age: dict[str, _MaxAge] = Field(
        default_factory=lambda: dict(_DEFAULT_MAX_AGES),
        description="Age at which each input goes stale, or `never` for one that is sent only when it changes",
    )
    input_timeout: Duration = Field(10.0, description="How long a motion waits, stopped, for a lost pose or scan")
    stop_timeout: Duration = Field(5.0, description="How long the robot may take to confirm that it has stopped")

    @field_validator("max_age")
    @classmethod
    def _keep_other_defaults(cls, given: dict[str, float]) -> dict[str, float]:
        for name in given:
            # Any input may be named, but a slip must not leave a built-in one at its default unnoticed.
            if name not in _DEFAULT_MAX_AGES and difflib.get_close_matches(name.lower(), _DEFAULT_MAX_AGES, cutoff=0.8):
                raise ValueError(f"unknown input {quote(name)}{suggest(name, _DEFAULT_MAX_AGES)}")
        return {**_DEFAULT_MAX_AGES, **given}

    @property
    def tick_period(self) -> float:
        return 1.0 / self.tick_rate


def read_robot(robot: PathOrName, diagnostics: Diagnostics, named_at: Position | None = None) -> RobotConfig | None:
    path = find_file("robot", robot, diagnostics, named_at)
    document = read_document(path, diagnostics, named_at) if path else None
    if document is None or not check_version(document, "robot file", FORMAT_VERSION, diagnostics):
        return None
    return read_model(RobotConfig, document, diagnostics)


def load_robot(robot: PathOrName = "default") -> RobotConfig:
    """Read a robot file, given its path or bundled name. Raises `InputError`."""
    diagnostics = Diagnostics()
    config = read_robot(robot, diagnostics)
    diagnostics.raise_errors_or_log()
    assert config is not None
    return config
