"""`mission-exec replay`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..files.diagnostics import printable
from .common import (
    EXIT_BAD_INPUT,
    EXIT_FAILURE,
    JsonCommand,
    nodes_option,
    set_option,
    show_warnings,
    stdout_kept_clean,
)

if TYPE_CHECKING:
    from ..record.replay import Replay
    from ..record.timeline import Line

_FIRST_SHOWN, _LAST_SHOWN = 10, 50
_COLOURS = {"warning": "yellow", "halted": "yellow", "failed": "red", "error": "red", "fault": "magenta"}


@click.command(cls=JsonCommand)
@click.argument("recording", type=click.Path(path_type=Path, readable=False))
@click.option("--mission", metavar="OTHER", help="Run this mission in place of the recorded one.")
@set_option
@nodes_option
@click.option("--full", is_flag=True, help="Print the whole timeline, not only its start and its end.")
@click.option("--json", "as_json", is_flag=True, help="Print the findings as one JSON object.")
def replay(recording: Path, full: bool, as_json: bool, **changes: Any) -> None:
    """Run a recorded mission again on its inputs, and tell what happened and why.

    With --mission or --set, it shows where a changed mission would first have chosen differently.
    Exit codes: 0 when the decisions are the same, 1 when they differ, 2 for bad input or a damaged file.
    """
    from ..record.replay import replay_recording

    with stdout_kept_clean():
        found = replay_recording(recording, **changes)
    is_changed = changes["mission"] is not None or bool(changes["params"])
    click.echo(json.dumps(found.as_dict()) if as_json else "\n".join(_report(found, full, is_changed)))
    for warning in found.warnings:
        click.echo(printable(f"{recording}: warning: {warning}"), err=True)
    show_warnings(found.errors)
    raise SystemExit(EXIT_BAD_INPUT if found.errors else 0 if found.is_same else EXIT_FAILURE)


def _report(found: Replay, full: bool, is_changed: bool) -> Iterator[str]:
    timeline, hidden = found.timeline, len(found.timeline) - _FIRST_SHOWN - _LAST_SHOWN
    if timeline:
        yield click.style(printable(f"Timeline of {found.mission}"), bold=True)
        if full or hidden <= 1:
            yield from _lines(timeline)
        else:
            yield from _lines(timeline[:_FIRST_SHOWN])
            yield f"{'':12}... {hidden:,} more lines, which --full shows"
            yield from _lines(timeline[-_LAST_SHOWN:])
        yield from ("", click.style("Chain of causes", bold=True), *_lines(found.causes), "")
    yield from _verdict(found, is_changed)


def _lines(lines: Sequence[Line]) -> Iterator[str]:
    for line in lines:
        yield click.style(f"{line.time:8.1f} s  {printable(line.text)}", fg=_COLOURS.get(line.kind))


def _verdict(found: Replay, is_changed: bool) -> Iterator[str]:
    difference = found.difference
    if difference is not None:
        subject = "the changed mission first chooses differently" if is_changed else "the replay first differs"
        yield click.style(f"different: {subject} at tick {difference.tick}, at {difference.time:.1f} s", bold=True)
        for side, lines in (("recorded", difference.recorded), ("replayed", difference.replayed)):
            for index, line in enumerate(lines):
                yield f"  {'' if index else side + ':':<10}{printable(line)}"
    elif found.errors and not found.ticks:
        yield "not replayed"
    else:
        end = "the damage" if found.errors else "the cut" if found.result is None else ""
        extent = f"{found.ticks:,} ticks, to {end + ' at ' if end else ''}{found.time_s:.1f} s"
        yield click.style(f"same decisions: no difference in {extent}", bold=True)
