"""The simulator's frames, as REP 105 has them: map, odom, base_footprint and the base."""

from __future__ import annotations

from typing import Any

from ..geometry import Pose, compose, relative_to
from ..robot.ros_settings import Frames
from .link import Link
from .messages import pose_fields

ODOMETRY_FRAME, _FOOTPRINT_FRAME = "odom", "base_footprint"
#: The scan is in the base's frame, and Nav2's voxel layer drops what is not above the floor.
_BASE_HEIGHT_M = 0.1
#: Like AMCL, the correction is dated ahead, so that it is there for a message with the present time.
_CORRECTION_AHEAD_S = 0.1


class SimulatedFrames:
    """Raises `Failure` if tf2_msgs is not installed."""

    def __init__(self, link: Link, frames: Frames) -> None:
        self._link, self._frames = link, frames
        self._moving = link.advertise("/tf", "tf2_msgs/TFMessage", depth=100)
        self._static = link.advertise("/tf_static", "tf2_msgs/TFMessage", "latched")
        base = "base_link" if frames.base == _FOOTPRINT_FRAME else frames.base
        mount = _transform(_FOOTPRINT_FRAME, base, Pose(0.0, 0.0), 0.0)
        mount["transform"]["translation"]["z"] = _BASE_HEIGHT_M
        link.publish(self._static, {"transforms": [mount]})

    def publish(self, odometry: Pose, estimate: Pose | None, stamp: float) -> None:
        """`estimate` is where localisation puts the robot in the map, or None while that is lost."""
        if self._frames.map == ODOMETRY_FRAME:
            transforms = [_transform(ODOMETRY_FRAME, _FOOTPRINT_FRAME, estimate, stamp)] if estimate else []
        else:
            transforms = [_transform(ODOMETRY_FRAME, _FOOTPRINT_FRAME, odometry, stamp)]
            if estimate is not None:
                correction = compose(estimate, relative_to(Pose(0.0, 0.0), odometry))
                transforms.append(_transform(self._frames.map, ODOMETRY_FRAME, correction, stamp + _CORRECTION_AHEAD_S))
        if transforms:
            self._link.publish(self._moving, {"transforms": transforms})


def _transform(parent: str, child: str, pose: Pose, stamp: float) -> dict[str, Any]:
    fields = pose_fields(pose)
    transform = {"translation": fields["position"], "rotation": fields["orientation"]}
    return {"header": {"stamp": stamp, "frame_id": parent}, "child_frame_id": child, "transform": transform}
