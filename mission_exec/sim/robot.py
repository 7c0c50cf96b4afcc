"""The simulator behind the Robot interface."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ..engine.context import random_stream
from ..geometry import Velocity
from ..robot.clock import VirtualClock
from ..robot.config import RobotConfig
from ..robot.interface import Robot
from ..robot.observation import Scan
from .body import Body
from .scene import Scene
from .world import World

_JOB_DELAY_S = 0.2
_SHORTEST_RANGE_M = 0.001


class SimulatedRobot(Robot):
    """Runs as fast as it can, or at `speed` times real time. A seed decides the whole run either way."""

    def __init__(self, world: World, config: RobotConfig, seed: int = 0, speed: float | None = None) -> None:
        self._clock = VirtualClock()
        super().__init__(config, self._clock, world.all_places())
        self.job_delay = _JOB_DELAY_S
        self.world = world
        self.scene = Scene(world)
        self.body = Body(world, config, self.scene)
        self._speed = speed
        self._due: float | None = None
        self._command = Velocity()
        self._noise = random_stream(seed, "lidar")
        lidar = config.lidar
        is_full_circle = lidar.field_of_view > math.tau - 1e-3
        self._angle_step = lidar.field_of_view / (lidar.beams if is_full_circle else lidar.beams - 1)
        self._angles = np.arange(lidar.beams, dtype=np.float64) * self._angle_step - lidar.field_of_view / 2
        self._readings: dict[str, tuple[Any, float]] = {}
        if world.known_map:
            self._readings["map"] = (world.grid, 0.0)
        if world.keepout is not None:
            self._readings["keepout"] = (world.keepout, 0.0)
        self._sensors: dict[str, Callable[[], Any]] = {
            "pose": lambda: self.body.pose,
            "velocity": lambda: self.body.velocity,
            "scan": self._sweep,
            "battery": lambda: self.body.battery,
            "charging": lambda: self.body.is_charging,
            "collisions": lambda: len(self.body.contacts),
        }
        self.body.advance(Velocity(), 0.0)
        self._read_sensors()

    def latest(self, name: str) -> tuple[Any, float] | None:
        return self._readings.get(name)

    def send_velocity(self, velocity: Velocity) -> None:
        self._command = velocity

    def stop(self) -> None:
        self._command = Velocity()

    def is_stopped(self) -> bool:
        return self.body.velocity == self._command == (0.0, 0.0)

    def wait_for_tick(self) -> None:
        period = self.config.tick_period
        self.scene.move_obstacles(period, self.body.pose, self.config.radius)
        self.body.advance(self._command, period)
        self._clock.advance(period)
        self._read_sensors()
        if self._speed is not None:
            now = time.monotonic()
            self._due = max((self._due or now) + period / self._speed, now - 0.1)
            time.sleep(max(self._due - now, 0.0))

    def _read_sensors(self) -> None:
        """Read every sensor at every tick, so that who looks at them cannot change the noise."""
        now = self._clock.now()
        for name, sensor in self._sensors.items():
            self._readings[name] = (sensor(), now)

    def _sweep(self) -> Scan:
        lidar = self.config.lidar
        ranges = self.scene.cast(self.body.pose, self._angles, lidar.range)
        ranges += self._noise.normal(0.0, lidar.noise, lidar.beams)
        return Scan(np.maximum(ranges, _SHORTEST_RANGE_M), float(self._angles[0]), self._angle_step, lidar.range)
