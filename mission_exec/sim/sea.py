"""A generated sea: hexagons, of which some are shallow, and a current that pushes a vehicle while it is under way."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..geometry import Pose
from ..methods.gp_safety.hex_sea import OUTSIDE, HexGrid, safe_cells
from ..navigation.grid import OCCUPIED, OccupancyGrid
from .hazard_field import Numbers, SmoothNoise
from .world_file import SeaSettings

#: In the paper these are 4 km and 0.03 m/s, for a side of 1.2 km and currents of up to 0.65 m/s.
_LENGTH_IN_SIDES, _NOISE_SHARE = 10 / 3, 0.03 / 0.65
_USUAL_SHARE = 0.5
_CELLS_A_SIDE = 12


class Sea:
    def __init__(self, settings: SeaSettings, seed: int) -> None:
        random, length = np.random.RandomState(seed), _LENGTH_IN_SIDES * settings.side
        self.hexagons = HexGrid(settings.side, settings.columns, settings.rows)
        self.fastest, self.noise = settings.fastest_current, _NOISE_SHARE * settings.fastest_current
        self._flows = [SmoothNoise(random, length) for _ in range(2)]
        heights = SmoothNoise(random, length).at(self.hexagons.centres())
        self.is_shallow = heights > np.quantile(heights, 1 - settings.shallows)

    def current_at(self, points: Numbers) -> Numbers:
        """Return the east and north components, in the last axis."""
        return np.stack([self.fastest * np.tanh(_USUAL_SHARE * flow.at(points)) for flow in self._flows], axis=-1)

    def safe_cells(self) -> NDArray[np.bool_]:
        return safe_cells(self.hexagons, self.is_shallow, *self.current_at(self.hexagons.centres()).T / self.fastest)

    def chart(self) -> OccupancyGrid:
        resolution = self.hexagons.side / _CELLS_A_SIDE
        east, north = (np.arange(np.ceil(extent / resolution)) + 0.5 for extent in self.hexagons.size)
        cells = self.hexagons.cells_at(np.stack(np.meshgrid(east, north), axis=2) * resolution)
        is_solid = (cells == OUTSIDE) | self.is_shallow[cells]
        return OccupancyGrid(is_solid * np.int8(OCCUPIED), resolution, Pose(0.0, 0.0))

    def start(self) -> Pose:
        """It is in open water, as near to the middle as may be."""
        centres, pitch = self.hexagons.centres(), self.hexagons.pitch
        gaps = np.linalg.norm(centres[:, None] - centres[self.is_shallow], axis=2).min(axis=1, initial=3 * pitch)
        off_middle = np.hypot(*(centres - centres.mean(axis=0)).T)
        return Pose(*centres[(gaps - off_middle / 10).argmax()].round(3).tolist())
