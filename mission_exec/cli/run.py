"""`mission-exec run`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..files.diagnostics import InputError, printable
from ..values import DURATION, FLOAT
from .common import (
    EXIT_ERROR,
    EXIT_FAILURE,
    bad_input,
    check_output,
    read_as,
    setting_options,
    show_warnings,
    stdout_kept_clean,
    writing,
)
from .signals import SignalGuard

if TYPE_CHECKING:
    from ..api import Rehearsal
    from ..engine.events import Result

_PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg")
_OUTPUT = click.Path(path_type=Path, readable=False)


@click.command()
@click.argument("mission")
@setting_options
@click.option("--unknown-map", is_flag=True, help="Hide the map: the robot has only what its lidar sees.")
@click.option("--seed", type=int, default=0, metavar="N", help="Decides all noise, and so the whole run.  [default: 0]")
@click.option(
    "--max-time",
    callback=read_as(DURATION),
    metavar="S",
    default="4h",
    show_default=True,
    help="End as `timeout` after this.",
)
@click.option(
    "--speed", callback=read_as(FLOAT, positive=True), metavar="X", help="Run at X times real time, not flat out."
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
@click.option("--plot", type=_OUTPUT, metavar="F.png", help="Draw the run on its map.")
@click.option("--trajectory", type=_OUTPUT, metavar="F.csv", help="Write the true pose at each tick.")
def run(mission: str, as_json: bool, plot: Path | None, trajectory: Path | None, **options: Any) -> None:
    """Check a mission and run it in the simulator.

    MISSION is a path or a bundled name, such as goto or patrol. Exit codes: 0 success, 1 failure or timeout, 2 bad
    input, 3 error, 128 + n after signal n.
    """
    with SignalGuard() as signals:
        try:
            with stdout_kept_clean():
                rehearsal = _prepare(mission, plot, trajectory, options)
                signals.protect(rehearsal.executive)
                result = rehearsal.run()
        except InputError as problems:
            if as_json:
                diagnostics = [diagnostic.as_dict() for diagnostic in problems.diagnostics]
                click.echo(json.dumps({"outcome": "error", "reason": "bad_input", "diagnostics": diagnostics}))
            raise
        click.echo(result.details, err=True, nl=False)
        try:
            _save(rehearsal, plot, trajectory)
        finally:
            click.echo(json.dumps(result.as_dict()) if as_json else _summary(result))
    if signals.received is not None:
        raise click.exceptions.Exit(128 + signals.received)
    raise click.exceptions.Exit({"success": 0, "error": EXIT_ERROR}.get(result.outcome, EXIT_FAILURE))


def _prepare(mission: str, plot: Path | None, trajectory: Path | None, options: dict[str, Any]) -> Rehearsal:
    from ..api import Rehearsal
    from .progress import Progress

    if plot is not None and plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise bad_input(plot, f"a plot's name must end in one of {', '.join(_PLOT_SUFFIXES)}")
    for output in filter(None, (plot, trajectory)):
        check_output(output)
    rehearsal = Rehearsal(mission, observers=[Progress()], **options)
    show_warnings(rehearsal.warnings)
    return rehearsal


def _save(rehearsal: Rehearsal, plot: Path | None, trajectory: Path | None) -> None:
    for path, save in ((trajectory, rehearsal.save_trajectory), (plot, rehearsal.save_plot)):
        if path is not None:
            with writing(path):
                save(path)
            click.echo(f"wrote {path}", err=True)


def _summary(result: Result) -> str:
    verdict = ": ".join(filter(None, (result.outcome, result.reason, result.message)))
    lines = [printable(verdict), *([printable(f"  in {result.node}")] if result.node else [])]
    times = f"{result.time_s:.1f} s of mission time in {result.wall_s:.1f} s"
    return "\n".join([*lines, f"  {times}; {result.path_m:.1f} m driven; {result.collisions} contacts"])
