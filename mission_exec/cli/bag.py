"""`mission-exec bag`."""

from __future__ import annotations

from pathlib import Path

import click

from ..files.diagnostics import printable, refusal


@click.command()
@click.argument("file", metavar="RECORDING", type=click.Path(path_type=Path, readable=False))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, readable=False),
    metavar="FOLDER",
    help="The new bag.  [default: the recording's name and _bag, in the current folder]",
)
def bag(file: Path, output: Path | None) -> None:
    """Export a recording as a ROS 2 bag, for `ros2 bag`, RViz and rosbags. It needs no ROS.

    Exit codes: 0 success, 2 for bad input or a damaged file. What comes before the damage is still exported.
    """
    from ..record.recording import Recording
    from ..record.ros_bag import export_bag
    from ..record.topics import RESULT

    recording = Recording(file)
    folder = output or Path(f"{file.stem}_bag")
    contents = export_bag(recording, folder)
    seconds = (contents.end_ns - contents.start_ns) / 1e9
    click.echo(printable(f"wrote {folder}: {contents.counts.total():,} messages over {seconds:.1f} s"))
    if recording.damage:
        raise refusal(file, f"{recording.damage}; the bag has what comes before that")
    if RESULT.name not in contents.counts:
        click.echo(printable(f"{file}: warning: it was cut before the mission ended, and so is the bag"), err=True)
