"""What risky ground does to the robot, and what the robot's sensor makes of it."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from ..geometry import Pose, Velocity
from ..navigation.grid import UNKNOWN, OccupancyGrid
from ..navigation.risk import CELL_M, reading_spread
from ..robot.config import RobotConfig
from .risk_layer import level_ground, paint
from .scene import Scene
from .world import World
from .world_file import DROP_FROM, RiskPatch

_SLOWEST_SHARE = 0.15
#: Times the fourth power of the risk, this is how often the robot bogs down in a metre.
_BOGS_PER_M = 0.5
_MEAN_BOG_S = 15.0


class Ground:
    """`layer` is None in a world with no risk, where the robot has no such sensor either."""

    def __init__(self, world: World, config: RobotConfig, scene: Scene, random: np.random.Generator) -> None:
        self.layer = world.risk
        self.times_bogged = 0
        #: The seconds of trying to drive that it takes to come free. After a fall it is infinite.
        self.trapped_for = 0.0
        self._world, self._config, self._scene = world, config, scene
        self._luck, self._noise = random.spawn(2)
        self._patches: list[RiskPatch] = []

    @property
    def has_fallen(self) -> bool:
        return self.trapped_for == math.inf

    def save_state(self) -> Any:
        return {"times_bogged": self.times_bogged, "trapped_for": self.trapped_for}

    def restore_state(self, state: Any) -> None:
        self.times_bogged, self.trapped_for = state["times_bogged"], state["trapped_for"]

    def add(self, patch: RiskPatch) -> None:
        self._patches.append(patch)
        self._repaint()

    def remove(self, patch: RiskPatch) -> None:
        self._patches.remove(patch)
        self._repaint()

    def _repaint(self) -> None:
        own = self._world.risk or level_ground(self._world.grid)
        self.layer = dataclasses.replace(own, cells=own.cells.copy())
        for patch in self._patches:
            paint(self.layer, patch)

    def allow(self, command: Velocity, pose: Pose, speed: float, seconds: float) -> Velocity | None:
        """Return as much of a command as the ground lets the robot do in this tick, or None while it is trapped."""
        risk = (self.layer.value_at(pose) or 0) / 100 if self.layer else 0.0
        if self.trapped_for:
            self.trapped_for = max(self.trapped_for - seconds * any(command), 0.0)
        elif risk >= DROP_FROM:
            self.trapped_for = math.inf
        elif risk and self._luck.random() < _BOGS_PER_M * risk**4 * abs(speed) * seconds:
            self.times_bogged += 1
            self.trapped_for = float(self._luck.exponential(_MEAN_BOG_S))
        if self.trapped_for:
            return None
        excess = abs(command.linear) / (self._config.limits.speed * max(1 - risk, _SLOWEST_SHARE))
        return Velocity(command.linear / excess, command.angular / excess) if excess > 1 else command

    def sense(self, pose: Pose) -> OccupancyGrid:
        """Return noisy hundredths for the ground that is in range and not behind anything."""
        assert self.layer is not None
        sensor = self._config.risk_sensor
        corner, east, north, is_seen = self._scene.cells_in_sight(pose, sensor.range, CELL_M)
        distances = np.hypot(east - pose.x, north - pose.y)
        truth = self.layer.values_at(east[is_seen], north[is_seen]).clip(0) / 100
        spread = reading_spread(truth, distances[is_seen], sensor.range, sensor.noise)
        cells = np.full(distances.shape, UNKNOWN, dtype=np.int8)
        cells[is_seen] = np.rint(100 * (truth + spread * self._noise.standard_normal(len(truth))).clip(0, 1))
        return OccupancyGrid(cells, CELL_M, corner)
