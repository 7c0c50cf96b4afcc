"""The camera's latest picture, and whether it can be trusted. Get it with `context.shared(Eye)`."""

from __future__ import annotations

import collections
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...geometry import Pose, wrap_angle
from ...robot.failure import MISSING_INPUT, STALE_INPUT, Failure
from .images import Grey, as_grey, darkness_of

if TYPE_CHECKING:
    from ...engine.context import Context

_POSES_KEPT = 50
#: No real picture stays the same to the last bit over this much driving or turning.
_MOVED_M, _TURNED_RAD = 0.3, 0.3


class Picture(NamedTuple):
    grey: Grey
    darkness: float
    #: Where the robot was when it was taken, if that is known.
    pose: Pose | None


class Eye:
    def __init__(self, context: Context) -> None:
        #: Each is called with every new picture.
        self.listeners: list[Callable[[Picture], None]] = []
        self._context, self._robot = context, context.robot
        self._poses: collections.deque[tuple[float, Pose]] = collections.deque(maxlen=_POSES_KEPT)
        self._picture: Picture | None = None
        self._stamp = -math.inf
        self._flaw: Failure | None = None
        self._problem: Failure | None = Failure(MISSING_INPUT, "input 'image' has never been seen")
        context.each_tick(self._look)

    @property
    def problem(self) -> Failure | None:
        """Why there is no picture to go by."""
        return self._problem and Failure(self._problem.reason, self._problem.message)

    def require(self) -> Picture:
        if problem := self.problem:
            raise problem
        assert self._picture is not None
        return self._picture

    def pose_at(self, stamp: float) -> Pose | None:
        """Return the pose that is nearest in time, if one is near enough to be of use."""
        nearest = min(self._poses, key=lambda entry: abs(entry[0] - stamp), default=None)
        return nearest[1] if nearest and abs(nearest[0] - stamp) <= self._robot.config.max_age["pose"] else None

    def _look(self) -> None:
        pose, image, had_picture = self._robot.pose, self._robot.observe("image"), self._problem is None
        if pose.is_fresh:
            self._poses.append((pose.stamp, pose.require()))
        if image.is_fresh and image.stamp != self._stamp:
            self._stamp, self._flaw = image.stamp, None
            try:
                self._take_in(as_grey(image.value))
            except Failure as flaw:
                self._flaw = flaw
        self._problem = image.problem() or self._flaw
        if self._problem is not None and had_picture:
            self._context.emit("warning", "", self._problem.reason, f"the light is unknown: {self._problem.message}")

    def _take_in(self, grey: Grey) -> None:
        pose, last = self.pose_at(self._stamp), self._picture
        if last is not None and last.pose is not None and pose is not None and np.array_equal(grey, last.grey):
            if pose.distance_to(last.pose) > _MOVED_M or abs(wrap_angle(pose.yaw - last.pose.yaw)) > _TURNED_RAD:
                raise Failure(STALE_INPUT, "input 'image' has not changed, though the robot has moved")
            return
        self._picture = Picture(grey, darkness_of(grey, self._robot.config.camera.dark_below), pose)
        for listener in self.listeners:
            listener(self._picture)
