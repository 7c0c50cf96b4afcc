"""Short moves that need no plan, mostly used to recover."""

from __future__ import annotations

import abc
import math
from collections.abc import Iterator
from typing import Any, ClassVar

from mission_exec import RUNNING, SUCCESS, Blueprint, Failure, Port, Pose, Status, Velocity
from mission_exec.geometry import advance, wrap_angle
from mission_exec.navigation.turning import turn_rate_for

from .moving import MOTION_REASONS, Moving

_CLOSE_ENOUGH = 0.01
_OVERLAP_RAD = 0.2


class _Manoeuvre(Moving):
    """Uses up an amount, in metres or radians, as measured by the robot's pose."""

    patience = Port[float]("duration", "How long to put up with making no headway", default=3, unit="s")

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from ("pose", "scan", "motion")

    def _begin_with(self, amount: float) -> None:
        self._remaining = amount
        self._best = abs(amount)
        self._still_for = 0.0
        self._last_pose: Pose | None = None

    def save_state(self) -> Any:
        return {"remaining": self._remaining, "pose": self._last_pose} if self.status is RUNNING else None

    def restore_state(self, state: Any) -> None:
        """The old pose is kept, so that what the robot did after the checkpoint counts too."""
        self._begin_with(state["remaining"])
        self._last_pose = state["pose"]

    @abc.abstractmethod
    def _gain(self, before: Pose, after: Pose) -> float:
        """Return how much of the amount a change of pose has used up."""

    @abc.abstractmethod
    def _command(self) -> Velocity | None:
        """Return the next command, or None when something is in the way."""

    def _move(self, pose: Pose) -> Status:
        self._remaining -= self._gain(self._last_pose or pose, pose)
        self._last_pose = pose
        self._still_for += self.robot.config.tick_period
        if abs(self._remaining) < self._best - _CLOSE_ENOUGH:
            self._best, self._still_for = abs(self._remaining), 0.0
        is_done = self._remaining < _CLOSE_ENOUGH
        command = None if is_done else self._command()
        self._send(command)
        if is_done and self.robot.is_stopped():
            return SUCCESS
        if self._still_for <= self.patience + 1.0:
            return RUNNING
        if command is None and not is_done:
            return self.fail("blocked", f"something is, or may be, in the way at {pose}")
        raise Failure("stuck", f"the robot does not move as it is driven, at {pose}")


class _Turning(_Manoeuvre):
    reasons: ClassVar = {"stuck": "the robot was driven and did not turn", **MOTION_REASONS}
    _direction = 1.0

    def _gain(self, before: Pose, after: Pose) -> float:
        return self._direction * wrap_angle(after.yaw - before.yaw)

    def _command(self) -> Velocity | None:
        return Velocity(0.0, turn_rate_for(self._direction * self._remaining, self.robot.config))


class Spin(_Turning):
    """Turns on the spot."""

    angle = Port[float]("angle", "How far to turn; negative is clockwise", default="90deg", unit="rad")

    def initialise(self) -> None:
        angle = self.angle
        self._direction = math.copysign(1.0, angle)
        self._begin_with(abs(angle))


class LookRound(_Turning):
    """Turns on the spot until the lidar has looked every way. With one that sees all round, it does not move."""

    def initialise(self) -> None:
        self._begin_with(math.inf)

    def _move(self, pose: Pose) -> Status:
        if self._remaining == math.inf:
            scan = self.robot.scan.require()
            step, blind = abs(scan.angle_increment), int((~(scan.ranges > 0)).sum())
            unswept = math.tau - step * (len(scan.ranges) + 1 - blind)
            self._begin_with(unswept + _OVERLAP_RAD if unswept > _OVERLAP_RAD else 0.0)
        return super()._move(pose)


class BackUp(_Manoeuvre):
    """Reverses in a straight line, and stops for what the lidar or the map shows behind.

    If the lidar cannot see behind, it reverses only over ground that the robot has just driven.
    """

    distance = Port[float]("float", "How far", default=0.3, unit="m", above=0)
    speed = Port[float]("float", "How fast", default=0.15, unit="m/s", minimum=0.02)
    reasons: ClassVar = {
        "blocked": "something stayed in the way",
        "stuck": "the robot was driven and did not move",
        **MOTION_REASONS,
    }

    def initialise(self) -> None:
        self._begin_with(self.distance)
        self._was_driven = self._surroundings.recent_ground()

    def _gain(self, before: Pose, after: Pose) -> float:
        return (before.x - after.x) * math.cos(before.yaw) + (before.y - after.y) * math.sin(before.yaw)

    def _command(self) -> Velocity | None:
        config = self.robot.config
        approach = min(math.sqrt(config.limits.braking * self._remaining), self._remaining / (2 * config.tick_period))
        command = Velocity(-min(self.speed, config.limits.reverse_speed, approach), 0.0)
        at_rest = advance(
            self.robot.pose.require(), command, config.tick_period - command.linear / config.limits.braking
        )
        if not self.robot.scan.require().covers(math.pi) and not self._was_driven(at_rest):
            return None
        return self._look().safe_version_of(command)
