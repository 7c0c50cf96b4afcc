"""The hazard model beside GPy, and the reach probabilities beside the Storm model checker."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import GPy
import numpy as np
import stormpy

from mission_exec.methods.gp_safety import goals
from mission_exec.methods.gp_safety.posterior import Numbers, Posterior, covariance_of
from mission_exec.methods.gp_safety.prior import Prior
from mission_exec.methods.gp_safety.uncertain_motion import Dynamics, best_policy

from .common import Figure, median_seconds
from .random_mdps import as_plain_mdp, random_dynamics, random_graph

READINGS, WAYPOINTS, SIDE, MDPS = 2000, 5000, 32, 50


def updates() -> Iterator[Figure]:
    prior, random = Prior(1000.0), np.random.default_rng(0)
    inputs, at = (np.pad(random.uniform(0, 35, (count, 2)), ((0, 0), (0, 1))) for count in (READINGS + 100, WAYPOINTS))
    values, noise = np.sin(inputs[:, 0] / 3) + random.normal(0, prior.noise, len(inputs)), prior.noise**2
    posterior = Posterior(covariance_of(prior.gpy_kernel()), prior.variance, 3)
    posterior.track(at)
    for key in range(READINGS):
        posterior.put(key, inputs[key], values[key], noise)

    def put(key: int) -> None:
        posterior.put(key, inputs[key], values[key], noise)

    def refit() -> Any:
        count = len(posterior.keys)
        model = GPy.models.GPRegression(inputs[:count], values[:count, None], prior.gpy_kernel(), noise_var=noise)
        return model.predict_noiseless(at)

    new, old = itertools.count(READINGS), itertools.count(READINGS // 2)
    times = median_seconds({"new": lambda: put(next(new)), "merged": lambda: put(next(old)), "GPy": refit}, 5)
    ratios = {name: times["GPy"] / times[name] for name in ("new", "merged")}
    yield Figure(
        "a new reading",
        f"{times['new'] * 1e3:.1f} ms, {ratios['new']:.0f} times GPy's refit",
        "100",
        ratios["new"] >= 100,
    )
    yield Figure("one merged into an old site", f"{times['merged'] * 1e3:.1f} ms, {ratios['merged']:.0f} times")
    error = max(
        abs(own - theirs[:, 0]).max() for own, theirs in zip((posterior.mean, posterior.variance), refit(), strict=True)
    )
    yield Figure("largest difference from GPy", f"{error:.1e}", "1e-8", error < 1e-8)


def storm_model(dynamics: Dynamics, chances: Numbers, goal_waypoints: list[int]) -> Any:
    """All that is unsafe is one last state. The label of each goal is its number."""
    lost, builder, last_state = (
        chances.size,
        stormpy.datastructures.SparseMatrixBuilder[float](has_custom_row_grouping=True),
        -1,
    )
    actions = [*as_plain_mdp(dynamics, chances), (lost, np.zeros(lost))]
    for number, (state, row) in enumerate(actions):
        if state != last_state:
            builder.new_row_group(number)
        last_state = state
        for target in np.flatnonzero(row).tolist():
            builder.add_next_value(number, target, row[target])
        if row.sum() < 1 - 1e-14:
            builder.add_next_value(number, lost, 1 - row.sum())
    labels, intervals = stormpy.models.StateLabeling(lost + 1), chances.shape[1]
    for name, waypoint in [("init", 0), *((f"goal{one}", one) for one in goal_waypoints)]:
        labels.add_label(name)
        for interval in range(intervals):
            labels.add_label_to_state(name, waypoint * intervals + interval)
    return stormpy.models.SparseMdp(stormpy.models.SparseModelComponents(builder.build(), labels))


def by_storm(model: Any, goal: int, *, is_sound: bool = False) -> Any:
    environment = stormpy.environments.sound() if is_sound else stormpy.Environment()
    if is_sound:
        environment.solver().min_max().precision = stormpy.Rational(1e-10)
    question = stormpy.parse_property(f'Pmax=? [F "goal{goal}"]')
    return stormpy.model_checking(model, question, environment=environment)


def solvers() -> Iterator[Figure]:
    random, errors = np.random.default_rng(0), []
    for _ in range(MDPS):
        dynamics, chances = random_dynamics(random, 60, 4)
        own = best_policy(dynamics, chances, np.arange(60) == 0).probabilities.ravel()
        theirs = by_storm(storm_model(dynamics, chances, [0]), 0, is_sound=True)
        errors += [abs(value - theirs.get_value(state)) for state, value in enumerate(own)]
    yield Figure(f"largest difference from Storm in {MDPS} MDPs", f"{max(errors):.1e}", "1e-6", max(errors) < 1e-6)
    (moves, dynamics, safety), count = random_graph(random, SIDE), SIDE**2
    three, everywhere = [count // 3, count // 2, count - 1], np.ones(count, dtype=np.bool_)
    model, worth = storm_model(dynamics, safety[:, None], three), random.random(count)

    def score_all() -> goals.Situation:
        here = goals.Situation(
            np.zeros((count, 2)), moves, 0, safety, worth, np.arange(count) == 0, everywhere, everywhere
        )
        here.scores(goals.Rule(), np.arange(count))
        return here

    error = max(
        abs(moves.reach(0, safety).probabilities[goal] - by_storm(model, goal, is_sound=True).get_value(0))
        for goal in three
    )
    yield Figure("with certain motion", f"{error:.1e}", "1e-6", error < 1e-6)
    times = median_seconds({"own": score_all, "Storm": lambda: [by_storm(model, goal) for goal in three]}, 20)
    text = f"{times['own'] * 1e3:.2f} ms; Storm needs {times['Storm'] * 1e3:.1f} ms for three, its model already built"
    yield Figure(f"scoring all {count} goals", text, "less", times["own"] < times["Storm"])


def measure() -> Iterator[Figure]:
    yield from updates()
    yield from solvers()
