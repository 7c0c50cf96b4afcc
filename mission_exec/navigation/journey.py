"""Getting to one goal: plan, follow, plan again when blocked, and give up with a reason."""

from __future__ import annotations

import collections
import math
from collections.abc import Callable
from typing import Protocol

from ..geometry import Pose, Velocity
from ..robot.config import RobotConfig
from ..robot.failure import Failure
from . import astar
from .path import Path
from .pursuit import Pursuit
from .safety import Outlook
from .surroundings import Surroundings

_OFF_PATH_M = 0.6
_PROGRESS_M = 0.2
_REPLAN_WHEN_STILL_S = 3.0
_RETRY_S = 1.0
_MOST_VISITS = 12


class PendingPath(Protocol):
    @property
    def done(self) -> bool: ...
    def result(self) -> Path: ...


class Journey:
    """Time here is the time that the journey was allowed to move: waiting for the wheels or a sensor is left out."""

    def __init__(
        self,
        goal: Pose,
        tolerance: float,
        patience: float,
        config: RobotConfig,
        surroundings: Surroundings,
        start_job: Callable[[Callable[[], Path]], PendingPath],
    ) -> None:
        self.pursuit: Pursuit | None = None
        self.has_arrived = False
        self._goal = goal
        self._tolerance = tolerance
        self._stop_within = min(0.05, tolerance / 3)
        self._needed = config.radius + config.margin
        self._period = config.tick_period
        # Turning round and covering the first stretch take a slow robot time, and are no lack of progress.
        self._patience = patience + math.pi / config.limits.turn_rate + _PROGRESS_M / config.limits.speed
        self._surroundings = surroundings
        self._start_job = start_job
        self._job: PendingPath | None = None
        self._time = 0.0
        self._planned_at = -math.inf
        self._obstacle: Failure | None = None
        self._has_forgotten = False
        self._anchor: Pose | None = None
        self._still_for = 0.0
        self._commanded_m = 0.0
        self._square = (0, 0)
        self._visits: collections.Counter[tuple[int, int]] = collections.Counter()

    def command(self, pose: Pose, outlook: Outlook) -> Velocity | None:
        """Return this tick's command, or None to stand still. Raises `Failure`."""
        self._time += self._period
        self._watch_progress(pose)
        if self._job is not None and self._job.done:
            self._take_plan(self._job)
        command = self.pursuit.command(outlook) if self.pursuit else None
        is_near = pose.distance_to(self._goal) <= self._tolerance
        at_end = self.pursuit is not None and self.pursuit.remaining <= self._stop_within
        if is_near and (at_end or self._still_for > _REPLAN_WHEN_STILL_S or self._planned_at < 0):
            self.has_arrived = True
            return None
        if self._job is None and self._needs_plan(outlook):
            self._start_plan(pose)
        self._commanded_m += abs(command.linear) * self._period if command else 0.0
        return command

    def _needs_plan(self, outlook: Outlook) -> bool:
        since = self._time - self._planned_at
        if self.pursuit is None:
            return since >= _RETRY_S
        if self.pursuit.offset > _OFF_PATH_M or min(self._still_for, since) > _REPLAN_WHEN_STILL_S:
            return True
        return self._surroundings.has_marks and self.pursuit.is_blocked(outlook.space, self._needed)

    def _start_plan(self, pose: Pose) -> None:
        self._planned_at = self._time
        self._surroundings.include(self._goal, 3.0)
        space, slack = self._surroundings.snapshot(), self._tolerance - self._stop_within
        self._job = self._start_job(lambda: astar.plan(space, pose, self._goal, self._needed, slack))

    def _take_plan(self, job: PendingPath) -> None:
        self._job = None
        try:
            self.pursuit, self._obstacle = Pursuit(job.result()), None
        except Failure as failure:
            self.pursuit, self._obstacle = None, failure
            # What the map itself rules out is final. What the scans have added may yet move away.
            if not self._surroundings.has_marks or failure.reason in ("goal_off_map", "job_timeout"):
                raise
            if not self._has_forgotten:
                self._has_forgotten = True
                self._surroundings.forget_marks()

    def _watch_progress(self, pose: Pose) -> None:
        if self._anchor is None or pose.distance_to(self._anchor) > _PROGRESS_M:
            self._anchor, self._still_for, self._commanded_m = pose, 0.0, 0.0
            self._count_visit(pose)
        elif self.pursuit is not None or self._obstacle is not None:
            self._still_for += self._period
        if self._still_for <= self._patience:
            return
        if self._obstacle is not None:
            raise self._obstacle
        if self._commanded_m > 3 * _PROGRESS_M:
            raise Failure("stuck", f"the robot was driven for {self._still_for:.0f} s and is still at {pose}")
        raise Failure("blocked", f"something has stood in the way at {pose} for {self._still_for:.0f} s")

    def _count_visit(self, pose: Pose) -> None:
        square = (math.floor(pose.x * 2), math.floor(pose.y * 2))
        if square != self._square:
            self._square = square
            self._visits[square] += 1
        if self._visits[square] > _MOST_VISITS:
            raise Failure("no_progress", f"the robot keeps coming back to {pose}")
