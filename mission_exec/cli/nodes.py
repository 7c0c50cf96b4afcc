"""`mission-exec nodes`."""

from __future__ import annotations

import json
import shutil

import click

from ..values import quote, suggest
from .common import bad_input, known_node_types, mission_option, nodes_option


@click.command()
@click.argument("names", nargs=-1)
@nodes_option
@mission_option
@click.option("--json", "as_json", is_flag=True, help="Print the declarations as JSON.")
@click.option("--markdown", is_flag=True, help="Print the reference page.")
def nodes(names: tuple[str, ...], nodes: tuple[str, ...], mission: str | None, as_json: bool, markdown: bool) -> None:
    """List the node types, or show the ports of those named."""
    from ..language import reference

    known = known_node_types(nodes, mission)
    for name in names:
        if name not in known:
            raise bad_input("nodes", f"unknown node {quote(name)}{suggest(name, known)}")
    chosen = [known[name] for name in names or sorted(known)]
    if as_json:
        click.echo(json.dumps([reference.describe_node(node_type) for node_type in chosen], indent=2))
    elif markdown:
        click.echo(reference.as_markdown(chosen))
    elif names:
        click.echo("\n\n".join(map(reference.as_help, chosen)))
    else:
        click.echo(reference.as_listing(chosen, max(shutil.get_terminal_size((120, 24)).columns, 60)))
