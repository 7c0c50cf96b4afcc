"""The simulated robot's true state: a differential drive with limits on acceleration, contact and a battery."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..geometry import Pose, Velocity, advance
from ..robot.config import RobotConfig
from ..robot.docking import CHARGING_REACH_M
from .footing import Footing
from .ground import Ground
from .scene import Scene
from .world import World

DOCK_REACH_M = CHARGING_REACH_M
_LONGEST_STEP_M = 0.025
_CONTACT_ENDS_M = 0.02


class Body:
    def __init__(self, world: World, config: RobotConfig, scene: Scene, ground: Ground, footing: Footing) -> None:
        self.pose = Pose(float(world.start.x), float(world.start.y), float(world.start.yaw))
        #: What the wheels do, which odometry measures, and what the robot does over the ground.
        self.velocity = Velocity()
        self.ground_velocity = Velocity()
        self.path_m = 0.0
        #: What faults put between the wheels and the ground, and whether they have jammed the wheels.
        self.slips: list[Callable[[Velocity], Velocity]] = []
        self.jams = 0
        self.battery = world.battery
        #: Set by the dock of a robot that docks. Any other charges wherever it stands near the dock.
        self.is_on_charger: bool | None = None
        #: Where each contact began.
        self.contacts: list[Pose] = []
        self._config = config
        self._scene = scene
        self._ground, self._footing = ground, footing
        self._dock = world.all_places()["dock"]
        self._is_touching = False
        self._sea, self._drift = world.sea, (0.0, 0.0)

    @property
    def is_charging(self) -> bool:
        if self.is_on_charger is not None:
            return self.is_on_charger
        return self.velocity == (0.0, 0.0) and self.pose.distance_to(self._dock) <= DOCK_REACH_M

    def save_state(self) -> Any:
        return {"pose": self.pose, "battery": self.battery, "path_m": self.path_m, "contacts": self.contacts}

    def restore_state(self, state: Any) -> None:
        """The robot is at rest, as a real one is once its commands have ceased."""
        self.pose, self.battery, self.path_m = state["pose"], state["battery"], state["path_m"]
        self.contacts = list(state["contacts"])

    def advance(self, command: Velocity, seconds: float) -> None:
        allowed = self._ground.allow(command, self.pose, self.velocity.linear, seconds)
        if self._footing.is_in_play and allowed is not None:
            allowed = self._footing.allow(allowed, self.pose, abs(self.velocity.linear) * seconds)
        if self.jams or allowed is None:
            self.velocity = allowed = Velocity()
        command = allowed if self.battery > 0 else Velocity()
        fastest = max(abs(self.velocity.linear), abs(command.linear))
        if self._sea is not None:
            # At rest it holds its station.
            east, north = (self._sea.current_at(np.array([self.pose.x, self.pose.y])) * bool(fastest)).tolist()
            self._drift, fastest = (east, north), fastest + math.hypot(east, north)
        gap = self._gap(self.pose, fastest * seconds)
        self._note_contact(gap < 0, gap)
        can_touch = gap <= fastest * seconds
        # Small steps keep the robot from jumping a thin wall; a few more follow a change of speed.
        steps = math.ceil(fastest * seconds / _LONGEST_STEP_M) if can_touch else 1
        steps = max(steps, 1 if self.velocity == command else 2)
        for _ in range(steps):
            self._step(command, seconds / steps, can_touch)
        self.ground_velocity = self._over_ground(self.velocity)
        self._use_power(seconds)

    def _over_ground(self, velocity: Velocity) -> Velocity:
        for slip in self.slips:
            velocity = slip(velocity)
        return velocity

    def _step(self, command: Velocity, seconds: float, can_touch: bool) -> None:
        limits, before = self._config.limits, self.velocity
        is_braking = (command.linear - before.linear) * before.linear < 0
        self.velocity = Velocity(
            _ramp(before.linear, command.linear, (limits.braking if is_braking else limits.acceleration) * seconds),
            _ramp(before.angular, command.angular, limits.turn_acceleration * seconds),
        )
        mean = Velocity((before.linear + self.velocity.linear) / 2, (before.angular + self.velocity.angular) / 2)
        pose = advance(self.pose, self._over_ground(mean), seconds)
        if self._sea is not None:
            pose = Pose(pose.x + self._drift[0] * seconds, pose.y + self._drift[1] * seconds, pose.yaw)
        # A robot that something has run into may still turn, or move away.
        if can_touch and self._gap(pose) < min(self._gap(self.pose), 0.0) - 1e-12:
            self.velocity = Velocity()
            self._note_contact(True, 0.0)
        else:
            self.path_m += pose.distance_to(self.pose)
            self.pose = pose

    def _gap(self, pose: Pose, of_interest: float = 0.0) -> float:
        radius = self._config.radius
        return self._scene.distance_from(pose, radius + of_interest + 2 * _LONGEST_STEP_M) - radius

    def _note_contact(self, touches: bool, gap: float) -> None:
        """Count a contact once, however long the robot stays against the thing."""
        if touches and not self._is_touching:
            self.contacts.append(self.pose)
        self._is_touching = touches or (self._is_touching and gap < _LONGEST_STEP_M + _CONTACT_ENDS_M)

    def _use_power(self, seconds: float) -> None:
        battery, limits = self._config.battery, self._config.limits
        effort = max(abs(self.velocity.linear) / limits.speed, 0.5 * abs(self.velocity.angular) / limits.turn_rate)
        watts = battery.charge_power if self.is_charging else -battery.idle_power - battery.drive_power * effort
        self.draw(-watts, seconds)

    def draw(self, watts: float, seconds: float) -> None:
        self.battery = min(max(self.battery - watts * seconds / 3600 / self._config.battery.capacity, 0.0), 1.0)


def _ramp(value: float, wanted: float, most: float) -> float:
    return min(max(wanted, value - most), value + most)
