"""`mission-exec campaign`."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import click

from ..files.diagnostics import printable
from .common import EXIT_ERROR, EXIT_FAILURE, nodes_option, show_warnings, stdout_kept_clean
from .signals import SignalGuard

_PLAIN_INTERVAL_S = 10.0


def worker_options(command: Callable[..., None]) -> Callable[..., None]:
    cluster = click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster that has this scheduler.")
    local = click.option(
        "--jobs", "-j", type=click.IntRange(1, 1024), metavar="N", help="Local processes.  [default: one a core]"
    )
    return local(cluster(command))


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and scheduler is not None:
        raise click.UsageError("--jobs is for local processes; a cluster decides for itself")


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="FOLDER", help="Where the results go.  [default: out/NAME]"
)
@worker_options
@nodes_option
def campaign(file: Path, out: Path | None, jobs: int | None, scheduler: str | None, nodes: tuple[str, ...]) -> None:
    """Run every combination of missions, parameters, worlds and seeds, and write a table and a report.

    The same command carries on after an interruption. Exit codes: 0 when every run is done, 1 when the file's `expect`
    is broken, 2 bad input, 3 when the workers failed, 128 + n after signal n.
    """
    check_workers(jobs, scheduler)
    with SignalGuard() as signals:
        from ..campaign.runner import REPORT, RUNS, CampaignRunner
        from ..campaign.slots import WorkerError

        with stdout_kept_clean():
            runner = CampaignRunner(file, out, nodes)
        show_warnings(runner.warnings)
        try:
            with progress(runner.campaign.run_count) as show:
                result = runner.run(jobs, scheduler, show, signals.has_fired)
        except WorkerError as problem:
            click.echo(f"{problem}\nThe finished runs are kept; the same command carries on.", err=True)
            signals.exit(EXIT_ERROR)
    click.echo(f"{result.runs} of {result.planned_runs} runs done; {result.successes} succeeded")
    if result.runs:
        click.echo(f"wrote {result.folder / RUNS} and {result.folder / REPORT}")
    if result.runs < result.planned_runs:
        click.echo("The same command carries on from here.")
    for line in result.unmet:
        click.echo(printable(f"FAILED {line}"))
    signals.exit(EXIT_FAILURE if result.unmet else 0)


@contextlib.contextmanager
def progress(total: int) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and elsewhere a line now and then."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

    console, next_line = Console(stderr=True), 0.0
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=console, refresh_per_second=2, transient=True)

    def show(done: int, workers: int) -> None:
        nonlocal next_line
        state = f"{workers} at a time" if workers else "waiting for a worker"
        task = bar.task_ids[0] if bar.task_ids else bar.add_task(state, total=total, completed=done)
        bar.update(task, completed=done, description=state)
        if not console.is_terminal and time.monotonic() >= next_line:
            next_line = time.monotonic() + _PLAIN_INTERVAL_S
            click.echo(f"{done} of {total} runs done, {state}", err=True)

    with bar if console.is_terminal else contextlib.nullcontext():
        yield show
