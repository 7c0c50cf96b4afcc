"""`mission-exec doctor`."""

from __future__ import annotations

import json
from typing import Any

import click

from ..files.diagnostics import printable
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
@click.option("--json", "as_json", is_flag=True, help="Print the findings as one JSON object.")
def doctor(mission: str, wait: float, as_json: bool, **options: Any) -> None:
    """Check that a ROS 2 robot offers what a mission needs. Nothing is sent to it.

    Arguments after --ros-args go to ROS. Exit codes: 0 when the mission could start, 1 when not, 2 bad input.
    """
    with SignalGuard() as signals:
        from ..ros.deployment import Deployment

        with stdout_kept_clean(), Deployment(mission, ros_args=ros_arguments(), **options) as deployment:
            signals.protect(deployment.robot, deployment.leave)
            show_warnings(deployment.warnings)
            findings = deployment.check(wait)
    is_ready = all(finding.level != "problem" for finding in findings)
    if as_json:
        click.echo(json.dumps({"ready": is_ready, "findings": [finding._asdict() for finding in findings]}))
    else:
        for finding in findings:
            click.echo(f"{click.style(f'{finding.level:<8}', fg=_COLOURS[finding.level])} {printable(str(finding))}")
        click.echo("ready" if is_ready else "not ready")
    signals.exit(0 if is_ready else EXIT_FAILURE)
