"""A world's hazards: point sources whose effect falls with the square of the distance. Eq. 16 of Stephens et al."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry import Pose
from ..navigation.grid import OccupancyGrid
from .shapes import reachable_centres
from .world_file import Hazard, Source

Numbers = NDArray[np.float64]

USUAL_LIMIT = 1000.0
#: A random layout is drawn again until this share of the floor can be reached safely.
_SAFE_SHARES, _MOST_DRAWS = (0.4, 0.9), 500
_USUAL_RADIUS_M, _CHECKED_EVERY_M = 0.25, 0.5
_MOST_FIELD_SOURCES = 2500
_SPOTS_FROM_START_M = 8.0
_WAVES = 200


@dataclass(frozen=True, eq=False)
class HazardField:
    """`sources` has rows of x, y, the height over the sensor, and the strength at one metre."""

    sources: Numbers
    background: float = 0.0
    noise: float = 0.03

    def levels_at(self, points: Numbers) -> Numbers:
        x, y, height, strength = self.sources.T
        parts = np.array_split(points, len(points) * len(x) // 2_000_000 + 1)
        squares = ((part[:, :1] - x) ** 2 + (part[:, 1:] - y) ** 2 + height**2 for part in parts)
        levels: Numbers = np.concatenate([(strength / np.maximum(part, 1e-4)).sum(axis=1) for part in squares])
        return levels + self.background

    def with_source(self, source: Source) -> HazardField:
        return HazardField(np.vstack([self.sources, source.as_row()]), self.background, self.noise)


class SmoothNoise:
    """A sample of a Gaussian field with an RBF kernel and a variance of 1, as a sum of waves."""

    def __init__(self, random: np.random.RandomState, length: float) -> None:
        self._waves, self._phases = random.normal(0, 1 / length, (2, _WAVES)), random.uniform(0, math.tau, _WAVES)

    def at(self, points: Numbers) -> Numbers:
        values: Numbers = np.cos(points @ self._waves + self._phases).sum(axis=-1) * math.sqrt(2 / _WAVES)
        return values


class Floor:
    """The places that a robot's centre can get to, a step apart."""

    def __init__(self, grid: OccupancyGrid, centres: NDArray[np.bool_], start: Pose, step_m: float) -> None:
        step = max(round(step_m / grid.resolution), 1)
        height, width = (math.ceil(count / step) for count in centres.shape)
        padded = np.pad(centres, [(0, -count % step) for count in centres.shape])
        blocks = padded.reshape(height, step, width, step).swapaxes(1, 2).reshape(height, width, -1)
        # Each square has the reachable cell that is nearest to its middle, so that no door is lost.
        middle_first = np.argsort(np.hypot(*(np.indices((step, step)).reshape(2, -1) - (step - 1) / 2)), kind="stable")
        self._has_point: Any = blocks.any(axis=2)
        within = np.divmod(middle_first[blocks[self._has_point][:, middle_first].argmax(axis=1)], step)
        rows, columns = np.argwhere(self._has_point).T * step + within
        self.points = np.column_stack(
            grid.frame.to_world((columns + 0.5) * grid.resolution, (rows + 0.5) * grid.resolution)
        )
        self._start = int(np.hypot(*(self.points - (start.x, start.y)).T).argmin()) if len(self.points) else None

    def safely_reached(self, is_safe: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Return which points can be got to from the start over safe ones."""
        from scipy import ndimage

        is_open = self._has_point.copy()
        is_open[self._has_point] = is_safe
        regions = ndimage.label(is_open, structure=np.ones((3, 3)))[0][self._has_point]
        found: NDArray[np.bool_] = is_safe if self._start is None else is_safe & (regions == regions[self._start])
        return found


def hazard_field(settings: Hazard, grid: OccupancyGrid, start: Pose, seed: int) -> HazardField | None:
    """Return None if no random layout will do. `RandomState`, since a world file must always mean the same world."""
    given = np.array([source.as_row() for source in settings.sources]).reshape(-1, 4)
    if settings.random is None:
        return HazardField(given, settings.background, settings.noise)
    random, (east, north) = np.random.RandomState(seed), grid.corners()
    low, high = np.array([east.min(), north.min()]), np.array([east.max(), north.max()])
    floor = Floor(grid, reachable_centres(grid, grid.solid(), start, _USUAL_RADIUS_M), start, _CHECKED_EVERY_M)
    if settings.random == "spots":
        return HazardField(
            np.vstack([given, _hot_spots(random, floor.points, start)]), settings.background, settings.noise
        )
    draw = _point_sources if settings.random == "sources" else _field_of_sources
    for _ in range(_MOST_DRAWS):
        field = HazardField(np.vstack([given, draw(random, low, high)]), settings.background, settings.noise)
        if field.levels_at(np.array([(start.x, start.y)]))[0] > USUAL_LIMIT:
            continue
        if (
            _SAFE_SHARES[0]
            <= floor.safely_reached(field.levels_at(floor.points) <= USUAL_LIMIT).mean()
            <= _SAFE_SHARES[1]
        ):
            return field
    return None


def _hot_spots(random: np.random.RandomState, floor: Numbers, start: Pose) -> Numbers:
    """One for each hundred square metres. Each passes the usual limit within one to two and a half metres."""
    count = math.ceil(len(floor) * _CHECKED_EVERY_M**2 / 100)
    far = floor[np.hypot(*(floor - (start.x, start.y)).T) > _SPOTS_FROM_START_M]
    places = far[random.permutation(len(far))[:count]]
    return np.column_stack([places, np.full(len(places), 1.5), random.uniform(3000, 8000, len(places))])


def _point_sources(random: np.random.RandomState, low: Numbers, high: Numbers) -> Numbers:
    count = random.randint(5, 31)
    heights, strengths = random.choice([1.0, 1.5, 2.5], count), random.choice([250.0, 500, 1000, 2000, 5000], count)
    return np.column_stack([random.uniform(low - 2, high + 2, (count, 2)), heights, strengths])


def _field_of_sources(random: np.random.RandomState, low: Numbers, high: Numbers) -> Numbers:
    """The paper's 'variance' is taken for the median strength of a square metre, which gives its range of levels."""
    step = max(math.sqrt((high - low).prod() / _MOST_FIELD_SOURCES), 1.0)
    places = np.stack(
        np.meshgrid(*(np.arange(start + step / 2, end, step) for start, end in zip(low, high, strict=True))), axis=2
    )
    places, noise = places.reshape(-1, 2), SmoothNoise(random, random.choice([3.0, 5.0, 7.0]))
    strengths = random.choice([20.0, 30, 50, 75]) * step**2 * np.exp(noise.at(places))
    return np.column_stack([places, np.ones(len(places)), strengths])
