"""Faults in the light, the camera, and the robot's sense of the kind of place that it is in."""

from __future__ import annotations

from ...engine.ports import Port
from ...geometry import Pose
from ...navigation.visual.topology_graph import TopologyGraph, misreadings
from ..world_file import LightPatch
from .base import Fault


class _CameraFault(Fault):
    """It strikes only a mission that looks."""

    def begin(self) -> None:
        self.has_struck = False
        self.update()

    def update(self) -> None:
        self.has_struck |= self._robot.is_camera_on


class LightsOut(_CameraFault):
    """The light goes out, everywhere or round a place, so that the camera sees less far."""

    position = Port[Pose | None]("pose", "The centre of the dark; else it is everywhere", default=None)
    radius = Port[float]("float", "Its radius", default=5, unit="m", above=0, maximum=1000)
    level = Port[float]("float", "The light that is left, from 0 to 1", default=0, minimum=0, maximum=1)

    def begin(self) -> None:
        super().begin()
        patch = self.position and LightPatch(at=self.position, radius=self.radius, level=self.level)
        self._keep_in(self._robot.camera.changes_of_light, patch or self.level)


class CameraDead(_CameraFault):
    """The camera takes no pictures, so nothing is seen or detected, and the last image grows old."""

    def begin(self) -> None:
        super().begin()
        self._keep_in(self._robot.camera.outages, self)


class TopologyMisread(Fault):
    """Every scan or cloud is taken for one kind of place, whatever it shows."""

    _acts_on_mission = True
    kind = Port[str]("text", "What it is taken for", choices=["room", "corridor"])
    confidence = Port[float]("float", "With what probability", default=1, minimum=0.5, maximum=1)

    def begin(self) -> None:
        corridor = self.confidence if self.kind == "corridor" else 1 - self.confidence
        self._keep_in(self.executive.context.shared(misreadings), corridor)
        self.update()

    def update(self) -> None:
        self.has_struck = TopologyGraph in self.executive.context._shared
