"""What it costs to drive each edge with each controller, before and after a look. Eq. 2, and the two baselines."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .beliefs import Numbers, uniform_outcomes_of

Mask = NDArray[np.bool_]

#: The conservative policy crosses only ground whose class is more certain than this.
CONFIDENT = 0.95


class Options(NamedTuple):
    """Seconds, for each edge. What may not be done costs infinity."""

    #: By controller.
    drive: Numbers
    look: Numbers
    #: The chance of each outcome of a look; and by outcome and controller, the cost of driving after it.
    chances: Numbers
    after: Numbers


@dataclass(frozen=True, eq=False)
class Model:
    """`costs` has the seconds for a metre, by controller and class, and infinity where the robot would fall.

    A look shows, and a fall ends, a whole `stretch` of ground, so an edge that is shorter bears only its share of each.
    """

    costs: Numbers
    look_confusion: Numbers
    look_time: float
    switch_time: float = 0.0
    fall_cost: float = 3600.0
    max_fall_chance: float = 0.05
    stretch: float = 1.0
    policy: str = "sbg"
    has_uniform_outcomes: bool = False

    @property
    def falls(self) -> Mask:
        return np.isinf(self.costs)

    def easiest_first(self) -> NDArray[np.int64]:
        """Return the classes, by how many controllers fall on them, and then by their least cost."""
        return np.lexsort((self.costs.min(axis=0), self.falls.sum(axis=0))).astype(np.int64)

    def options(self, beliefs: Numbers, lengths: Numbers, may_look: Mask) -> Options:
        """Return the options by the beliefs as they are."""
        look = np.where(may_look, self.look_time * np.minimum(lengths / self.stretch, 1.0), np.inf)
        if self.policy == "sbg":
            chances, rates = self._after_look(beliefs)
            rates *= lengths[:, None, None]
            return self.drop_hopeless_looks(Options(self._allowed(beliefs) * lengths[:, None], look, chances, rates))
        trusting = self._trusting(beliefs) * lengths[:, None]
        is_sure = (beliefs.max(axis=1) > CONFIDENT) | (self.policy == "optimistic")
        # With no look left, doubtful ground is a last resort, and no reason to give up.
        last_resort = (self._allowed(beliefs) + self.fall_cost / self.stretch) * lengths[:, None]
        drive = np.where(is_sure[:, None], trusting, np.where(may_look[:, None], np.inf, last_resort))
        look[is_sure | np.isinf(trusting).all(axis=1)] = np.inf
        return Options(drive, look, np.ones((len(look), 1)), trusting[:, None, :].copy())

    def drop_hopeless_looks(self, options: Options) -> Options:
        """Forbid the looks that are all but sure to show that their edge cannot be driven."""
        leads_on = np.isfinite(functools.reduce(np.minimum, np.moveaxis(options.after, 2, 0)))
        options.look[np.einsum("ez,ez->e", options.chances, leads_on) <= self.max_fall_chance] = np.inf
        return options

    def costs_on_approach(self, beliefs: Numbers, lengths: Numbers) -> Numbers:
        """Return the cost by controller of edges that are still far off, and will be read on the way there.

        The class counts as known by then, at the price of a look in so far as it is now in doubt.
        """
        if self.policy != "sbg":
            return self._trusting(beliefs) * lengths[:, None]
        known = self._finite_costs.T
        known = np.minimum(known, known.min(axis=1, keepdims=True) + self.switch_time / self.stretch)
        doubt = np.minimum(2 * (1 - beliefs.max(axis=1)), 1.0)
        costs: Numbers = (beliefs @ known + doubt[:, None] * self.look_time / self.stretch) * lengths[:, None]
        costs[beliefs @ self.falls.all(axis=0) >= 1 - self.max_fall_chance] = np.inf
        return costs

    def _after_look(self, beliefs: Numbers) -> tuple[Numbers, Numbers]:
        if self.has_uniform_outcomes:
            chances, later = uniform_outcomes_of(beliefs)
            return chances, self._allowed(later)
        # The beliefs that would follow are never worked out: a sum over the classes gives the same, and sooner.
        chances = beliefs @ self.look_confusion
        costs, falls = (
            (beliefs @ np.einsum("kz,uk->kzu", self.look_confusion, table).reshape(len(table.T), -1))
            for table in (self._finite_costs, self.falls)
        )
        shape, scale = (
            (len(beliefs), len(self.look_confusion), len(self.costs)),
            np.maximum(chances, 1e-300)[:, :, None],
        )
        return chances, np.where(
            falls.reshape(shape) > self.max_fall_chance * scale, np.inf, costs.reshape(shape) / scale
        )

    @property
    def _finite_costs(self) -> Numbers:
        return np.where(self.falls, self.fall_cost / self.stretch, self.costs)

    def _allowed(self, beliefs: Numbers) -> Numbers:
        return np.where(beliefs @ self.falls.T > self.max_fall_chance, np.inf, beliefs @ self._finite_costs.T)

    def _trusting(self, beliefs: Numbers) -> Numbers:
        rates: Numbers = self.costs.T[beliefs.argmax(axis=1)]
        return rates
