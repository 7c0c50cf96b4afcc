"""Ranks the pairs of planners that a campaign has tried one at a time."""

from __future__ import annotations

import collections
from collections.abc import Mapping
from pathlib import Path
from typing import get_args

from ..engine.events import Outcome
from ..files.diagnostics import Diagnostics, Position
from ..methods.planner_ranking import Standing, Tally, rank
from ..values import DURATION, PLANNER_PAIR, BadValue, quote, suggest
from .runs_table import RunsTable

Setting = tuple[str, ...]


def rank_results(results: Path, by: str, where: Mapping[str, str], diagnostics: Diagnostics) -> list[Standing]:
    """`results` is a campaign's folder or its `runs.csv`. Raises `InputError`."""
    table = RunsTable(results / "runs.csv" if results.is_dir() else results, diagnostics)
    tallies = _tally(table)
    for name, wanted in where.items():
        tallies = _select(table, tallies, name.lower(), wanted)
    column = _column_of_pairs(table, list(tallies))
    by_pair: dict[str, dict[Setting, Tally]] = collections.defaultdict(dict)
    for setting, tally in tallies.items():
        if pair := _single_pair(setting[column]):
            by_pair[pair][setting[:column] + setting[column + 1 :]] = tally
    courses = {course for tried in by_pair.values() for course in tried}
    if lacking := [pair for pair, tried in by_pair.items() if len(tried) < len(courses)]:
        problem = f"{', '.join(lacking)} did not run on every course, so the comparison is not fair"
        diagnostics.warning(Position(table.file), problem)
    return rank({pair: tried.values() for pair, tried in by_pair.items()}, by)


def _tally(table: RunsTable) -> dict[Setting, Tally]:
    tallies: dict[Setting, Tally] = collections.defaultdict(Tally)
    for line, row in table.rows():
        outcome, written = row["outcome"].lower(), row["time_s"]
        if outcome not in get_args(Outcome):
            raise table.error(line, f"unknown outcome {quote(row['outcome'])}{suggest(outcome, get_args(Outcome))}")
        # A run that crashed has no time. Where commas do not part the cells, they are decimal marks.
        written = "0" if outcome == "error" and not written else written
        try:
            seconds = DURATION.convert(written if table.delimiter == "," else written.replace(",", "."), {})
        except BadValue as problem:
            raise table.error(line, f"time_s: {problem}") from None
        tallies[tuple(row[name] for name in table.settings)].add(outcome == "success", seconds)
    return tallies


def _select(table: RunsTable, tallies: dict[Setting, Tally], column: str, wanted: str) -> dict[Setting, Tally]:
    if column not in table.settings:
        hint = suggest(column, table.settings) or f"; there are {', '.join(table.settings)}"
        raise table.error(1, f"no column of settings is called {quote(column)}{hint}")
    index = table.settings.index(column)
    selected = {setting: tally for setting, tally in tallies.items() if setting[index].lower() == wanted.lower()}
    if not selected:
        values = dict.fromkeys(setting[index] for setting in tallies)
        raise table.error(1, f"no run has the {column} {quote(wanted)}{suggest(wanted, values)}")
    return selected


def _single_pair(label: str) -> str:
    try:
        pair: str = PLANNER_PAIR.convert(label.removeprefix("[").removesuffix("]"), {})
    except BadValue:
        return ""
    return pair


def _column_of_pairs(table: RunsTable, settings: list[Setting]) -> int:
    counts = [len({_single_pair(label) for label in labels} - {""}) for labels in zip(*settings, strict=True)]
    if not any(counts):
        advice = "run a campaign with 'vary: {order: [[astar/pursuit], [lattice/mppi]]}'"
        raise table.error(1, f"no run used a single pair of planners; {advice}")
    return counts.index(max(counts))
