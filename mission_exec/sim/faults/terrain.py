"""Faults in telling the ground's class, and in the controllers for it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.ports import Port
from ...geometry import Pose
from ..classifier import Numbers
from .base import Fault, among

if TYPE_CHECKING:
    from ...robot.config import RobotConfig
    from ..world import World


class TerrainMisread(Fault):
    """The ground is confidently taken for one class, whatever it is: everywhere, or round a place. Looks err too."""

    kind = Port[str]("reason", "The class that it is taken for")
    position = Port[Pose | None]("pose", "The centre of the ground that is misread; else all is", default=None)
    radius = Port[float]("float", "Its radius", default=3, unit="m", above=0, maximum=1000)
    confidence = Port[float]("float", "With what probability", default=1, minimum=0.5, maximum=1)

    @classmethod
    def _check_setting(cls, given: Mapping[str, Any], config: RobotConfig, world: World) -> Iterator[str]:
        return among(given["kind"], config.terrain.classes, "the robot has no class of ground")

    def begin(self) -> None:
        self.has_struck, classes = False, np.array(list(self._robot.config.terrain.classes))
        if self.kind in classes:
            self._answer = np.where(classes == self.kind, self.confidence, (1 - self.confidence) / (len(classes) - 1))
            self._keep_in(self._robot.classifier.misreadings, self._misread)

    def _misread(self, points: Numbers, probabilities: Numbers) -> None:
        centre = self.position or self.true_pose
        is_hit = (np.hypot(*(points - (centre.x, centre.y)).T) <= self.radius) | (self.position is None)
        probabilities[is_hit] = self._answer
        self.has_struck |= bool(is_hit.any())


class ControllerFails(Fault):
    """One of the robot's controllers for the ground does not work."""

    controller = Port[str]("reason", "Its name in the robot file")
    how = Port[str](
        "text",
        "Its service says no; or it starts, and the robot does not move",
        default="refuses",
        choices=["refuses", "stalls"],
    )

    @classmethod
    def _check_setting(cls, given: Mapping[str, Any], config: RobotConfig, world: World) -> Iterator[str]:
        return among(given["controller"], config.terrain.controllers, "the robot has no controller")

    def begin(self) -> None:
        footing = self._robot.footing
        self._keep_in(footing.refused if self.how == "refuses" else footing.stalled, self.controller)
        self.has_struck = False
        self.update()

    def update(self) -> None:
        self.has_struck |= self._robot.footing.is_in_play and self.controller in self._robot.config.terrain.controllers
