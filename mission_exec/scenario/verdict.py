"""Runs a scenario over its seeds and says whether it passed, and if not, why."""

from __future__ import annotations

import gc
import shlex
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ..engine.blueprint import Mission
from ..engine.events import tell
from ..engine.executive import Executive
from ..files.diagnostics import Diagnostic, Diagnostics, InputError, Position, printable
from ..language.loader import NodeSource
from .expectations import Expectation
from .scenario_file import Scenario, read_scenario, scenario_name
from .script import ScriptedFault
from .trial import NEVER_TESTED, Breach, Trial, run_trial

_SEEDS_LISTED = 10


@dataclass
class Verdict:
    """`status` is `invalid` for a file with errors, and `interrupted` for a scenario that was not run to its end."""

    name: str
    path: Path
    status: Literal["passed", "failed", "invalid", "interrupted"] = "interrupted"
    runs: int = 0
    #: The runs in which nothing was broken.
    clean_runs: int = 0
    wall_s: float = 0.0
    #: One text for each thing that is wrong. Its first line is `file:line:column: message`.
    problems: list[str] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    _mission: Mission | None = None
    _reached: set[str] = field(default_factory=set)

    @property
    def passed(self) -> bool:
        return self.status == "passed"

    def __str__(self) -> str:
        return "\n".join(self.problems) or f"{self.name}: {self.status}"


class _Tally:
    """What is kept of the runs: counts, and the first breach of each expectation."""

    def __init__(self, scenario: Scenario, verdict: Verdict, options: Sequence[str]) -> None:
        self._scenario, self._verdict, self._options = scenario, verdict, options
        self._breaches: dict[Expectation, tuple[Breach, list[int]]] = {}
        self._idle: dict[ScriptedFault, tuple[str, list[int]]] = {}
        self._untested = set(scenario.expected.expectations)
        self._wrong_endings: list[int] = []
        self._has_stray_error = False

    def add(self, trial: Trial) -> None:
        for breach in trial.breaches:
            self._breaches.setdefault(breach.expectation, (breach, []))[1].append(trial.seed)
        for fault, why in trial.idle_faults.items():
            self._idle.setdefault(fault, (why, []))[1].append(trial.seed)
        if any(breach.expectation.is_ending for breach in trial.breaches):
            self._wrong_endings.append(trial.seed)
            self._has_stray_error = self._has_stray_error or trial.result.outcome == "error"
        self._untested &= set(trial.untested)
        self._verdict.runs += 1
        self._verdict.clean_runs += not trial.breaches and all(fault.trigger.rate for fault in trial.idle_faults)
        self._verdict._reached |= trial.reached

    def problems(self) -> list[str]:
        expected, runs, found = self._scenario.expected, self._verdict.runs, []
        right_endings = runs - len(self._wrong_endings)
        is_rate_met = expected.success_rate is not None and right_endings >= expected.success_rate * runs - 1e-9
        if expected.success_rate is not None and not is_rate_met:
            problem = (
                f"success_rate: {expected.success_rate:g} is broken: {right_endings} of {runs} runs ended as expected"
            )
            found.append(self._text(expected.position, problem, self._wrong_endings))
        for expectation, (breach, seeds) in self._breaches.items():
            # A rate excuses failures and time-outs, but never an exception.
            if not (expectation.is_ending and is_rate_met and not self._has_stray_error):
                story = [f"{event.time:8.1f} s  {tell(event)}" for event in breach.events]
                story += [f"  {line}" for line in breach.traceback.splitlines()]
                found.append(self._text(expectation.position, str(breach), seeds, story))
        for fault, (why, seeds) in self._idle.items():
            if len(seeds) == runs or not fault.trigger.rate:
                found.append(self._text(fault.position, f"the fault {fault.name} {why}", seeds))
        for expectation in filter(self._untested.__contains__, expected.expectations):
            found.append(self._text(expectation.position, f"{expectation.text} {NEVER_TESTED}", []))
        return found

    def _text(self, position: Position, problem: str, seeds: list[int], story: Sequence[str] = ()) -> str:
        lines = [f"{position}: {problem}", *story]
        if len(seeds) > 1:
            more = ", ..." if len(seeds) > _SEEDS_LISTED else ""
            lines.append(f"  in {len(seeds)} runs: seeds {', '.join(map(str, seeds[:_SEEDS_LISTED]))}{more}")
        path = str(self._verdict.path)
        arguments = [
            f"./{path}" if path.startswith("-") else path,
            *self._options,
            *(f"--seed={seed}" for seed in seeds[:1]),
        ]
        lines.append(f"  to repeat it: mission-exec test {shlex.join(arguments)}")
        return "\n".join(map(printable, lines))


def judge_scenario(
    path: Path,
    *,
    seeds: Sequence[int] = (),
    nodes: Iterable[NodeSource] = (),
    on_start: Callable[[Executive], None] | None = None,
    is_cancelled: Callable[[], bool] = bool,
) -> Verdict:
    verdict, diagnostics, began = Verdict(scenario_name(path), path), Diagnostics(), time.perf_counter()
    sources = list(nodes)
    try:
        scenario = read_scenario(path, diagnostics, sources)
        diagnostics.raise_errors()
        assert scenario is not None
        verdict.name, verdict.warnings, verdict._mission = scenario.name, diagnostics.sorted(), scenario.setting.mission
        tally = _Tally(scenario, verdict, [f"--nodes={source}" for source in sources if isinstance(source, str | Path)])
        for seed in () if scenario.flaws else seeds or scenario.seeds:
            trial = run_trial(scenario, seed, on_start=on_start)
            if is_cancelled():
                return verdict
            tally.add(trial)
            # A run's nodes refer to each other, and hold large grids.
            gc.collect()
        verdict.problems = list(map(str, scenario.flaws)) or tally.problems()
        verdict.status = "failed" if verdict.problems else "passed"
    except InputError as problems:
        verdict.status, verdict.problems = "invalid", list(map(str, problems.diagnostics))
    finally:
        verdict.wall_s = time.perf_counter() - began
    return verdict
