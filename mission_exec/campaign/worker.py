"""The process that does a campaign's runs: it reads a task from a line of JSON, and answers with another."""

from __future__ import annotations

import faulthandler
import functools
import gc
import json
import os
import shutil
import sys
import time
from pathlib import Path
from typing import Any

from ..files.diagnostics import Diagnostics, InputError
from ..files.text import MIRROR, Mirror
from ..scenario.expectations import numeric_metrics
from ..scenario.fault_space import Pick
from ..scenario.scenario_file import Scenario
from ..scenario.trial import NEVER_TESTED, Trial, run_trial
from .campaign_file import read_campaign
from .curves import curves_in
from .rows import Row, Task, error_row
from .stress.signals import Signals

_GRACE_S = 5.0


def _exit_if_silent(seconds: float) -> None:
    """The last resort for a tick that no signal can interrupt. This timer works even while the interpreter is held."""
    faulthandler.dump_traceback_later(2 * seconds + _GRACE_S, exit=True)


def _proof(scenario: Scenario, trial: Trial) -> Row:
    """What this run should have shown and did not, and of what some run has to show, whether this one did."""
    idle = {fault: f"the fault {fault.name} on line {fault.position.line}" for fault in scenario.setting.faults}
    shown = {
        f"{text} never struck": fault not in trial.idle_faults for fault, text in idle.items() if fault.trigger.rate
    }
    shown |= {f"{one.text} {NEVER_TESTED}": one not in trial.untested for one in scenario.expected.expectations}
    missed = [f"{idle[fault]} {why}" for fault, why in trial.idle_faults.items() if not fault.trigger.rate]
    return {"missed": missed, "shown": shown}


def _row_of_search(scenario: Scenario, seed: int, picks: list[Pick]) -> Row:
    signals = Signals()
    trial = run_trial(scenario, seed, picks=picks, observers=[signals], on_progress=_exit_if_silent)
    return {
        "reason": trial.result.reason,
        "node": trial.result.node,
        "have_struck": trial.have_struck,
        "broken": [breach.expectation.text for breach in trial.breaches],
        "problems": [breach.problem for breach in trial.breaches],
        "are_endings": [breach.expectation.is_ending for breach in trial.breaches],
        **signals.as_row(trial.strains, trial.result.time_s),
    }


class _Runner:
    def __init__(self, campaign_file: Path, node_files: list[Path]) -> None:
        diagnostics = Diagnostics()
        campaign = read_campaign(campaign_file, diagnostics, node_files)
        diagnostics.raise_errors()
        assert campaign is not None
        self._campaign = campaign
        self.scenario = functools.lru_cache(maxsize=1)(self._read_cell)

    def _read_cell(self, cell: int) -> Scenario:
        diagnostics = Diagnostics()
        scenario = self._campaign.scenario(cell, diagnostics)
        diagnostics.raise_errors()
        assert scenario is not None
        return scenario

    def run(self, task: Task) -> dict[str, Any]:
        """A cell that was valid where the campaign began, and is not here, is the machine's fault and not the run's."""
        cell, seed = self._campaign.cell_and_seed(task) if isinstance(task, int) else (0, task["seed"])
        try:
            scenario = self.scenario(cell)
        except InputError as problems:
            return {"fatal": str(problems)}
        try:
            return {"row": self._row(task, scenario, seed)}
        except InputError as problems:
            return {"row": error_row(task, "bad_input", "; ".join(one.message for one in problems.diagnostics))}
        finally:
            faulthandler.cancel_dump_traceback_later()

    def _row(self, task: Task, scenario: Scenario, seed: int) -> Row:
        cpu_before = time.process_time()
        if not isinstance(task, int):
            return _row_of_search(scenario, seed, [Pick(template, tuple(shares)) for template, shares in task["picks"]])
        trial = run_trial(scenario, seed, on_progress=_exit_if_silent)
        result = trial.result.as_dict()
        kept = ("outcome", "reason", "message", "node", "time_s", "ticks", "path_m", "collisions", "wall_s")
        return {
            "run": task,
            **{key: result[key] for key in kept},
            "cpu_s": time.process_time() - cpu_before,
            "broken": [breach.expectation.text for breach in trial.breaches],
            "only_ending_broken": all(breach.expectation.is_ending for breach in trial.breaches),
            "idle_faults": [fault.name for fault in trial.idle_faults],
            **(_proof(scenario, trial) if scenario.expected.expectations else {}),
            "metrics": numeric_metrics(trial.result),
            "curves": curves_in(result["metrics"]),
        }


def main() -> None:
    root, home, campaign_file, *node_files = sys.argv[1:]
    # Nodes may print, or read, as they like: the two pipes move out of their way.
    requests, answers = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    mirror = Mirror(Path(root), home)
    MIRROR.set(mirror)
    try:
        runner = _Runner(mirror.path_of(campaign_file), list(map(mirror.path_of, node_files)))
        print("{}", file=answers, flush=True)
        for count, line in enumerate(requests):
            print(json.dumps(runner.run(json.loads(line))).replace(root, ""), file=answers, flush=True)
            gc.collect()
            if count == 0:
                # What is left now is the libraries. Leaving them out makes each later collection quick.
                gc.freeze()
    finally:
        shutil.rmtree(root, ignore_errors=True)


if __name__ == "__main__":
    main()
