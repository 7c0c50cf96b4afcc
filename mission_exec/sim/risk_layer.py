"""A world's traversal risk, as hundredths on the cells of its map: from a file or patches, or scattered."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geometry import Pose
from ..navigation.grid import OccupancyGrid
from .shapes import cells_of_shape
from .world_file import Risk, RiskPatch

_CLEAR_OF_PLACES_M = 2.0
_ROOM_BESIDE_DROP_M = 1.0
#: Each kind's share of the scattered patches, and the ranges of its radius and its risk.
_SCATTERED = {
    "rubble": (0.6, (0.8, 2.5), (0.3, 0.75)),
    "slope": (0.25, (1.5, 3.5), (0.15, 0.35)),
    "drop": (0.15, (0.3, 0.6), (1.0, 1.0)),
}
_MOST_PATCHES, _TRIES_FOR_ROOM = 20_000, 30


def level_ground(grid: OccupancyGrid) -> OccupancyGrid:
    return OccupancyGrid(np.zeros_like(grid.cells), grid.resolution, grid.origin)


def risk_layer(
    settings: Risk, grid: OccupancyGrid, from_file: OccupancyGrid | None, places: Sequence[Pose], seed: int
) -> OccupancyGrid:
    """Where sources overlap, the highest risk counts. Nothing is scattered on `places`."""
    layer = level_ground(grid)
    if from_file is not None:
        layer.cells[:] = from_file.values_under(grid.frame, grid.cells.shape).clip(0)
    if settings.scatter:
        _scatter(layer, grid, settings.scatter, places, seed)
    for patch in settings.patches:
        paint(layer, patch)
    return layer


def paint(layer: OccupancyGrid, patch: RiskPatch) -> None:
    window, inside = cells_of_shape(layer, patch.at, patch.radius, patch.size)
    np.maximum(layer.cells[window], inside * np.int8(round(100 * patch.risk)), out=layer.cells[window])


def _scatter(layer: OccupancyGrid, grid: OccupancyGrid, share: float, places: Sequence[Pose], seed: int) -> None:
    """A drop always leaves room to pass it. `RandomState`, since a world file must always mean the same world."""
    random, floor = np.random.RandomState(seed), ~grid.solid()
    spots, drops = np.flatnonzero(floor), list(places)
    to_cover, shares = share * len(spots), [chance for chance, _, _ in _SCATTERED.values()]

    def any_spot() -> Pose:
        row, column = divmod(int(spots[random.randint(len(spots))]), floor.shape[1])
        return Pose(*grid.frame.to_world((column + 0.5) * grid.resolution, (row + 0.5) * grid.resolution))

    for _ in range(_MOST_PATCHES):
        if to_cover <= 0:
            return
        kind = list(_SCATTERED)[random.choice(len(shares), p=shares)]
        radius, level = (random.uniform(*bounds) for bounds in _SCATTERED[kind][1:])
        room, neighbours = (radius + _ROOM_BESIDE_DROP_M, drops) if kind == "drop" else (0.0, places)
        for centre in (any_spot() for _ in range(_TRIES_FOR_ROOM)):
            is_apart = all(centre.distance_to(other) >= radius + _CLEAR_OF_PLACES_M for other in neighbours)
            if is_apart and grid.clearance_at(centre, room) >= room:
                window, inside = cells_of_shape(layer, centre, radius, None)
                to_cover -= np.count_nonzero(inside & floor[window] & (layer.cells[window] == 0))
                paint(layer, RiskPatch(at=centre, radius=radius, level=level))
                drops += [centre] if kind == "drop" else []
                break
