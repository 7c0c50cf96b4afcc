"""Random estimated MDPs, for comparing solvers."""

from __future__ import annotations

import itertools

import numpy as np

from mission_exec.methods.gp_safety.certain_motion import Moves
from mission_exec.methods.gp_safety.posterior import Numbers
from mission_exec.methods.gp_safety.uncertain_motion import Dynamics


def random_dynamics(random: np.random.Generator, waypoints: int, intervals: int) -> tuple[Dynamics, Numbers]:
    """Return dynamics with three actions, and the chances of each waypoint's safe intervals. Half are surely safe."""
    shape = (waypoints, intervals, 3)
    dynamics = Dynamics(
        random.integers(waypoints, size=(*shape, 2)), random.dirichlet([1, 1], shape), random.uniform(1, 3, shape)
    )
    is_safe = (random.random(shape[:2]) < 0.7) | (random.random((waypoints, 1)) < 0.5)
    return dynamics, random.dirichlet(np.ones(intervals), waypoints) * is_safe


def random_graph(random: np.random.Generator, side: int) -> tuple[Moves, Dynamics, Numbers]:
    """Return an eight-connected grid with certain motion, for both solvers, and the safety of each waypoint."""
    cells = np.array(list(itertools.product(range(side), repeat=2)))
    steps = np.array([step for step in itertools.product((-1, 0, 1), repeat=2) if any(step)])
    targets = (cells[:, None] + steps).clip(0, side - 1) @ (side, 1)
    ends = np.unique([(one, other) for one, row in enumerate(targets) for other in row if one < other], axis=0)
    moves = Moves(len(cells), ends, np.hypot(*(cells[ends[:, 0]] - cells[ends[:, 1]]).T))
    shape = (len(cells), 1, len(steps))
    dynamics = Dynamics(targets.reshape(*shape, 1), np.ones((*shape, 1)), np.ones(shape))
    return moves, dynamics, 1 - random.random(len(cells)) ** 6


def as_plain_mdp(dynamics: Dynamics, chances: Numbers) -> list[tuple[int, Numbers]]:
    """Return each action's state, and its probability of leading safely to each state. Eq. 9."""
    actions = []
    for waypoint, interval, action in np.ndindex(dynamics.costs.shape):
        row = np.zeros(chances.shape)
        for target, share in zip(
            dynamics.targets[waypoint, interval, action],
            dynamics.probabilities[waypoint, interval, action],
            strict=True,
        ):
            row[target] += share * chances[target]
        actions.append((waypoint * chances.shape[1] + interval, row.ravel()))
    return actions
