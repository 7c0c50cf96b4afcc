"""`mission-exec test`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..files.diagnostics import printable, refusal
from .common import (
    EXIT_BAD_INPUT,
    EXIT_FAILURE,
    check_output,
    nodes_option,
    show_warnings,
    stdout_kept_clean,
    writing,
)
from .signals import SignalGuard

if TYPE_CHECKING:
    from ..scenario.verdict import Verdict

_COLOURS = {"passed": "green", "failed": "red", "invalid": "red", "interrupted": "yellow"}


@click.command()
@click.argument(
    "paths", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False), metavar="SCENARIO_OR_FOLDER..."
)
@click.option("--junit", type=click.Path(path_type=Path, readable=False), metavar="F.xml", help="Write JUnit XML.")
@click.option("--seed", "seeds", type=int, multiple=True, metavar="N", help="Run this seed in place of the file's own.")
@nodes_option
def test(paths: tuple[Path, ...], junit: Path | None, seeds: tuple[int, ...], nodes: tuple[str, ...]) -> None:
    """Run scenarios: missions under scripted faults, with what must still hold.

    Exit codes: 0 when all pass, 1 when one fails, 2 when a file is bad, 128 + n after signal n.
    """
    with SignalGuard() as signals:
        from ..scenario.coverage import coverage_report
        from ..scenario.scenario_file import scenario_name
        from ..scenario.verdict import Verdict, judge_scenario

        verdicts = [Verdict(scenario_name(path), path) for path in _scenario_files(paths)]
        if junit is not None:
            check_output(junit)
        width = min(max(len("scenario"), *(len(verdict.name) for verdict in verdicts)), 50)
        click.echo(f"{'scenario':<{width}}  {'result':<11}  {'runs':>9}  {'time':>8}")
        for index, waiting in enumerate(verdicts):
            # Written before each scenario too, so that even a kill leaves a file that tells the truth.
            _save(verdicts, junit)
            if signals.received is not None:
                break
            with stdout_kept_clean():
                verdicts[index] = judge_scenario(
                    waiting.path,
                    seeds=seeds,
                    nodes=nodes,
                    on_start=lambda executive: signals.protect(executive.robot, executive.abort),
                    is_cancelled=signals.has_fired,
                )
            show_warnings(verdicts[index].warnings)
            click.echo(_table_row(verdicts[index], width))
        _save(verdicts, junit)
        for verdict in (verdict for verdict in verdicts if verdict.problems):
            click.echo("\n".join(["", click.style(printable(verdict.name), bold=True), *verdict.problems]))
        click.echo("\n".join(["", *coverage_report(verdicts), _totals(verdicts)]))
    statuses = {verdict.status for verdict in verdicts}
    signals.exit(EXIT_BAD_INPUT if "invalid" in statuses else EXIT_FAILURE if "failed" in statuses else 0)


def _scenario_files(paths: Sequence[Path]) -> list[Path]:
    from ..files.document import top_level_keys
    from ..scenario.kinds import kind_of_file, scenarios_in

    found: dict[Path, Path] = {}
    for path in paths:
        try:
            files = scenarios_in(path) if path.is_dir() else [path]
        except OSError as problem:
            raise refusal(problem.filename or path, str(problem.strerror).lower()) from None
        if not files:
            raise refusal(path, "the folder holds no scenario; name them *.scenario.yaml")
        if files == [path] and kind_of_file(path) == "campaign":
            raise refusal(path, "this is a campaign; run it with 'mission-exec campaign'")
        if files == [path] and "tree" in top_level_keys(path):
            raise refusal(path, "this is a mission; 'mission-exec new NAME.scenario.yaml' starts a scenario for it")
        found |= {file.resolve(): file for file in files}
    return list(found.values())


def _save(verdicts: Sequence[Verdict], junit: Path | None) -> None:
    from ..scenario.junit import write_junit

    if junit is not None:
        with writing(junit):
            write_junit(verdicts, junit)


def _table_row(verdict: Verdict, width: int) -> str:
    status = click.style(
        f"{verdict.status if verdict.passed else verdict.status.upper():<11}", fg=_COLOURS[verdict.status]
    )
    runs = f"{verdict.clean_runs}/{verdict.runs}"
    return f"{printable(verdict.name):<{width}}  {status}  {runs:>9}  {verdict.wall_s:>6.1f} s"


def _totals(verdicts: Sequence[Verdict]) -> str:
    statuses = [verdict.status for verdict in verdicts]
    return ", ".join(f"{statuses.count(status)} {status}" for status in _COLOURS if status in statuses)
