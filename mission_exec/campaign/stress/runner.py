"""Runs a search on a campaign's workers, and shrinks and writes what it finds."""

from __future__ import annotations

import concurrent.futures
import contextlib
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ...files.diagnostics import Diagnostics, refusal
from ...files.document import Mapping, Scalar, read_document
from ...files.text import explain_unwritable
from ...scenario.scenario_file import read_scenario, scenario_name
from ..backends import Backend, backend_for
from ..bundle import pack
from ..campaign_file import read_campaign
from ..rows import Row
from ..slots import WorkerError
from .finding_file import scenario_text, with_nodes
from .search import AdaptiveSearch, Candidate, RandomSearch
from .shrinking import shrink

#: So many runs are chosen at a time, however many workers there are, so that a seed decides the search.
BATCH = 8
_POLL_S = 0.25


@dataclass(frozen=True)
class Finding:
    """`path` is the smallest scenario that was found to break the expectation in the same way."""

    path: Path
    expectation: str
    problem: str
    #: The kinds of the random faults that it needs.
    faults: list[str]
    #: The number of the run that first showed it, from 1.
    run: int
    #: What else that scenario breaks.
    others: list[str]


@dataclass
class StressResult:
    """`runs` leaves out those for shrinking. `broken_runs` has also those that showed a finding again."""

    runs: int = 0
    broken_runs: int = 0
    findings: list[Finding] = field(default_factory=list)
    #: The random faults that were tried and never had an effect, each with its place; and whether any had one.
    idle_faults: list[str] = field(default_factory=list)
    has_struck: bool = False


class _Cancelled(Exception):
    pass


class Breach(NamedTuple):
    """Two endings are the same only if their reasons and their nodes are."""

    expectation: str
    reason: str = ""
    node: str = ""


def breaches_of(row: Row) -> dict[Breach, str]:
    """Return what a run has broken, each with its problem. The ending comes last, since it is often a consequence."""
    if "broken" not in row:
        return {Breach("the rule against crashes", row["reason"]): row["message"]}
    broken = sorted(zip(row["are_endings"], row["broken"], row["problems"], strict=True), key=lambda one: one[0])
    return {
        Breach(text, row["reason"], row["node"]) if is_ending else Breach(text): problem
        for is_ending, text, problem in broken
    }


class _Known:
    """What the findings so far break, and with which templates."""

    def __init__(self) -> None:
        self._found: list[tuple[set[Breach], set[int]]] = []

    def add(self, smallest: Candidate, breaches: Iterable[Breach]) -> None:
        self._found.append((set(breaches), {pick.template for pick in smallest.picks}))

    def explains(self, candidate: Candidate, breach: Breach) -> bool:
        templates = {pick.template for pick in candidate.picks}
        return any(breach in breaches and needed <= templates for breaches, needed in self._found)


class StressRunner:
    """Checks the scenario when it is made. Raises `InputError`."""

    def __init__(self, path: Path, out: Path | None = None, node_files: Sequence[str] = ()) -> None:
        diagnostics = Diagnostics()
        scenario = read_scenario(path, diagnostics, node_files)
        diagnostics.extend(scenario.flaws if scenario else [])
        diagnostics.raise_errors()
        campaign, document = read_campaign(path, diagnostics, node_files), read_document(path, diagnostics)
        assert scenario is not None and campaign is not None and document is not None
        if scenario.fault_space is None:
            example = "random_faults: {of: [wheels_stuck: {at: {from: 0, to: 1min}, for: {from: 1s, to: 5s}}]}"
            raise refusal(path, f"there is nothing to search; add, say, '{example}'")
        self.space, self.seeds, self._document = scenario.fault_space, scenario.seeds, with_nodes(document, node_files)
        self._fixed_names = {fault.name for fault in scenario.setting.faults}
        self._name = scenario_name(path)
        self.folder = out or Path("out") / f"{self._name}.stress"
        self.bundle = pack(campaign, node_files, diagnostics)
        self.warnings = diagnostics.sorted()

    def run(
        self,
        *,
        runs: int,
        seed: int = 0,
        most_findings: int = 5,
        is_random: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_progress: Callable[[int, int], None] = lambda _done, _workers: None,
        on_finding: Callable[[Finding], None] = lambda _finding: None,
        is_cancelled: Callable[[], bool] = bool,
    ) -> StressResult:
        """Raises `WorkerError` if the workers fail. Findings are written as they come."""
        result, known = StressResult(), _Known()
        search = (RandomSearch if is_random else AdaptiveSearch)(self.space, self.seeds, seed)
        has_struck: dict[int, bool] = {}
        self._make_folder()

        def keep(smallest: Candidate, breach: Breach, breaches: dict[Breach, str]) -> None:
            result.findings.append(self._write(smallest, breach, breaches, result.runs))
            on_finding(result.findings[-1])
            known.add(smallest, breaches)

        with backend_for(self.bundle, jobs, scheduler) as backend, contextlib.suppress(_Cancelled):
            trials = Trials(backend, is_cancelled)
            for candidate, row in trials.of_search(search, runs):
                result.runs += 1
                on_progress(result.runs, backend.capacity())
                for pick, struck in zip(candidate.picks, row.get("have_struck", ()), strict=False):
                    has_struck[pick.template] = has_struck.get(pick.template, False) or struck
                breaches = breaches_of(row)
                result.broken_runs += bool(breaches)
                for breach in breaches:
                    if len(result.findings) < most_findings and not known.explains(candidate, breach):
                        self._shrink(trials, candidate, breach, breaches, keep)
                # What breaks with no fault at all would hide everything else.
                if len(result.findings) >= most_findings or any(not one.faults for one in result.findings):
                    break
        with contextlib.suppress(OSError):
            self.folder.rmdir()
        idle = [self.space.templates[number] for number in sorted(has_struck) if not has_struck[number]]
        result.idle_faults = [f"{one.written.position}: {one.kind}" for one in idle]
        result.has_struck = any(has_struck.values())
        return result

    def _shrink(
        self,
        trials: Trials,
        candidate: Candidate,
        breach: Breach,
        breaches: dict[Breach, str],
        keep: Callable[[Candidate, Breach, dict[Breach, str]], None],
    ) -> None:
        """If it is cut short, the finding is kept as far as it got."""

        def still_breaks(smaller: Candidate) -> bool:
            nonlocal candidate, breaches
            if breach in (found := breaches_of(trials.row_of(smaller))):
                candidate, breaches = smaller, found
            return breach in found

        try:
            shrink(candidate, self.space, still_breaks)
        finally:
            keep(candidate, breach, breaches)

    def _make_folder(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as problem:
            raise refusal(self.folder, f"cannot write the findings: {explain_unwritable(problem)}") from None

    def _write(self, candidate: Candidate, breach: Breach, breaches: dict[Breach, str], run: int) -> Finding:
        templates, expectation, problem = self.space.templates, breach.expectation, breaches[breach]
        others = [f"{other.expectation}: {why}" for other, why in breaches.items() if other != breach]
        kinds = [templates[pick.template].kind for pick in candidate.picks]
        present = {*self._fixed_names, *(_name_of(templates[pick.template].written) for pick in candidate.picks)}
        absent = {_name_of(template.written) for template in templates} - present
        doc = f"Found by stress in {self._name}: {expectation} is broken: {problem}"
        text = scenario_text(
            self._document, self.space.items_of(candidate.picks), candidate.seed, doc, self.folder, absent
        )
        stem = re.sub(r"\W", "_", "_and_".join(dict.fromkeys(kinds)) or "no_fault")[:100]
        try:
            path = _free_path(self.folder, stem)
            path.write_text(text, encoding="utf-8", errors="backslashreplace")
        except OSError as failure:
            raise refusal(self.folder, f"cannot write a finding: {explain_unwritable(failure)}") from None
        return Finding(path, expectation, problem, kinds, run, others)


def _free_path(folder: Path, stem: str) -> Path:
    numbers = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    return next(path for number in numbers if not (path := folder / f"{stem}{number}.scenario.yaml").exists())


def _name_of(fault: object) -> str:
    if not isinstance(fault, Mapping):
        return fault.text if isinstance(fault, Scalar) else ""
    ((kind, keys),) = fault.values.items()
    name = keys.values.get("name") if isinstance(keys, Mapping) else None
    return name.text if isinstance(name, Scalar) else kind


class Trials:
    """Runs candidates, each only once."""

    def __init__(self, backend: Backend, is_cancelled: Callable[[], bool] = bool) -> None:
        self._backend, self._is_cancelled = backend, is_cancelled
        self._futures: dict[Candidate, concurrent.futures.Future[Row]] = {}

    def of_search(self, search: RandomSearch, runs: int) -> Iterator[tuple[Candidate, Row]]:
        for done in range(0, runs, BATCH):
            batch = [search.propose() for _ in range(min(BATCH, runs - done))]
            self._futures = {candidate: self._submit(candidate) for candidate in dict.fromkeys(batch)}
            for candidate in batch:
                row = self.row_of(candidate)
                if not breaches_of(row):
                    search.learn(candidate, row)
                yield candidate, row

    def row_of(self, candidate: Candidate) -> Row:
        future = self._futures[candidate] = self._futures.get(candidate) or self._submit(candidate)
        while not self._is_cancelled():
            try:
                self._backend.capacity()
                return future.result(_POLL_S)
            except concurrent.futures.TimeoutError:
                continue
            except WorkerError:
                raise
            except Exception as problem:
                raise WorkerError(f"the workers failed: {type(problem).__name__}: {problem}") from problem
        raise _Cancelled

    def _submit(self, candidate: Candidate) -> concurrent.futures.Future[Row]:
        return self._backend.submit({"seed": candidate.seed, "picks": [list(pick) for pick in candidate.picks]})
