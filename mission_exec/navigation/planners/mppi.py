"""The local planner `mppi`."""

from __future__ import annotations

import numpy as np

from ...geometry import Velocity
from ..planner import LocalPlanner, Situation
from ..rollout import STEPS, costs_of, course_of

_SAMPLES = 192
_TEMPERATURE = 0.08
#: The noise's standard deviation, as shares of the top speed and turn rate.
_SPREAD = (0.3, 0.35)
# Noise is drawn at a few knots and blended between them: white noise would average out within a rollout.
_KNOTS = 5
_BLEND = np.array([np.interp(np.linspace(0, 1, STEPS), np.linspace(0, 1, _KNOTS), knot) for knot in np.eye(_KNOTS)]).T


class Mppi(LocalPlanner):
    """Model predictive path integral control: it averages noisy variants of its last plan, weighted by their cost.

    It swerves round what its path lacks and needs no gradient. Few of its samples fit through a tight gap.
    """

    def __init__(self) -> None:
        self._controls = np.zeros((STEPS, 2))

    def command(self, situation: Situation) -> Velocity:
        course, limits = course_of(situation), situation.config.limits
        share = min(situation.config.tick_period / course.step_s, 1.0)
        self._controls[:-1] += share * np.diff(self._controls, axis=0)
        highest = np.array([limits.speed, limits.turn_rate])
        noise = _BLEND @ situation.random.standard_normal((_SAMPLES, _KNOTS, 2)) * (highest * _SPREAD)
        # Some finer variants let it creep where room is short.
        noise[: _SAMPLES // 4] *= 0.3
        candidates = np.clip(self._controls + noise, [0.0, -limits.turn_rate], highest)
        candidates[0], candidates[1] = self._controls, 0.0
        costs = costs_of(course, candidates)
        weights = np.exp(np.maximum((costs.min() - costs) / _TEMPERATURE, -50.0))
        self._controls = np.einsum("k,ksc->sc", weights / weights.sum(), candidates)
        return Velocity(*self._controls[0].tolist())
