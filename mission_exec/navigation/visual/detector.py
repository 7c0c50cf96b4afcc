"""The object detector's reports, and whether it still works."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from ...geometry import Pose
from ...robot.failure import STALE_INPUT, Failure
from ...robot.observation import Freshness
from ..pose_history import PoseHistory, has_moved

if TYPE_CHECKING:
    from ...engine.context import Context

_WARN_AFTER_S = 10.0


class Detector:
    """Its silence is a fault only if it has shown, by an empty list, that it also speaks when it sees nothing."""

    def __init__(self, context: Context) -> None:
        #: Each is called with the sightings of every new report, and the robot's pose at the time.
        self.listeners: list[Callable[[list[Pose], Pose], None]] = []
        self._context, self._poses = context, context.shared(PoseHistory)
        self._stamp, self._warns_at = -math.inf, context.time + _WARN_AFTER_S
        self._is_regular = False
        self._last: tuple[list[Pose], Pose] | None = None
        self._flaw: Failure | None = None

    def read(self) -> Failure | None:
        """Take in any new report, and return what is wrong with the detector."""
        seen = self._context.robot.observe("detections")
        if seen.freshness is Freshness.NEVER_SEEN:
            if self._context.time >= self._warns_at:
                self._warns_at = math.inf
                self._context.emit(
                    "warning", "", "missing_input", "nothing has come from a detector; no object can be found"
                )
            return None
        if not seen.is_fresh:
            return seen.problem()
        if seen.stamp != self._stamp and (pose := self._poses.at(seen.stamp)):
            self._stamp, self._flaw = seen.stamp, self._take_in(seen.require(), pose)
        if self._is_regular and seen.age > self._context.robot.config.max_age["image"]:
            return Failure(STALE_INPUT, f"input 'detections' has been silent for {seen.age:.1f} s")
        return self._flaw

    def _take_in(self, sightings: list[Pose], pose: Pose) -> Failure | None:
        self._is_regular |= not sightings
        if sightings and self._last is not None and sightings == self._last[0]:
            frozen = Failure(STALE_INPUT, "input 'detections' has not changed, though the robot has moved")
            return frozen if has_moved(self._last[1], pose) else None
        self._last = (sightings, pose)
        for listener in self.listeners if sightings else ():
            listener(sightings, pose)
        return None
