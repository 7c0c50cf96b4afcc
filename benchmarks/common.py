"""What the benchmarks share: the reference maps, timing and reporting."""

from __future__ import annotations

import json
import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

MAPS = Path(os.environ.get("MISSION_EXEC_MAPS", Path(__file__).parents[2] / "shared" / "maps"))
COMMAND = str(Path(sys.executable).with_name("mission-exec"))


class Figure(NamedTuple):
    name: str
    value: str
    target: str = ""
    is_met: bool = True


def reference_maps() -> dict[str, dict[str, Any]]:
    """Return each map's path, start, goal and shortest path, or nothing where the maps are not at hand."""
    index = MAPS / "index.json"
    if not index.exists():
        print(f"skipped: no {index}; set MISSION_EXEC_MAPS")
        return {}
    return {entry["name"]: {**entry, "yaml": MAPS / entry["yaml"]} for entry in json.loads(index.read_text())}


def median_seconds(contenders: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Time the contenders in turn, round after round, so that a busy moment falls on all alike."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds + 1):
        for name, work in contenders.items():
            began = time.perf_counter()
            work()
            times[name].append(time.perf_counter() - began)
    return {name: statistics.median(seconds[1:]) for name, seconds in times.items()}


def ratio_of(first: list[float], second: list[float]) -> tuple[float, float, float]:
    """Return the ratio of the means and its 95% interval, by resampling seeds, which both methods share."""
    draws = np.random.default_rng(0).integers(len(first), size=(10_000, len(first)))
    low, high = np.percentile(np.array(first)[draws].sum(axis=1) / np.array(second)[draws].sum(axis=1), [2.5, 97.5])
    return sum(first) / sum(second), low, high
