"""One hazard's sensor: whether its readings can be trusted, and the model that they go into."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...methods.gp_safety.model import HazardModel
from ...methods.gp_safety.prior import Prior
from ...robot.failure import INVALID_INPUT, MISSING_INPUT, STALE_INPUT, Failure
from ..clearance import Points
from ..pose_history import PoseHistory

if TYPE_CHECKING:
    from ...engine.context import Context

#: A run of equal readings that is less likely than this, going by the earlier ones, is a sensor that has frozen.
_UNLIKELY_RUN = 1e-6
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

    @property
    def quantities(self) -> list[str]:
        return [f"{self.input}_{part}" for part in self.components] or [self.input]


class Feed:
    def __init__(self, context: Context, declared: Declaration) -> None:
        self.declared, self.model = declared, HazardModel(declared.prior, declared.most_sites)
        #: The latest reading as it came, and how many have come.
        self.latest: Points | None = None
        self.count = 0
        self.age = math.inf
        self._context, self._poses = context, context.shared(PoseHistory)
        self._problem: Failure | None = Failure(MISSING_INPUT, f"input '{declared.input}' has never been seen")
        self._flaw: Failure | None = None
        self._stamp = -math.inf
        self._repeats = self._run = 0
        self._has_warned = False

    @property
    def problem(self) -> Failure | None:
        return self._problem and Failure(self._problem.reason, self._problem.message)

    def change_prior(self, prior: Prior) -> None:
        earlier, self.model = self.model, HazardModel(prior, self.declared.most_sites)
        self.model.version = earlier.version
        self.model.take_state(earlier.as_state())

    def copy(self) -> Feed:
        """Return one with a model of its own, which takes no more readings."""
        twin = copy.copy(self)
        twin.change_prior(self.model.prior)
        return twin

    def read(self) -> None:
        name, seen = self.declared.input, self._context.robot.observe(self.declared.input)
        self.age, self._problem = seen.age, seen.problem()
        if self._problem is None and not abs(seen.age) <= self.declared.max_age:
            self._problem = Failure(
                STALE_INPUT, f"input '{name}' is {seen.age:.1f} s old (limit {self.declared.max_age:g} s)"
            )
        if self._problem is None and seen.stamp != self._stamp:
            self._stamp, self._flaw = seen.stamp, self._take_in(seen.value, seen.stamp)
            self._tell_of_caution()
        self._problem = self._problem or self._flaw

    def _take_in(self, value: Any, stamp: float) -> Failure | None:
        name, wanted, pose = self.declared.input, self.model.prior.components, self._poses.at(stamp)
        values = np.atleast_1d(value)
        if values.dtype.kind not in "iuf" or values.shape != (wanted,) or not (abs(values) < _LARGEST).all():
            return Failure(INVALID_INPUT, f"input '{name}' is not {f'{wanted} numbers' if wanted > 1 else 'a number'}")
        if self._is_frozen(values):
            return Failure(STALE_INPUT, f"input '{name}' used to vary, and has given one value {self._run + 1} times")
        if pose is None:
            return Failure(STALE_INPUT, f"there is no pose for the latest reading of '{name}'")
        self.latest, self.count = values.astype(np.float64), self.count + 1
        self.model.add((pose.x, pose.y), self.latest)
        return None

    def _is_frozen(self, values: Points) -> bool:
        """A clean place may well read zero for good."""
        prior = self.model.prior
        is_clean = values.max() <= prior.floor if prior.is_log else not values.any()
        if self.latest is None or is_clean or not np.array_equal(values, self.latest):
            self._repeats, self._run = self._repeats + (0 if self._flaw else self._run), 0
            return False
        self._run += 1
        before = max(self.count - self._run, 0)
        return bool(before > 1 and min((self._repeats + 1) / before, 1.0) ** self._run < _UNLIKELY_RUN)

    def _tell_of_caution(self) -> None:
        caution, metrics = self.model.caution, self._context.metrics
        if caution >= _WARNS_FROM and not self._has_warned:
            metrics["contradictions"] = metrics.get("contradictions", 0) + 1
            message = f"the readings of '{self.declared.input}' contradict the model; its intervals are widened"
            self._context.emit("warning", "", "model_contradicted", message)
        self._has_warned = caution >= _WARNS_FROM or (self._has_warned and caution > 1)
