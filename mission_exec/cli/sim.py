"""`mission-exec sim`."""

from __future__ import annotations

import json
import math
from typing import Any

import click

from ..files.diagnostics import Diagnostic, Diagnostics
from ..values import DURATION, FLOAT, as_json
from .common import (
    faults_option,
    map_option,
    nodes_option,
    read_as,
    robot_option,
    show_warnings,
    start_option,
    stdout_kept_clean,
)
from .ros_args import RosCommand, ros_arguments
from .signals import SignalGuard


@click.command(cls=RosCommand)
@click.option("--world", metavar="WORLD", help="A world file or a bundled name.  [default: warehouse]")
@map_option
@start_option
@robot_option
@faults_option
@nodes_option
@click.option("--unknown-map", is_flag=True, help="Publish no map.")
@click.option("--seed", type=int, default=0, metavar="N", help="Decides the noise.  [default: 0]")
@click.option("--speed", callback=read_as(FLOAT, positive=True), metavar="X", help="Run at X times real time.")
@click.option("--max-time", callback=read_as(DURATION), metavar="S", help="End after this much simulated time.")
@click.option("--no-clock", is_flag=True, help="Publish no /clock, as when several simulators run.")
def sim(speed: float | None, max_time: float | None, no_clock: bool, seed: int, **options: Any) -> None:
    """Run the simulator as a ROS 2 node, to rehearse a deployment with no robot.

    It publishes a scan, odometry, TF, the map, the battery and /clock, and takes velocity commands, all as the robot
    file names them. Arguments after --ros-args go to ROS. When it ends it prints the truth as one JSON object.
    """
    if no_clock and speed not in (None, 1):
        raise click.UsageError("at another --speed, others need the clock")
    with SignalGuard() as signals, stdout_kept_clean():
        from ..ros.simulator import SimulatorNode, read_setting
        from ..sim.world_choice import WorldChoice

        diagnostics = Diagnostics()
        choice = WorldChoice(options["world"], options["map"], options["start"], options["unknown_map"])
        setting = read_setting(choice, options["robot"], options["faults"], options["nodes"], diagnostics)
        show_warnings(diagnostics.sorted())
        node = SimulatorNode(setting, seed=seed, speed=speed or 1.0, has_clock=not no_clock, ros_args=ros_arguments())
        node.run(math.inf if max_time is None else max_time, signals.has_fired)
    idle = node.injector.idle_faults()
    show_warnings(Diagnostic(fault.position, f"{fault.name} {why}", "warning") for fault, why in idle.items())
    truth = {"time_s": node.robot.clock.now(), **node.robot.final_report(), "metrics": node.robot._judge({})}
    click.echo(json.dumps(as_json(truth)))
    signals.exit(0)
