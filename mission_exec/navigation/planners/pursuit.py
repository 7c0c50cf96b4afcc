"""The local planner `pursuit`."""

from __future__ import annotations

from ...geometry import Velocity
from ..planner import LocalPlanner, Situation
from ..steering import Steering


class Pursuit(LocalPlanner):
    """Pure pursuit. It keeps to the path through the tightest gap, and stops for whatever stands on it."""

    def __init__(self) -> None:
        self._steering = Steering()

    def command(self, situation: Situation) -> Velocity | None:
        return self._steering.follow(situation._stretch, situation._outlook)
