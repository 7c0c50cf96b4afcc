"""Turns a robot's inputs into a tick's changes: only what differs from the last that was recorded is written."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..geometry import Pose, Velocity
from ..navigation.grid import OccupancyGrid
from ..robot.observation import Observation, Scan
from .plain import to_plain
from .topics import ON_ITS_TOPIC, Tick

#: Values of these types are the same if they are equal.
_COMPARABLE = frozenset({bool, int, float, str, type(None), Velocity})
_NOTHING: Any = object()


class _Input:
    """What was last recorded of one input."""

    __slots__ = ("key", "name", "stamp", "timing", "value")

    def __init__(self, name: str) -> None:
        self.name, self.key = name, f"input/{name}"
        self.value = self.timing = _NOTHING
        self.stamp = math.nan


class _Inputs(dict[str, _Input]):
    def __missing__(self, name: str) -> _Input:
        return self.setdefault(name, _Input(name))


def note(tick: Tick, key: str, earlier: int, value: Any) -> None:
    """A change is kept under its key, followed by `@n` if the key had been read n times in that tick."""
    tick.changes[f"{key}@{earlier}" if earlier else key] = to_plain(value, True)


class InputNotes:
    """An input's time is its stamp, or its stamp and age if the clock moved within the tick. For one that is of the
    very tick, as nearly all are in the simulator, it is None, and so need not be given again.
    """

    def __init__(self) -> None:
        self._inputs = _Inputs()
        self._scan_shape: tuple[float, ...] = ()

    def note_read(self, tick: Tick, earlier: int, seen: Observation[Any], clock: float) -> None:
        last, stamp, age = self._inputs[seen.name], seen.stamp, seen.age
        if seen.value is not last.value or stamp != last.stamp:
            self._note_value(tick, last, earlier, seen.value, stamp)
        timing = [stamp, age] if age != clock - stamp else stamp if age else None
        if timing != last.timing:
            self._note_timing(tick, last, earlier, timing)

    def note_readings(self, tick: Tick, readings: Mapping[str, tuple[Any, float]], clock: float) -> None:
        """Take inputs that had one value for the whole tick."""
        inputs = self._inputs
        for name, (value, stamp) in readings.items():
            last = inputs[name]
            if value is not last.value:
                self._note_value(tick, last, 0, value, stamp)
            timing = None if stamp == clock else stamp
            if timing != last.timing:
                self._note_timing(tick, last, 0, timing)

    def forget(self, names: Iterable[str]) -> None:
        """Make the next values of these count as new."""
        for name in names:
            self._inputs[name].value = _NOTHING

    def _note_timing(self, tick: Tick, last: _Input, earlier: int, timing: Any) -> None:
        last.timing = timing
        note(tick, f"time/{last.name}", earlier, timing)

    def _note_value(self, tick: Tick, last: _Input, earlier: int, value: Any, stamp: float) -> None:
        kind, name, before = type(value), last.name, last.value
        last.value, last.stamp = value, stamp
        if kind in _COMPARABLE:
            if kind is type(before) and value == before:
                return
        elif kind is Pose:
            # An equal pose is recorded again, since a node can tell it from the last by `is`.
            if value is before:
                return
            if name == "pose":
                tick.drawn.append((name, value))
        elif kind is Scan and name == "scan":
            value = self._set_scan_aside(tick, earlier, value)
        elif kind is OccupancyGrid and value is before:
            # Any other object that comes with a new stamp may have been changed in place.
            return
        elif kind is OccupancyGrid and name in ("map", "keepout"):
            tick.drawn.append((name, value))
            note(tick, f"frame/{name}", earlier, [value.resolution, value.origin])
            value = ON_ITS_TOPIC
        note(tick, last.key, earlier, value)

    def _set_scan_aside(self, tick: Tick, earlier: int, scan: Scan) -> Any:
        """Return what the tick's own message must hold for the scan to be given back exactly."""
        shape, ranges = (scan.angle_min, scan.angle_increment, scan.range_max), scan._single_precision
        is_exact = ranges is not None
        if ranges is None:
            ranges = scan.ranges.astype("<f4")
            is_exact = ranges.astype(np.float64).tobytes() == scan.ranges.tobytes()
        tick.drawn.append(("scan", (ranges, shape)))
        if is_exact and shape != self._scan_shape:
            self._scan_shape = shape
            note(tick, "frame/scan", earlier, list(shape))
        return ON_ITS_TOPIC if is_exact else scan
