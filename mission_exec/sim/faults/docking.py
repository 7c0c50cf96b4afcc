"""Faults in the dock of a robot whose file has `docking`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from .base import Fault

if TYPE_CHECKING:
    from ...robot.config import RobotConfig
    from ..dock import Dock
    from ..world import World


class _DockFault(Fault):
    @classmethod
    def _check_setting(cls, given: Mapping[str, Any], config: RobotConfig, world: World) -> Iterator[str]:
        if not config.docking.is_used:
            yield "the robot's file has no 'docking'"

    @property
    def _dock(self) -> Dock:
        assert self._robot.dock is not None
        return self._robot.dock


class DockHidden(_DockFault):
    """The robot cannot see its dock, as when the beacon is covered. A Create 3 rejects the goal, and Nav2 aborts it."""

    def begin(self) -> None:
        self._dock.times_hidden += 1

    def end(self) -> None:
        self._dock.times_hidden -= 1


class DockBlocked(_DockFault):
    """Docking stops short of the contacts, as when something lies on the ramp."""

    def begin(self) -> None:
        self._dock.times_blocked += 1

    def end(self) -> None:
        self._dock.times_blocked -= 1


class DockUnpowered(_DockFault):
    """The dock gives no power. The robot can still get onto it."""

    def begin(self) -> None:
        self._dock.times_unpowered += 1

    def end(self) -> None:
        self._dock.times_unpowered -= 1
