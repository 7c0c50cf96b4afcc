"""Cost-optimal reach-avoid on the estimated MDP, by nested value iteration. Problem 1 and Definition 11."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...kernel import kernel
from .certain_motion import Indices
from .intervals import Flags
from .posterior import Numbers

NO_ACTION = -1
_MOST_SWEEPS = 200_000


class Dynamics(NamedTuple):
    """Each is indexed by waypoint, interval and action, and the first two also by outcome.

    What an action's probabilities lack of 1 is the chance of coming to grief on the way. Costs are above zero.
    """

    targets: Indices
    probabilities: Numbers
    costs: Numbers


class Policy(NamedTuple):
    """Each is indexed by waypoint and interval. The cost is counted until the goal is reached or lost."""

    actions: Indices
    probabilities: Numbers
    costs: Numbers


def reach_probabilities(dynamics: Dynamics, chances: Numbers, goals: Flags, precision: float = 1e-13) -> Numbers:
    """Return the highest probability of reaching a goal. `chances` is P(interval) where that is safe, and else 0."""
    every_action = np.ones(dynamics.costs.shape, dtype=np.bool_)
    return _highest_probabilities(dynamics, chances, goals, every_action, precision)


def best_policy(dynamics: Dynamics, chances: Numbers, goals: Flags, slack: float = 1e-9) -> Policy:
    """Of the actions within `slack` of the highest probability, take those of the least expected cost.

    To idle in a safe loop keeps the probability, but has no end of cost, so it is never chosen.
    """
    precision = slack**1.5
    highest = reach_probabilities(dynamics, chances, goals, precision)
    on_arrival = (chances * highest).sum(axis=1)
    by_action = (dynamics.probabilities * on_arrival[dynamics.targets]).sum(axis=3)
    allowed = (by_action >= highest[:, :, None] * (1 - slack)) & (by_action > 0) & ~goals[:, None, None]
    actions = _least_costs(dynamics, chances, allowed, precision)[0]
    return evaluate(dynamics, chances, goals, actions, precision)


def evaluate(dynamics: Dynamics, chances: Numbers, goals: Flags, actions: Indices, precision: float = 1e-13) -> Policy:
    """Return what a policy is worth now, for the checks at each step."""
    allowed = actions[:, :, None] == np.arange(dynamics.costs.shape[2])
    probabilities = _highest_probabilities(dynamics, chances, goals, allowed, precision)
    costs = _least_costs(dynamics, chances, allowed & (probabilities > 0)[:, :, None], precision)[1]
    return Policy(actions, probabilities, costs)


@kernel
def _expected(dynamics: Dynamics, waypoint: int, interval: int, action: int, on_arrival: Numbers) -> float:
    total = 0.0
    for outcome in range(dynamics.targets.shape[3]):
        target = dynamics.targets[waypoint, interval, action, outcome]
        total += dynamics.probabilities[waypoint, interval, action, outcome] * on_arrival[target]
    return total


@kernel
def _highest_probabilities(
    dynamics: Dynamics, chances: Numbers, goals: Flags, allowed: Flags, precision: float
) -> Numbers:
    """It starts from zero, and so gives a loop that never gets anywhere no credit."""
    values, on_arrival = np.zeros(chances.shape), np.zeros(len(chances))
    for sweep in range(_MOST_SWEEPS):
        change = 0.0
        for waypoint in range(len(chances)) if sweep % 2 else range(len(chances) - 1, -1, -1):
            total = 0.0
            for interval in range(chances.shape[1]):
                best = 1.0 * goals[waypoint]
                for action in range(0 if goals[waypoint] else allowed.shape[2]):
                    if allowed[waypoint, interval, action]:
                        best = max(best, _expected(dynamics, waypoint, interval, action, on_arrival))
                values[waypoint, interval] = best
                total += chances[waypoint, interval] * best
            change, on_arrival[waypoint] = max(change, total - on_arrival[waypoint]), total
        if change <= precision:
            break
    return values


@kernel
def _least_costs(dynamics: Dynamics, chances: Numbers, allowed: Flags, precision: float) -> tuple[Indices, Numbers]:
    actions, values, on_arrival = np.full(chances.shape, NO_ACTION), np.zeros(chances.shape), np.zeros(len(chances))
    for sweep in range(_MOST_SWEEPS):
        change = 0.0
        for waypoint in range(len(chances)) if sweep % 2 else range(len(chances) - 1, -1, -1):
            total = 0.0
            for interval in range(chances.shape[1]):
                best = math.inf
                for action in range(allowed.shape[2]):
                    if allowed[waypoint, interval, action]:
                        cost = dynamics.costs[waypoint, interval, action]
                        cost += _expected(dynamics, waypoint, interval, action, on_arrival)
                        if cost < best:
                            best, actions[waypoint, interval] = cost, action
                values[waypoint, interval] = best if best < math.inf else 0.0
                total += chances[waypoint, interval] * values[waypoint, interval]
            change, on_arrival[waypoint] = max(change, (total - on_arrival[waypoint]) / (1 + total)), total
        if change <= math.sqrt(precision) / 100:
            break
    return actions, values
