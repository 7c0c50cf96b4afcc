"""Watches the tick from another thread: names the node that makes one late, and stops the robot if one hangs."""

from __future__ import annotations

import sys
import threading
import time

from ..engine.executive import Executive
from ..engine.node import Node
from .robot import RosRobot

_HUNG_AFTER_TICKS = 5
_LEAST_HUNG_S = 0.5
_QUIET_S = 5.0


class Sentinel:
    """Make it on the thread that ticks."""

    def __init__(self, robot: RosRobot, executive: Executive) -> None:
        self.overruns = 0
        self.is_tick_hanging = False
        self._robot, self._executive = robot, executive
        self._ticking_thread = threading.get_ident()
        self._is_over = threading.Event()
        self._last_told: dict[str, float] = {}
        self._thread = threading.Thread(target=self._watch, name="mission-exec sentinel", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._is_over.set()
        self._thread.join()

    def _watch(self) -> None:
        period = self._robot.config.tick_period
        hung_after = max(_HUNG_AFTER_TICKS * period, _LEAST_HUNG_S)
        late_tick = hung_tick = None
        while not self._is_over.wait(period / 2):
            # The last tick also closes the recording, and by then the robot stands.
            began = None if self._executive.state == "ended" else self._robot.tick_began
            taken = 0.0 if began is None else time.monotonic() - began
            if taken > period and began != late_tick:
                late_tick, self.overruns = began, self.overruns + 1
                self._tell(f"a tick is taking longer than its {period:g} s, in {self._culprit()}")
            self.is_tick_hanging = taken > hung_after
            if self.is_tick_hanging:
                self._robot.stop_from_any_thread()
                if began != hung_tick:
                    hung_tick = began
                    self._robot.link.log.error(f"stopped the robot: a tick hangs, in {self._culprit()}")

    def _tell(self, warning: str) -> None:
        if time.monotonic() - self._last_told.get(warning, -_QUIET_S) >= _QUIET_S:
            self._last_told[warning] = time.monotonic()
            self._robot.link.log.warning(warning)

    def _culprit(self) -> str:
        """Reading the stack now costs the ticks that are on time nothing."""
        frame = sys._current_frames().get(self._ticking_thread)
        while frame is not None:
            if frame.f_code is Node.step.__code__:
                return str(frame.f_locals["self"].path)
            frame = frame.f_back
        return "no node: in mapping, or in an observer"
