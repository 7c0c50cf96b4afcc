"""`mission-exec faults`."""

from __future__ import annotations

import click

from .common import known_fault_kinds, nodes_option
from .nodes import format_options, show_reference


@click.command()
@click.argument("names", nargs=-1)
@nodes_option
@format_options
def faults(names: tuple[str, ...], nodes: tuple[str, ...], as_json: bool, markdown: bool) -> None:
    """List the kinds of fault, or show the settings of those named."""
    show_reference("fault", known_fault_kinds(nodes), names, as_json=as_json, markdown=markdown)
