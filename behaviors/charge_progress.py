"""Tells a battery that charges slowly, or reports in steps, from one that does not charge."""

from __future__ import annotations

import collections
import itertools
import math
import statistics

from mission_exec import Context
from mission_exec.robot.clock import TIME_EPSILON_S

_SAMPLE_EVERY_S = 1.0
_SAMPLES_KEPT = 60
#: The step of a level that has not been seen to change, and the largest that is believed.
_USUAL_STEP, _LARGEST_STEP = 0.01, 0.05
#: The slowest charge that is waited for: 1% in ten minutes.
_SLOWEST_GAIN_PER_S = 0.01 / 600


class BatteryReadings:
    """Learns how finely and how steadily the battery's level is reported, from the start of the run."""

    def __init__(self, context: Context) -> None:
        self._robot = context.robot
        self._levels: collections.deque[float] = collections.deque(maxlen=_SAMPLES_KEPT)
        self._sampled_at = -math.inf
        self._smallest_change = math.inf
        self._noise: float | None = None
        context.each_tick(self._sample)

    def _sample(self) -> None:
        battery = self._robot.battery
        if abs(battery.stamp - self._sampled_at) < _SAMPLE_EVERY_S - TIME_EPSILON_S or not battery.is_fresh:
            return
        level = battery.require()
        if self._levels and level != self._levels[-1]:
            self._smallest_change = min(self._smallest_change, abs(level - self._levels[-1]))
        self._levels.append(level)
        self._sampled_at, self._noise = battery.stamp, None

    @property
    def step(self) -> float:
        return _USUAL_STEP if self._smallest_change == math.inf else min(self._smallest_change, _LARGEST_STEP)

    @property
    def noise(self) -> float:
        """How far two readings of one level may lie apart. A steady rise or fall adds nothing to it."""
        if self._noise is None:
            changes = [after - before for before, after in itertools.pairwise(self._levels)]
            jitter = [abs(after - before) for before, after in itertools.pairwise(changes)]
            self._noise = 4 * statistics.median(jitter) if jitter else 0.0
        return self._noise


class ChargeProgress:
    """Watches one charge. The robot's own word that it charges counts only as long as the level may bear it out."""

    def __init__(self, readings: BatteryReadings, now: float) -> None:
        self._readings = readings
        #: The level at the last gain, the lowest since then, and the latest.
        self._gained_to: float | None = None
        self._lowest = self._level = math.inf
        self._gained_at = self._undenied_at = now
        self._is_charging: bool | None = None

    def note(self, now: float, level: float, is_charging: bool | None) -> None:
        """`is_charging` is what the robot says, or None if it does not."""
        self._level, self._lowest, self._is_charging = level, min(self._lowest, level), is_charging
        if is_charging is not False:
            self._undenied_at = now
        if self._gained_to is None:
            self._gained_to = level
        # Against the robot's own word, a gain has to stand out from the noise.
        least_gain = self._readings.noise if is_charging is False else 0.0
        has_recovered = level - self._lowest > 1.5 * (self._readings.step + self._readings.noise)
        if level > self._gained_to + least_gain or has_recovered:
            self._gained_to = self._lowest = level
            self._gained_at = self._undenied_at = now

    def problem(self, now: float, patience: float) -> str:
        """Say why the battery is not charging, or return nothing."""
        if now - self._undenied_at >= patience - TIME_EPSILON_S:
            return "the robot is not charging; is it on the dock?"
        waited = now - self._gained_at
        if self._gained_to is None or waited < patience - TIME_EPSILON_S:
            return ""
        doubt = self._readings.step + self._readings.noise
        if self._is_charging:
            doubt *= 2
        # A level that sagged and is coming up again is measured from its lowest.
        base = self._lowest if self._level > self._lowest else self._gained_to
        most_gained = self._level - base + doubt
        if most_gained >= _SLOWEST_GAIN_PER_S * waited:
            return ""
        return f"the battery has not gained for {waited:.0f} s, and is at {self._level:.1%}; is the dock powered?"
