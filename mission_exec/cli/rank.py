"""`mission-exec rank`."""

from __future__ import annotations

import dataclasses
import json
import math
from pathlib import Path

import click

from ..files.diagnostics import Diagnostics
from ..methods.planner_ranking import CRITERIA
from ..values import as_json as json_of
from .common import show_warnings, split_assignments


def _seconds(value: float) -> str:
    return f"{value:.2f} s" if math.isfinite(value) else "never"


@click.command()
@click.argument("results", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--by",
    type=click.Choice(list(CRITERIA), case_sensitive=False),
    default="expected",
    show_default=True,
    help="Success rate, time to success, or the time of an attempt over its chance of success.",
)
@click.option("--top", type=click.IntRange(1), default=5, show_default=True, metavar="N", help="Pairs in the order.")
@click.option(
    "--where", multiple=True, metavar="COLUMN=VALUE", callback=split_assignments, help="Count only these runs."
)
@click.option("--json", "as_json", is_flag=True, help="Print the order and the standings as one JSON object.")
def rank(results: Path, by: str, top: int, where: dict[str, str], as_json: bool) -> None:
    """Rank the pairs of planners in a campaign's folder or runs.csv, and print an order for planner_fallback."""
    from ..campaign.ranking import rank_results

    diagnostics = Diagnostics()
    standings = rank_results(results, by, where, diagnostics)
    show_warnings(diagnostics.sorted())
    order = [standing.pair for standing in standings if standing.success_rate > 0][:top]
    if as_json:
        click.echo(json.dumps(json_of({"order": order, "standings": list(map(dataclasses.asdict, standings))})))
        return
    width = max(len(standing.pair) for standing in standings)
    # The table is a comment, so that the whole output can be pasted.
    click.echo(f"# {'pair':<{width}}    runs  success  time to success  expected time")
    for one in standings:
        times = f"{_seconds(one.time_to_success):>15}  {_seconds(one.expected_time):>13}"
        click.echo(f"# {one.pair:<{width}}  {one.runs:>6}  {one.success_rate:>7.0%}  {times}")
    click.echo(f"order: [{', '.join(order)}]")
