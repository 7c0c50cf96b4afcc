"""Conditions on the dock."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from mission_exec import Blueprint, Condition
from mission_exec.engine.dock_state import DockState


class IsDocked(Condition):
    """Succeeds when the robot is on its dock. A robot whose file has no `docking` is docked while it charges."""

    false_reason = "not_docked"
    reasons: ClassVar = {"not_docked": "the robot is not on its dock"}

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield "dock status"

    def holds(self) -> bool:
        if not self.robot.config.docking.is_used:
            return bool(self.robot.charging.require())
        dock = self.context.shared(DockState)
        problem = dock.problem()
        if problem is not None:
            raise problem
        return bool(dock.is_docked)
