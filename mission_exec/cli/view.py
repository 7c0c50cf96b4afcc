"""`mission-exec view`."""

from __future__ import annotations

import os
import time
from pathlib import Path
from typing import Any

import click

from ..files.bundled import find_file
from ..files.diagnostics import Diagnostics, refusal
from ..files.text import explain_unreadable
from .common import map_option, nodes_option, robot_option, set_option, start_option, world_option
from .signals import SignalGuard
from .viewing import VIEWER_OPTIONS, announce, open_viewer, viewer_options


@click.command()
@click.argument("file")
@world_option
@map_option
@start_option
@robot_option
@set_option
@nodes_option
@viewer_options
def view(file: str, **options: Any) -> None:
    """Show a mission file or a recording in the browser, until Ctrl-C.

    A mission is drawn again, with its errors, each time that it is saved. To watch one run, use `run --view`.
    """
    serving = {name: options.pop(name) for name in VIEWER_OPTIONS}
    is_recording = _is_recording(file)
    if is_recording and any(value not in (None, "default", (), {}) for value in options.values()):
        raise refusal(file, "a recording has its own world, robot and parameters")
    with SignalGuard() as signals, open_viewer(**serving) as viewer:
        if is_recording:
            viewer.show_recording(file)
        else:
            viewer.show_mission(file, **options)
        announce(viewer)
        while not signals.has_fired():
            time.sleep(0.1)
    signals.exit(0)


def _is_recording(file: str) -> bool:
    """Raises `InputError` for what is neither that nor a mission."""
    from ..scenario.kinds import kind_of_file

    diagnostics = Diagnostics()
    path = find_file("mission", file, diagnostics)
    diagnostics.raise_errors()
    assert path is not None
    try:
        if os.path.exists(path) and not path.is_file():  # noqa: PTH110 - pathlib raises on an overlong name
            raise ValueError("it is not a file")
        with path.open("rb") as stream:
            if stream.read(5) == b"\x89MCAP" or path.suffix.lower() == ".mcap":
                return True
    except (OSError, ValueError) as problem:
        raise refusal(file, f"cannot read the file: {explain_unreadable(path, problem)}") from None
    if (kind := kind_of_file(Path(path))) != "mission":
        raise refusal(file, f"this is a {kind} file, and 'view' takes a mission or a recording")
    return False
