"""Faults in the robot's body and in the world round it."""

from __future__ import annotations

import abc
import math
from collections.abc import Iterator, Mapping
from typing import Any

from ...engine.ports import Port
from ...geometry import Pose, Velocity, compose
from ..world_file import RiskPatch
from .base import Fault, exactly_one

_WIDEST_PASSAGE_M = 30.0
_BARRIER_THICKNESS_M = 0.2


class _WheelFault(Fault):
    """It has no effect on a robot that is parked."""

    def begin(self) -> None:
        self.has_struck = False
        self.update()

    def update(self) -> None:
        self.has_struck = self.has_struck or not self._robot.is_stopped()


class WheelsStuck(_WheelFault):
    """The wheels do not turn, and odometry says so."""

    def begin(self) -> None:
        super().begin()
        self._robot.body.jams += 1

    def end(self) -> None:
        self._robot.body.jams -= 1


class WheelsSlip(_WheelFault):
    """The wheels turn but the robot moves less, or veers. Odometry does not notice."""

    share = Port[float]("float", "The share of their travel that is lost", default=0.5, above=0, maximum=1)
    side = Port[str]("text", "Which wheels", default="both", choices=("both", "left", "right"))

    def begin(self) -> None:
        super().begin()
        self.alter_motion(self._over_ground)

    def _over_ground(self, wheels: Velocity) -> Velocity:
        half_track = self._robot.config.radius
        left = (wheels.linear - wheels.angular * half_track) * (1 if self.side == "right" else 1 - self.share)
        right = (wheels.linear + wheels.angular * half_track) * (1 if self.side == "left" else 1 - self.share)
        return Velocity((left + right) / 2, (right - left) / (2 * half_track))


class BatteryDrain(Fault):
    """The battery really loses charge: at once, or steadily while the fault lasts. None of it comes back."""

    to = Port[float | None]("float", "The charge that it drops to", default=None, minimum=0, maximum=1)
    by = Port[float | None]("float", "The charge that it loses", default=None, above=0, maximum=1)
    power = Port[float | None]("float", "An extra load", default=None, unit="W", above=0)

    @classmethod
    def check(cls, given: Mapping[str, Any]) -> Iterator[str]:
        return exactly_one(given, "to", "by", "power")

    def begin(self) -> None:
        if self.power is None:
            body, before = self._robot.body, self._robot.body.battery
            body.battery = max(body.battery - (self.by or 0.0), 0.0) if self.to is None else min(body.battery, self.to)
            self.has_struck = body.battery < before
            self.finish()

    def update(self) -> None:
        self._robot.body.draw(self.power or 0.0, self._robot.config.tick_period)


class _Obstruction(Fault, abc.ABC):
    """It waits until the robot is out of its place."""

    @abc.abstractmethod
    def _obstacle(self) -> dict[str, Any] | None:
        """Return the obstacle's keys, or None if there is nothing to obstruct."""

    def begin(self) -> None:
        self._keys = self._obstacle()
        self.has_struck = False
        self.update()

    def update(self) -> None:
        self.has_struck = self.has_struck or (self._keys is not None and self.add_obstacle(**self._keys))


class ObstacleAppears(_Obstruction):
    """A disc or a box that no map has appears, once the robot is out of its place. It goes when the fault ends."""

    position = Port[Pose | None]("pose", "Its centre, and a box's yaw", default=None)
    ahead = Port[float | None](
        "float", "Or the gap to it, straight ahead of the robot", default=None, unit="m", above=0, maximum=1000
    )
    radius = Port[float]("float", "A disc's radius", default=0.3, unit="m", above=0, maximum=100)
    size = Port[list[float] | None]("list[float]", "Or a box's length and width", default=None, unit="m")

    @classmethod
    def check(cls, given: Mapping[str, Any]) -> Iterator[str]:
        yield from exactly_one(given, "position", "ahead")
        if "size" in given and ("radius" in given or len(given["size"]) != 2 or min(given["size"]) <= 0):
            yield "'size' is two positive numbers, and takes the place of 'radius'"

    def _obstacle(self) -> dict[str, Any]:
        reach = self._robot.config.radius + (self.ahead or 0.0) + (self.size[0] / 2 if self.size else self.radius)
        in_front = compose(self.true_pose, Pose(reach, 0.0))
        return {"at": self.position or in_front, **({"size": self.size} if self.size else {"radius": self.radius})}


class GroundWorsens(Fault):
    """A disc of rubble, slope or drop appears, once the robot is out of its place. It goes when the fault ends."""

    position = Port[Pose | None]("pose", "Its centre", default=None)
    ahead = Port[float | None](
        "float", "Or the gap to it, straight ahead of the robot", default=None, unit="m", above=0, maximum=1000
    )
    radius = Port[float]("float", "Its radius", default=1.0, unit="m", above=0, maximum=100)
    level = Port[float]("float", "Its risk; 1 is a drop", default=0.6, above=0, maximum=1)

    @classmethod
    def check(cls, given: Mapping[str, Any]) -> Iterator[str]:
        return exactly_one(given, "position", "ahead")

    def begin(self) -> None:
        in_front = compose(self.true_pose, Pose(self._robot.config.radius + (self.ahead or 0.0) + self.radius, 0.0))
        self._patch = RiskPatch(at=self.position or in_front, radius=self.radius, level=self.level)
        self.has_struck = False
        self.update()

    def update(self) -> None:
        if not self.has_struck and self.true_pose.distance_to(self._patch.at) > self.radius + self._robot.config.radius:
            self.has_struck = True
            self._robot.ground.add(self._patch)
            self._undo.callback(self._robot.ground.remove, self._patch)


class PassageCloses(_Obstruction):
    """A barrier closes a door or a tunnel from wall to wall, once the robot is out of its place.

    It takes the shortest line through a point, if that is under 30 m, and opens when the fault ends.
    """

    position = Port[Pose]("pose", "A point in the passage", destination=True)

    def _obstacle(self) -> dict[str, Any] | None:
        import numpy as np

        point, angles = Pose(self.position.x, self.position.y), np.radians(np.arange(360.0))
        forward, backward = self._robot.scene.cast(point, angles, _WIDEST_PASSAGE_M).reshape(2, 180)
        best = int(np.argmin(forward + backward))
        width, angle = forward[best] + backward[best], angles[best]
        if width > _WIDEST_PASSAGE_M:
            return None
        shift = (forward[best] - backward[best]) / 2
        centre = Pose(point.x + shift * math.cos(angle), point.y + shift * math.sin(angle), angle)
        return {"at": centre, "size": (width + _BARRIER_THICKNESS_M, _BARRIER_THICKNESS_M)}
