"""`mission-exec validate`."""

from __future__ import annotations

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
    """Check missions, worlds, robot files and maps, and report every problem.

    Exit codes: 0 when there is no error (warnings are allowed), 2 otherwise.
    """
    with stdout_kept_clean():
        findings = {file: _check(file, options) for file in files}
    failed = [file for file, found in findings.items() if any(one.severity == "error" for one in found)]
    if as_json:
        diagnostics = [one.as_dict() for found in findings.values() for one in found]
        click.echo(json.dumps({"valid": not failed, "diagnostics": diagnostics}))
    else:
        for file, found in findings.items():
            click.echo("\n".join([*map(str, found), *([] if file in failed else [printable(f"{file}: ok")])]))
    raise click.exceptions.Exit(EXIT_BAD_INPUT if failed else 0)


def _check(file: str, options: dict[str, Any]) -> list[Diagnostic]:
    from ..api import validate_mission

    try:
        kind = _kind_of(Path(file))
        return validate_mission(file, **options) if kind == "mission" else _check_other(file, kind, options["robot"])
    except InputError as too_many:
        return too_many.diagnostics


def _check_other(file: str, kind: str, robot: str) -> list[Diagnostic]:
    from ..navigation.map_files import read_map
    from ..robot.config import RobotConfig, read_robot
    from ..sim.world import read_world

    diagnostics = Diagnostics()
    if kind == "map":
        read_map(Path(file), diagnostics)
    elif kind == "robot":
        read_robot(file, diagnostics)
    elif world := read_world(file, diagnostics):
        world.check_start((read_robot(robot, diagnostics) or RobotConfig()).radius, diagnostics)
    return diagnostics.sorted()


def _kind_of(path: Path) -> str:
    """Tell what a file is from its keys. What cannot be told is taken for a mission."""
    from ..files.document import top_level_keys
    from ..robot.config import RobotConfig
    from ..sim.world_file import WorldFile

    keys = top_level_keys(path) - {"version", "name", "doc", "places"}
    if keys & {"tree", "subtrees", "params", "include"}:
        return "mission"
    telling = {"map": {"image", "resolution"}, "world": WorldFile.model_fields, "robot": RobotConfig.model_fields}
    # A world and a robot both have a `battery`; on a tie, the file with no map is a robot's.
    best = max(reversed(telling), key=lambda kind: len(keys & set(telling[kind])))
    return best if keys & set(telling[best]) else "mission"
