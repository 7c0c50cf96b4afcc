"""What the robot believes about the risk of the ground, from its readings: a Gaussian for each cell."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry import Pose
from ..robot.config import RiskSensor
from ..robot.failure import INVALID_INPUT, STALE_INPUT, Failure
from .clearance import Field, Mask, Points
from .grid import OccupancyGrid
from .windows import GrowingGrid

CELL_M = 0.2
#: Ground is kept off, as a wall is, while its risk is above this by at least a standard deviation.
IMPASSABLE_FROM = 0.8
#: The mean and the standard deviation for ground that the sensor has not reached.
_UNSENSED = (0.02, 0.05)
_LEAST_SPREAD = 0.005
#: Added at each reading, since the errors of one sensor are not independent.
_DRIFT = 0.015
#: A reading so many standard deviations off means that the ground has changed.
_SURPRISE = 4.0
_MOST_SAMPLES_ACROSS = 8
_OFF_CENTRE_M = 0.75


def reading_spread(risk: Any, distance: Any, reach: float, noise: float) -> Any:
    """Return a reading's standard deviation. Level ground nearby reads best."""
    return noise * (0.1 + risk) * (0.5 + distance / reach)


class RiskMap:
    """Its cells are numbered from the origin of the map frame, and it grows as the robot goes."""

    def __init__(self, sensor: RiskSensor) -> None:
        self._sensor = sensor
        #: The mean and the variance, which are NaN until a cell is sensed.
        self._belief = GrowingGrid(np.nan, np.float32, planes=(2,))
        #: Gives, for some points, a risk that stands for how slow their class of ground is. It never closes them.
        self.hindrance: Callable[[Points, Points], Points] | None = None

    @property
    def is_empty(self) -> bool:
        return not self._belief.cells.size

    def save_state(self) -> Any:
        return None if self.is_empty else {"corner": self._belief.corner, "belief": self._belief.cells}

    def restore_state(self, state: Any) -> None:
        self._belief.corner, self._belief.cells = tuple(state["corner"]), state["belief"].copy()

    def flaw_of(self, reading: OccupancyGrid, pose: Pose, came_at: Pose) -> Failure | None:
        """Say what is wrong with a reading that came when the robot was somewhere, and has not changed since."""
        if reading.cells.max() < 0:
            return Failure(INVALID_INPUT, "input 'risk' has no cell with a value")
        moved = pose.distance_to(came_at)
        if moved < self._sensor.range / 4 or not _is_centred_on(reading, came_at):
            return None
        ahead = 1 + self._sensor.range / 2 / moved
        beyond = Pose(came_at.x + ahead * (pose.x - came_at.x), came_at.y + ahead * (pose.y - came_at.y))
        if reading.value_at(beyond) is None:
            return Failure(STALE_INPUT, f"input 'risk' has not changed in {moved:.1f} m, and ends just ahead")
        return None

    def take_in(self, reading: OccupancyGrid, pose: Pose) -> Points:
        """Fuse the part of a reading that is in range. Return the centres of the cells that it has closed or opened."""
        reach = math.ceil(self._sensor.range / CELL_M)
        bottom, left = math.floor(pose.y / CELL_M) - reach, math.floor(pose.x / CELL_M) - reach
        steps = np.arange(2 * reach + 1) + 0.5
        east, north = np.meshgrid((left + steps) * CELL_M, (bottom + steps) * CELL_M)
        values = _highest_within(reading, east, north) / 100
        distances = np.hypot(east - pose.x, north - pose.y)
        is_read = (values >= 0) & (distances <= self._sensor.range)
        window = self._belief.window_to_write(bottom, left, len(steps))
        before = window[:, is_read]
        window[:, is_read] = after = self._fused(before, values[is_read].clip(max=1), distances[is_read])
        has_changed = _is_impassable(before) != _is_impassable(after)
        return np.column_stack([east[is_read][has_changed], north[is_read][has_changed]])

    def _fused(self, belief: Field, values: Points, distances: Points) -> Field:
        mean, variance = belief[0], belief[1] + _DRIFT**2
        spread = reading_spread(np.fmax(values, mean), distances, self._sensor.range, self._sensor.noise)
        error = np.maximum(spread, _LEAST_SPREAD) ** 2
        agrees = abs(values - mean) < _SURPRISE * np.sqrt(variance + error)
        trust = np.where(agrees, variance / (variance + error), 1.0)
        return np.array([np.where(agrees, mean + trust * (values - mean), values), trust * error], dtype=np.float32)

    def window(self, bottom: int, left: int, shape: tuple[int, int]) -> tuple[Field, Field]:
        """Return the mean and the standard deviation of a block of cells. With no sensor at all, both are zero."""
        mean, variance = self._belief.window(bottom, left, shape)
        unsensed_mean, unsensed_spread = (0.0, 0.0) if self.is_empty else _UNSENSED
        mean = np.nan_to_num(mean, nan=unsensed_mean)
        if self.hindrance is not None:
            north, east = (np.indices(shape) + np.array([bottom, left])[:, None, None] + 0.5) * CELL_M
            np.maximum(mean, self.hindrance(east, north), out=mean)
        return mean, np.nan_to_num(np.sqrt(variance), nan=unsensed_spread)

    def mean_at(self, east: Points, north: Points) -> Field:
        """Return the mean at some points, and zero where nothing has been sensed."""
        means: Field = np.nan_to_num(self._at(east, north)[0])
        return means if self.hindrance is None else np.maximum(means, self.hindrance(east, north))

    def is_impassable_at(self, east: Points, north: Points) -> Mask:
        return _is_impassable(self._at(east, north))

    def impassable_centres(self) -> Points:
        return (np.argwhere(_is_impassable(self._belief.cells)) + self._belief.corner + 0.5)[:, ::-1] * CELL_M

    def picture(self) -> tuple[Field, Pose]:
        """Return the means, as they are at present, and the corner of their grid."""
        bottom, left = self._belief.corner
        return self._belief.cells[0], Pose(left * CELL_M, bottom * CELL_M)

    def _at(self, east: Points, north: Points) -> Field:
        return self._belief.at(np.floor(north / CELL_M).astype(int), np.floor(east / CELL_M).astype(int))


def _is_centred_on(reading: OccupancyGrid, pose: Pose) -> bool:
    """Such a grid rolls with the robot, and must keep changing. One that covers a whole site need not."""
    east, north = reading.corners()
    return pose.distance_to(Pose(east.mean(), north.mean())) <= _OFF_CENTRE_M


def _is_impassable(belief: Field) -> Mask:
    found: Mask = belief[0] - np.sqrt(belief[1]) >= IMPASSABLE_FROM
    return found


def _highest_within(reading: OccupancyGrid, east: Points, north: Points) -> NDArray[np.int8]:
    """Return the highest value under each cell, so that a narrow hole in a fine grid is not lost."""
    count = min(math.ceil(CELL_M / reading.resolution - 0.01), _MOST_SAMPLES_ACROSS)
    shifts = ((np.arange(count) + 0.5) / count - 0.5) * CELL_M
    samples = np.broadcast_arrays(east + shifts[:, None, None, None], north + shifts[:, None, None])
    highest: NDArray[np.int8] = reading.values_at(*samples).max(axis=(0, 1))
    return highest
