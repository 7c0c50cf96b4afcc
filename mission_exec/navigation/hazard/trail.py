"""The way that the robot has come, with its loops left out. All of it has been driven."""

from __future__ import annotations

import math

import numpy as np

from ...geometry import Pose
from ..clearance import Points

STEP_M = 0.1
_SAME_PLACE_M = 0.12


class Trail:
    def __init__(self) -> None:
        self.points: Points = np.empty((0, 2))

    def note(self, pose: Pose) -> None:
        if len(self.points) and math.dist(self.points[-1], (pose.x, pose.y)) < STEP_M:
            return
        is_near = np.hypot(self.points[:-1, 0] - pose.x, self.points[:-1, 1] - pose.y) < _SAME_PLACE_M
        self.points = (
            self.points[: int(is_near.argmax()) + 1] if is_near.any() else np.vstack([self.points, (pose.x, pose.y)])
        )
