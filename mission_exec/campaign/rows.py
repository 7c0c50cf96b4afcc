"""A run's results as plain data, and as CSV."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..files.atomic import replacing
from ..files.diagnostics import printable
from ..values import NUMBER_PATTERN
from .campaign_file import Campaign

Row = dict[str, Any]
#: The number of one of a campaign's runs; or, for a search, a `seed` and the `picks` of random faults.
Task = int | dict[str, Any]

_RESULT_COLUMNS = (
    "outcome",
    "reason",
    "time_s",
    "ticks",
    "path_m",
    "collisions",
    "broken",
    "idle_faults",
    "node",
    "message",
)
TIMING_COLUMNS = ("wall_s", "cpu_s")


def error_row(number: Task, reason: str, message: str) -> Row:
    """Return the row of a run that left no result."""
    return {"run": number, "outcome": "error", "reason": reason, "message": message, "metrics": {}}


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    text = "; ".join(value) if isinstance(value, list) else "" if value is None else str(value)
    # A spreadsheet would run text that starts like a formula.
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not re.fullmatch(NUMBER_PATTERN, text)
    return "'" * is_formula + printable(text)


def _write(path: Path, header: Sequence[str], lines: Iterable[Sequence[Any]]) -> None:
    with replacing(path) as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, line) for line in lines)


def write_runs(path: Path, campaign: Campaign, rows: Iterable[Row], metrics: Sequence[str]) -> None:
    """Write what a seed decides, which is the same on any number of workers."""

    def line(row: Row) -> list[Any]:
        cell, seed = campaign.cell_and_seed(row["run"])
        return [
            row["run"],
            *campaign.labels(cell).values(),
            seed,
            *map(row.get, _RESULT_COLUMNS),
            *map(row["metrics"].get, metrics),
        ]

    header = ["run", *campaign.axes, "seed", *_RESULT_COLUMNS, *(f"metrics.{name}" for name in metrics)]
    _write(path, header, map(line, rows))


def write_timings(path: Path, rows: Iterable[Row]) -> None:
    columns = ("run", *TIMING_COLUMNS)
    _write(path, columns, ([row.get(column) for column in columns] for row in rows))
