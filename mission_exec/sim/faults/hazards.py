"""Faults in a hazard, and in its readings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.ports import Port
from ...geometry import Pose
from ..world_file import Source
from .base import Fault, among

if TYPE_CHECKING:
    from ...robot.config import RobotConfig
    from ..world import World


class HazardSpikes(Fault):
    """Some readings of every hazard are many times too high, or too low."""

    share = Port[float]("float", "The share of the readings", default=0.05, above=0, maximum=1)
    factor = Port[float]("float", "What each is multiplied by", default=5, minimum=0, maximum=1e6)

    def begin(self) -> None:
        self.has_struck = False
        self.distort("hazard", self._spike)

    def _spike(self, value: Any) -> Any:
        if self.random.random() >= self.share:
            return value
        self.has_struck = True
        return np.multiply(value, self.factor).tolist()


class SourceAppears(Fault):
    """A new source adds to a hazard, so that what the robot has read of it no longer holds."""

    position = Port[Pose]("pose", "Where")
    strength = Port[float]("float", "Its level one metre off", above=0, maximum=1e12)
    height = Port[float]("float", "Over the sensor", default=1.5, unit="m", minimum=0, maximum=1000)
    hazard = Port[str]("text", "Which of the world's hazards", default="hazard")

    @classmethod
    def _check_setting(cls, given: Mapping[str, Any], config: RobotConfig, world: World) -> Iterator[str]:
        return among(given.get("hazard", "hazard"), world.hazards, "the world has no hazard")

    def begin(self) -> None:
        self.has_struck, exposure = self.hazard in self._robot.world.hazards, self._robot.exposure
        if self.has_struck and exposure is not None:
            source = Source(at=[self.position.x, self.position.y, self.height], strength=self.strength)
            self._keep_in(exposure.added_sources, (self.hazard, source))
