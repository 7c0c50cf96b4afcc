"""`mission-exec schema`."""

from __future__ import annotations

import json
from pathlib import Path

import click

from .common import known_node_types, mission_option, nodes_option, write_or_print


@click.command()
@click.argument("kind", type=click.Choice(["mission", "world", "robot"]), default="mission")
@nodes_option
@mission_option
@click.option("--output", "-o", type=click.Path(path_type=Path), metavar="F.json", help="Write to a file.")
def schema(kind: str, nodes: tuple[str, ...], mission: str | None, output: Path | None) -> None:
    """Print a JSON Schema, with which editors complete and check files."""
    from ..language.schema import mission_schema
    from ..robot.config import RobotConfig
    from ..sim.world_file import WorldFile

    if kind == "mission":
        described = mission_schema(known_node_types(nodes, mission))
    else:
        described = (WorldFile if kind == "world" else RobotConfig).model_json_schema()
        described["required"] = ["version"]
    write_or_print(json.dumps(described, indent=2), output)
