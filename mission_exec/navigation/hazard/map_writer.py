"""Writes a hazard map: a table, a picture, and the readings that they come from."""

from __future__ import annotations

import csv
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colors
from matplotlib.figure import Figure

from ...files.atomic import replacing
from ...files.diagnostics import printable
from ...methods.gp_safety.model import COUNT, VALUES, HazardModel
from ..clearance import Mask, Points
from ..grid import OccupancyGrid
from .feed import Declaration, Feed
from .safety import Safety

_MOST_CELLS, _CELLS_A_LENGTH = 20_000, 6
_INFORMED = 0.7
_95_PERCENT = 1.96


class Sheet(NamedTuple):
    """A grid of places, in rows from the south."""

    places: Points
    shape: tuple[int, int]
    extent: tuple[float, float, float, float]

    @classmethod
    def around(cls, readings: Points, length: float) -> Sheet:
        low, high = readings[:, :2].min(axis=0) - 1.5 * length, readings[:, :2].max(axis=0) + 1.5 * length
        cell = max(length / _CELLS_A_LENGTH, math.sqrt((high - low).prod() / _MOST_CELLS))
        east, north = (np.arange(start, end, cell) + cell / 2 for start, end in zip(low, high, strict=True))
        extent = (low[0], east[-1] + cell / 2, low[1], north[-1] + cell / 2)
        return cls(np.stack(np.meshgrid(east, north), axis=2).reshape(-1, 2), (len(north), len(east)), extent)


class HazardMap(NamedTuple):
    sheet: Sheet
    models: Sequence[tuple[Declaration, HazardModel]]
    predictions: Mapping[HazardModel, tuple[Points, Points]]
    probabilities: Points | None
    p_min: float
    walls: OccupancyGrid | None

    @classmethod
    def of(cls, feeds: Sequence[Feed], safety: Safety, p_min: float, walls: OccupancyGrid | None) -> HazardMap:
        readings = np.vstack([feed.model.readings()[:, :2] for feed in feeds])
        sheet = Sheet.around(readings, min(feed.model.prior.length for feed in feeds))
        predictions = {feed.model: feed.model.predict(sheet.places) for feed in feeds}
        probabilities = (
            safety.probabilities(sheet.places, lambda model, _: predictions[model]) if safety.has_any_rule else None
        )
        return cls(sheet, [(feed.declared, feed.model) for feed in feeds], predictions, probabilities, p_min, walls)

    def write(self, table: Path) -> None:
        columns: dict[str, Any] = {"x": self.sheet.places[:, 0], "y": self.sheet.places[:, 1]}
        for declared, model in self.models:
            means, spreads = self.predictions[model]
            for name, mean, spread in zip(declared.quantities, means.T, spreads.T, strict=True):
                sides = {"": 0.0, "_low": -_95_PERCENT, "_high": _95_PERCENT}
                columns |= {name + suffix: model.prior.unwarp(mean + side * spread) for suffix, side in sides.items()}
            readings = model.readings()
            rows = np.column_stack([readings[:, :2], readings[:, VALUES], readings[:, COUNT]])
            _write_table(readings_beside(table, declared.input), ["x", "y", *declared.quantities, "count"], rows)
        columns |= {} if self.probabilities is None else {"probability_safe": self.probabilities}
        _write_table(table, list(columns), np.column_stack(list(columns.values()))[self._is_informed()])
        self._draw(table.with_suffix(".png"))

    def _is_informed(self) -> Mask:
        """Where the spread is near the prior's, the mean says more about the prior than about the place."""
        doubts = [
            self.predictions[model][1].max(axis=1) / model.caution / math.sqrt(model.prior.variance)
            for _, model in self.models
        ]
        found: Mask = np.min(doubts, axis=0) < _INFORMED
        return found

    def _draw(self, path: Path) -> None:
        count, (left, right, bottom, top) = (
            sum(len(declared.quantities) for declared, _ in self.models),
            self.sheet.extent,
        )
        height = 5 * min(max((top - bottom) / (right - left), 0.4), 1.4) + 0.6
        figure = Figure(figsize=(13, height * count + 0.4), dpi=100, layout="constrained")
        rows = iter(figure.subplots(count, 2, squeeze=False))
        for declared, model in self.models:
            (means, spreads), prior = self.predictions[model], model.prior
            for name, mean, spread in zip(declared.quantities, means.T, spreads.T, strict=True):
                first, second = next(rows)
                style = {"cmap": "YlOrRd", "norm": colors.LogNorm()} if prior.is_log else {"cmap": "coolwarm"}
                self._draw_panel(first, f"{name}: estimate", prior.unwarp(mean), model, **style)
                title = f"{name}: standard deviation{' of its logarithm' * prior.is_log}"
                self._draw_panel(second, title, spread, model, cmap="Purples", vmin=0)
        line = (
            ""
            if self.probabilities is None
            else f"Within the green line it is safe with a probability over {self.p_min:.12g}. "
        )
        figure.supxlabel(f"{line}Dots are readings. Blank is unknown.", size="medium")
        figure.savefig(path)

    def _draw_panel(self, axes: Any, title: str, values: Points, model: HazardModel, **style: Any) -> None:
        sheet, places = self.sheet, model.readings()
        is_wall = (
            np.zeros(len(values), dtype=np.bool_) if self.walls is None else self.walls.values_at(*sheet.places.T) >= 50
        )
        shown = np.ma.masked_where(~self._is_informed() | is_wall, values).reshape(sheet.shape)
        axes.figure.colorbar(axes.imshow(shown, origin="lower", extent=sheet.extent, **style), ax=axes, shrink=0.8)
        axes.imshow(
            np.ma.masked_equal(is_wall.reshape(sheet.shape), 0),
            origin="lower",
            extent=sheet.extent,
            cmap="gray",
            vmin=0,
            vmax=3,
        )
        if self.probabilities is not None and (is_safe := (self.probabilities > self.p_min) & ~is_wall).any():
            east, north = (along.reshape(sheet.shape) for along in sheet.places.T)
            axes.contour(east, north, is_safe.reshape(sheet.shape), [0.5], colors="#0a8a3c", linewidths=1.5)
        axes.plot(places[:, 0], places[:, 1], ".", color="black", markersize=1.5)
        axes.set_title(printable(title), parse_math=False)
        axes.set(xlabel="x (m)", ylabel="y (m)")


def readings_beside(table: Path, hazard: str) -> Path:
    return table.with_name(f"{table.stem}.{hazard}.readings.csv")


def _write_table(path: Path, header: list[str], rows: Points) -> None:
    with replacing(path) as stream:
        writer = csv.writer(stream)
        writer.writerow(header)
        writer.writerows([f"{x:.3f}", f"{y:.3f}", *(f"{value:.6g}" for value in rest)] for x, y, *rest in rows.tolist())
