"""TF, for a robot that has tf2_ros."""

from __future__ import annotations

import importlib.util
from typing import Any

from ..robot.failure import Failure
from .link import Link


class Transforms:
    """It listens only from when it is first needed."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._tf: Any = None

    def listen(self) -> None:
        try:
            import tf2_ros
        except ImportError:
            return
        self._tf = tf2_ros.Buffer(node=self._link.node if self._link.uses_sim_time else None)
        self._tf_listener = tf2_ros.TransformListener(self._tf, self._link.node)
        self._tf_error = tf2_ros.TransformException

    def between(self, target: str, source: str) -> Any:
        if self._tf is None and importlib.util.find_spec("tf2_ros"):
            self.listen()
        if self._tf is None:
            raise Failure("missing_input", f"the transform from '{source}' to '{target}' needs tf2_ros; install it")
        try:
            return self._tf.lookup_transform(target, source, self._link.rclpy.time.Time())
        except self._tf_error as problem:
            why = str(problem).strip().rstrip(".")
            raise Failure("missing_input", f"TF has no way from '{source}' to '{target}' ({why}); publish it") from None
