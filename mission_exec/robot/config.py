"""Robot files: a robot's size, limits and sensors, and how old its inputs may be."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..files.bundled import PathOrName, find_file
from ..files.diagnostics import Diagnostics, Position
from ..files.document import check_version, read_document
from ..files.models import COORDINATES, FileModel, key, read_model
from ..geometry import Pose, Velocity
from ..values import DURATION, Places, ValueType, quote, suggest
from .docking import Docking
from .ros_settings import RosSettings
from .terrain import Terrain

FORMAT_VERSION = 1

_DEFAULT_MAX_AGES = {
    "pose": 0.5,
    "velocity": 0.5,
    "scan": 0.3,
    "battery": 5.0,
    "charging": 5.0,
    "risk": 3.0,
    "image": 2.0,
    "cloud": 3.0,
    "terrain": 2.0,
}
_DOCK_STATUS_MAX_AGE_S = 5.0


def _to_max_age(value: Any, places: Places) -> Any:
    return math.inf if value == math.inf or str(value).lower() == "never" else DURATION.convert(value, places)


@dataclass(frozen=True)
class Limits(FileModel):
    speed: float = key("float", "Top forward speed, m/s", default=1.0, above=0, maximum=20)
    reverse_speed: float = key("float", "Top backward speed, m/s", default=0.3, minimum=0, maximum=20)
    turn_rate: float = key("float", "Top turn rate, rad/s", default=1.5, above=0, maximum=20)
    acceleration: float = key("float", "Gain of speed, m/s²", default=1.0, minimum=0.01)
    braking: float = key("float", "Loss of speed, m/s²", default=2.0, minimum=0.01)
    turn_acceleration: float = key("float", "Change of turn rate, rad/s²", default=3.0, minimum=0.01)

    def fit(self, velocity: Velocity) -> Velocity:
        """Slow a velocity to within the limits. Both parts shrink together, so that the robot stays on the same arc."""
        top_speed = self.speed if velocity.linear >= 0 else self.reverse_speed
        linear = velocity.linear if top_speed else 0.0
        excess = max(1.0, abs(linear) / (top_speed or 1.0), abs(velocity.angular) / self.turn_rate)
        return Velocity(linear / excess, velocity.angular / excess)


@dataclass(frozen=True)
class Lidar(FileModel):
    beams: int = key("int", "Beams in one sweep", default=360, minimum=8, maximum=10_000)
    range: float = key("float", "Longest range, m", default=10.0, above=0, maximum=200)
    field_of_view: float = key("angle", "Angle swept, centred ahead", default=math.tau, above=0, maximum=6.2832)
    noise: float = key("float", "Standard deviation of a range, m", default=0.01, minimum=0, maximum=1)


@dataclass(frozen=True)
class RiskSensor(FileModel):
    range: float = key("float", "How far the ground's risk is read, m", default=4.0, minimum=0.5, maximum=20)
    noise: float = key("float", "Scale of a reading's standard deviation", default=0.1, minimum=0, maximum=1)
    required: bool = key("bool", "Whether to wait for the first reading before driving", default=False)


@dataclass(frozen=True)
class Camera(FileModel):
    field_of_view: float = key("angle", "The image's width", default=math.radians(120), minimum=0.2, maximum=3.0)
    heading: float = key("angle", "Where it looks, from straight ahead", default=0, minimum=-3.1416, maximum=3.1416)
    dark_range: float = key("float", "How far it makes things out in the dark, m", default=3, minimum=1, maximum=15)
    lit_range: float = key("float", "And in full light, m", default=7, minimum=1, maximum=15)
    dark_below: int = key("int", "The grey level under which a pixel is dark", default=50, minimum=1, maximum=255)

    def problems(self) -> Iterator[str]:
        if self.dark_range > self.lit_range:
            yield f"'dark_range', {self.dark_range:g} m, is more than 'lit_range', {self.lit_range:g} m"


@dataclass(frozen=True)
class Battery(FileModel):
    capacity: float = key("float", "Energy when full, Wh", default=200.0, above=0)
    idle_power: float = key("float", "Draw at rest, W", default=30.0, minimum=0)
    drive_power: float = key("float", "Further draw at top speed, W", default=90.0, minimum=0)
    charge_power: float = key("float", "Net charging power on the dock, W", default=600.0, above=0)


@dataclass(frozen=True, kw_only=True)
class RobotConfig(FileModel):
    """A differential-drive disc. Its keys are a robot file's, and a section may be given as a dictionary."""

    name: str = key("text", "Name for people", default="robot")
    radius: float = key("float", "Radius of the disc that holds the robot, m", default=0.25, above=0, maximum=5)
    margin: float = key(
        "float", "Least gap that a planned path leaves beside it, m", default=0.02, minimum=0, maximum=5
    )
    tick_rate: float = key("float", "Ticks of the tree per second", default=10.0, minimum=1, maximum=1000)
    limits: Limits = key(Limits)
    lidar: Lidar = key(Lidar)
    risk_sensor: RiskSensor = key(RiskSensor)
    camera: Camera = key(Camera)
    terrain: Terrain = key(Terrain, "Classes of ground, controllers for them, and the sensor that tells them apart")
    battery: Battery = key(Battery)
    docking: Docking = key(Docking, "How the robot gets onto its dock and off it")
    max_age: dict[str, float] = key(ValueType("age", _to_max_age), "When each input goes stale, or `never`", holds=dict)
    input_timeout: float = key("duration", "How long a motion waits, stopped, for a lost pose or scan", default=10.0)
    stop_timeout: float = key("duration", "How long the robot may take to confirm that it has stopped", default=5.0)
    places: dict[str, Pose] = key(COORDINATES, "Named poses at the robot's site", holds=dict)
    ros: RosSettings = key(RosSettings, "Topics, frames and the way to drive")

    def __post_init__(self) -> None:
        super().__post_init__()
        dock_status = {"docked": _DOCK_STATUS_MAX_AGE_S} if self.docking.has_status_topic else {}
        object.__setattr__(self, "max_age", {**_DEFAULT_MAX_AGES, **dock_status, **self.max_age})

    def problems(self) -> Iterator[str]:
        for name in self.max_age:
            # Any input may be named, but a slip must not leave a built-in one at its default unnoticed.
            known = [*_DEFAULT_MAX_AGES, "emergency_stop"]
            if name not in known and difflib.get_close_matches(name.lower(), known, cutoff=0.75):
                yield f"max_age: unknown input {quote(name)}{suggest(name, known)}"
        if "lidar" in self.max_age:
            yield "max_age: the lidar's input is called 'scan'"
        if self.docking.has_status_topic and not self.ros.topics.name_of("docked"):
            yield "docking: ros.topics.docked is 'none'; name it, or set docking.docked_from to charging"
        if self.docking.has_status_topic and "docked" in self.ros.inputs:
            yield "ros.inputs: 'docked' is taken by 'docking'; name its topic as ros.topics.docked"

    @property
    def tick_period(self) -> float:
        return 1.0 / self.tick_rate


def read_robot(robot: PathOrName, diagnostics: Diagnostics, named_at: Position | None = None) -> RobotConfig | None:
    path = find_file("robot", robot, diagnostics, named_at)
    document = read_document(path, diagnostics, named_at) if path else None
    if document is None or not check_version(document, "robot file", FORMAT_VERSION, diagnostics):
        return None
    return read_model(RobotConfig, document, diagnostics)


#: Takes the place of a robot file that could not be read. Nothing is to be blamed for not suiting it.
STAND_IN = RobotConfig()


def robot_or_default(
    robot: PathOrName | RobotConfig, diagnostics: Diagnostics, named_at: Position | None = None
) -> RobotConfig:
    """After a bad file the default stands in, so that the other checks still run."""
    return robot if isinstance(robot, RobotConfig) else read_robot(robot, diagnostics, named_at) or STAND_IN


def load_robot(robot: PathOrName = "default") -> RobotConfig:
    """Read a robot file, given its path or bundled name. Raises `InputError`."""
    diagnostics = Diagnostics()
    config = read_robot(robot, diagnostics)
    diagnostics.raise_errors_or_log()
    assert config is not None
    return config
