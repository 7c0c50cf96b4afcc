"""The beliefs about the ground in one run. Get it with `context.shared(TerrainWatch)`."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geometry import Pose
from ...layers import Colour, GridLayer
from ...methods.belief_graph.beliefs import BAND_ENDS, band_of, confusion_by_band, likelihoods_of
from ...methods.belief_graph.options import Model
from ...methods.belief_graph.policy import solve
from ...robot.config import RobotConfig
from ...robot.failure import INVALID_INPUT, STALE_INPUT, Failure
from ..clearance import Mask, Points
from ..grid import Frame
from ..pose_history import PoseHistory, has_moved
from ..sharing import shared_surroundings
from .evidence import CELL_M, Beliefs, Evidence, points_beside

if TYPE_CHECKING:
    from ...engine.context import Context

#: Ground that is this sure to fell every controller becomes an obstacle.
_IMPASSABLE_FROM = 0.95
#: Until the robot is so far from a look, its sensor only repeats what the look showed.
_AWAY_FROM_LOOK_M = 0.3
_FARTHEST_PRIOR_M = 2000.0
#: A metre at a risk of 1 usually costs as much as five in the open.
_RISK_OF_A_PACE, _MOST_HINDRANCE = 0.25, 1.0
_AROUND = [(0.0, 0.0), (CELL_M, CELL_M), (CELL_M, -CELL_M), (-CELL_M, CELL_M), (-CELL_M, -CELL_M)]
_DRAW_EVERY_S = 2.0
_COLOURS: tuple[Colour, ...] = ("blue", "orange", "grey", "purple", "teal", "red")


def model_of(config: RobotConfig, **preferences: Any) -> Model:
    """`preferences` are the model's fields that are the mission's to say, such as the cost of a fall."""
    terrain, limits = config.terrain, config.limits
    paces = [[paces[name] for name in terrain.classes] for paces in terrain.controllers.values()]
    # To stop and to get going again takes time too.
    pause = limits.speed / limits.acceleration / 2 + limits.speed / limits.braking + 4 * config.tick_period
    return Model(
        np.array(paces) / limits.speed,
        np.array(terrain.rows_of(terrain.look.confusion)),
        terrain.look.time + pause,
        terrain.switch_time + pause,
        stretch=terrain.stretch,
        **preferences,
    )


class TerrainWatch:
    """Every reading goes into the beliefs, whichever nodes run."""

    def __init__(self, context: Context) -> None:
        _warm_up()
        self._context, self._robot = context, context.robot
        self._settings, self._model = context.robot.config.terrain, model_of(context.robot.config)
        self._confusions = confusion_by_band(np.array(self._settings.rows_of(self._settings.confusion)))
        self._easiest_first = self._model.easiest_first()
        usual = np.array([one.prior for one in self._settings.classes.values()])
        self.evidence = Evidence(usual / usual.sum())
        #: Why the sensor cannot be driven on just now.
        self.problem: Failure | None = self._robot.observe("terrain").problem()
        self._surroundings, self._poses = context.shared(shared_surroundings), context.shared(PoseHistory)
        self._is_closed: Mask = np.zeros(1, dtype=np.bool_)
        self._snapshot: Beliefs | None = None
        self._priors: Any = None
        self._reading: Any = None
        self._stamp, self._read_at = -math.inf, Pose(0.0, 0.0)
        #: Since the last new reading. If it has not, and is elsewhere, it is the pose that has jumped.
        self._has_driven = False
        self._flaw: Failure | None = None
        self._looked_from: Pose | None = None
        #: The line that a look was aimed at, from when it has ended until its reading has come.
        self._awaited: Points | None = None
        self._next_drawing = 0.0
        context.keep("terrain", self)
        context.each_tick(self._follow)

    def save_state(self) -> Any:
        return {"classes": list(self._settings.classes), "evidence": self.evidence.save_state()}

    def restore_state(self, state: Any) -> None:
        """Beliefs about other classes than the robot now has are of no use."""
        if state["classes"] == list(self._settings.classes):
            self.evidence.restore_state(state["evidence"])
            self._note_change()

    def beliefs(self) -> Beliefs:
        """The same object until they change."""
        self._snapshot = self._snapshot or self.evidence.snapshot(self._is_closed, self._easiest_first)
        return self._snapshot

    def set_priors(self, points: Points, priors: Points) -> None:
        self.evidence.set_priors(points, priors)
        self._note_change()

    def slow_the_roadmaps(self) -> None:
        """Make the exploration roadmaps, and what follows them, keep off slow ground as they do off risk."""
        self._surroundings.risk.hindrance = self._hindrance_at

    def _hindrance_at(self, east: Points, north: Points) -> Points:
        paces = self._model.costs.min(axis=0) / self._model.costs.min()
        by_cell = self.evidence.beliefs @ np.minimum((paces - 1) * _RISK_OF_A_PACE, _MOST_HINDRANCE)
        by_cell[0] = 0.0
        # The controller changes some way before the ground does.
        across, up = np.transpose(_AROUND)
        hindrance: Points = by_cell[self.evidence.rows_at(np.add.outer(across, east), np.add.outer(up, north))].max(
            axis=0
        )
        return hindrance

    def begin_look(self) -> None:
        self._looked_from = self._robot.pose.value

    def end_look(self, aimed_at: Points) -> None:
        """The next reading is the look's."""
        self._awaited = aimed_at

    @property
    def awaits_look(self) -> bool:
        return self._awaited is not None

    def _follow(self) -> None:
        priors, reading = self._robot.observe("terrain_map").value, self._robot.observe("terrain")
        if priors is not self._priors and isinstance(priors, np.ndarray):
            self._priors, (points, shares) = priors, self._sound_rows(priors)
            is_near = np.hypot(*(points - np.median(points, axis=0)).T) < _FARTHEST_PRIOR_M if len(points) else []
            self.set_priors(points[is_near], shares[is_near])
        self._has_driven |= self._context._motion.is_driving
        pose = self._poses.at(reading.stamp) if reading.is_fresh and reading.stamp != self._stamp else None
        if pose is not None:
            self._stamp = reading.stamp
            self._take_in(np.asarray(reading.value), pose)
        self.problem = reading.problem() or self._flaw

    def _take_in(self, reading: Points, pose: Pose) -> None:
        is_repeat = self._reading is not None and np.array_equal(reading, self._reading)
        if is_repeat and self._has_driven and has_moved(self._read_at, pose):
            self._flaw = Failure(STALE_INPUT, "input 'terrain' stays the same while the robot moves")
            return
        offsets, answers = self._sound_rows(reading)
        self._flaw = None if len(offsets) else Failure(INVALID_INPUT, "input 'terrain' has no point with probabilities")
        if not is_repeat:
            self._reading, self._read_at, self._has_driven = reading, pose, False
        points, distances = Frame(pose, 1.0).points_to_world(offsets), np.hypot(*offsets.T)
        if self._awaited is not None and len(offsets):
            look, is_shown = self._settings.look, distances <= self._settings.look.range
            likelihoods = likelihoods_of(answers[is_shown], self._model.look_confusion)
            self.evidence.add_look(points[is_shown], likelihoods, look.repeats, points_beside(self._awaited))
            self._awaited, self._looked_from = None, pose
        elif is_repeat or (self._looked_from and pose.distance_to(self._looked_from) < _AWAY_FROM_LOOK_M):
            return
        else:
            self._looked_from, bands = None, band_of(distances, self._settings.range)
            in_range = np.flatnonzero(bands < len(BAND_ENDS))
            by_band = np.array([likelihoods_of(answers[in_range], matrix) for matrix in self._confusions])
            self.evidence.add_reading(
                points[in_range], bands[in_range], by_band[bands[in_range], np.arange(len(in_range))]
            )
        self._note_change()

    def _sound_rows(self, reading: Any) -> tuple[Points, Points]:
        """Return the places and the probabilities, made to sum to one, of the rows that have both."""
        classes = len(self._settings.classes)
        if reading.ndim != 2 or reading.shape[1] != 2 + classes:
            return np.empty((0, 2)), np.empty((0, classes))
        rows = reading[np.isfinite(reading).all(axis=1)].astype(np.float64)
        shares = rows[:, 2:].clip(0)
        totals = shares.sum(axis=1)
        return rows[totals > 0, :2], shares[totals > 0] / totals[totals > 0, None]

    def _note_change(self) -> None:
        evidence, self._snapshot = self.evidence, None
        was_closed = np.pad(self._is_closed, (0, len(evidence.beliefs) - len(self._is_closed)))
        self._is_closed = was_closed | (evidence.beliefs @ self._model.falls.all(axis=0) >= _IMPASSABLE_FROM)
        self._is_closed[0] = False
        if len(centres := evidence.centres()[self._is_closed & ~was_closed]):
            corners = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1), (0, 0)]) * CELL_M / 3
            self._surroundings.forbid((centres[:, None] + corners).reshape(-1, 2))
        if self._context.time >= self._next_drawing and len(evidence.cells) > 1:
            self._next_drawing = self._context.time + _DRAW_EVERY_S
            for number, name in list(enumerate(self._settings.classes))[1:]:
                self._context.draw(f"terrain: {name}", functools.partial(_layer_of, self.beliefs(), number))


def _layer_of(beliefs: Beliefs, kind: int) -> GridLayer:
    rows, columns = (np.flatnonzero(beliefs.rows.any(axis=axis))[[0, -1]] for axis in (1, 0))
    held = beliefs.rows[rows[0] : rows[1] + 1, columns[0] : columns[1] + 1]
    corner = Pose((beliefs.corner[1] + columns[0]) * CELL_M, (beliefs.corner[0] + rows[0]) * CELL_M)
    shares = np.where(held > 0, beliefs.table[held, kind], np.nan)
    return GridLayer(shares, CELL_M, corner, _COLOURS[(kind - 1) % len(_COLOURS)], low=0.1)


@functools.cache
def _warm_up() -> None:
    """Compile or load the kernels, so that no tick waits for numba."""
    model, evidence = model_of(RobotConfig()), Evidence(np.full(4, 0.25))
    ground = evidence.snapshot(np.zeros(1, dtype=np.bool_), model.easiest_first()).along(np.zeros((1, 2, 2)))
    solve(np.array([(0, 1)]), 2, model.options(ground.beliefs, np.ones(1), np.ones(1, dtype=np.bool_)), 1, 1.0)
