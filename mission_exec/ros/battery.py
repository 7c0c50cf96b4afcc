"""Reads a sensor_msgs/BatteryState, which drivers fill in by several conventions."""

from __future__ import annotations

import math
from typing import Any

from ..robot.failure import Failure
from ..robot.ros_settings import BatterySettings

UNKNOWN, CHARGING, DISCHARGING, NOT_CHARGING, FULL = range(5)
#: A level that is worked out from the voltage passes "full" on the charger.
_HIGHEST_LEVEL = 1.25
#: A smaller current is the sensor's noise.
_LEAST_CURRENT_A = 0.02
#: A robot that runs on its battery draws more than this.
_RUNNING_CURRENT_A = 0.2


class BatteryReader:
    def __init__(self, settings: BatterySettings) -> None:
        self._settings = settings
        self._measures_current = False

    def level(self, message: Any) -> float:
        """Return the charge as a fraction of full. Raises `Failure` if the message does not fit the scale."""
        if math.isnan(message.percentage) and message.capacity > 0:
            return min(float(message.charge / message.capacity), 1.0)
        scale = self._settings.scale
        level = float(message.percentage) / scale
        # Taken as a fraction, a percentage would read as full until the very end.
        if level > _HIGHEST_LEVEL:
            problem = f"its percentage is {message.percentage:g}, and full is taken to be {scale:g}"
            raise Failure("bad_value", f"{problem}; set ros.battery.scale to 100, or to what it reads when full")
        return min(level, 1.0)

    def is_charging(self, message: Any) -> bool | None:
        """Return None if the message does not tell."""
        inflow = self._inflow(message)
        if message.power_supply_status == UNKNOWN:
            return None if inflow is None else inflow > _LEAST_CURRENT_A
        # Some drivers say FULL for as long as the level is, on the charger or off it.
        if message.power_supply_status == FULL:
            return inflow is None or inflow > -_RUNNING_CURRENT_A
        return bool(message.power_supply_status == CHARGING)

    def _inflow(self, message: Any) -> float | None:
        """Return the current into the battery, or None if the message does not tell."""
        if self._settings.charging_current == "unsigned" or not math.isfinite(message.current):
            return None
        # A driver that measures no current often leaves it at zero.
        self._measures_current = self._measures_current or message.current != 0
        if not self._measures_current:
            return None
        return float(message.current if self._settings.charging_current == "positive" else -message.current)
