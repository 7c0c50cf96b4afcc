"""The paper's Table I and coverage curves, from the exploration campaign. A campaign that was stopped carries on."""

from __future__ import annotations

import collections
import csv
import json
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure as Picture

from mission_exec import run_campaign
from mission_exec.campaign.curves import Curve
from mission_exec.campaign.plots import draw_curves
from mission_exec.campaign.summary import mean_of

from .common import Figure, ratio_of

CAMPAIGN = Path(__file__).parents[1] / "config/campaigns/exploration.campaign.yaml"
OUT = Path("out/exploration")
TARGETS = {"maze": 1.2, "subway": 1.0, "cave": 1.5}
MINUTES = 20


def draw(rows: list[dict[str, str]]) -> None:
    curves: dict[str, dict[str, Curve]] = {world: collections.defaultdict(Curve) for world in TARGETS}
    entries = {entry["run"]: entry for entry in map(json.loads, (OUT / "journal.jsonl").read_text().splitlines()[1:])}
    for row in rows:
        area = entries[int(row["run"])]["curves"]["explored_m2"]
        curves[row["world"]][row["mission"]].add([*area, [60 * MINUTES + 1, area[-1][1]]])
    picture = Picture(figsize=(11, 4), dpi=110, layout="constrained")
    for axes, (world, lines) in zip(picture.subplots(1, len(curves)), curves.items(), strict=True):
        draw_curves(axes, lines)
        axes.set(title=world, ylim=(0, None))
    picture.supylabel("floor seen, m²", size="medium")
    picture.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    picture.savefig(OUT / "coverage.png")


def measure() -> Iterator[Figure]:
    run_campaign(CAMPAIGN, out=OUT)
    with (OUT / "runs.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    draw(rows)
    for world, target in TARGETS.items():
        areas = collections.defaultdict(list)
        for row in (row for row in rows if row["world"] == world):
            areas[row["mission"]].append(float(row["metrics.explored_m2"]))
        for mission, values in areas.items():
            mean, low, high = mean_of(values)
            yield Figure(f"{world}, {mission}", f"{mean:.0f} m² [{low:.0f}, {high:.0f}], {mean / MINUTES:.0f} m²/min")
        ratio, low, high = ratio_of(areas["switching"], areas["hierarchical"])
        yield Figure(
            f"{world}, over hierarchical", f"{ratio:.2f} [{low:.2f}, {high:.2f}]", f"{target}", ratio >= target
        )
    mishaps = [sum(int(row[column] or 0) for row in rows) for column in ("collisions", "metrics.falls")]
    yield Figure(f"contacts and falls in {len(rows)} runs", f"{mishaps[0]} and {mishaps[1]}", "none", not any(mishaps))
