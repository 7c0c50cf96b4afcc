"""One hazard's sensor: whether its readings can be trusted, and the model that they go into."""

from __future__ import annotations

import copy
import dataclasses
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...methods.gp_safety.model import HazardModel
from ...methods.gp_safety.prior import Prior
from ...methods.gp_safety.sensor_health import SensorHealth
from ...robot.failure import INVALID_INPUT, MISSING_INPUT, STALE_INPUT, Failure
from ...values import format_beside
from ..clearance import Points
from ..pose_history import PoseHistory

if TYPE_CHECKING:
    from ...engine.context import Context

_WARNS_FROM = 1.5
_LARGEST = 1e12


@dataclass(frozen=True)
class Declaration:
    """`components` names the parts of a vector, and is empty for a single number."""

    input: str
    limit: float | None
    prior: Prior
    components: tuple[str, ...] = ()
    max_age: float = 1.5
    most_sites: int = 1500
    frozen_after: float = 1.0

    @property
    def quantities(self) -> list[str]:
        return [f"{self.input}_{part}" for part in self.components] or [self.input]


class Feed:
    def __init__(self, context: Context, declared: Declaration) -> None:
        self.declared, self.model = declared, HazardModel(declared.prior, declared.most_sites)
        #: The latest reading as it came, and how many have come.
        self.latest: Points | None = None
        self.count = 0
        self._context, self._poses = context, context.shared(PoseHistory)
        self._problem: Failure | None = Failure(MISSING_INPUT, f"input '{declared.input}' has never been seen")
        self._flaw: Failure | None = None
        self._stamp = -math.inf
        self.health = SensorHealth()
        self._has_warned = False

    @property
    def problem(self) -> Failure | None:
        return self._problem and Failure(self._problem.reason, self._problem.message)

    def change_prior(self, prior: Prior) -> None:
        earlier, self.model = self.model, HazardModel(prior, self.declared.most_sites)
        self.model.version = earlier.version
        self.model.take_state(earlier.as_state())

    def as_state(self) -> dict[str, Any]:
        parts: dict[str, Any] = {"declared": self.declared, "prior": self.model.prior, "health": self.health}
        return {name: dataclasses.asdict(part) for name, part in parts.items()} | {"model": self.model.as_state()}

    @classmethod
    def from_state(cls, context: Context, state: dict[str, Any]) -> Feed:
        feed = cls(context, Declaration(**state["declared"] | {"prior": Prior(**state["declared"]["prior"])}))
        feed.change_prior(Prior(**state["prior"]))
        feed.model.take_state(state["model"])
        feed.health = SensorHealth(**state["health"])
        return feed

    def copy(self) -> Feed:
        """Return one with a model of its own, which takes no more readings."""
        twin = copy.copy(self)
        twin.change_prior(self.model.prior)
        return twin

    def read(self) -> None:
        name, seen = self.declared.input, self._context.robot.observe(self.declared.input)
        self._problem = seen.problem()
        if self._problem is None and not abs(seen.age) <= self.declared.max_age:
            limit = self.declared.max_age
            age = format_beside(abs(seen.age), limit, 1)
            when = f"{age} s old" if seen.age > 0 else f"stamped {age} s in the future"
            self._problem = Failure(STALE_INPUT, f"input '{name}' is {when} (limit {limit:g} s)")
        if self._problem is None and seen.stamp != self._stamp:
            self._stamp, self._flaw = seen.stamp, self._take_in(seen.value, seen.stamp)
            self._tell_of_caution()
        self._problem = self._problem or self._flaw

    def _take_in(self, value: Any, stamp: float) -> Failure | None:
        name, wanted, pose = self.declared.input, self.model.prior.components, self._poses.at(stamp)
        values = np.atleast_1d(value)
        if values.dtype.kind not in "iuf" or values.shape != (wanted,) or not (abs(values) < _LARGEST).all():
            return Failure(INVALID_INPUT, f"input '{name}' is not {f'{wanted} numbers' if wanted > 1 else 'a number'}")
        if self.model.prior.is_log and values[0] < -self.model.prior.floor:
            return Failure(INVALID_INPUT, f"input '{name}' is {values[0]:.4g}, far under zero")
        if pose is None:
            return Failure(STALE_INPUT, f"there is no pose for the latest reading of '{name}'")
        self.health.note([pose.x, pose.y], values.tolist(), self.model.prior, self.declared.frozen_after)
        if self.health.is_frozen(self.declared.frozen_after):
            return Failure(STALE_INPUT, f"input '{name}' has stayed exactly the same for {self.health.run_m:.1f} m")
        if self.health.reads_low:
            return Failure(INVALID_INPUT, f"input '{name}' has fallen faster than the field can, and may read low")
        self.latest, self.count = values.astype(np.float64), self.count + 1
        self.model.add((pose.x, pose.y), self.latest)
        return None

    def _tell_of_caution(self) -> None:
        caution, metrics = self.model.caution, self._context.metrics
        if caution >= _WARNS_FROM and not self._has_warned:
            metrics["contradictions"] = metrics.get("contradictions", 0) + 1
            message = f"the readings of '{self.declared.input}' contradict the model; its intervals are widened"
            self._context.emit("warning", "", "model_contradicted", message)
        self._has_warned = caution >= _WARNS_FROM or (self._has_warned and caution > 1)
