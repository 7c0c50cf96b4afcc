"""Rates and means over a campaign's rows, each with its 95% confidence interval."""

from __future__ import annotations

import array
import collections
import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..scenario.expect_reader import Expected
from .campaign_file import Campaign
from .curves import Curve
from .rows import Row

_Z_95 = statistics.NormalDist().inv_cdf(0.975)
_FAILURES_KEPT = 20
_CURVE_PLOTS = 12

TIME_TO_SUCCESS = "time to success (s)"
PATH_TO_SUCCESS = "path to success (m)"
CPU = "CPU (s)"


class Estimate(NamedTuple):
    """The bounds are NaN where there are too few values to tell."""

    value: float
    low: float
    high: float


def rate_of(hits: int, count: int) -> Estimate:
    """Wilson's score interval, which stays honest at rates of 0 and 1."""
    rate, spread = hits / count, _Z_95**2 / count
    centre = (rate + spread / 2) / (1 + spread)
    half = math.sqrt(spread * rate * (1 - rate) + spread**2 / 4) / (1 + spread)
    return Estimate(rate, min(max(centre - half, 0.0), rate), max(min(centre + half, 1.0), rate))


def mean_of(values: Sequence[float]) -> Estimate:
    """Student's t interval, cut off at zero if no value is negative."""
    from scipy.special import stdtrit

    mean = statistics.fmean(values) if values else math.nan
    if len(values) < 2:
        return Estimate(mean, math.nan, math.nan)
    half = float(stdtrit(len(values) - 1, 0.975)) * statistics.stdev(values) / math.sqrt(len(values))
    return Estimate(mean, max(mean - half, 0.0) if min(values) >= 0 else mean - half, mean + half)


@dataclass
class Group:
    """The runs of one cell, or of all the cells that share an option."""

    label: str
    runs: int = 0
    successes: int = 0
    with_contact: int = 0
    with_idle_fault: int = 0
    #: The runs that broke an expectation, and those among them that no `success_rate` can excuse.
    broken: int = 0
    inexcusable: int = 0
    endings: collections.Counter[str] = field(default_factory=collections.Counter)
    #: In how many runs each thing was wrong: a broken expectation, or a fault that should have struck.
    wrongs: collections.Counter[str] = field(default_factory=collections.Counter)
    values: dict[str, array.array[float]] = field(default_factory=dict)

    def add(self, row: Row) -> None:
        succeeded = row["outcome"] == "success"
        has_broken = bool(row.get("broken", True))
        self.runs += 1
        self.successes += succeeded
        self.with_contact += bool(row.get("collisions"))
        self.with_idle_fault += bool(row.get("idle_faults"))
        self.broken += has_broken
        self.inexcusable += bool(row.get("missed")) or (
            has_broken and (row["outcome"] == "error" or not row["only_ending_broken"])
        )
        self.wrongs.update([*(f"broke {text}" for text in row.get("broken", [])), *row.get("missed", [])])
        self.wrongs.update([] if "broken" in row else [row["reason"]])
        self.endings["success" if succeeded else row["reason"]] += 1
        numbers = {f"metrics.{name}": value for name, value in row["metrics"].items()} | {CPU: row.get("cpu_s")}
        numbers |= {TIME_TO_SUCCESS: row["time_s"], PATH_TO_SUCCESS: row["path_m"]} if succeeded else {}
        for name, value in numbers.items():
            if value is not None:
                self.values.setdefault(name, array.array("d")).append(value)

    def meets(self, success_rate: float | None) -> bool:
        return not self.inexcusable and self.runs - self.broken >= (success_rate or 1.0) * self.runs - 1e-9


class Summary:
    def __init__(self, campaign: Campaign, rows: Iterable[Row]) -> None:
        self.varied = [column for column, options in campaign.axes.items() if len(options) > 1]
        self.total = Group("all")
        self.cells: dict[int, Group] = {}
        #: For each column that varies, the group of each of its options.
        self.by_column: dict[str, dict[str, Group]] = {column: {} for column in self.varied}
        #: The first few runs that went wrong, one for each cell and reason.
        self.failures: dict[tuple[int, str], Row] = {}
        #: By metric and by the options other than the mission, each mission's curve.
        self.curves: dict[tuple[str, str], dict[str, Curve]] = {}
        self._shown: dict[str, bool] = {}
        for row in rows:
            self._add(campaign, row)
        self._is_finished = self.total.runs == campaign.run_count
        self.metrics = sorted(
            name.removeprefix("metrics.") for name in self.total.values if name.startswith("metrics.")
        )

    def unmet(self, expected: Expected) -> list[str]:
        """Say how the campaign fails its `expect`, by the rules of a scenario."""
        if not expected.expectations:
            return []
        found = []
        for cell in self.cells.values():
            if not cell.meets(expected.success_rate):
                wrongs = "; ".join(f"{text} in {count} of {cell.runs} runs" for text, count in cell.wrongs.items())
                found.append(f"{cell.label}: {wrongs}")
        return found + [text for text, was_shown in self._shown.items() if self._is_finished and not was_shown]

    def _add(self, campaign: Campaign, row: Row) -> None:
        cell, _seed = campaign.cell_and_seed(row["run"])
        labels = campaign.labels(cell)
        parts = [
            f"{column[4:]}={labels[column]}" if column.startswith("set.") else labels[column] for column in self.varied
        ]
        self.total.add(row)
        for text, was_shown in row.get("shown", {}).items():
            self._shown[text] = self._shown.get(text, False) or was_shown
        self.cells.setdefault(cell, Group(" / ".join(parts) or labels["mission"])).add(row)
        for column, groups in self.by_column.items():
            groups.setdefault(labels[column], Group(labels[column])).add(row)
        setting = " / ".join(part for part, column in zip(parts, self.varied, strict=True) if column != "mission")
        for name, points in row.get("curves", {}).items():
            if (name, setting) in self.curves or len(self.curves) < _CURVE_PLOTS:
                self.curves.setdefault((name, setting), collections.defaultdict(Curve))[labels["mission"]].add(points)
        went_wrong = row["outcome"] != "success" or row["broken"] or row["collisions"]
        if went_wrong and len(self.failures) < _FAILURES_KEPT:
            self.failures.setdefault((cell, row["reason"]), row)
