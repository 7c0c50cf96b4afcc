"""The simulated sensor that tells classes of ground apart.

Its answer for a stretch of ground is drawn once for each band of range and once for each look. So its errors last,
and are shared by neighbouring cells, as a real classifier's are.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry import Pose
from ..methods.belief_graph.beliefs import BAND_ENDS, band_of, confusion_by_band, posterior
from ..navigation.grid import Frame
from ..navigation.terrain.evidence import CELL_M
from ..robot.answers import Answer
from ..robot.clock import TIME_EPSILON_S, Clock
from ..robot.config import RobotConfig
from .footing import Footing, trigger_answer
from .scene import Scene
from .terrain_layer import cells_of
from .world import World

Numbers = NDArray[np.float64]

_STANDS_WITHIN_M = 0.2
#: The draws repeat after so many stretches.
_TILES = 64
_SURVEY_BAND = 1


class Classifier:
    def __init__(
        self,
        world: World,
        config: RobotConfig,
        scene: Scene,
        footing: Footing,
        clock: Clock,
        random: np.random.Generator,
    ) -> None:
        #: What faults do: each takes the places and the probabilities, and changes those.
        self.misreadings: list[Callable[[Numbers, Numbers], None]] = []
        self._world, self._settings, self._scene, self._footing, self._clock = (
            world,
            config.terrain,
            scene,
            footing,
            clock,
        )
        self._confusions = confusion_by_band(np.array(self._settings.rows_of(self._settings.confusion)))
        self._look_confusion = np.array(self._settings.rows_of(self._settings.look.confusion))
        self._seed, self._looks = int(random.integers(2**32)), 0
        self._draws: dict[int, Numbers] = {}
        self._look: tuple[Pose, float] | None = None

    def save_state(self) -> Any:
        return self._looks

    def restore_state(self, state: Any) -> None:
        self._looks = state

    def look_from(self, pose: Pose) -> Answer:
        """Once the time has passed, readings are sharp for as long as the robot stays."""
        self._looks, time = self._looks + 1, self._settings.look.time
        self._look = (pose, self._clock.now() + time)
        return trigger_answer(time)

    def read(self, pose: Pose) -> NDArray[np.float16]:
        """Return rows of x and y in the robot's frame, and a probability for each class."""
        if self._look is not None and self._look[0].distance_to(pose) > _STANDS_WITHIN_M:
            # It may still be braking as a look begins.
            self._look = (pose, self._look[1]) if self._clock.now() < self._look[1] else None
        is_look = self._look is not None and self._clock.now() >= self._look[1] - TIME_EPSILON_S
        _, east, north, is_seen = self._scene.cells_in_sight(
            pose, self._settings.look.range if is_look else self._settings.range, CELL_M
        )
        points = np.column_stack([east[is_seen], north[is_seen]])
        offsets, truth = Frame(pose, 1.0).points_to_local(points), self._truth_at(points)
        if is_look:
            answers = self._answers(points, truth, self._look_confusion, len(BAND_ENDS) + self._looks)
        else:
            bands = band_of(np.hypot(*offsets.T), self._settings.range).clip(max=len(BAND_ENDS) - 1)
            by_band = [self._answers(points, truth, matrix, band) for band, matrix in enumerate(self._confusions)]
            answers = np.choose(bands, by_band)
        probabilities = np.eye(len(self._look_confusion))[answers]
        for misread in self.misreadings:
            misread(points, probabilities)
        return np.column_stack([offsets, probabilities]).astype(np.float16)

    def survey(self) -> Numbers | None:
        """Return what the robot is told beforehand: rows of x and y in the map's frame, and the priors."""
        terrain, grid, settings = self._world.terrain, self._world.grid, self._settings
        if terrain is None or (terrain.survey == "none" and not any(patch.seems for patch in terrain.patches)):
            return None
        steps = (np.arange(math.floor(ends.min() / CELL_M), ends.max() / CELL_M) + 0.5 for ends in grid.corners())
        points = np.stack(np.meshgrid(*steps), axis=2).reshape(-1, 2) * CELL_M
        points = points[grid.values_at(*points.T) == 0]
        truth = self._truth_at(points)
        priors = np.eye(len(settings.classes))[truth] * (terrain.survey == "exact")
        if terrain.survey == "rough":
            confusion, usual = self._confusions[_SURVEY_BAND], [one.prior for one in settings.classes.values()]
            priors = posterior(np.array(usual), confusion.T[self._answers(points, truth, confusion, len(BAND_ENDS))])
        columns, rows = (grid.frame.points_to_local(points) / grid.resolution).astype(int).T
        for patch in terrain.patches:
            if patch.seems is not None:
                is_in_patch = np.zeros(grid.cells.shape, dtype=np.bool_)
                is_in_patch[cells_of(patch, grid)] = True
                priors[is_in_patch[rows, columns]] = settings.row_of(patch.seems)
        return np.column_stack([points, priors])[priors.any(axis=1)]

    def _truth_at(self, points: Numbers) -> NDArray[np.int8]:
        layer = self._footing.layer
        return layer.values_at(*points.T).clip(0) if layer else np.zeros(len(points), dtype=np.int8)

    def _answers(self, points: Numbers, truth: NDArray[np.int8], confusion: Numbers, draw: int) -> NDArray[np.int64]:
        if draw not in self._draws:
            self._draws = {kept: table for kept, table in self._draws.items() if kept < len(BAND_ENDS)}
            self._draws[draw] = np.random.default_rng([self._seed, draw]).random((_TILES, _TILES, len(confusion)))
        across, up = np.floor(points / self._settings.stretch).astype(int).T % _TILES
        answers: NDArray[np.int64] = (
            self._draws[draw][across, up, truth, None] > confusion.cumsum(axis=1)[truth, :-1]
        ).sum(axis=1)
        return answers
