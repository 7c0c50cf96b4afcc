"""A world's light, as hundredths on the cells of its map."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..navigation.grid import OccupancyGrid
from .shapes import cells_of_shape
from .world_file import Light, LightPatch

FULL_LIGHT = 100


def even_light(grid: OccupancyGrid, level: float) -> OccupancyGrid:
    return OccupancyGrid(np.full_like(grid.cells, round(FULL_LIGHT * level)), grid.resolution, grid.origin)


def light_layer(settings: Light, grid: OccupancyGrid, darkness: OccupancyGrid | None) -> OccupancyGrid | None:
    """Return None for full light everywhere."""
    if settings == Light():
        return None
    layer = even_light(grid, settings.level)
    if darkness is not None:
        values = darkness.values_under(grid.frame, grid.cells.shape)
        layer.cells[values >= 0] = FULL_LIGHT - values[values >= 0].clip(max=FULL_LIGHT)
    paint_light(layer, settings.patches)
    return layer


def paint_light(layer: OccupancyGrid, patches: Iterable[LightPatch]) -> None:
    for patch in patches:
        window, inside = cells_of_shape(layer, patch.at, patch.radius, patch.size)
        layer.cells[window][inside] = round(FULL_LIGHT * patch.level)
