"""The estimated MDP of a vehicle that currents push about. Get it with `context.shared(SeaChart)`."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...geometry import Pose, place_at
from ...layers import LineLayer, PointLayer
from ...methods.gp_safety import hex_sea, uncertain_motion
from ...methods.gp_safety.certain_motion import Indices
from ...methods.gp_safety.dives import dive_dynamics
from ...methods.gp_safety.goals import Rule
from ...methods.gp_safety.hex_sea import OUTSIDE, HexGrid
from ...methods.gp_safety.intervals import interval_probabilities, joint_probabilities
from ...methods.gp_safety.uncertain_motion import NO_ACTION, Dynamics
from ...robot.failure import BAD_VALUE, Failure
from ...values import format_beside
from ..clearance import Mask, Points
from ..grid import FREE
from .watch import HazardWatch

if TYPE_CHECKING:
    from ...engine.context import Context

_MOST_CELLS = 5000
#: The share of probability that may be given up at a step for a lower cost.
_SLACK = 1e-3
#: The safest policy may wait hundreds of dives for a lucky drift. A goal that needs more than so many is passed over.
_MOST_DIVES = 30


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


class Choice(NamedTuple):
    plan: dict[str, Any] | None
    #: The cells not to try again: the goal, and those that were found too risky or too far.
    spent: list[int]


class SeaChart:
    def __init__(self, context: Context) -> None:
        _warm_up()
        self._context, self._watch = context, context.shared(HazardWatch)
        self._waters: Waters | None = None
        self._visited: set[int] = set()
        self._ruled_out: set[int] = set()
        context.keep("sea", self)

    def save_state(self) -> Any:
        return self._waters and {
            "waters": list(self._waters),
            "visited": sorted(self._visited),
            "ruled_out": sorted(self._ruled_out),
        }

    def restore_state(self, state: Any) -> None:
        self._visited, self._ruled_out = set(state["visited"]), set(state["ruled_out"])
        self.lay_out(Waters(*state["waters"]))

    def lay_out(self, waters: Waters) -> None:
        """Take the shallows from the robot's map. The dynamics, which take a second, wait until a job needs them."""
        if waters == self._waters:
            return
        chart, speed = self._context.robot.observe("map").require(), self._context.robot.config.limits.speed
        if speed <= (needed := math.sqrt(6) * waters.fastest):
            least = format_beside(needed, speed, 2)
            raise Failure(BAD_VALUE, f"for currents of {waters.fastest:g} m/s the vehicle must do over {least} m/s")
        grid = HexGrid.within(waters.side, *(count * chart.resolution for count in chart.cells.shape[::-1]))
        if not 0 < min(grid.columns, grid.rows) <= grid.columns * grid.rows <= _MOST_CELLS or chart.origin.yaw:
            raise Failure(BAD_VALUE, f"side: the map must not be turned, and must hold 1 to {_MOST_CELLS:,} hexagons")
        self._waters, self._grid, self._origin = waters, grid, np.array([chart.origin.x, chart.origin.y])
        self.centres = grid.centres() + self._origin
        soundings = self.centres[:, None] + np.vstack([(0, 0), hex_sea.DIRECTIONS * grid.pitch * 0.4])
        is_shallow = (chart.values_at(soundings[..., 0], soundings[..., 1]) != FREE).any(axis=1)
        currents = [(np.array(east), np.array(north)) for east in (-1.0, 0.0, 1.0) for north in (-1.0, 0.0, 1.0)]
        self._is_safe = np.column_stack([hex_sea.safe_cells(grid, is_shallow, *current) for current in currents])
        self._dynamics = functools.cache(lambda: dive_dynamics(grid, is_shallow, waters.fastest / speed))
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

    def choice_later(self, estimate: Estimate, rule: Rule, *, is_paper: bool) -> Callable[[], Choice]:
        """The paper has to surface in the very cell, which with dives of two cells may take hundreds, and tries the
        most uncertain first. The default settles for a neighbour, and tries first what is uncertain and near.
        """
        cells, (state, chances, variances) = np.arange(len(self.centres)), estimate
        visited, reach = np.isin(cells, list(self._visited)), self._grid.pitch * (0.5 if is_paper else 1.5)
        is_open = (cKDTree(self.centres[visited]).query(self.centres)[0] > reach) & ~np.isin(
            cells, list(self._ruled_out)
        )
        candidates = rule.candidates(chances.sum(axis=1), variances, is_open)
        if not is_paper:
            distances = np.hypot(*(self.centres[candidates] - self.centres[state[0]]).T) + 2 * self._grid.pitch
            candidates = candidates[np.argsort(distances**rule.cost_weight / variances[candidates], kind="stable")]

        def goals_of(cell: int) -> Mask:
            near: Mask = np.hypot(*(self.centres - self.centres[cell]).T) <= reach
            return near

        return lambda: _choose(self._dynamics(), estimate, visited, candidates, goals_of, rule)

    def rule_out(self, cells: Sequence[int]) -> None:
        self._ruled_out.update(cells)

    def value_of(self, plan: dict[str, Any], estimate: Estimate) -> tuple[float, float]:
        """Return the probability that a plan's policy gets to its goal from here, and its expected dives."""
        policy = uncertain_motion.evaluate(
            self._dynamics(), estimate.chances, plan["goals"], plan["policy"], _SLACK**1.5
        )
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


def _choose(
    dynamics: Dynamics,
    estimate: Estimate,
    visited: Mask,
    candidates: Indices,
    goals_of: Callable[[int], Mask],
    rule: Rule,
) -> Choice:
    """Algorithm 2. One solution gives the probability of returning from every cell."""
    state, chances, variances = estimate
    returns = uncertain_motion.reach_probabilities(dynamics, chances, visited, _SLACK**1.5)
    back = (returns * chances).sum(axis=1) / np.maximum(chances.sum(axis=1), 1e-12)
    plans: dict[int, dict[str, Any]] = {}

    def plan_for(cell: int) -> dict[str, Any]:
        goals = goals_of(cell) & (back >= rule.p_min)
        policy = uncertain_motion.best_policy(dynamics, chances, goals, _SLACK)
        values = {"probability": float(policy.probabilities[state]), "cost": float(policy.costs[state])}
        return plans.setdefault(
            cell, {"exists": True, "cell": cell, **values, "goals": goals, "policy": policy.actions}
        )

    def score(batch: Indices) -> Points:
        reach, costs = np.array([(plan["probability"], plan["cost"]) for plan in map(plan_for, batch.tolist())]).T
        return rule.score(variances[batch], costs, reach * (costs <= _MOST_DIVES), back[batch])

    goal = rule.first_good_batch(candidates[back[candidates] >= rule.p_min], score)
    passed_over = [
        cell for cell, plan in plans.items() if plan["probability"] < rule.p_min or plan["cost"] > _MOST_DIVES
    ]
    return Choice(None, passed_over) if goal is None else Choice(plans[goal], [*passed_over, goal])


@functools.cache
def _warm_up() -> None:
    dynamics = Dynamics(np.zeros((1, 1, 1, 1), dtype=np.int64), np.ones((1, 1, 1, 1)), np.ones((1, 1, 1)))
    uncertain_motion.best_policy(dynamics, np.ones((1, 1)), np.ones(1, dtype=np.bool_))
