"""Checks Nav2's paths and motion against ground that its costmaps may lack: keep-out zones, drops and hazards."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ...geometry import Pose, Velocity, advance
from ...robot.config import RobotConfig
from ..clearance import Points
from ..path import resample
from ..surroundings import RESOLUTION, Surroundings

#: From a tick's decision to the base's braking: the cancel, the controller's cycle and the velocity smoother.
_REACTION_S = 0.4
_LEAST_LOOKAHEAD_M = 0.03
_MOVING_M_S = 0.01


class ClosedGround:
    def __init__(self, surroundings: Surroundings, config: RobotConfig) -> None:
        self._surroundings, self._config = surroundings, config
        self._body = _points_of_disc(config.radius)
        # A path that was planned on the grid may pass a cell nearer than the radius.
        self._inner_body = _points_of_disc(max(config.radius - RESOLUTION, 0.0))
        self._least_overlap = math.inf

    def contains(self, point: Pose) -> bool:
        return bool(self._surroundings.is_closed(np.array([(point.x, point.y)]))[0])

    def is_crossed_by(self, points: Points) -> bool:
        """Return whether the robot's body would touch closed ground anywhere along a path."""
        return self._surroundings.has_closed_ground and bool(self._overlaps(resample(points), self._body).any())

    def blocks_detour(self, points: Points) -> bool:
        """Return whether ground has closed across a detour. It may begin at the very edge, and lead away from that."""
        if not self._surroundings.has_closed_ground:
            return False
        touches = self._overlaps(points, self._inner_body) > 0
        return bool((touches[1:] & ~touches[:-1]).any())

    def is_about_to_be_entered(self, pose: Pose, velocity: Velocity) -> bool:
        """Return whether the robot would come to rest further onto closed ground than it has been since `reset`."""
        if not self._surroundings.has_closed_ground:
            return False
        places = [pose]
        speed = abs(velocity.linear)
        if speed > _MOVING_M_S:
            distance = max(speed * _REACTION_S + speed**2 / (2 * self._config.limits.braking), _LEAST_LOOKAHEAD_M)
            places += [advance(pose, velocity, share * distance / speed) for share in (0.25, 0.5, 0.75, 1.0)]
        overlaps = self._overlaps(np.array([(place.x, place.y) for place in places]), self._body)
        self._least_overlap = min(self._least_overlap, overlaps[0])
        return bool(overlaps.max() > self._least_overlap)

    def reset(self) -> None:
        self._least_overlap = math.inf

    def _overlaps(self, centres: Points, body: Points) -> NDArray[np.int64]:
        """Return how many of the body's points are on closed ground, with the body at each centre."""
        covered = (centres[:, None, :] + body).reshape(-1, 2)
        counts: NDArray[np.int64] = self._surroundings.is_closed(covered).reshape(len(centres), -1).sum(axis=1)
        return counts


def _points_of_disc(radius: float) -> Points:
    """Return the centre, the rim, and a ring half way between. A moving rim sweeps all that the disc does."""
    count = max(math.ceil(math.tau * radius / RESOLUTION), 8)
    angles = np.arange(count) * (math.tau / count)
    rim = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.vstack([[(0.0, 0.0)], rim, rim[::2] / 2])
