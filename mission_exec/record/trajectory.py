"""The robot's true pose at each tick."""

from __future__ import annotations

import array
import contextlib
import os
import tempfile
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import IO

from ..engine.events import Observer
from ..engine.executive import Executive
from ..geometry import Pose

_NUMBERS_IN_MEMORY = 4 * 2**14


class Trajectory(Observer):
    def __init__(self, true_pose: Callable[[], Pose]) -> None:
        self._true_pose = true_pose
        self._numbers = array.array("d")
        #: A long run's earlier numbers, kept out of memory.
        self._earlier: IO[bytes] | None = None
        self._bytes_aside = 0

    def on_tick(self, executive: Executive) -> None:
        pose = self._true_pose()
        self._numbers.extend((executive.context.time, pose.x, pose.y, pose.yaw))
        if not len(self._numbers) % _NUMBERS_IN_MEMORY:
            self._set_aside()

    def _set_aside(self) -> None:
        """If the disk has no room for them, they stay where they are."""
        with contextlib.suppress(OSError):
            if self._earlier is None:
                self._earlier = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                weakref.finalize(self, self._earlier.close)
            data = self._numbers.tobytes()
            if os.pwrite(self._earlier.fileno(), data, self._bytes_aside) == len(data):
                self._numbers, self._bytes_aside = array.array("d"), self._bytes_aside + len(data)

    def rows(self) -> list[tuple[float, float, float, float]]:
        earlier = os.pread(self._earlier.fileno(), self._bytes_aside, 0) if self._earlier else b""
        numbers = array.array("d", earlier) + self._numbers
        return list(zip(numbers[0::4], numbers[1::4], numbers[2::4], numbers[3::4], strict=True))

    def save(self, path: Path) -> None:
        with path.open("w", encoding="ascii", newline="\n") as stream:
            stream.write("t,x,y,yaw\n")
            stream.writelines(f"{time:.3f},{x:.6f},{y:.6f},{yaw:.6f}\n" for time, x, y, yaw in self.rows())
