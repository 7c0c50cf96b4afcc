"""Charging on the dock."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from mission_exec import RUNNING, SUCCESS, Action, Blueprint, Port, Status


class Charge(Action):
    """Waits on the dock until the battery is charged. It does not drive there: put `go_home` before it."""

    until = Port[float]("float", "The charge to reach, as a fraction of full", default=0.95, above=0, maximum=1)
    patience = Port[float]("duration", "How long the robot may go without charging", default=10, unit="s")
    timeout = Port[float]("duration", "How long the whole charge may take", default="4h", unit="s")
    takes_time = True
    reasons: ClassVar = {
        "not_charging": "the robot reports that it is not charging",
        "charge_timeout": "the battery did not reach the level in time",
        "stale_input": "the battery's reading stayed old; likewise `missing_input`, `invalid_input`",
    }

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield "battery"

    def initialise(self) -> None:
        self._last_well = 0.0

    def update(self) -> Status:
        battery, charging = self.robot.battery, self.robot.charging
        if battery.is_fresh:
            self.feedback_message = f"the battery is at {battery.require():.0%}"
            if battery.require() >= self.until:
                return SUCCESS
        # A robot that does not report `charging` at all is given the whole timeout.
        if battery.is_fresh and (charging.value is None or (charging.is_fresh and charging.value)):
            self._last_well = self.elapsed
        elif self.has_run_for(self._last_well + self.patience):
            battery.require()
            charging.require()
            return self.fail("not_charging", "the robot is not charging; is it on the dock?")
        if self.has_run_for(self.timeout):
            return self.fail("charge_timeout", f"after {self.timeout:g} s {self.feedback_message}")
        return RUNNING
