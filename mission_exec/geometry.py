"""Poses and velocities in the plane: metres, radians and seconds, in the map frame."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple


def wrap_angle(angle: float) -> float:
    """Return the same direction within [-pi, pi]."""
    return math.remainder(angle, math.tau)


@dataclass(frozen=True, slots=True)
class Pose:
    """A position and a heading. A goal written as `[x, y]` has `any_heading` set."""

    x: float
    y: float
    yaw: float = 0.0
    any_heading: bool = False
    name: str = field(default="", compare=False)

    def distance_to(self, other: Pose) -> float:
        return math.hypot(other.x - self.x, other.y - self.y)

    def as_list(self) -> list[float]:
        """Return the pose as a mission file would write it."""
        return [self.x, self.y] if self.any_heading else [self.x, self.y, self.yaw]

    def __str__(self) -> str:
        numbers = ", ".join(f"{round(number, 3):.12g}" for number in self.as_list())
        return f"{self.name} [{numbers}]" if self.name else f"[{numbers}]"


def place_at(point: Iterable[float]) -> Pose:
    """Return a goal with no heading at an x and a y, to the millimetre."""
    x, y = (round(float(along), 3) for along in point)
    return Pose(x, y, any_heading=True)


class Velocity(NamedTuple):
    """Forward speed in m/s and anticlockwise turn rate in rad/s."""

    linear: float = 0.0
    angular: float = 0.0


def advance(pose: Pose, velocity: Velocity, seconds: float) -> Pose:
    """Return where a constant velocity leads: along an arc, exactly."""
    half_turn = velocity.angular * seconds / 2
    chord = velocity.linear * seconds
    if abs(half_turn) > 1e-9:
        chord *= math.sin(half_turn) / half_turn
    direction = pose.yaw + half_turn
    return Pose(
        pose.x + chord * math.cos(direction),
        pose.y + chord * math.sin(direction),
        wrap_angle(direction + half_turn),
    )


def compose(frame: Pose, inside: Pose) -> Pose:
    """Return a pose that is given relative to another, in that other's own frame of reference."""
    cos, sin = math.cos(frame.yaw), math.sin(frame.yaw)
    x, y = frame.x + cos * inside.x - sin * inside.y, frame.y + sin * inside.x + cos * inside.y
    return Pose(x, y, wrap_angle(frame.yaw + inside.yaw))


def relative_to(pose: Pose, frame: Pose) -> Pose:
    """Return a pose as seen from another. It undoes `compose`."""
    return compose(Pose(0.0, 0.0, -frame.yaw), Pose(pose.x - frame.x, pose.y - frame.y, pose.yaw))
