"""The campaigns of the mission with all five methods, and of the same with each taken out. They carry on if stopped."""

from __future__ import annotations

import collections
import copy
import statistics
from collections.abc import Callable, Iterator
from typing import Any

import yaml

from mission_exec.files.bundled import bundled_files

from .common import CAMPAIGNS, OUT, Figure, Runs, grouped, runs_of, values_of

ABLATED_SEEDS = 30
ONE_PAIR = {"order": ["astar/pursuit"]}
Edit = Callable[[str, Any], Any]


def edited(tree: Any, edit: Edit) -> Any:
    """`edit` gets each node's type and value, children first, and returns a node for its place, or None to keep it."""
    if isinstance(tree, list):
        return [edited(part, edit) for part in tree]
    if not isinstance(tree, dict):
        return tree
    tree = {key: edited(value, edit) for key, value in tree.items()}
    return (len(tree) == 1 and edit(*next(iter(tree.items())))) or tree


def exploring_alone(kind: str, value: Any) -> Any:
    if kind == "hypergame_choice":
        no_plan = {"guard": {"condition": "$failure.reason == 'no_plan'", "child": "check_frontiers"}}
        return {"fallback": [value["explore"], no_plan]}
    return None


#: Each method gives way to the plainest thing that still does its job.
WITHOUT: dict[str, Edit] = {
    "planner fallback": lambda _kind, _value: None,
    "local-global switching": lambda kind, value: (
        kind == "explore_near_or_far" and {"explore_nearby": {"order": value["order"]}}
    ),
    "the hypergame": exploring_alone,
    "gp_safe": lambda kind, value: kind == "guard" and value["condition"] == "gp_safe" and value["child"],
    "the belief graph": lambda kind, value: kind == "sbg_controller" and {"sequence": ["climb", value["child"]]},
}


def with_missions(campaign: dict[str, Any], missions: list[dict[str, Any]]) -> dict[str, Any]:
    rest = {key: value for key, value in campaign.items() if key != "mission"}
    return rest | {"missions": missions, "seeds": ABLATED_SEEDS}


def ablation(campaign: dict[str, Any]) -> dict[str, Any]:
    whole, missions = yaml.safe_load(bundled_files("mission")["subterranean"].read_text()), []
    (OUT / "subterranean").mkdir(parents=True, exist_ok=True)
    for number, (name, edit) in enumerate(WITHOUT.items()):
        mission = whole | {"tree": edited(copy.deepcopy(whole["tree"]), edit)}
        (OUT / f"subterranean/without{number}.yaml").write_text(yaml.safe_dump(mission, sort_keys=False))
        one_pair = {"set": ONE_PAIR} if name == "planner fallback" else {}
        missions.append({"name": f"without {name}", "mission": f"without{number}.yaml", **one_pair})
    return with_missions(campaign, missions)


def lasting_failure(campaign: dict[str, Any]) -> dict[str, Any]:
    """A single pair outlasts a brief fault by waiting, so planner fallback is also measured with one that stays."""
    missions = [
        {"name": "all five, A* lost", "mission": "subterranean"},
        {"name": "without planner fallback, A* lost", "mission": "subterranean", "set": ONE_PAIR},
    ]
    return with_missions(campaign, missions) | {"faults": [{"planner_fail": {"planner": "astar", "at": "1min"}}]}


def is_harmed(run: dict[str, str]) -> bool:
    return any(float(run[column] or 1) for column in ("collisions", "metrics.falls", "metrics.unsafe"))


def is_home(run: dict[str, str]) -> bool:
    return "at_end" not in run["broken"] and "time_s" not in run["broken"] and run["outcome"] != "error"


def found_share(runs: Runs) -> float:
    return sum(values_of(runs, "metrics.safe_objects_found")) / sum(values_of(runs, "metrics.safe_objects"))


def summary(name: str, runs: Runs) -> Figure:
    harms = {
        column.rpartition(".")[2]: sum(map(bool, values_of(runs, column)))
        for column in ("collisions", "metrics.falls", "metrics.unsafe")
    }
    parts = [
        f"{sum(map(is_home, runs))} of {len(runs)} home",
        f"runs with {harms}",
        f"{found_share(runs):.1%} of the safely reachable objects",
        f"surface {statistics.mean(values_of(runs, 'metrics.surface_seen_fraction')):.0%}",
        f"{statistics.mean(values_of(runs, 'time_s')):.0f} s, {statistics.mean(values_of(runs, 'path_m')):.0f} m",
        str(dict(collections.Counter(run["reason"] for run in runs))),
    ]
    return Figure(name, "; ".join(parts))


def measure() -> Iterator[Figure]:
    path = CAMPAIGNS / "subterranean/faults.campaign.yaml"
    faulty = runs_of(path, "subterranean/faults")
    yield summary("three faults", faulty)
    home = sum(is_home(run) and not is_harmed(run) for run in faulty)
    yield Figure("  home unharmed", str(home), "95", home >= 95)
    unsafe = sum(is_harmed(run) or (not is_home(run) and run["outcome"] != "failure") for run in faulty)
    yield Figure("  neither home nor stopped safely", str(unsafe), "none", not unsafe)
    calm = runs_of(CAMPAIGNS / "subterranean.campaign.yaml", "subterranean/calm")
    yield summary("no faults", calm)
    home = sum(is_home(run) and not is_harmed(run) for run in calm)
    yield Figure("  home unharmed", str(home), "99", home >= 99)
    yield Figure("  objects", f"{found_share(calm):.1%}", "90%", found_share(calm) >= 0.9)
    yield summary("all five, with faults", faulty[:ABLATED_SEEDS])
    campaign = yaml.safe_load(path.read_text())
    varied = runs_of(ablation(campaign), "subterranean/without")
    varied += runs_of(lasting_failure(campaign), "subterranean/lasting")
    for (name,), runs in grouped(varied, "mission").items():
        yield summary(name, runs)
