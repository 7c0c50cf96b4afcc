"""TF, for a robot that has tf2_ros."""

from __future__ import annotations

import importlib.util
from typing import Any

from ..robot.failure import Failure
from ..robot.ros_settings import RosSettings
from .link import Link
from .receiver import Delivery

#: All of a robot's frames share the topic, so the queue must outlast a late tick: a seldom sent one would be lost.
_QUEUE_DEPTH = 2000
_STATIC_QUEUE_DEPTH = 100


def pose_source_of(settings: RosSettings) -> str:
    if settings.pose_from != "auto":
        return settings.pose_from
    return "tf" if importlib.util.find_spec("tf2_ros") else "odometry"


class Transforms:
    """It listens only from when it is first needed.

    It fills tf2's buffer itself, since a TransformListener depends on the executor, which falls behind a busy `/tf`.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        self._buffer: Any = None

    def listen(self) -> None:
        try:
            import tf2_ros
        except ImportError:
            return
        link = self._link
        self._buffer = tf2_ros.Buffer(node=link.node if link.uses_sim_time else None)
        self._tf_error = tf2_ros.TransformException
        # Best effort, since a reliable reader holds back all later transforms while it waits for a lost one.
        link.subscribe("/tf", "tf2_msgs/TFMessage", "best_effort", self._store, _QUEUE_DEPTH)
        link.subscribe("/tf_static", "tf2_msgs/TFMessage", "latched", self._store_static, _STATIC_QUEUE_DEPTH)

    def between(self, target: str, source: str) -> Any:
        if self._buffer is None and importlib.util.find_spec("tf2_ros"):
            self.listen()
        if self._buffer is None:
            raise Failure("missing_input", f"the transform from '{source}' to '{target}' needs tf2_ros; install it")
        try:
            return self._buffer.lookup_transform(target, source, self._link.rclpy.time.Time())
        except self._tf_error as problem:
            why = str(problem).strip().rstrip(".")
            raise Failure("missing_input", f"TF has no way from '{source}' to '{target}' ({why}); publish it") from None

    def _store(self, delivery: Delivery) -> None:
        for transform in delivery.message.transforms:
            self._buffer.set_transform(transform, "mission_exec")

    def _store_static(self, delivery: Delivery) -> None:
        for transform in delivery.message.transforms:
            self._buffer.set_transform_static(transform, "mission_exec")
