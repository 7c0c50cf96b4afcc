"""`mission-exec doctor`."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import click

from ..files.diagnostics import printable
from ..ros.findings import Finding
from ..values import DURATION
from .common import (
    EXIT_FAILURE,
    nodes_option,
    read_as,
    robot_option,
    set_option,
    show_warnings,
    stdout_kept_clean,
    world_option,
)
from .ros_args import RosCommand, ros_arguments
from .signals import SignalGuard

_COLOURS = {"ok": "green", "warning": "yellow", "problem": "red"}


@click.command(cls=RosCommand)
@click.argument("mission", default="goto")
@robot_option
@world_option
@set_option
@nodes_option
@click.option(
    "--wait", callback=read_as(DURATION), metavar="S", default="5s", show_default=True, help="How long to wait for ROS."
)
@click.option("--environment", "environment_only", is_flag=True, help="Check only the installation, and not the robot.")
@click.option("--json", "as_json", is_flag=True, help="Print the findings as one JSON object.")
def doctor(mission: str, wait: float, environment_only: bool, as_json: bool, **options: Any) -> None:
    """Check the installation, and that a ROS 2 robot offers what a mission needs. Nothing is sent to the robot.

    Arguments after --ros-args go to ROS. Exit codes: 0 when the mission could start, 1 when not, 2 bad input.
    """
    from .environment import check_environment

    installation = check_environment()
    # A broken installation may not be able to load the code that checks the robot.
    if environment_only or not _is_ready(installation):
        _report(installation, as_json)
        raise SystemExit(0 if _is_ready(installation) else EXIT_FAILURE)
    with SignalGuard() as signals:
        from ..ros.deployment import Deployment

        with stdout_kept_clean(), Deployment(mission, ros_args=ros_arguments(), **options) as deployment:
            signals.protect(deployment.robot, deployment.leave)
            show_warnings(deployment.warnings)
            findings = deployment.check(wait)
    warnings = [finding for finding in installation if finding.level == "warning"]
    _report([*warnings, *findings], as_json)
    signals.exit(0 if _is_ready(findings) else EXIT_FAILURE)


def _is_ready(findings: Sequence[Finding]) -> bool:
    return all(finding.level != "problem" for finding in findings)


def _report(findings: Sequence[Finding], as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps({"ready": _is_ready(findings), "findings": [finding._asdict() for finding in findings]}))
        return
    for finding in findings:
        level = click.style(f"{finding.level:<8}", fg=_COLOURS[finding.level])
        click.echo(f"{level} {printable(str(finding))}")
    click.echo("ready" if _is_ready(findings) else "not ready")
