"""Faults in what the robot senses."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ...engine.ports import Port
from ...geometry import Pose, Velocity, wrap_angle
from ...navigation.grid import UNKNOWN, OccupancyGrid
from ...robot.failure import INVALID_INPUT, Failure
from ...robot.observation import Scan, rounded_scan
from ..sensors import SENSOR, SENSORS, Distortion
from .base import Fault


def _with_risk(reading: OccupancyGrid, change: Callable[[Any], Any]) -> OccupancyGrid:
    """Change each cell that has been read, as a fraction. NaN makes it unknown."""
    cells, is_read = reading.cells.copy(), reading.cells != UNKNOWN
    cells[is_read] = np.nan_to_num(np.rint(100 * change(cells[is_read] / 100).clip(0, 1)), nan=UNKNOWN)
    return dataclasses.replace(reading, cells=cells)


def _with_error(value: Any, error: Callable[[int | None], Any]) -> Any:
    """Add `error(count)` to a reading of any kind: to each range, cell or pixel, to x and y, or to the speed."""
    if isinstance(value, Scan):
        ranges = (value.ranges + error(len(value.ranges))).clip(0.001)
        return rounded_scan(ranges, value.angle_min, value.angle_increment, value.range_max)
    if isinstance(value, OccupancyGrid):
        return _with_risk(value, lambda risk: risk + error(len(risk)))
    if isinstance(value, np.ndarray):
        return value + np.resize(error(value.size), value.shape)
    if isinstance(value, list) and value and not isinstance(value[0], Pose):
        return [part + error(None) for part in value]
    if isinstance(value, list | Failure):
        return Failure(INVALID_INPUT, "it is not a number")
    if isinstance(value, Pose):
        return Pose(value.x + error(None), value.y + error(None), value.yaw)
    if isinstance(value, Velocity):
        return Velocity(value.linear + error(None), value.angular)
    return value + error(None)


class _SensorFault(Fault):
    sensor = Port[str](
        SENSOR,
        "`lidar` (or `scan`), `pose`, `odometry` (or `velocity`), `battery`, `risk`, `charging`, `link`, "
        "`camera` (or `image`), `detections`, `cloud`, `terrain`, and `hazard` for every hazard and the current",
    )


class _QuantityFault(_SensorFault):
    @classmethod
    def check(cls, given: Mapping[str, Any]) -> Iterator[str]:
        if not SENSORS[given["sensor"]]:
            yield f"'{given['sensor']}' is no quantity, and no error can be added to it"


class SensorDropout(_SensorFault):
    """A sensor sends nothing, so its last reading grows old."""

    def begin(self) -> None:
        self.distort(self.sensor, lambda _value: None)


class SensorFreeze(_SensorFault):
    """A sensor keeps sending one reading with new time stamps, so that it does not look old."""

    def begin(self) -> None:
        for name in self._robot.inputs_of(self.sensor):
            frozen = (self._robot.latest(name) or [None])[0]
            repeat: Distortion = functools.partial(lambda kept, _value: kept, frozen)
            self._keep_in(self._robot.distortions[name], repeat)


class SensorNan(_SensorFault):
    """A sensor reads NaN."""

    def begin(self) -> None:
        self.distort(self.sensor, lambda value: _with_error(value, lambda _count: math.nan))


class SensorNoise(_QuantityFault):
    """Gaussian noise is added to each range, to x and y, to the forward speed or to the charge."""

    sigma = Port[float]("float", "The standard deviation, in the sensor's unit", above=0, maximum=1e6)

    def begin(self) -> None:
        self.distort(
            self.sensor, lambda value: _with_error(value, lambda count: self.random.normal(0, self.sigma, count))
        )


class SensorBias(_QuantityFault):
    """A constant is added to each range, to x and y, to the forward speed or to the charge."""

    offset = Port[float]("float", "The constant, in the sensor's unit", minimum=-1e6, maximum=1e6)

    def begin(self) -> None:
        self.distort(self.sensor, lambda value: _with_error(value, lambda _count: self.offset))


class RiskMisread(Fault):
    """The ground looks safer than it is, or worse."""

    factor = Port[float]("float", "What each reading of risk is multiplied by", default=0.3, minimum=0, maximum=100)

    def begin(self) -> None:
        self.has_struck = self._robot.ground.layer is not None
        self.distort("risk", functools.partial(_with_risk, change=lambda risk: risk * self.factor))


def _shifted(pose: Pose, by: Pose, times: float = 1.0) -> Pose:
    return Pose(pose.x + by.x * times, pose.y + by.y * times, wrap_angle(pose.yaw + by.yaw * times))


class LocalisationJump(Fault):
    """The pose is suddenly off by a fixed amount. It is right again when the fault ends."""

    by = Port[Pose]("pose", "The error, as [x, y] or [x, y, yaw] in the map's frame")

    def begin(self) -> None:
        self.distort("pose", lambda pose: _shifted(pose, self.by))


class LocalisationDrift(Fault):
    """The pose's error grows steadily. It is right again when the fault ends."""

    per_second = Port[Pose]("pose", "The growth, as [x, y] or [x, y, yaw] in the map's frame")

    def begin(self) -> None:
        self.distort("pose", lambda pose: _shifted(pose, self.per_second, self._robot.clock.now() - self._began_at))
