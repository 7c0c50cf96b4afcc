"""The robot's true pose at each tick."""

from __future__ import annotations

import array
from collections.abc import Callable
from pathlib import Path

from ..engine.events import Observer
from ..engine.executive import Executive
from ..geometry import Pose


class Trajectory(Observer):
    def __init__(self, true_pose: Callable[[], Pose]) -> None:
        self._true_pose = true_pose
        self._numbers = array.array("d")

    def on_tick(self, executive: Executive) -> None:
        pose = self._true_pose()
        self._numbers.extend((executive.context.time, pose.x, pose.y, pose.yaw))

    def rows(self) -> list[tuple[float, float, float, float]]:
        numbers = self._numbers
        return list(zip(numbers[0::4], numbers[1::4], numbers[2::4], numbers[3::4], strict=True))

    def save(self, path: Path) -> None:
        with path.open("w", encoding="ascii", newline="\n") as stream:
            stream.write("t,x,y,yaw\n")
            stream.writelines(f"{time:.3f},{x:.6f},{y:.6f},{yaw:.6f}\n" for time, x, y, yaw in self.rows())
