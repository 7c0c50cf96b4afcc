"""Options and helpers that several commands share."""

from __future__ import annotations

import contextlib
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from ..files.angles import warn_of_degrees
from ..files.diagnostics import Diagnostic, Diagnostics, InputError, Position, refusal
from ..files.text import explain_unwritable
from ..values import POSE, BadValue, ValueType, quote

if TYPE_CHECKING:
    from ..engine.node import Node
    from ..sim.faults.base import Fault

Command = TypeVar("Command", bound=Callable[..., Any])

EXIT_FAILURE, EXIT_BAD_INPUT, EXIT_ERROR = 1, 2, 3


def read_as(port_type: ValueType, *, positive: bool = False) -> Callable[[click.Context, click.Parameter, Any], Any]:
    """Return a callback that reads an option as a port of that type would be read."""

    def read(_context: click.Context, _option: click.Parameter, written: str | None) -> Any:
        try:
            value = None if written is None else port_type.convert(written, {})
        except BadValue as problem:
            raise click.BadParameter(str(problem)) from None
        if positive and value is not None and value <= 0:
            raise click.BadParameter(f"must be more than 0, got {written}")
        return value

    return read


def split_assignments(_context: click.Context, _option: click.Parameter, written: Iterable[str]) -> dict[str, str]:
    values = {}
    for assignment in written:
        name, equals, value = assignment.partition("=")
        if not equals or not name.strip():
            raise click.BadParameter(f"expected NAME=VALUE, got {quote(assignment)}")
        values[name.strip()] = value.strip()
    return values


def _read_assignments(context: click.Context, option: click.Parameter, written: Iterable[str]) -> dict[str, Any]:
    from ..language.parameters import YamlText

    return {name: YamlText(value) for name, value in split_assignments(context, option, written).items()}


def _read_start(_context: click.Context, _option: click.Parameter, written: str | None) -> list[str] | str | None:
    if written is None or "," not in written:
        return written
    parts = [part.strip() for part in written.strip().strip("[]").split(",")]
    diagnostics = Diagnostics()
    warn_of_degrees(POSE, parts, Position("--start"), diagnostics)
    show_warnings(diagnostics.sorted())
    return parts


nodes_option = click.option(
    "--nodes", multiple=True, metavar="FILE.py", help="Take nodes and faults from a Python file."
)
robot_option = click.option("--robot", metavar="ROBOT", default="default", help="A robot file or a bundled name.")
set_option = click.option(
    "--set", "params", multiple=True, metavar="NAME=VALUE", callback=_read_assignments, help="Set a parameter, in YAML."
)
mission_option = click.option("--mission", metavar="MISSION", help="Add the subtrees and nodes of a mission.")
world_option = click.option(
    "--world", metavar="WORLD", help="A world file or a bundled name, in place of the mission's own."
)
map_option = click.option("--map", metavar="MAP.yaml", help="A ROS map_server map, in place of a world.")
start_option = click.option(
    "--start", metavar="X,Y,YAW", callback=_read_start, help="The robot's first pose, or a place."
)
faults_option = click.option("--faults", metavar="FILE", help="Apply a fault script, or a scenario's faults.")

_SETTING_OPTIONS = (
    world_option,
    map_option,
    start_option,
    robot_option,
    set_option,
    faults_option,
    nodes_option,
)


def setting_options(command: Command) -> Command:
    for option in reversed(_SETTING_OPTIONS):
        command = option(command)
    return command


class JsonCommand(click.Command):
    """With `--json`, bad input also gets its one object, even when it is an option that is bad."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["json"] = "--json" in args
        try:
            return super().parse_args(ctx, args)
        except click.UsageError as problem:
            self._answer(ctx, refusal(f"mission-exec {self.name}", problem.format_message()))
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


def show_warnings(warnings: Iterable[Diagnostic]) -> None:
    for warning in warnings:
        click.echo(str(warning), err=True)


@contextlib.contextmanager
def stdout_kept_clean() -> Iterator[None]:
    """Send all that a user's node prints, from Python or from a library, to standard error."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def known_node_types(nodes: Iterable[str], mission: str | None) -> dict[str, type[Node]]:
    from ..language.loader import MissionReader

    diagnostics = Diagnostics()
    with stdout_kept_clean():
        reader = MissionReader(diagnostics, nodes, to_run=False)
        if mission is not None:
            reader.read(mission)
    diagnostics.raise_errors()
    show_warnings(diagnostics.sorted())
    return reader.registry.types


def known_fault_kinds(nodes: Iterable[str]) -> dict[str, type[Fault]]:
    from ..language.loader import MissionReader
    from ..scenario.script import FaultRegistry

    diagnostics = Diagnostics()
    with stdout_kept_clean():
        kinds = FaultRegistry(diagnostics, MissionReader(diagnostics, nodes).registry).types
    diagnostics.raise_errors()
    show_warnings(diagnostics.sorted())
    return kinds


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Make the file's folder, and turn a failure to write into a plain message."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as problem:
        raise refusal(path, f"cannot write the file: {explain_unwritable(problem)}") from None


def check_output(path: Path) -> None:
    """Find out before the work, not after it, that its result has nowhere to go."""
    if path.suffix.lower() in (".yaml", ".yml", ".py", ".mcap"):
        raise refusal(path, f"will not write over a {path.suffix} file; choose another name")
    with writing(path):
        existed = path.exists()
        path.open("ab").close()
        if not existed:
            path.unlink()


def write_or_print(text: str, output: Path | None) -> None:
    if output is None:
        click.echo(text)
        return
    check_output(output)
    with writing(output):
        output.write_text(text + "\n", encoding="utf-8")
