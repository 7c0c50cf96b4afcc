"""Driving to a goal."""

from __future__ import annotations

import math

from mission_exec import RUNNING, SUCCESS, Port, Pose, Status, Velocity
from mission_exec.geometry import wrap_angle
from mission_exec.navigation.turning import turn_rate_for
from mission_exec.values import format_beside

from .journeying import Journeying


class Navigate(Journeying):
    """Drives to a goal: a global planner finds a path, a local one follows it, and a blocked path is planned again.

    It reads its goal when it starts, and succeeds once the robot stands still within the tolerance. A goal with a yaw
    also sets the final heading. Under a `planner_fallback`, a planner's failure goes to that node instead.
    """

    to = Port[Pose]("pose", "Where to go", destination=True)
    tolerance = Port[float]("float", "How near counts as there", default=0.3, unit="m", minimum=0.02)
    yaw_tolerance = Port[float]("angle", "How near the final heading must be", default=0.1, unit="rad", minimum=0.01)

    def initialise(self) -> None:
        self._goal = self.to
        self._set_off(self._goal, self.tolerance)
        self._settling_time = self.patience + 2 * math.pi / self.robot.config.limits.turn_rate
        self._is_facing = self._goal.any_heading
        self.feedback_message = f"to {self._goal}"

    def _move(self, pose: Pose) -> Status:
        assert self._journey is not None
        return self._settle(pose) if self._journey.has_arrived else self._travel(self._journey, pose)

    def _settle(self, pose: Pose) -> Status:
        """Turn to the goal's heading, come to rest, and only then judge the arrival."""
        self._settling_time -= self.robot.config.tick_period
        if self._settling_time < 0:
            return self.fail("stuck", f"the robot did not come to rest facing as {self._goal} asks")
        distance = pose.distance_to(self._goal)
        error = 0.0 if self._goal.any_heading or distance > self.tolerance else wrap_angle(self._goal.yaw - pose.yaw)
        self._is_facing = abs(error) <= self.yaw_tolerance * (1.0 if self._is_facing else 0.5)
        self._send(None if self._is_facing else Velocity(0.0, turn_rate_for(error, self.robot.config)))
        if not self._is_facing or not self.robot.is_stopped():
            return RUNNING
        if distance > self.tolerance:
            short_by = format_beside(distance, self.tolerance, 2)
            return self.fail("not_at_goal", f"the robot stopped {short_by} m from {self._goal}")
        return SUCCESS


class GoHome(Navigate):
    """Drives to the place `home`. Unless a mission or world names it, that is the dock, or else the start."""

    to = Port[Pose]("pose", "Where home is", default="home", destination=True)
