"""The search campaign, with two public maps added, and runs to the end. A campaign that was stopped carries on."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from mission_exec.campaign.summary import mean_of

from . import common
from .common import Figure, Runs, grouped, ratio_of, reference_maps, runs_of

CAMPAIGN = Path(__file__).parents[1] / "config/campaigns/search.campaign.yaml"
OUT = Path("out/search")
PUBLIC_MAPS = ("stata_basement", "aws_hospital")
COLUMNS = {"surface_seen_fraction": "surface", "explored_fraction": "floor", "objects_found_fraction": "objects"}
DARK_TARGET, WHOLE_TARGET, SPEED_TARGET = 1.5, 0.95, 20

Rows = dict[tuple[str, ...], Runs]


def with_public_maps() -> dict[str, Any]:
    campaign: dict[str, Any] = yaml.safe_load(CAMPAIGN.read_text())
    for world in campaign["worlds"]:
        world["world"] = str(CAMPAIGN.parent / world["world"])
    for name, entry in reference_maps().items():
        if name in PUBLIC_MAPS:
            place = {"map": str(entry["yaml"]), "start": entry["start"], "known_map": False}
            (OUT / f"{name}.yaml").write_text(yaml.safe_dump({"version": 1, **place, "objects": {"scatter": 30}}))
            campaign["worlds"].append({"name": name, "world": f"{name}.yaml"})
    return campaign


def rows_of(campaign: dict[str, Any], name: str) -> Rows:
    return grouped(runs_of(campaign, f"search/{name}"), "world", "mission")


def values_of(rows: Runs, metric: str = "surface_seen_fraction") -> list[float]:
    return common.values_of(rows, f"metrics.{metric}")


def at_equal_time(rows: Rows) -> Iterator[Figure]:
    for (world, mission), runs in rows.items():
        means = {title: mean_of(values_of(runs, metric)) for metric, title in COLUMNS.items()}
        parts = [f"{title} {mean:.1%} [{low:.1%}, {high:.1%}]" for title, (mean, low, high) in means.items()]
        yield Figure(f"{world}, {mission}", "; ".join(parts))
    for world, baseline in (key for key in rows if key[1].endswith("alone")):
        ratio, low, high = ratio_of(values_of(rows[world, "hypergame"]), values_of(rows[world, baseline]))
        target = DARK_TARGET if world.startswith("dark") and baseline == "exploring alone" else 1.0
        yield Figure(f"{world}, over {baseline}", f"{ratio:.2f} [{low:.2f}, {high:.2f}]", f"{target}", ratio >= target)
    everything = [row for runs in rows.values() for row in runs]
    contacts = sum(int(row["collisions"]) for row in everything)
    yield Figure(f"contacts in {len(everything)} runs", str(contacts), "none", not contacts)
    speeds = [float(row["time_s"]) / float(row["cpu_s"]) for row in everything if row["mission"] == "hypergame"]
    speed = f"{mean_of(speeds)[0]:.0f}, at least {min(speeds):.0f}"
    yield Figure("times real time", speed, str(SPEED_TARGET), min(speeds) >= SPEED_TARGET)


def measure() -> Iterator[Figure]:
    OUT.mkdir(parents=True, exist_ok=True)
    campaign = with_public_maps()
    yield from at_equal_time(rows_of(campaign, "equal_time"))
    unlimited = {"set": campaign["set"] | {"time_budget": 0, "reserve": 0}, "missions": campaign["missions"][:1]}
    for (world, _), runs in rows_of(campaign | unlimited | {"seeds": 1, "max_time": "2h"}, "to_the_end").items():
        least, minutes = min(values_of(runs)), max(float(row["time_s"]) for row in runs) / 60
        endings = ", ".join(sorted({row["reason"] for row in runs}))
        text = f"at least {least:.1%}, in at most {minutes:.0f} min; {endings}"
        yield Figure(f"{world}, to the end", text, f"{WHOLE_TARGET:.0%}", least >= WHOLE_TARGET)
