"""`mission-exec nodes`."""

from __future__ import annotations

import json
import shutil
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import click

from ..files.diagnostics import refusal
from ..values import quote, suggest
from .common import Command, known_node_types, mission_option, nodes_option

if TYPE_CHECKING:
    from ..engine.ports import Declaring


def format_options(command: Command) -> Command:
    command = click.option("--markdown", is_flag=True, help="Print the reference page.")(command)
    return click.option("--json", "as_json", is_flag=True, help="Print the declarations as JSON.")(command)


def show_reference(
    noun: str, known: Mapping[str, type[Declaring]], names: Sequence[str], *, as_json: bool, markdown: bool
) -> None:
    from ..language import reference

    for name in names:
        if name not in known:
            raise refusal(f"{noun}s", f"unknown {noun} {quote(name)}{suggest(name, known)}")
    chosen = [known[name] for name in names or sorted(known)]
    if as_json:
        click.echo(json.dumps(list(map(reference.describe_node, chosen)), indent=2))
    elif markdown:
        click.echo(reference.as_markdown(noun, chosen))
    elif names:
        click.echo("\n\n".join(map(reference.as_help, chosen)))
    else:
        click.echo(reference.as_listing(noun, chosen, max(shutil.get_terminal_size((120, 24)).columns, 60)))


@click.command()
@click.argument("names", nargs=-1)
@nodes_option
@mission_option
@format_options
def nodes(names: tuple[str, ...], nodes: tuple[str, ...], mission: str | None, as_json: bool, markdown: bool) -> None:
    """List the node types, or show the ports of those named."""
    show_reference("node", known_node_types(nodes, mission), names, as_json=as_json, markdown=markdown)
