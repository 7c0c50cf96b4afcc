"""Conditions on the battery."""

from __future__ import annotations

import collections
from collections.abc import Iterator
from typing import Any, ClassVar

from mission_exec import Blueprint, Condition, Context, Port
from mission_exec.robot.clock import TIME_EPSILON_S
from mission_exec.values import format_beside

_LONGEST_HOLD_S = 60.0


class _History:
    """Recent readings, taken at every tick: a condition that is asked only now and then still knows what has held."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._readings: collections.deque[tuple[float, float]] = collections.deque()
        context.each_tick(self._record)

    def _record(self) -> None:
        now, battery = self._context.time, self._context.robot.battery
        if battery.value is not None and battery.is_fresh:
            self._readings.append((now, battery.value))
        while self._readings and self._readings[0][0] < now - _LONGEST_HOLD_S:
            self._readings.popleft()

    def stayed_below(self, level: float, seconds: float) -> bool:
        since = self._context.time - seconds - TIME_EPSILON_S
        for time, reading in reversed(self._readings):
            if time < since:
                break
            if reading >= level:
                return False
        return True


class BatteryBelow(Condition):
    """Succeeds when the battery is low. A stale, missing or NaN reading counts as low, with a warning.

    A dip shorter than `hold` does nothing. Once low, the battery must rise by `hysteresis` to count as well again.
    """

    level = Port[float]("float", "The threshold, as a fraction of full", minimum=0, maximum=1)
    hold = Port[float]("duration", "How long it must have been low", default=2, unit="s", maximum=_LONGEST_HOLD_S)
    hysteresis = Port[float]("float", "The rise that ends a low spell", default=0.02, minimum=0, maximum=1)
    false_reason = "battery_ok"
    reasons: ClassVar = {"battery_ok": "the battery is not low"}

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield "battery"

    def setup(self, **_options: object) -> None:
        self._history = self.context.shared(_History)
        self._is_low = False
        self._was_unknown = False

    def save_state(self) -> Any:
        return {"is_low": True} if self._is_low else None

    def restore_state(self, state: Any) -> None:
        self._is_low = state["is_low"]

    def holds(self) -> bool:
        battery = self.robot.battery
        problem = battery.problem()
        if problem is not None:
            if not self._was_unknown:
                self.warn(f"taking the battery as low: {problem.message}", reason=problem.reason)
            self._was_unknown = True
            return True
        self._was_unknown = False
        charge = battery.require()
        if self._is_low:
            self._is_low = charge < min(self.level + self.hysteresis, 1.0)
        else:
            self._is_low = charge < self.level and self._history.stayed_below(self.level, self.hold)
        self.feedback_message = f"the battery is at {format_beside(charge, self.level, 0, '%')}"
        return self._is_low
