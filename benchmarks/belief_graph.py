"""The time to a policy for 10,000 nodes, beside value iteration in whole sweeps with numpy."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mission_exec.methods.belief_graph.options import Options
from mission_exec.methods.belief_graph.policy import DEAD_END, solve
from mission_exec.navigation.terrain.watch import model_of
from mission_exec.robot import RobotConfig

from .common import Figure, median_seconds

SIDE, TARGET_S, TOLERANCE_S = 100, 0.1, 1e-3
STEPS = [(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)]


def lattice() -> tuple[np.ndarray, np.ndarray]:
    """Each node has eight edges in a row. At the border some lead back to the node itself."""
    places = np.indices((SIDE, SIDE)).reshape(2, -1).T
    heads = (places[:, None] + STEPS).clip(0, SIDE - 1) @ [SIDE, 1]
    return np.column_stack([np.arange(SIDE**2).repeat(len(STEPS)), heads.ravel()]), np.tile(
        np.hypot(*np.transpose(STEPS)), SIDE**2
    )


def plain_value_iteration(ends: np.ndarray, options: Options, switch: float) -> np.ndarray:
    def with_switch(costs: np.ndarray) -> np.ndarray:
        return np.minimum(costs, costs.min(axis=-1, keepdims=True) + switch)

    shape = (SIDE**2, len(STEPS), -1)
    values = np.full((SIDE**2, options.drive.shape[1]), np.inf)
    values[0] = 0
    while True:
        onward = values[ends[:, 1]]
        drives = (options.drive + onward).reshape(shape)
        first, second = np.moveaxis(np.partition(drives, 1, axis=1)[:, :2, None], 1, 0)
        otherwise = np.where(drives == first, second, first).reshape(onward.shape)
        outcomes = np.minimum(with_switch(np.minimum(options.after + onward[:, None], otherwise[:, None])), DEAD_END)
        looks = options.look[:, None] + np.einsum("ez,ezu->eu", options.chances, outcomes)
        looks[np.isinf(onward).all(axis=1)] = np.inf
        updated = np.minimum(np.minimum(with_switch(first[:, 0]), looks.reshape(shape).min(axis=1)), values)
        if (updated >= values - TOLERANCE_S).all():
            return updated
        values = updated


def measure() -> Iterator[Figure]:
    model, (ends, lengths) = model_of(RobotConfig()), lattice()
    # Every edge is in some doubt, and may be looked at.
    beliefs, may_look = (
        np.random.default_rng(0).dirichlet([2, 0.3, 0.4, 0.1], len(ends)),
        np.ones(len(ends), dtype=bool),
    )
    found = {}

    def own() -> None:
        found["own"] = solve(ends, SIDE**2, model.options(beliefs, lengths, may_look), 0, model.switch_time).values

    def plain() -> None:
        found["plain"] = plain_value_iteration(ends, model.options(beliefs, lengths, may_look), model.switch_time)

    seconds = median_seconds({"own": own}, rounds=15) | median_seconds({"plain": plain}, rounds=1)
    text = f"{1000 * seconds['own']:.0f} ms, {seconds['plain'] / seconds['own']:.0f} times as fast as in sweeps"
    yield Figure(f"{SIDE**2:,} nodes and {len(ends):,} edges", text, "100 ms", seconds["own"] < TARGET_S)
    yield Figure("largest difference in a value", f"{abs(found['own'] - found['plain']).max():.2g} s")
