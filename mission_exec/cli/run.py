"""`mission-exec run`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from ..files.diagnostics import Diagnostic, Diagnostics, InputError, printable
from ..values import DURATION, FLOAT
from .common import (
    EXIT_BAD_INPUT,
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
from .ros_args import RosCommand, ros_arguments
from .signals import SignalGuard

if TYPE_CHECKING:
    from ..engine.events import Observer, Result
    from ..scenario.simulation import Simulation

_PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg")
_OUTPUT = click.Path(path_type=Path, readable=False)


class _RunCommand(RosCommand):
    """With `--json`, bad input also gets its one object, even when it is an option that is bad."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["json"] = "--json" in args
        try:
            return super().parse_args(ctx, args)
        except click.UsageError as problem:
            self._answer(ctx, bad_input("mission-exec run", problem.format_message()))
            raise

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as problems:
            self._answer(ctx, problems)
            raise

    def _answer(self, context: click.Context, problems: InputError) -> None:
        if context.meta["json"]:
            diagnostics = [diagnostic.as_dict() for diagnostic in problems.diagnostics]
            click.echo(json.dumps({"outcome": "error", "reason": "bad_input", "diagnostics": diagnostics}))


@click.command(cls=_RunCommand)
@click.argument("mission")
@setting_options
@click.option("--unknown-map", is_flag=True, help="Hide the map: the robot has only what its lidar sees.")
@click.option("--seed", type=int, default=0, metavar="N", help="Decides all noise, and so the whole run.  [default: 0]")
@click.option(
    "--max-time",
    callback=read_as(DURATION),
    metavar="S",
    default="4h",
    help="End as `timeout` after this.  [default: 4h, and none with --ros]",
)
@click.option(
    "--speed", callback=read_as(FLOAT, positive=True), metavar="X", help="Run at X times real time, not flat out."
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
@click.option("--plot", type=_OUTPUT, metavar="F.png", help="Draw the run on its map.")
@click.option("--trajectory", type=_OUTPUT, metavar="F.csv", help="Write the true pose at each tick.")
@click.option("--row", type=click.IntRange(0), metavar="N", help="Of a campaign, the run to repeat.")
@click.option("--ros", is_flag=True, help="Run on a ROS 2 robot. Arguments after --ros-args go to ROS.")
@click.option("--serve", is_flag=True, help="With --ros: wait for the operator to start it, and stay up afterwards.")
def run(mission: str, as_json: bool, ros: bool, serve: bool, **options: Any) -> None:
    """Check a mission and run it, in the simulator or on a robot.

    MISSION is a path or a bundled name, such as goto or patrol. It may also be a scenario, or a campaign with --row.
    Exit codes: 0 success, 1 failure or timeout, 2 bad input, 3 error, 128 + n after signal n.
    """
    if not ros and (serve or ros_arguments()):
        raise bad_input("--serve" if serve else "--ros-args", "it needs --ros")
    if ros:
        _deploy(mission, as_json, serve, _given(options))
    else:
        _rehearse(mission, as_json, options)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    source_of = click.get_current_context().get_parameter_source
    return {name: value for name, value in options.items() if source_of(name) is not ParameterSource.DEFAULT}


def _exit_code(result: Result) -> int:
    return {"success": 0, "error": EXIT_ERROR}.get(result.outcome, EXIT_FAILURE)


def _deploy(mission: str, as_json: bool, serve: bool, options: dict[str, Any]) -> None:
    for name in sorted(options.keys() - {"robot", "params", "world", "nodes", "seed", "max_time"}):
        raise bad_input(f"--{name.replace('_', '-')}", "it is for the simulator, and does not go with --ros")
    with SignalGuard() as signals:
        from ..ros.deployment import Deployment

        with stdout_kept_clean(), Deployment(mission, ros_args=ros_arguments(), **options) as deployment:
            signals.protect(deployment.robot, deployment.leave)
            show_warnings(deployment.warnings)
            result = deployment.serve() if serve else deployment.run()
        if result is not None:
            click.echo(result.details, err=True, nl=False)
            click.echo(json.dumps(result.as_dict()) if as_json else _summary(result))
    signals.exit(0 if result is None else _exit_code(result))


def _rehearse(mission: str, as_json: bool, options: dict[str, Any]) -> None:
    row, plot, trajectory = (options.pop(name) for name in ("row", "plot", "trajectory"))
    with SignalGuard() as signals:
        with stdout_kept_clean():
            rehearsal = _prepare(mission, row, (plot, trajectory), options)
            signals.protect(rehearsal.executive.robot, rehearsal.executive.abort)
            result = rehearsal.run()
        click.echo(result.details, err=True, nl=False)
        show_warnings([*rehearsal.idle_faults(), *_broken_expectations(rehearsal)])
        is_saved = _save(rehearsal, plot, trajectory)
        click.echo(json.dumps(result.as_dict()) if as_json else _summary(result))
    signals.exit(_exit_code(result) if is_saved else EXIT_BAD_INPUT)


def _prepare(
    file: str, row: int | None, outputs: tuple[Path | None, Path | None], options: dict[str, Any]
) -> Simulation:
    from ..api import Rehearsal
    from ..scenario.kinds import kind_of_file
    from .progress import Progress

    plot = outputs[0]
    if plot is not None and plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise bad_input(plot, f"a plot's name must end in one of {', '.join(_PLOT_SUFFIXES)}")
    for output in filter(None, outputs):
        check_output(output)
    kind = kind_of_file(Path(file))
    if row is not None or kind in ("scenario", "campaign"):
        return _prepare_scenario(Path(file), kind, row, _given(options), Progress())
    rehearsal = Rehearsal(file, observers=[Progress()], **options)
    show_warnings(rehearsal.warnings)
    return rehearsal


def _prepare_scenario(path: Path, kind: str, row: int | None, given: dict[str, Any], progress: Observer) -> Simulation:
    """One run of a scenario or a campaign, to look at."""
    from ..campaign.campaign_file import read_campaign
    from ..scenario.trial import Hearing

    for name in given.keys() - {"seed", "max_time", "speed", "nodes"}:
        raise bad_input(path, f"the file decides what --{'set' if name == 'params' else name.replace('_', '-')} would")
    if kind not in ("scenario", "campaign") or (kind == "campaign" and row is None):
        raise bad_input(path, "a campaign is run one row at a time, with --row N, and only a campaign has rows")
    diagnostics = Diagnostics()
    campaign = read_campaign(path, diagnostics, given.get("nodes", ()))
    diagnostics.raise_errors()
    assert campaign is not None
    if (row or 0) >= campaign.run_count:
        raise bad_input(path, f"--row is at most {campaign.run_count - 1}")
    cell, seed = campaign.cell_and_seed(row or 0)
    scenario, seed = campaign.scenario(cell, diagnostics), given.get("seed", seed)
    diagnostics.raise_errors()
    assert scenario is not None
    show_warnings(diagnostics.sorted())
    return Hearing(scenario, seed, max_time=given.get("max_time"), speed=given.get("speed"), observers=[progress])


def _broken_expectations(simulation: Simulation) -> list[Diagnostic]:
    from ..scenario.trial import Hearing

    breaches = simulation.trial().breaches if isinstance(simulation, Hearing) else []
    return [Diagnostic(breach.expectation.position, str(breach), "warning") for breach in breaches]


def _save(rehearsal: Simulation, plot: Path | None, trajectory: Path | None) -> bool:
    """A file that cannot be written costs neither the other file nor the result."""
    is_saved = True
    for path, save in ((trajectory, rehearsal.save_trajectory), (plot, rehearsal.save_plot)):
        if path is None:
            continue
        try:
            with writing(path):
                save(path)
            click.echo(f"wrote {path}", err=True)
        except InputError as problem:
            click.echo(str(problem), err=True)
            is_saved = False
    return is_saved


def _summary(result: Result) -> str:
    verdict = ": ".join(filter(None, (result.outcome, result.reason, result.message)))
    lines = [printable(verdict), *([printable(f"  in {result.node}")] if result.node else [])]
    times = f"{result.time_s:.1f} s of mission time in {result.wall_s:.1f} s"
    return "\n".join([*lines, f"  {times}; {result.path_m:.1f} m driven; {result.collisions} contacts"])
