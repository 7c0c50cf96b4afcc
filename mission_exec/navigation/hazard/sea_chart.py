"""The estimated MDP of a vehicle that currents push about. Get it with `context.shared(SeaChart)`."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...geometry import Pose, place_at
from ...layers import LineLayer, PointLayer
from ...methods.gp_safety import hex_sea, uncertain_motion
from ...methods.gp_safety.certain_motion import Indices
from ...methods.gp_safety.goals import Rule
from ...methods.gp_safety.hex_sea import OUTSIDE, HexGrid
from ...methods.gp_safety.intervals import interval_probabilities, joint_probabilities
from ...methods.gp_safety.uncertain_motion import NO_ACTION, Dynamics, Policy
from ...robot.failure import BAD_VALUE, Failure
from ..clearance import Mask, Points
from ..grid import FREE
from .watch import HazardWatch

if TYPE_CHECKING:
    from ...engine.context import Context

_MOST_CELLS = 5000
#: The share of probability that may be given up at a step for a lower cost.
_SLACK = 1e-4
_MOST_BATCHES = 12


class Waters(NamedTuple):
    """`side` is a hexagon's, `fastest` the current's along one axis, and `input` the hazard that measures it."""

    input: str
    side: float
    fastest: float


class Estimate(NamedTuple):
    """Where the vehicle is, with the interval of the current there; and what is believed of every cell."""

    state: tuple[int, int]
    chances: Points
    variances: Points


class SeaChart:
    def __init__(self, context: Context) -> None:
        _warm_up()
        self._context, self._watch = context, context.shared(HazardWatch)
        self._waters: Waters | None = None
        self._visited: set[int] = set()
        context.keep("sea", self)

    def save_state(self) -> Any:
        return self._waters and {"waters": list(self._waters), "visited": sorted(self._visited)}

    def restore_state(self, state: Any) -> None:
        self._visited = set(state["visited"])
        self.lay_out(Waters(*state["waters"]))

    def lay_out(self, waters: Waters) -> None:
        """Take the shallows from the robot's map. The dynamics, which take a second, wait until a job needs them."""
        if waters == self._waters:
            return
        chart, speed = self._context.robot.observe("map").require(), self._context.robot.config.limits.speed
        if speed <= (needed := math.sqrt(6) * waters.fastest):
            raise Failure(
                BAD_VALUE, f"for currents of {waters.fastest:g} m/s the vehicle must do over {needed:.2f} m/s"
            )
        grid = HexGrid.within(waters.side, *(count * chart.resolution for count in chart.cells.shape[::-1]))
        if not 0 < min(grid.columns, grid.rows) <= grid.columns * grid.rows <= _MOST_CELLS or chart.origin.yaw:
            raise Failure(BAD_VALUE, f"side: the map must not be turned, and must hold 1 to {_MOST_CELLS:,} hexagons")
        self._waters, self._grid, self._origin = waters, grid, np.array([chart.origin.x, chart.origin.y])
        self.centres = grid.centres() + self._origin
        soundings = self.centres[:, None] + np.vstack([(0, 0), hex_sea.DIRECTIONS * grid.pitch * 0.4])
        is_shallow = (chart.values_at(soundings[..., 0], soundings[..., 1]) != FREE).any(axis=1)
        currents = [(np.array(east), np.array(north)) for east in (-1.0, 0.0, 1.0) for north in (-1.0, 0.0, 1.0)]
        self._is_safe = np.column_stack([hex_sea.safe_cells(grid, is_shallow, *current) for current in currents])
        self._dynamics = functools.cache(lambda: hex_sea.dive_dynamics(grid, is_shallow, waters.fastest / speed))
        self._context._claims["sea"] = lambda: self._chances()[0].sum(axis=1) > self._watch.p_min

    def estimate(self, pose: Pose) -> Estimate:
        """The vehicle is taken to have surfaced here."""
        if self._waters is None:
            raise Failure("no_roadmap", "plan_dives has to run first")
        cell, feed = (
            int(self._grid.cells_at(np.array([pose.x, pose.y]) - self._origin)),
            self._watch.feed_of(self._waters.input),
        )
        if cell == OUTSIDE or feed.model.prior.components != 2:
            raise Failure(
                BAD_VALUE, f"{pose} is off the chart" if cell == OUTSIDE else "the current needs two components"
            )
        self._visited.add(cell)
        (chances, variances), current = self._chances(), feed.model.predict_near(np.array([(pose.x, pose.y)]))[0][0]
        east, north = np.searchsorted(self._breaks(), current).tolist()
        is_safe = chances.sum(axis=1) > self._watch.p_min
        self._context.draw("found safe", PointLayer(self.centres[is_safe], "green"))
        return Estimate((cell, 3 * east + north), chances, variances)

    def is_safe(self, estimate: Estimate, at_least: float) -> bool:
        return bool(estimate.chances[estimate.state[0]].sum() >= at_least)

    def choice_later(self, estimate: Estimate, rule: Rule) -> Callable[[], dict[str, Any] | None]:
        visited = np.isin(np.arange(len(self.centres)), list(self._visited))
        return lambda: _choose(self._dynamics(), estimate, visited, rule)

    def value_of(self, plan: dict[str, Any], estimate: Estimate) -> tuple[float, float]:
        """Return the probability that a plan's policy gets to its goal from here, and its expected dives."""
        goals = np.arange(len(self.centres)) == plan["cell"]
        policy = uncertain_motion.evaluate(self._dynamics(), estimate.chances, goals, plan["policy"], _SLACK / 1e4)
        return float(policy.probabilities[estimate.state]), float(policy.costs[estimate.state])

    def aim_of(self, plan: dict[str, Any], estimate: Estimate) -> Pose | None:
        action, here = plan["policy"][estimate.state], self.centres[estimate.state[0]]
        if action == NO_ACTION:
            return None
        aim = here + 2 * self._grid.pitch * hex_sea.DIRECTIONS[action]
        self._context.draw("safe plan", LineLayer([np.array([here, aim, self.centres[plan["cell"]]])], "teal"))
        return place_at(aim)

    def _breaks(self) -> Points:
        assert self._waters is not None
        strong = hex_sea.STRONG * self._waters.fastest
        breaks: Points = self._watch.feed_of(self._waters.input).model.prior.warp(np.array([-strong, strong]))
        return breaks

    def _chances(self) -> tuple[Points, Points]:
        assert self._waters is not None
        model = self._watch.feed_of(self._waters.input).model
        means, spreads = model.predict_tracked(self.centres)
        parts = [
            interval_probabilities(mean, spread, self._breaks())
            for mean, spread in zip(means.T, spreads.T, strict=True)
        ]
        return joint_probabilities(parts) * self._is_safe, spreads.max(axis=1) ** 2 / model.prior.variance


def _choose(dynamics: Dynamics, estimate: Estimate, visited: Mask, rule: Rule) -> dict[str, Any] | None:
    """Algorithm 2. One sweep for all returns, and one for where the vehicle could get at all, spare most policies."""
    state, chances, variances = estimate
    safety, cells = chances.sum(axis=1), np.arange(len(chances))
    returns = uncertain_motion.reach_probabilities(dynamics, chances, visited, _SLACK / 1e4)
    back = (returns * chances).sum(axis=1) / np.maximum(safety, 1e-12)
    policies: dict[int, Policy] = {}

    def score(batch: Indices) -> Points:
        policies.update(
            {cell: uncertain_motion.best_policy(dynamics, chances, cells == cell, _SLACK) for cell in batch.tolist()}
        )
        reach, costs = np.array(
            [(policies[cell].probabilities[state], policies[cell].costs[state]) for cell in batch.tolist()]
        ).T
        return rule.score(variances[batch], costs, reach, back[batch])

    goal = rule.first_good_batch(rule.candidates(safety, variances, ~visited & (back >= rule.p_min)), score)
    if goal is None:
        return None
    values = {"probability": float(policies[goal].probabilities[state]), "cost": float(policies[goal].costs[state])}
    return {"exists": True, "cell": goal, **values, "policy": policies[goal].actions}


@functools.cache
def _warm_up() -> None:
    dynamics = Dynamics(np.zeros((1, 1, 1, 1), dtype=np.int64), np.ones((1, 1, 1, 1)), np.ones((1, 1, 1)))
    uncertain_motion.best_policy(dynamics, np.ones((1, 1)), np.ones(1, dtype=np.bool_))
