"""The camera's latest picture, and whether it can be trusted. Get it with `context.shared(Eye)`."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...geometry import Pose
from ...robot.failure import MISSING_INPUT, STALE_INPUT, Failure
from ..pose_history import PoseHistory, has_moved
from .detector import Detector
from .images import Grey, as_grey, darkness_of

if TYPE_CHECKING:
    from ...engine.context import Context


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
        self._poses, self.detector = context.shared(PoseHistory), Detector(context)
        self._picture: Picture | None = None
        self._stamp = -math.inf
        self._flaw: Failure | None = None
        self._detector_problem: Failure | None = None
        self._problem: Failure | None = Failure(MISSING_INPUT, "input 'image' has never been seen")
        context.each_tick(self._look)

    @property
    def problem(self) -> Failure | None:
        """Why to point the camera at something would not find it."""
        problem = self._problem or self._detector_problem
        return problem and Failure(problem.reason, problem.message)

    def require(self) -> Picture:
        if self._problem is not None:
            raise Failure(self._problem.reason, self._problem.message)
        assert self._picture is not None
        return self._picture

    def _look(self) -> None:
        image, had_picture = self._robot.observe("image"), self._problem is None
        self._detector_problem, had_detector = self.detector.read(), self._detector_problem is None
        if self._detector_problem is not None and had_detector:
            self._context.emit("warning", "", self._detector_problem.reason, self._detector_problem.message)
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
        pose, last = self._poses.at(self._stamp), self._picture
        if last is not None and last.pose is not None and pose is not None and np.array_equal(grey, last.grey):
            if has_moved(last.pose, pose):
                raise Failure(STALE_INPUT, "input 'image' has not changed, though the robot has moved")
            return
        self._picture = Picture(grey, darkness_of(grey, self._robot.config.camera.dark_below), pose)
        for listener in self.listeners if self._detector_problem is None else ():
            listener(self._picture)
