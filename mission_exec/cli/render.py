"""`mission-exec render`."""

from __future__ import annotations

from pathlib import Path

import click

from ..files.diagnostics import Diagnostics, refusal
from .common import nodes_option, robot_option, show_warnings, stdout_kept_clean, write_or_print

_FORMATS_BY_SUFFIX = {".svg": "svg", ".mmd": "mermaid", ".mermaid": "mermaid", ".txt": "terminal"}


@click.command()
@click.argument("mission")
@click.option(
    "--format",
    "style",
    type=click.Choice(["terminal", "svg", "mermaid"], case_sensitive=False),
    help="By default, what the output's name ends in, or else terminal.",
)
@click.option("--output", "-o", type=click.Path(path_type=Path), metavar="FILE", help="Write to a file.")
@click.option("--fold", is_flag=True, help="Draw each subtree as one node.")
@robot_option
@nodes_option
def render(
    mission: str, style: str | None, output: Path | None, fold: bool, robot: str, nodes: tuple[str, ...]
) -> None:
    """Draw a mission's tree."""
    from ..language import drawing
    from ..language.loader import MissionReader
    from ..robot.config import robot_or_default

    style = style or (_FORMATS_BY_SUFFIX.get(output.suffix.lower()) if output else "terminal")
    if style is None:
        raise refusal(output, f"give --format, or a name that ends in one of {', '.join(_FORMATS_BY_SUFFIX)}")
    diagnostics = Diagnostics()
    with stdout_kept_clean():
        loaded = MissionReader(diagnostics, nodes, to_run=False, config=robot_or_default(robot, diagnostics)).read(
            mission
        )
    diagnostics.raise_errors()
    if loaded is None:
        raise refusal(mission, "the file has no 'tree' to draw")
    show_warnings(diagnostics.sorted())
    draw = {"terminal": drawing.as_terminal_text, "svg": drawing.as_svg, "mermaid": drawing.as_mermaid}[style]
    write_or_print(draw(loaded, drawing.outline(loaded.tree, fold=fold)), output)
