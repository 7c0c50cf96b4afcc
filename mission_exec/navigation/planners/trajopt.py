"""The local planner `trajopt`."""

from __future__ import annotations

import math

import numpy as np
from scipy import optimize

from ...geometry import Velocity, wrap_angle
from ...kernel import kernel
from ..clearance import Points
from ..planner import LocalPlanner, Situation
from ..rollout import STEPS, Course, cost_of, course_of

#: The steps at which the speed and the turn rate are free. Between them they change evenly.
_KNOTS = np.array([0, 3, 9, STEPS - 1])
_ITERATIONS = 12
_NUDGE = 1e-3
_BOUNDS = optimize.Bounds([0.0, -1.0] * len(_KNOTS), [1.0, 1.0] * len(_KNOTS))


class Trajopt(LocalPlanner):
    """Optimises a few control parameters by sequential quadratic programming, from the last solution.

    It drives smoothly and the same way each time. It stays in a local minimum, as before an obstacle dead ahead.
    """

    def __init__(self) -> None:
        #: Speed and turn rate at each knot, as shares of the robot's limits.
        self._knots = np.zeros(2 * len(_KNOTS))

    def command(self, situation: Situation) -> Velocity:
        course, limits = course_of(situation), situation.config.limits
        scale = np.array([limits.speed, limits.turn_rate])
        guesses = [self._knots, _turn_then_drive(course, limits.turn_rate), np.zeros_like(self._knots)]
        start = min(guesses, key=lambda knots: _cost(knots, course, scale))
        found = optimize.minimize(
            _cost_and_gradient,
            start,
            (course, scale),
            method="SLSQP",
            jac=True,
            bounds=_BOUNDS,
            options={"maxiter": _ITERATIONS, "ftol": 1e-3},
        )
        solved = np.clip(found.x, _BOUNDS.lb, _BOUNDS.ub)
        self._knots = min((solved, start), key=lambda knots: _cost(knots, course, scale))
        return Velocity(*(self._knots[:2] * scale).tolist())


def _turn_then_drive(course: Course, turn_rate: float) -> Points:
    """A second start, since standing still and facing away from the path has no useful gradient."""
    x, y, yaw = course.state[:3]
    aim = course.points[min(8, len(course.points) - 1)]
    bearing = wrap_angle(math.atan2(aim[1] - y, aim[0] - x) - yaw)
    turn = min(max(bearing / (turn_rate * course.step_s * _KNOTS[2] * 0.7), -1.0), 1.0)
    speed = 0.3 * max(math.cos(bearing), 0.0) ** 4
    return np.array([speed, turn, speed, turn, speed, 0.0, speed, 0.0])


@kernel
def _cost(knots: Points, course: Course, scale: Points) -> float:
    controls = np.empty((STEPS, 2))
    for knot in range(len(_KNOTS) - 1):
        for step in range(_KNOTS[knot], _KNOTS[knot + 1] + 1):
            share = (step - _KNOTS[knot]) / (_KNOTS[knot + 1] - _KNOTS[knot])
            for axis in range(2):
                blended = (1 - share) * knots[2 * knot + axis] + share * knots[2 * knot + 2 + axis]
                controls[step, axis] = blended * scale[axis]
    return cost_of(course, controls)


@kernel
def _cost_and_gradient(knots: Points, course: Course, scale: Points) -> tuple[float, Points]:
    gradient, nudged = np.empty(len(knots)), knots.copy()
    for index in range(len(knots)):
        nudged[index] = knots[index] + _NUDGE
        above = _cost(nudged, course, scale)
        nudged[index] = knots[index] - _NUDGE
        gradient[index] = (above - _cost(nudged, course, scale)) / (2 * _NUDGE)
        nudged[index] = knots[index]
    return _cost(knots, course, scale), gradient
