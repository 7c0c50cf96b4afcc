"""Driving to a goal."""

from __future__ import annotations

import math
from typing import ClassVar

from mission_exec import RUNNING, SUCCESS, Port, Pose, Status, Velocity
from mission_exec.geometry import wrap_angle
from mission_exec.navigation.turning import turn_rate_for

from .moving import MOTION_REASONS, Moving


class Navigate(Moving):
    """Drives to a goal: plans with `astar`, follows with `pursuit`, and plans again when the way is blocked.

    It reads its goal when it starts, and succeeds once the robot stands still within the tolerance. A goal with a yaw
    also sets the final heading.
    """

    to = Port[Pose]("pose", "Where to go", destination=True)
    tolerance = Port[float]("float", "How near counts as there", default=0.3, unit="m", minimum=0.02)
    yaw_tolerance = Port[float]("angle", "How near the final heading must be", default=0.1, unit="rad", minimum=0.01)
    patience = Port[float]("duration", "How long to put up with making no headway", default=10, unit="s")
    reasons: ClassVar = {
        "no_path": "no way to the goal is wide enough",
        "goal_blocked": "the robot fits nowhere within the tolerance of the goal",
        "goal_off_map": "the goal is outside the map",
        "start_blocked": "by its map, the robot is in an obstacle or a keep-out zone",
        "blocked": "something stayed in the way",
        "stuck": "the robot was driven and did not move",
        "no_progress": "the robot keeps coming back to the same spot",
        "not_at_goal": "the robot came to rest outside the tolerance",
        "job_timeout": "planning took more than 30 s",
        **MOTION_REASONS,
    }

    def initialise(self) -> None:
        from mission_exec.navigation.journey import Journey

        self._goal, config = self.to, self.robot.config
        self._journey = Journey(self._goal, self.tolerance, self.patience, config, self._surroundings, self.start_job)
        self._settling_time = self.patience + 2 * math.pi / config.limits.turn_rate
        self._is_facing = self._goal.any_heading
        self.feedback_message = f"to {self._goal}"

    def _move(self, pose: Pose) -> Status:
        if self._journey.has_arrived:
            return self._settle(pose)
        self._send(self._journey.command(pose, self._look()))
        return RUNNING

    def _settle(self, pose: Pose) -> Status:
        """Turn to the goal's heading, come to rest, and only then judge the arrival."""
        self._settling_time -= self.robot.config.tick_period
        if self._settling_time < 0:
            return self.fail("stuck", f"the robot did not come to rest facing as {self._goal} asks")
        error = 0.0 if self._goal.any_heading else wrap_angle(self._goal.yaw - pose.yaw)
        self._is_facing = abs(error) <= self.yaw_tolerance * (1.0 if self._is_facing else 0.5)
        self._send(None if self._is_facing else Velocity(0.0, turn_rate_for(error, self.robot.config)))
        if not self._is_facing or not self.robot.is_stopped():
            return RUNNING
        distance = pose.distance_to(self._goal)
        if distance > self.tolerance:
            return self.fail("not_at_goal", f"the robot stopped {distance:.2f} m from {self._goal}")
        return SUCCESS


class GoHome(Navigate):
    """Drives to the place `home`. Unless a mission or world names it, that is the dock, or else the start."""

    to = Port[Pose]("pose", "Where home is", default="home", destination=True)
