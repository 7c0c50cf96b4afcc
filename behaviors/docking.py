"""Docking, undocking and charging."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from mission_exec import RUNNING, SUCCESS, Action, Blueprint, Port, Status
from mission_exec.engine.dock_moves import DOCK_REASONS, UNDOCK_REASONS, DockingMove, DockMove, UndockingMove
from mission_exec.engine.dock_state import DockState
from mission_exec.robot.docking import CHARGING_REACH_M

from .charge_progress import BatteryReadings, ChargeProgress

_MOTION_REASONS = {
    "stale_input": "it stayed unknown whether the robot is docked; likewise `missing_input`",
    "motion_busy": "another running node is moving the robot",
}


class _DockAction(Action):
    takes_time = True
    _move: DockMove | None = None

    def save_state(self) -> Any:
        return self._move.save_state() if self._move is not None and self.status is RUNNING else None

    def restore_state(self, state: Any) -> None:
        if self._move is not None:
            self._move.restore_state(state)


class Dock(_DockAction):
    """Gets onto the dock, as the robot file's `docking` says. It does not drive there: put `go_home` before it.

    It succeeds at once on the dock. A robot with no `docking` only has to stand at the place `dock`.
    """

    reasons: ClassVar = {**DOCK_REASONS, **_MOTION_REASONS}

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from ("pose", "docking")

    def initialise(self) -> None:
        self._move = DockingMove(self) if self.robot.config.docking.is_used else None

    def update(self) -> Status:
        if self._move is not None:
            return SUCCESS if self._move.advance() else RUNNING
        if "dock" not in self.context.places:
            return self.fail("dock_unknown", "there is no place 'dock'")
        distance = self.robot.pose.require().distance_to(self.context.places["dock"])
        if distance > CHARGING_REACH_M:
            return self.fail("not_at_dock", f"the robot is {distance:.1f} m from the dock; put go_home first")
        return SUCCESS


class Undock(_DockAction):
    """Gets off the dock, and waits for the lidar to wake. It succeeds at once if the robot is not docked.

    A node that drives does this by itself. Use `undock` before a `call_action` that drives, or a node that needs scans.
    """

    reasons: ClassVar = {**UNDOCK_REASONS, **_MOTION_REASONS}

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield "undocking"

    def initialise(self) -> None:
        self._move = UndockingMove(self) if self.robot.config.docking.is_used else None

    def update(self) -> Status:
        return SUCCESS if self._move is None or self._move.advance() else RUNNING


class Charge(Action):
    """Waits on the dock until the battery is charged. It does not drive there: put `go_home` before it.

    If the robot file has `docking`, it docks first. A level that is reported in steps is given the time for one step.
    """

    until = Port[float]("float", "The charge to reach, as a fraction of full", default=0.95, above=0, maximum=1)
    patience = Port[float]("duration", "How long the robot may go without charging", default=10, unit="s")
    timeout = Port[float]("duration", "How long the whole charge may take", default="4h", unit="s")
    takes_time = True
    reasons: ClassVar = {
        "not_charging": "the robot reports that it is not charging, or the battery does not gain",
        "charge_timeout": "the battery did not reach the level in time",
        "dock_failed": "the robot could not dock; likewise the other reasons of `dock`",
        "stale_input": "the battery's reading stayed old; likewise `missing_input`, `invalid_input`",
    }

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from ("battery", "docking")

    def setup(self, **_options: object) -> None:
        self._readings = self.context.shared(BatteryReadings)

    def initialise(self) -> None:
        self._docking = DockingMove(self) if self._should_dock() else None
        self._begin_waiting()

    def _should_dock(self) -> bool:
        """A robot that needs no charge docks only if it has come to the dock."""
        if not self.robot.config.docking.is_used:
            return False
        battery, pose = self.robot.battery, self.robot.pose
        if not battery.is_fresh or battery.require() < self.until:
            return True
        return pose.is_fresh and self.context.shared(DockState).is_within_reach(pose.require())

    def _begin_waiting(self) -> None:
        self._progress = ChargeProgress(self._readings, self.elapsed)
        self._battery_read_at = self.elapsed

    def update(self) -> Status:
        if self._docking is not None:
            if not self._docking.advance():
                return RUNNING
            self._docking = None
            self._begin_waiting()
        battery, charging = self.robot.battery, self.robot.charging
        if battery.is_fresh:
            level, self._battery_read_at = battery.require(), self.elapsed
            self.feedback_message = f"the battery is at {level:.0%}"
            if level >= self.until:
                return SUCCESS
            self._progress.note(self.elapsed, level, bool(charging.value) if charging.is_fresh else None)
            if problem := self._progress.problem(self.elapsed, self.patience):
                return self.fail("not_charging", problem)
        elif self.has_run_for(self._battery_read_at + self.patience):
            battery.require()
        if self.has_run_for(self.timeout):
            return self.fail("charge_timeout", f"after {self.timeout:g} s {self.feedback_message}")
        return RUNNING
