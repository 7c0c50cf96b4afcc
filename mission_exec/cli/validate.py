"""`mission-exec validate`."""

from __future__ import annotations

import contextlib
import json
from pathlib import Path
from typing import Any

import click

from ..files.diagnostics import Diagnostic, Diagnostics, InputError, printable
from .common import EXIT_BAD_INPUT, setting_options, stdout_kept_clean


@click.command()
@click.argument("files", nargs=-1, required=True)
@setting_options
@click.option("--json", "as_json", is_flag=True, help="Print the findings as one JSON object.")
def validate(files: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Check missions, worlds, robot files, maps, route graphs, scenarios, fault scripts and campaigns.

    A folder stands for all its YAML files. Exit codes: 0 when there is no error (warnings are allowed), 2 otherwise.
    """
    with stdout_kept_clean():
        findings = {file: _check(file, options) for given in files for file in _files_under(given)}
    failed = [file for file, found in findings.items() if any(one.severity == "error" for one in found)]
    if as_json:
        diagnostics = [one.as_dict() for found in findings.values() for one in found]
        click.echo(json.dumps({"valid": not failed, "diagnostics": diagnostics}))
    else:
        for file, found in findings.items():
            click.echo("\n".join([*map(str, found), *([] if file in failed else [printable(f"{file}: ok")])]))
    raise click.exceptions.Exit(EXIT_BAD_INPUT if failed else 0)


def _files_under(given: str) -> list[str]:
    """A folder stands for its YAML files, unless it has none: it may only share a bundled file's name."""
    from ..scenario.kinds import yaml_files_in

    with contextlib.suppress(OSError, ValueError):
        return list(map(str, yaml_files_in(Path(given)))) or [given]
    return [given]


def _check(file: str, options: dict[str, Any]) -> list[Diagnostic]:
    from ..api import validate_mission
    from ..scenario.kinds import kind_of_file

    diagnostics = Diagnostics()
    try:
        kind = kind_of_file(Path(file))
        if kind == "mission":
            return validate_mission(file, **options)
        if kind in ("map", "robot", "world", "graph"):
            _check_ground(file, kind, options["robot"], diagnostics)
        else:
            _check_test(Path(file), kind, options["nodes"], diagnostics)
    except InputError as too_many:
        return too_many.diagnostics
    return diagnostics.sorted()


def _check_ground(file: str, kind: str, robot: str, diagnostics: Diagnostics) -> None:
    from ..navigation.map_files import read_map
    from ..robot.config import read_robot, robot_or_default
    from ..sim.world import read_world

    if kind == "map":
        read_map(Path(file), diagnostics)
    elif kind == "graph":
        from ..navigation.terrain.graph_file import read_graph

        read_graph(Path(file), robot_or_default(robot, diagnostics), diagnostics)
    elif kind == "robot":
        read_robot(file, diagnostics)
    elif world := read_world(file, diagnostics):
        world.check_robot(robot_or_default(robot, diagnostics), diagnostics)


def _check_test(path: Path, kind: str, nodes: tuple[str, ...], diagnostics: Diagnostics) -> None:
    from ..campaign.campaign_file import read_campaign
    from ..files.document import top_level_keys
    from ..language.loader import MissionReader
    from ..scenario.fault_space import read_fault_space
    from ..scenario.reading import Reader
    from ..scenario.scenario_file import read_scenario
    from ..scenario.script import FaultRegistry, read_script, read_script_file

    if kind == "faults":
        kinds = FaultRegistry(diagnostics, MissionReader(diagnostics, nodes).registry).types
        keys, reader = top_level_keys(path), Reader(None, diagnostics)
        if "faults" in keys:
            read_script(read_script_file(path, diagnostics), kinds, reader)
        if "random_faults" in keys and (section := read_script_file(path, diagnostics, key="random_faults")):
            read_fault_space(section, kinds, reader)
    elif kind == "scenario":
        scenario = read_scenario(path, diagnostics, nodes)
        diagnostics.extend(scenario.flaws if scenario else [])
    elif campaign := read_campaign(path, diagnostics, nodes):
        campaign.check_cells(diagnostics)
