"""What recording costs: time beside the same run unrecorded, the file's size, and memory over ten simulated hours."""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from mission_exec import Executive, Observer, Rehearsal, replay_recording
from mission_exec.robot import RobotConfig

from .common import Figure

RUNS: dict[str, tuple[int, dict[str, Any]]] = {
    "goto": (101, {"mission": "goto"}),
    "goto with no map": (21, {"mission": "goto", "unknown_map": True}),
    "patrol, which mostly stands and charges": (21, {"mission": "patrol"}),
}
HOUR_S = 3600
#: It never needs to charge, so the robot drives all the time.
ENDLESS: dict[str, Any] = {"robot": RobotConfig(battery={"capacity": 1e6}), "params": {"laps": 10_000}}


class MemoryLog(Observer):
    event_kinds = ()

    def __init__(self) -> None:
        self.hourly_peaks = [0.0]

    def on_tick(self, executive: Executive) -> None:
        if executive.context.ticks % 500 == 0:
            self.hourly_peaks[-1] = max(self.hourly_peaks[-1], psutil.Process().memory_info().rss / 1e6)
        if executive.context.time >= HOUR_S * len(self.hourly_peaks):
            self.hourly_peaks.append(0.0)


def seconds_of(**options: Any) -> float:
    """From the first tick's set-up until the file is closed."""
    rehearsal = Rehearsal(**options)
    began = time.perf_counter()
    rehearsal.run()
    return time.perf_counter() - began


def added_time(rounds: int, options: dict[str, Any], folder: str) -> float:
    """Each recorded run is between two that are not, since the machine's speed drifts."""
    seconds_of(**options, record=folder)
    before, ratios = seconds_of(**options), []
    for _ in range(rounds):
        recorded, after = seconds_of(**options, record=folder), seconds_of(**options)
        ratios.append(2 * recorded / (before + after))
        before = after
    return statistics.median(ratios) - 1


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for name, (rounds, options) in RUNS.items():
            added = added_time(rounds, options, folder)
            yield Figure(f"time added to {name}", f"{added:.1%}", "at most 10%", added <= 0.1)
        hour = Path(folder) / "hour.mcap"
        run_s = seconds_of(mission="patrol", **ENDLESS, max_time=HOUR_S, record=hour)
        size = hour.stat().st_size / 1e6
        yield Figure("an hour of driving", f"{size:.0f} MB", "under 100", size < 100)
        began = time.perf_counter()
        is_same = replay_recording(hour).is_same
        yield Figure("its replay / the run", f"{(time.perf_counter() - began) / run_s:.2f}", "no difference", is_same)
        log = MemoryLog()
        files = {"record": Path(folder) / "long.mcap", "checkpoint": Path(folder) / "long.json"}
        seconds_of(mission="patrol", **ENDLESS, max_time=10 * HOUR_S, observers=[log], **files)
        first, last = log.hourly_peaks[0], log.hourly_peaks[9]
        yield Figure("peak memory in hours 1 and 10", f"{first:.0f} and {last:.0f} MB", "flat", last < 1.05 * first)
