"""What the benchmarks share: the reference maps, timing and reporting."""

from __future__ import annotations

import collections
import csv
import json
import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

MAPS = Path(os.environ.get("MISSION_EXEC_MAPS", Path(__file__).parents[2] / "shared" / "maps"))
CAMPAIGNS, OUT = Path(__file__).parents[1] / "config/campaigns", Path("out")
COMMAND = str(Path(sys.executable).with_name("mission-exec"))

Runs = list[dict[str, str]]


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


def runs_of(campaign: Path | dict[str, Any], name: str) -> Runs:
    """Run what a campaign still lacks, under `out/NAME`, and return its rows with their timings."""
    from mission_exec import run_campaign

    if isinstance(campaign, dict):
        content, campaign = campaign, OUT / f"{name}.campaign.yaml"
        campaign.parent.mkdir(parents=True, exist_ok=True)
        campaign.write_text(yaml.safe_dump(content))
    run_campaign(campaign, out=OUT / name)
    with (OUT / name / "runs.csv").open() as runs, (OUT / name / "timings.csv").open() as timings:
        return [row | timing for row, timing in zip(csv.DictReader(runs), csv.DictReader(timings), strict=True)]


def grouped(runs: Runs, *columns: str) -> dict[tuple[str, ...], Runs]:
    groups = collections.defaultdict(list)
    for run in runs:
        groups[tuple(run[column] for column in columns)].append(run)
    return groups


def values_of(runs: Runs, column: str) -> list[float]:
    return [float(run[column]) for run in runs]


def ratio_of(first: list[float], second: list[float]) -> tuple[float, float, float]:
    """Return the ratio of the means and its 95% interval, by resampling seeds, which both methods share."""
    draws = np.random.default_rng(0).integers(len(first), size=(10_000, len(first)))
    low, high = np.percentile(np.array(first)[draws].sum(axis=1) / np.array(second)[draws].sum(axis=1), [2.5, 97.5])
    return sum(first) / sum(second), low, high
