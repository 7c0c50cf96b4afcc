"""`mission-exec run`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from ..files.diagnostics import Diagnostic, Diagnostics, InputError, printable, refusal
from ..values import DURATION, FLOAT
from .common import (
    EXIT_BAD_INPUT,
    EXIT_ERROR,
    EXIT_FAILURE,
    JsonCommand,
    check_output,
    read_as,
    setting_options,
    show_warnings,
    stdout_kept_clean,
    writing,
)
from .ros_args import RosCommand, ros_arguments
from .signals import SignalGuard
from .viewing import VIEWER_OPTIONS, announce, linger, viewer_if_possible, viewer_options

if TYPE_CHECKING:
    from ..engine.checkpoint import Checkpoint
    from ..engine.events import Observer, Result
    from ..scenario.simulation import Simulation
    from ..viewer.viewer import Viewer

_PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg")
_KEEPING = ("record", "checkpoint", "resume")
_OUTPUT = click.Path(path_type=Path, readable=False)


class _RunCommand(JsonCommand, RosCommand):
    pass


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
@click.option("--record", metavar="F.mcap", help="Record the run, in a new file or in a folder.  [default with --ros]")
@click.option("--no-record", is_flag=True, help="With --ros: do not record.")
@click.option("--checkpoint", type=_OUTPUT, metavar="F", help="Keep the mission's progress in a file.")
@click.option("--resume", type=_OUTPUT, metavar="F", help="Carry on from a checkpoint, if there is one yet.")
@click.option("--view", is_flag=True, help="Watch and steer the run in a browser. The simulator then keeps real time.")
@viewer_options
@click.option("--hold", is_flag=True, help="Stop after the first tick, until the page says to go on.")
@click.option("--row", type=click.IntRange(0), metavar="N", help="Of a campaign, the run to repeat.")
@click.option("--ros", is_flag=True, help="Run on a ROS 2 robot. Arguments after --ros-args go to ROS.")
@click.option("--serve", is_flag=True, help="With --ros: wait for the operator to start it, and stay up afterwards.")
@click.option("--lifecycle", is_flag=True, help="With --ros: be a lifecycle node, which moves only while active.")
def run(mission: str, as_json: bool, ros: bool, serve: bool, no_record: bool, view: bool, **options: Any) -> None:
    """Check a mission and run it, in the simulator or on a robot.

    MISSION is a path or a bundled name, such as goto or patrol. It may also be a scenario, or a campaign with --row.
    Exit codes: 0 success, 1 failure or timeout, 2 bad input, 3 error, 128 + n after signal n.
    """
    if not ros and (serve or ros_arguments()):
        raise refusal("--serve" if serve else "--ros-args", "it needs --ros")
    if not ros and options.pop("lifecycle"):
        raise refusal("--lifecycle", "it needs --ros")
    for name in () if view else _given(options).keys() & {*VIEWER_OPTIONS, "hold"}:
        raise refusal(f"--{name.replace('_', '-')}", "it needs --view")
    serving = {name: options.pop(name) for name in (*VIEWER_OPTIONS, "hold")}
    if no_record and options["record"] is not None:
        raise refusal("--no-record", "it does not go with --record")
    if options["resume"] is not None and options["checkpoint"] is None:
        click.echo(f"further progress is not saved; for that, add --checkpoint {options['resume']}", err=True)
    with SignalGuard() as signals, viewer_if_possible(serving if view else None) as viewer:
        if ros:
            code = _deploy(
                mission, as_json, serve, _given(options) | ({"record": False} if no_record else {}), signals, viewer
            )
        else:
            code = _rehearse(
                mission, as_json, options | ({"speed": options["speed"] or 1.0} if view else {}), signals, viewer
            )
        was_signalled = signals.has_fired()
        if viewer is not None and not as_json:
            linger(viewer, signals.has_fired, has_failed=code != 0)
    if not was_signalled:
        raise SystemExit(code)
    signals.exit(code)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    source_of = click.get_current_context().get_parameter_source
    return {name: value for name, value in options.items() if source_of(name) is not ParameterSource.DEFAULT}


def _exit_code(result: Result) -> int:
    return {"success": 0, "error": EXIT_ERROR}.get(result.outcome, EXIT_FAILURE)


def _deploy(
    mission: str, as_json: bool, serve: bool, options: dict[str, Any], signals: SignalGuard, viewer: Viewer | None
) -> int:
    for name in sorted(
        options.keys() - {"robot", "params", "world", "nodes", "seed", "max_time", "lifecycle", *_KEEPING}
    ):
        raise refusal(f"--{name.replace('_', '-')}", "it is for the simulator, and does not go with --ros")
    from ..ros.deployment import Deployment

    if serve and "resume" in options:
        options["resume"] = _unfinished_checkpoint(options["resume"])
    watchers = [viewer] if viewer else []
    with (
        stdout_kept_clean(),
        Deployment(mission, ros_args=ros_arguments(), observers=watchers, **options) as deployment,
    ):
        signals.protect(deployment.robot, deployment.leave)
        show_warnings(deployment.warnings)
        if viewer is not None:
            viewer._show_waiting(deployment._mission)
            announce(viewer)
        result = deployment.serve() if serve else deployment.run()
    if result is not None:
        click.echo(result.details, err=True, nl=False)
        click.echo(json.dumps(result.as_dict()) if as_json else _summary(result))
    return 0 if result is None else _exit_code(result)


def _unfinished_checkpoint(path: Path) -> Checkpoint | None:
    """To resume a mission that has succeeded would answer the operator's `start` with a success, and do nothing."""
    from ..record.outputs import checkpoint_in

    checkpoint = checkpoint_in(path)
    if checkpoint is not None and checkpoint.is_finished:
        click.echo(f"{path}: the last mission succeeded, so the next one starts afresh", err=True)
        return None
    return checkpoint


def _rehearse(mission: str, as_json: bool, options: dict[str, Any], signals: SignalGuard, viewer: Viewer | None) -> int:
    row, plot, trajectory = (options.pop(name) for name in ("row", "plot", "trajectory"))
    with stdout_kept_clean():
        rehearsal = _prepare(mission, row, (plot, trajectory), options, [viewer] if viewer else [])
        if viewer is not None:
            announce(viewer)
        signals.protect(rehearsal.executive.robot, rehearsal.executive.abort)
        result = rehearsal.run()
    click.echo(result.details, err=True, nl=False)
    show_warnings([*rehearsal.idle_faults(), *_broken_expectations(rehearsal)])
    if rehearsal.recording is not None and rehearsal.recording.is_file():
        click.echo(f"wrote {rehearsal.recording}", err=True)
    is_saved = _save(rehearsal, plot, trajectory)
    click.echo(json.dumps(result.as_dict()) if as_json else _summary(result))
    return _exit_code(result) if is_saved else EXIT_BAD_INPUT


def _prepare(
    file: str,
    row: int | None,
    outputs: tuple[Path | None, Path | None],
    options: dict[str, Any],
    watchers: list[Observer],
) -> Simulation:
    from ..api import Rehearsal
    from ..scenario.kinds import kind_of_file
    from .progress import Progress

    plot = outputs[0]
    if plot is not None and plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise refusal(plot, f"a plot's name must end in one of {', '.join(_PLOT_SUFFIXES)}")
    for output in filter(None, outputs):
        check_output(output)
        if any(options[name] is not None and Path(options[name]).resolve() == output.resolve() for name in _KEEPING):
            raise refusal(output, "two options name this file")
    kind = kind_of_file(Path(file))
    if row is not None or kind in ("scenario", "campaign"):
        return _prepare_scenario(
            Path(file), kind, row, _given(options) | {"speed": options["speed"]}, [Progress(), *watchers]
        )
    rehearsal = Rehearsal(file, observers=[Progress(), *watchers], **options)
    show_warnings(rehearsal.warnings)
    return rehearsal


def _prepare_scenario(
    path: Path, kind: str, row: int | None, given: dict[str, Any], watchers: list[Observer]
) -> Simulation:
    """One run of a scenario or a campaign, to look at."""
    from ..campaign.campaign_file import read_campaign
    from ..scenario.trial import Hearing

    for name in given.keys() - {"seed", "max_time", "speed", "nodes", *_KEEPING}:
        raise refusal(path, f"the file decides what --{'set' if name == 'params' else name.replace('_', '-')} would")
    if kind not in ("scenario", "campaign") or (kind == "campaign" and row is None):
        raise refusal(path, "a campaign is run one row at a time, with --row N, and only a campaign has rows")
    diagnostics = Diagnostics()
    campaign = read_campaign(path, diagnostics, given.get("nodes", ()))
    diagnostics.raise_errors()
    assert campaign is not None
    if (row or 0) >= campaign.run_count:
        raise refusal(path, f"--row is at most {campaign.run_count - 1}")
    cell, seed = campaign.cell_and_seed(row or 0)
    scenario, seed = campaign.scenario(cell, diagnostics), given.get("seed", seed)
    diagnostics.raise_errors()
    assert scenario is not None
    show_warnings(diagnostics.sorted())
    options = {name: given.get(name) for name in ("max_time", "speed", *_KEEPING)}
    return Hearing(scenario, seed, observers=watchers, **options)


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
    if result.metrics.get("falls"):
        lines.append(printable(f"  the robot fell {result.metrics.get('fall', 'down a drop')}"))
    if result.metrics.get("unsafe"):
        lines.append("  the robot went where it was not safe")
    times = f"{result.time_s:.1f} s of mission time in {result.wall_s:.1f} s"
    return "\n".join([*lines, f"  {times}; {result.path_m:.1f} m driven; {result.describe_contacts()}"])
