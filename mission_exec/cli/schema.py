"""`mission-exec schema`."""

from __future__ import annotations

import json
from pathlib import Path

import click

from .common import known_fault_kinds, known_node_types, mission_option, nodes_option, write_or_print


@click.command()
@click.argument(
    "kind", type=click.Choice(["mission", "world", "robot", "scenario", "faults", "campaign"]), default="mission"
)
@nodes_option
@mission_option
@click.option("--output", "-o", type=click.Path(path_type=Path), metavar="F.json", help="Write to a file.")
def schema(kind: str, nodes: tuple[str, ...], mission: str | None, output: Path | None) -> None:
    """Print a JSON Schema, with which editors complete and check files."""
    from ..campaign.schema import campaign_schema
    from ..language.schema import mission_schema, model_file_schema
    from ..robot import config
    from ..scenario.schema import scenario_schema, script_schema
    from ..sim import world_file

    with_faults = {"scenario": scenario_schema, "faults": script_schema, "campaign": campaign_schema}
    if kind == "mission":
        described = mission_schema(known_node_types(nodes, mission))
    elif kind in with_faults:
        described = with_faults[kind](known_fault_kinds(nodes))
    elif kind == "world":
        described = model_file_schema(kind, world_file.WorldFile, world_file.FORMAT_VERSION)
    else:
        described = model_file_schema(kind, config.RobotConfig, config.FORMAT_VERSION)
    write_or_print(json.dumps(described, indent=2), output)
