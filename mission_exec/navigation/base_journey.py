"""What getting to one goal involves, whether the bundled planners drive or Nav2 does."""

from __future__ import annotations

import abc
from collections.abc import Callable
from typing import TYPE_CHECKING

from ..geometry import Pose, Velocity
from ..methods.planner_fallback import Supervisor
from ..methods.planner_health import Incident, Pair
from ..robot.interface import Senses
from .headway import Headway
from .planner import PlannerFailure

if TYPE_CHECKING:
    from .route import Errand
    from .safety import Outlook

_CLOSING_M = 0.02


class BaseJourney(abc.ABC):
    _headway: Headway
    #: The least distance to the goal since the robot came within the tolerance, and the seconds since that fell.
    _nearest: float
    _closing_for: float

    def __init__(self, errand: Errand, supervisor: Supervisor, robot: Senses, clock: Callable[[], float]) -> None:
        self.has_arrived = False
        self._errand = errand
        self._supervisor = supervisor
        self._robot = robot
        self._clock = clock

    @abc.abstractmethod
    def command(self, pose: Pose, look: Callable[[], Outlook]) -> Velocity | None:
        """Do one tick's work, and return any command to send. Raises `Failure` for what is no planner's fault."""

    @abc.abstractmethod
    def close(self) -> None:
        """End whatever is still at work."""

    def redirect(self, goal: Pose, *, stays_near: bool) -> None:
        """Make for another goal. The robot keeps to its old path until the new one has come."""
        self._errand.goal, self._errand.stays_near, self.has_arrived = goal, stays_near, False

    def set_tolerance(self, tolerance: float) -> None:
        self._errand.tolerance = tolerance

    def set_leeway(self, leeway: float) -> None:
        """Keep so near to the straight line to each goal, wherever the robot fits on it."""
        self._errand.leeway = leeway

    def note_halt(self) -> None:
        self._errand.pool.interrupted = self._headway

    def _time_without_closing_in(self, distance: float) -> float:
        """Call it once a tick. Return how long the robot has been within the tolerance without getting nearer."""
        if distance > self._errand.tolerance or distance < self._nearest - _CLOSING_M:
            self._nearest, self._closing_for = distance, 0.0
        else:
            self._closing_for += self._errand.config.tick_period
        return self._closing_for

    def _grace(self, planner: str | None = None) -> float:
        """Return how long to wait for the driver, or for one of its planners, because no other could take over."""
        return self._errand.patience * self._supervisor.is_last_chance(planner)

    def _report(self, failure: PlannerFailure, pair: Pair, pose: Pose) -> None:
        self._supervisor.report(Incident(failure.planner, pair, failure.reason, failure.message, pose, self._clock()))
