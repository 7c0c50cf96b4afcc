"""Whether a hazard's sensor has frozen, or has begun to read low. Either would lead the robot into the hazard."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from .prior import Prior

#: A run of equal readings that is less likely than this, going by the earlier ones, is a sensor that has frozen.
_UNLIKELY_RUN = 1e-6
_HAS_MOVED_M = 0.02


@dataclass
class SensorHealth:
    """Readings that are equal while the robot stands count for nothing, since a quiet sensor gives those."""

    place: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    changes: int = 0
    repeats: int = 0
    #: The equal readings since the last change, and the metres that they span.
    run: int = 0
    run_m: float = 0.0
    #: The sum of the steps that the field cannot have made, on the model's scale, and for how long it is negative.
    offset: float = 0.0
    low_for: int = 0
    counted_at: list[float] = field(default_factory=list)

    def note(self, place: list[float], values: list[float], prior: Prior, frozen_after: float) -> None:
        if values != self.values:
            self.repeats += 0 if self.is_frozen(frozen_after) else self.run
            self.changes, self.run, self.run_m, self.counted_at = self.changes + bool(self.values), 0, 0.0, place
        elif (moved := math.dist(place, self.counted_at)) >= _HAS_MOVED_M:
            self.run, self.run_m, self.counted_at = self.run + 1, self.run_m + moved, place
        if len(self.values) == 1:
            step = float(prior.warp(values[0]) - prior.warp(self.values[0]))
            self.offset += step * (abs(step) > prior.largest_step(math.dist(place, self.place)))
            self.offset *= abs(self.offset) > prior.largest_step(0.0)
            self.low_for = self.low_for + 1 if self.offset < 0 else 0
        self.place, self.values = place, values

    def is_frozen(self, frozen_after: float) -> bool:
        """One that has only ever read zero cannot be told from a clean place."""
        if not frozen_after or not (self.changes or any(self.values)):
            return False
        usual_share = (self.repeats + 1) / (self.repeats + self.changes + 1)
        return usual_share**self.run < _UNLIKELY_RUN or (self.run_m >= frozen_after and not self.repeats)

    @property
    def reads_low(self) -> bool:
        """A single low reading is a spike, which the model leaves out."""
        return self.low_for > 1
