"""The viewer's layers of the hazards. They are painted round the robot as it goes, so their cost does not grow."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geometry import Pose
from ...layers import GridLayer
from ...methods.gp_safety.intervals import Flags
from ...methods.gp_safety.model import HazardModel
from ...robot.failure import Failure
from ..clearance import Points
from ..windows import GrowingGrid
from .feed import Feed
from .safety import Safety

if TYPE_CHECKING:
    from ...engine.context import Context

_EVERY_S = 2.0
_CELLS_A_LENGTH, _REACH_CELLS, _SITES = 3, 6, 80
#: Where the spread is over this share of the prior's, the mean says more about the prior than about the place.
_INFORMED = 0.7


class HazardLayers:
    def __init__(self, context: Context) -> None:
        self._context, self._due = context, 0.0
        self._grids: dict[str, GrowingGrid] = {}
        self._cell = 0.0
        self._painted_at = Pose(math.inf, math.inf)

    @property
    def is_due(self) -> bool:
        return self._context.time >= self._due

    def paint(self, pose: Pose, feeds: Sequence[Feed], safety: Safety, p_min: float) -> None:
        self._due, self._cell = (
            self._context.time + _EVERY_S,
            self._cell or feeds[0].model.prior.length / _CELLS_A_LENGTH,
        )
        if pose.distance_to(self._painted_at) < self._cell:
            return
        self._painted_at, size = pose, 2 * _REACH_CELLS + 1
        corner = (math.floor(pose.y / self._cell) - _REACH_CELLS, math.floor(pose.x / self._cell) - _REACH_CELLS)
        cells = np.indices((size, size)).reshape(2, -1).T + corner
        places = np.vstack([(pose.x, pose.y), (cells[:, ::-1] + 0.5) * self._cell])
        predicted = functools.cache(lambda model: HazardModel.predict_near(model, places, _SITES))
        is_informed = np.all([self._paint_feed(feed, corner, *predicted(feed.model)) for feed in feeds], axis=0)
        if safety.has_any_rule:
            try:
                chances = safety.probabilities(places, lambda model, _: predicted(model))
            except Failure:
                return
            self._show("found safe", corner, chances > p_min, "green", 0, 2.5)
            self._show("likely unsafe", corner, is_informed & (chances < 0.5), "red", 0, 1.5)

    def _paint_feed(self, feed: Feed, corner: tuple[int, int], means: Points, spreads: Points) -> Flags:
        """Return where the readings tell something."""
        prior, name = feed.model.prior, feed.declared.input
        scale, levels = math.sqrt(prior.variance), np.hypot(*means.T) if means.shape[1] == 2 else means[:, 0]
        doubt = spreads.max(axis=1) / scale
        at_limit = 2 * scale if feed.declared.limit is None else float(prior.warp(feed.declared.limit))
        self._show(
            f"{name}: mean",
            corner,
            np.where(doubt < _INFORMED, levels, np.nan),
            "red",
            at_limit - 2 * scale,
            at_limit,
            starts_hidden=True,
        )
        self._show(
            f"{name}: uncertainty",
            corner,
            np.where(doubt < _INFORMED, doubt, np.nan),
            "purple",
            0,
            1,
            starts_hidden=True,
        )
        return np.asarray(doubt < _INFORMED)

    def _show(
        self,
        name: str,
        corner: tuple[int, int],
        values: Any,
        colour: Any,
        low: float,
        high: float,
        *,
        starts_hidden: bool = False,
    ) -> None:
        grid, size, cell = (
            self._grids.setdefault(name, GrowingGrid(np.nan, np.float32)),
            2 * _REACH_CELLS + 1,
            self._cell,
        )
        grid.window_to_write(*corner, size)[:] = values[1:].reshape(size, size)
        self._context.draw(
            name,
            lambda: GridLayer(
                grid.cells, cell, Pose(grid.corner[1] * cell, grid.corner[0] * cell), colour, low, high, starts_hidden
            ),
        )
