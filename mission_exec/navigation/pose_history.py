"""Where the robot was when a reading was taken. Get it with `context.shared(PoseHistory)`."""

from __future__ import annotations

import collections
from typing import TYPE_CHECKING

from ..geometry import Pose, wrap_angle

if TYPE_CHECKING:
    from ..engine.context import Context

_POSES_KEPT = 50
_MOVED_M, _TURNED_RAD = 0.3, 0.3


class PoseHistory:
    def __init__(self, context: Context) -> None:
        self._robot = context.robot
        self._poses: collections.deque[tuple[float, Pose]] = collections.deque(maxlen=_POSES_KEPT)
        context.each_tick(self._note)

    def at(self, stamp: float) -> Pose | None:
        """Return the pose that is nearest in time, if one is near enough to be of use."""
        if self._poses and self._poses[-1][0] == stamp:
            return self._poses[-1][1]
        nearest = min(self._poses, key=lambda entry: abs(entry[0] - stamp), default=None)
        return nearest[1] if nearest and abs(nearest[0] - stamp) <= self._robot.config.max_age["pose"] else None

    def _note(self) -> None:
        if (pose := self._robot.pose).is_fresh:
            self._poses.append((pose.stamp, pose.require()))


def has_moved(before: Pose, after: Pose) -> bool:
    """Return whether the robot has gone or turned so far that no real picture would be the same to the last bit."""
    return after.distance_to(before) > _MOVED_M or abs(wrap_angle(after.yaw - before.yaw)) > _TURNED_RAD
