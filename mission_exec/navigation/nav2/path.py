"""A path for Nav2's controller, and how far along it the robot has come."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...geometry import Pose
from ...robot.peers import Message
from ..clearance import Points
from ..path import length_along
from ..planner import PlannerFailure

_SEARCH_AHEAD_M = 2.0
#: The last stretch of this length gives the heading at the end. A grid planner's last step may point anywhere.
_LAST_STRETCH_M = 0.5
_SHORTEST_STRETCH_M = 0.1


class Nav2Path:
    """`is_detour` marks one that was planned here, round ground that Nav2 does not know to be closed."""

    def __init__(self, points: Points, poses: list[Any], header: Message, *, is_detour: bool) -> None:
        self.points, self.is_detour = points, is_detour
        self._poses, self._header = poses, header
        self._along = length_along(points)
        self._index = 0

    @classmethod
    def from_message(cls, path: Message, planner: str) -> Nav2Path:
        poses = list(path["poses"])
        positions = (stamped["pose"]["position"] for stamped in poses)
        points = np.array([(position["x"], position["y"]) for position in positions])
        if not len(points) or not np.isfinite(points).all():
            raise PlannerFailure(planner, "no_path", "its path is empty, or has a point that is not a number")
        return cls(points, poses, path["header"], is_detour=False)

    @classmethod
    def from_points(cls, points: Points, final_yaw: float, frame: str) -> Nav2Path:
        steps = np.diff(points, axis=0)
        yaws = [*np.arctan2(steps[:, 1], steps[:, 0]).tolist(), final_yaw]
        poses = [_stamped_pose(x, y, yaw) for (x, y), yaw in zip(points.tolist(), yaws, strict=True)]
        return cls(points, poses, {"frame_id": frame}, is_detour=True)

    @property
    def end(self) -> Pose:
        return Pose(*self.points[-1].tolist())

    def message(self, robot: Pose, *, any_heading: bool) -> Message:
        """Return the rest of the path, since a controller looks for the robot only near a path's start.

        Nav2 always turns to the last pose's heading. Where any will do, it gets the one that the robot will have.
        """
        poses = self._poses[self._index :]
        if not any_heading:
            return {"header": self._header, "poses": poses}
        end = self.end
        x, y = self.points[max(int(np.searchsorted(self._along, self._along[-1] - _LAST_STRETCH_M)) - 1, 0)].tolist()
        is_long_enough = math.hypot(end.x - x, end.y - y) >= _SHORTEST_STRETCH_M
        yaw = math.atan2(end.y - y, end.x - x) if is_long_enough else robot.yaw
        last = {**poses[-1], "pose": {**poses[-1]["pose"], "orientation": _orientation(yaw)}}
        return {"header": self._header, "poses": [*poses[:-1], last]}

    def advance(self, pose: Pose) -> float:
        """Find the robot on the path, and return the metres that it still has to go."""
        nearby = self.ahead(_SEARCH_AHEAD_M)
        offsets = np.hypot(*(nearby - (pose.x, pose.y)).T)
        self._index += int(offsets.argmin())
        return float(self._along[-1] - self._along[self._index] + offsets.min())

    def ahead(self, distance: float) -> Points:
        """Return the points from the robot's place on the path to so far beyond it."""
        end = int(np.searchsorted(self._along, self._along[self._index] + distance)) + 1
        return self.points[self._index : end]


def _stamped_pose(x: float, y: float, yaw: float) -> Message:
    return {"pose": {"position": {"x": x, "y": y}, "orientation": _orientation(yaw)}}


def _orientation(yaw: float) -> Message:
    return {"x": 0.0, "y": 0.0, "z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}
