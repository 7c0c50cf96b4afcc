"""How many runs `stress` takes to find a planted weakness, beside random sampling with the same ranges."""

from __future__ import annotations

import statistics
from collections.abc import Iterator
from pathlib import Path

from mission_exec.campaign.backends import backend_for
from mission_exec.campaign.stress.runner import StressRunner, Trials, breaches_of
from mission_exec.campaign.stress.search import AdaptiveSearch, RandomSearch

from .common import Figure

SEARCHES, MOST_RUNS = 9, 320


def runs_to_find(trials: Trials, search: RandomSearch) -> int:
    """One that finds nothing counts as one more than it was allowed."""
    broken = (number for number, (_, row) in enumerate(trials.of_search(search, MOST_RUNS), 1) if breaches_of(row))
    return next(broken, MOST_RUNS + 1)


def measure() -> Iterator[Figure]:
    for path in sorted(Path(__file__).with_name("planted").glob("*.scenario.yaml")):
        runner, medians, parts = StressRunner(path), [], []
        with backend_for(runner.bundle, None, None) as backend:
            for name, kind in (("adaptive", AdaptiveSearch), ("random", RandomSearch)):
                counts = [
                    runs_to_find(Trials(backend), kind(runner.space, runner.seeds, seed)) for seed in range(SEARCHES)
                ]
                medians.append(statistics.median(counts))
                parts.append(f"{name} {sorted(counts)}, median {medians[-1]:g}")
        yield Figure(path.name.partition(".")[0], "; ".join(parts), "fewer runs", medians[0] < medians[1])
