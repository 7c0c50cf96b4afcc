"""The true class of a world's ground, on the cells of its map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..geometry import Pose, place_at
from ..navigation.grid import OccupancyGrid
from .shapes import cells_of_shape
from .world_file import TerrainPatch, TerrainSettings

_CLEAR_OF_PLACES_M, _APART_M = 2.0, 1.5
_RADII_M = (0.8, 1.6)
_MOST_TRIES = 20_000


@dataclass(frozen=True, eq=False)
class TerrainLayer:
    """A later patch covers an earlier. Elsewhere the ground is of the robot's first class."""

    patches: tuple[TerrainPatch, ...] = ()
    survey: str = "none"

    def classes_on(self, grid: OccupancyGrid, classes: Sequence[str]) -> OccupancyGrid:
        """Return each cell's place in a robot's list of classes."""
        layer = OccupancyGrid(np.zeros_like(grid.cells), grid.resolution, grid.origin)
        for patch in self.patches:
            layer.cells[cells_of(patch, grid)] = classes.index(patch.kind)
        return layer

    def classes_named(self) -> list[str]:
        return list({name: None for patch in self.patches for name in (patch.kind, *(patch.seems or ()))})


def cells_of(patch: TerrainPatch, grid: OccupancyGrid) -> tuple[NDArray[np.intp], ...]:
    (rows, columns), inside = cells_of_shape(grid, patch.at, patch.radius, patch.size)
    up, across = np.nonzero(inside)
    return up + rows.start, across + columns.start


def terrain_layer(
    settings: TerrainSettings, generated: Sequence[TerrainPatch], grid: OccupancyGrid, places: Sequence[Pose], seed: int
) -> TerrainLayer:
    """Nothing is scattered on `places`. `RandomState`, since a world file must always mean the same world."""
    random, floor, scattered = np.random.RandomState(seed), ~grid.solid(), list[TerrainPatch]()
    spots = np.argwhere(floor) if settings.scatter else np.empty((0, 2))
    for kind, share in settings.scatter.items():
        to_cover = share * len(spots)
        for _ in range(_MOST_TRIES):
            if to_cover <= 0:
                break
            row, column = (spots[random.randint(len(spots))] + 0.5) * grid.resolution
            centre, radius = place_at(grid.frame.to_world(column, row)), random.uniform(*_RADII_M)
            gaps = [centre.distance_to(other.at) - (other.radius or 0.0) - _APART_M for other in scattered]
            if min([*gaps, *(centre.distance_to(place) - _CLEAR_OF_PLACES_M for place in places)]) >= radius:
                scattered.append(TerrainPatch(at=centre, radius=radius, kind=kind))
                to_cover -= int(floor[cells_of(scattered[-1], grid)].sum())
    return TerrainLayer((*generated, *scattered, *settings.patches), settings.survey)
