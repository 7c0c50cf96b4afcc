"""Runs what a campaign still lacks, and writes its results."""

from __future__ import annotations

import concurrent.futures
import contextlib
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..files.diagnostics import Diagnostic, Diagnostics, InputError, Position
from .backends import Backend, backend_for
from .bundle import pack
from .campaign_file import read_campaign
from .journal import Journal
from .rows import Row, write_runs, write_timings
from .slots import WorkerError
from .summary import Summary

JOURNAL, RUNS, TIMINGS, REPORT = "journal.jsonl", "runs.csv", "timings.csv", "report.html"

_POLL_S = 0.25
_QUEUED_PER_WORKER = 3


@dataclass(frozen=True)
class CampaignResult:
    """`folder` holds `runs.csv`, `timings.csv` and `report.html`."""

    folder: Path
    runs: int
    planned_runs: int
    successes: int
    #: A line for each way in which the campaign fails its `expect`.
    unmet: list[str]


class CampaignRunner:
    """Checks every combination when it is made. Raises `InputError`."""

    def __init__(self, path: Path, out: Path | None = None, node_files: Sequence[str] = ()) -> None:
        diagnostics = Diagnostics()
        campaign = read_campaign(path, diagnostics, node_files)
        scenario = campaign.check_cells(diagnostics) if campaign else None
        diagnostics.raise_errors()
        assert campaign is not None and scenario is not None
        self.campaign = campaign
        self.folder = out or Path("out") / path.stem.removesuffix(".campaign")
        self._expected = scenario.expected
        self._bundle = pack(campaign, node_files, diagnostics)
        self.warnings = diagnostics.sorted()

    def run(
        self,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_progress: Callable[[int, int], None] = lambda _done, _workers: None,
        is_cancelled: Callable[[], bool] = bool,
    ) -> CampaignResult:
        """Raises `WorkerError` if the workers fail. What was done until then is kept, and reported."""
        try:
            with contextlib.closing(self._open_journal()) as journal:
                try:
                    if journal.done_count() < self.campaign.run_count:
                        with backend_for(self._bundle, jobs, scheduler) as backend:
                            _do_runs(backend, journal, on_progress, is_cancelled)
                finally:
                    result = self._write_results(journal)
        except OSError as problem:
            raise self._refusal(f"cannot write the results: {str(problem.strerror or problem).lower()}") from None
        return result

    def _refusal(self, problem: str) -> InputError:
        return InputError([Diagnostic(Position(str(self.folder)), problem)])

    def _open_journal(self) -> Journal:
        self.folder.mkdir(parents=True, exist_ok=True)
        strangers = [name for name in (RUNS, TIMINGS, REPORT) if (self.folder / name).exists()]
        if strangers and not (self.folder / JOURNAL).exists():
            raise self._refusal(f"its {strangers[0]} would be overwritten; choose another --out")
        return Journal(self.folder / JOURNAL, self._bundle.fingerprint, self.campaign.run_count)

    def _write_results(self, journal: Journal) -> CampaignResult:
        from .report import write_report

        summary = Summary(self.campaign, journal.rows())
        if summary.total.runs:
            write_runs(self.folder / RUNS, self.campaign, journal.rows(), summary.metrics)
            write_timings(self.folder / TIMINGS, journal.rows())
            write_report(self.folder / REPORT, self.campaign, summary, self._expected)
        else:
            # With nothing in it, it would only stand in the way of a campaign that has been mended.
            (self.folder / JOURNAL).unlink()
        unmet = summary.unmet(self._expected)
        return CampaignResult(self.folder, summary.total.runs, self.campaign.run_count, summary.total.successes, unmet)


def _do_runs(
    backend: Backend, journal: Journal, on_progress: Callable[[int, int], None], is_cancelled: Callable[[], bool]
) -> None:
    """Only a few runs are queued at a time, so that memory does not grow with the campaign."""
    missing, done = journal.missing(), journal.done_count()
    pending: set[concurrent.futures.Future[Row]] = set()
    while not is_cancelled():
        try:
            workers = backend.capacity()
            room = max(_QUEUED_PER_WORKER * max(workers, 1) - len(pending), 0)
            pending |= set(map(backend.submit, itertools.islice(missing, room)))
            on_progress(done, workers)
            if not pending:
                return
            finished, pending = concurrent.futures.wait(pending, _POLL_S, concurrent.futures.FIRST_COMPLETED)
            rows = [future.result() for future in finished]
        except WorkerError:
            raise
        except Exception as problem:
            raise WorkerError(f"the workers failed: {type(problem).__name__}: {problem}") from problem
        for row in rows:
            journal.add(row)
        done += len(rows)
