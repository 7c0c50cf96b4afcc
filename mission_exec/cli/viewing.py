"""The viewer's options, which `run` and `view` share."""

from __future__ import annotations

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import click

from ..files.diagnostics import InputError, refusal
from .common import Command

if TYPE_CHECKING:
    from ..viewer.viewer import Viewer

VIEWER_OPTIONS = ("host", "port", "read_only")
TOKEN_VARIABLE = "MISSION_EXEC_TOKEN"
_FIRST_LOOK_S = 60
#: A page that is being loaded again is away for a moment.
_RELOAD_S = 2


def viewer_options(command: Command) -> Command:
    host_help = f"The viewer's address. Off loopback a token is needed: ${TOKEN_VARIABLE}, or one that is made up."
    options = [
        click.option("--host", metavar="ADDRESS", default="127.0.0.1", help=host_help),
        click.option("--port", type=click.IntRange(0, 65535), metavar="N", help="Its port.  [default: 8642, or any]"),
        click.option("--read-only", is_flag=True, help="Refuse every command from the page."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def open_viewer(**options: Any) -> Viewer:
    """Raises `InputError`. The token is no option, since every user of a computer can read a command line."""
    try:
        from ..viewer.viewer import USUAL_PORT, Viewer
    except ModuleNotFoundError as problem:
        raise refusal("the viewer", f"{problem.name} is missing; pip install aiohttp mcap orjson zstandard") from None
    viewer = Viewer(**options, token=os.environ.get(TOKEN_VARIABLE))
    if options["port"] is None and viewer.port != USUAL_PORT:
        click.echo(f"the viewer: port {USUAL_PORT} is in use, so it takes another", err=True)
    return viewer


@contextlib.contextmanager
def viewer_if_possible(options: dict[str, Any] | None) -> Iterator[Viewer | None]:
    """A mission does not depend on being watched."""
    try:
        viewer = None if options is None else open_viewer(**options)
    except InputError as problem:
        click.echo(f"{problem}; the mission goes on without it", err=True)
        viewer = None
    with viewer or contextlib.nullcontext():
        yield viewer


def announce(viewer: Viewer) -> None:
    click.echo(f"watch it at {viewer.url}", err=True)


def linger(viewer: Viewer, is_told_to_leave: Callable[[], bool], *, has_failed: bool) -> None:
    """At a terminal, stay for as long as someone is looking back over the run, or may be about to."""
    if not (viewer.page_count or has_failed) or not (sys.stdin.isatty() and sys.stderr.isatty()) or is_told_to_leave():
        return
    waits = "" if viewer.page_count else f"waits {_FIRST_LOOK_S} s for a page, and "
    click.echo(f"the viewer {waits}stays until its page is closed, or Ctrl-C", err=True)
    leave_at = time.monotonic() + _FIRST_LOOK_S
    while time.monotonic() < leave_at and not is_told_to_leave():
        leave_at = time.monotonic() + _RELOAD_S if viewer.page_count else leave_at
        time.sleep(0.1)
