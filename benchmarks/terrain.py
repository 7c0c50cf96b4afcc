"""The campaign of the semantic belief graph, after Ginting et al. One that was stopped carries on."""

from __future__ import annotations

import statistics
from collections.abc import Iterator

from .common import CAMPAIGNS, Figure, Runs, grouped, ratio_of, runs_of, values_of

LESS_THAN_BASELINE, MORE_THAN_KNOWING = 0.85, 1.15


def arrived(runs: Runs) -> dict[str, float]:
    return {run["seed"]: float(run["time_s"]) for run in runs if run["outcome"] == "success"}


def time_ratio(runs: Runs, others: Runs) -> tuple[float, str]:
    """Over the courses on which both arrive. That flatters a policy that falls on the hard ones."""
    own, other = arrived(runs), arrived(others)
    both = sorted(own.keys() & other.keys())
    ratio, low, high = ratio_of([own[seed] for seed in both], [other[seed] for seed in both])
    return ratio, f"{ratio:.2f} [{low:.2f}, {high:.2f}] on {len(both)} courses"


def falls(runs: Runs) -> int:
    return int(sum(values_of(runs, "metrics.falls")))


def summary(name: str, runs: Runs) -> Figure:
    done = [run for run in runs if run["outcome"] == "success"]
    driving, looking, right = (
        statistics.mean(values_of(done, f"metrics.{metric}"))
        for metric in ("driving_s", "looking_s", "right_controller_fraction")
    )
    text = f"driving {driving:.0f} s, looking {looking:.0f} s, right controller {right:.0%}"
    return Figure(name, f"{len(done)} of {len(runs)} arrive, {falls(runs)} fall; {text}")


def comparison(name: str, method: Runs, baselines: dict[str, Runs], knowing: Runs) -> Iterator[Figure]:
    yield summary(name, method)
    for policy, baseline in baselines.items():
        ratio, text = time_ratio(method, baseline)
        yield Figure(f"  time over {policy}", text, str(LESS_THAN_BASELINE), ratio <= LESS_THAN_BASELINE)
    ratio, text = time_ratio(method, knowing)
    yield Figure("  time over knowing", text, str(MORE_THAN_KNOWING), ratio <= MORE_THAN_KNOWING)
    if baselines:
        own, other = falls(method), falls(baselines["conservative"])
        yield Figure("  falls beside conservative", f"{own} and {other}", "no more", own <= other)


def measure() -> Iterator[Figure]:
    knowing = runs_of(CAMPAIGNS / "terrain/known.campaign.yaml", "terrain/known")
    yield summary("a robot that knows the terrain", knowing)
    sensed = grouped(runs_of(CAMPAIGNS / "terrain.campaign.yaml", "terrain/sensed"), "robot")
    for (sensor,), bold in grouped(runs_of(CAMPAIGNS / "terrain/bold.campaign.yaml", "terrain/bold"), "robot").items():
        baselines = {policy: runs for (policy,), runs in grouped(sensed.get((sensor,), []), "set.policy").items()}
        method = baselines.pop("sbg", None)
        yield from (summary(f"{sensor} sensor, {policy}", runs) for policy, runs in baselines.items())
        if method:
            yield from comparison(f"{sensor} sensor, sbg", method, baselines, knowing)
        yield from comparison(f"{sensor} sensor, sbg with a low fall_cost", bold, baselines, knowing)
