"""`mission-exec stress`."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..files.diagnostics import printable
from .campaign import check_workers, progress, worker_options
from .common import EXIT_ERROR, EXIT_FAILURE, nodes_option, show_warnings, stdout_kept_clean
from .signals import SignalGuard

if TYPE_CHECKING:
    from ..campaign.stress.runner import Finding


@click.command()
@click.argument("scenario", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--runs", type=click.IntRange(1, 1_000_000), default=200, show_default=True, metavar="N", help="How many to try."
)
@click.option(
    "--findings",
    "most_findings",
    type=click.IntRange(1),
    default=5,
    show_default=True,
    metavar="N",
    help="Stop after so many.",
)
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="Decides the search.")
@click.option("--random", "is_random", is_flag=True, help="Only sample at random, for comparison.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="Where the findings go.  [default: out/NAME.stress]",
)
@worker_options
@nodes_option
def stress(scenario: Path, out: Path | None, nodes: tuple[str, ...], **options: Any) -> None:
    """Search a scenario's `random_faults` for runs that break its `expect`, and write each as a smallest scenario.

    Exit codes: 0 when nothing is found, 1 when something is or no fault had any effect, 2 bad input, 3 when the workers
    failed, 128 + n after signal n.
    """
    check_workers(options["jobs"], options["scheduler"])

    def tell(finding: Finding) -> None:
        command = shlex.join(["mission-exec", "test", str(finding.path)])
        lines = [f"run {finding.run} breaks {finding.expectation}: {finding.problem}"]
        lines += [f"  and {other}" for other in finding.others]
        lines += [f"  it takes: {', '.join(finding.faults) or 'no fault'}", f"  to repeat it: {command}"]
        click.echo("\n".join(map(printable, lines)))

    with SignalGuard() as signals:
        from ..campaign.slots import WorkerError
        from ..campaign.stress.runner import StressRunner

        with stdout_kept_clean():
            runner = StressRunner(scenario, out, nodes)
        show_warnings(runner.warnings)
        try:
            with progress(options["runs"]) as show:
                result = runner.run(**options, on_progress=show, on_finding=tell, is_cancelled=signals.has_fired)
        except WorkerError as problem:
            click.echo(str(problem), err=True)
            signals.exit(EXIT_ERROR)
    click.echo(f"runs: {result.runs}; broken: {result.broken_runs}; findings: {len(result.findings)}")
    for fault in () if result.findings else result.idle_faults:
        click.echo(printable(f"{fault} never had an effect"), err=True)
    proves_nothing = bool(result.idle_faults) and not result.has_struck
    signals.exit(EXIT_FAILURE if result.findings or proves_nothing else 0)
