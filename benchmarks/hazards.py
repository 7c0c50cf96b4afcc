"""The campaigns of safe exploration, after Stephens et al. One that was stopped carries on."""

from __future__ import annotations

import collections
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from mission_exec.campaign.summary import rate_of

from . import common
from .common import Figure, Runs, grouped, ratio_of, values_of

OUT = Path("out/hazards")
PLACES = {"room": {"kind": "hall", "size": [20, 20]}, "mine": {"kind": "cave", "size": [35, 28]}}
#: For each place. Those from 100 on were used for tuning.
LAYOUTS = 10
#: A sea of a fortieth of the paper's size, with the same speeds, has the same dynamics and a fortieth of the ticks.
SEA_SIDE_M = 30


def world_entry(name: str, content: dict[str, Any]) -> dict[str, str]:
    (OUT / f"{name}.yaml").write_text(yaml.safe_dump({"version": 1, **content}))
    return {"name": name, "world": f"{name}.yaml"}


def layouts(*, known_map: bool) -> list[dict[str, str]]:
    """Half have point sources, and half a random field."""
    return [
        world_entry(
            f"{place}{seed}{'' if known_map else 'unmapped'}",
            {
                "generate": shape,
                "known_map": known_map,
                "hazard": {"random": ("sources", "field")[seed % 2], "seed": seed},
            },
        )
        for place, shape in PLACES.items()
        for seed in range(LAYOUTS)
    ]


def runs_of(
    name: str, worlds: list[dict[str, str]], seeds: int, mission: str, values: dict[str, Any], **more: Any
) -> Runs:
    campaign = {"version": 1, "missions": [mission], "worlds": worlds, "seeds": seeds, "max_time": "4h", **more}
    return common.runs_of(campaign | {"set": {"hazard_file": "", "reserve": 0} | values}, f"hazards/{name}")


def by_world(runs: Runs, column: str) -> list[float]:
    return [statistics.mean(values_of(own, column)) for own in grouped(runs, "world").values()]


def unsafe_share(runs: Runs) -> float:
    return statistics.mean(values_of(runs, "metrics.unsafe"))


def summary(name: str, runs: Runs, fraction: str) -> Figure:
    unsafe, shares = int(sum(values_of(runs, "metrics.unsafe"))), values_of(runs, f"metrics.{fraction}")
    highest = max(float(run.get("metrics.highest_exposure", 0)) for run in runs)
    endings = dict(collections.Counter(run["reason"] for run in runs))
    parts = [
        f"{unsafe} of {len(runs)} unsafe (at most {rate_of(unsafe, len(runs))[2]:.1%})",
        f"{fraction} median {statistics.median(shares):.3f}, mean {statistics.mean(shares):.3f}",
        f"{statistics.mean(values_of(runs, 'path_m')):.0f} m; highest exposure {highest:.0f}",
        f"{sum(values_of(runs, 'collisions')):.0f} contacts; {endings}",
    ]
    return Figure(name, "; ".join(parts))


def surveys() -> Iterator[Figure]:
    worlds, usual = layouts(known_map=True), {"come_home": False, "time_budget": 0}
    own = runs_of("survey", worlds, 10, "hazard_survey", usual)
    yield summary("hazard_survey", own, "safe_fraction")
    median = statistics.median(values_of(own, "metrics.safe_fraction"))
    yield Figure("its unsafe runs", f"{unsafe_share(own):.2%}", "0.5%", unsafe_share(own) <= 0.005)
    yield Figure("its median safe_fraction", f"{median:.3f}", "0.9", median >= 0.9)
    one_step = runs_of("one_step", worlds, 1, "hazard_survey_one_step", usual)
    yield summary("hazard_survey_one_step", one_step, "safe_fraction")
    ratio, low, high = ratio_of(by_world(own, "path_m"), by_world(one_step, "path_m"))
    yield Figure("travel over the one-step baseline's", f"{ratio:.2f} [{low:.2f}, {high:.2f}]", "1/3", ratio <= 1 / 3)
    yield summary(
        "the paper's preset",
        runs_of("paper", worlds, 10, "hazard_survey", usual | {"preset": "paper"}),
        "safe_fraction",
    )


def explorations() -> Iterator[Figure]:
    worlds, usual = layouts(known_map=False), {"come_home": False, "time_budget": 0, "map_file": ""}
    methods = {
        "safe_explore": ("safe_explore", {}),
        "paper's preset": ("safe_explore", {"preset": "paper"}),
        "threshold 0.3": ("safe_explore_threshold", {"threshold": 0.3}),
        "threshold 0.8": ("safe_explore_threshold", {"threshold": 0.8}),
        "mean only": ("safe_explore_mean", {}),
    }
    runs = {}
    for number, (name, (mission, values)) in enumerate(methods.items()):
        runs[name] = runs_of(f"explore{number}", worlds, 1, mission, usual | values)
        yield summary(name, runs[name], "explored_fraction")
    ratio, low, high = ratio_of(
        *(by_world(runs[name], "metrics.explored_fraction") for name in ("safe_explore", "threshold 0.3"))
    )
    yield Figure("floor mapped over threshold 0.3", f"{ratio:.2f} [{low:.2f}, {high:.2f}]", "more", ratio > 1)
    for name in ("threshold 0.8", "mean only"):
        own, other = unsafe_share(runs["safe_explore"]), unsafe_share(runs[name])
        yield Figure(f"unsafe runs beside {name}", f"{own:.1%} and {other:.1%}", "fewer", own < other)


def at_sea() -> Iterator[Figure]:
    worlds = [world_entry(f"sea{seed}", {"sea": {"side": SEA_SIDE_M, "seed": seed}}) for seed in (1, 2, 3)]
    runs = runs_of(
        "sea", worlds, 10, "current_survey", {"side": SEA_SIDE_M, "fastest_current": 0.65}, robot="auv", max_time="24h"
    )
    yield summary("current_survey", runs, "safe_fraction")
    dives = statistics.mean(values_of(runs, "metrics.dives"))
    yield Figure(
        "its unsafe runs", f"{unsafe_share(runs):.0%}, in {dives:.0f} dives each", "none", not unsafe_share(runs)
    )


def measure() -> Iterator[Figure]:
    OUT.mkdir(parents=True, exist_ok=True)
    for part in (surveys, explorations, at_sea):
        yield from part()
