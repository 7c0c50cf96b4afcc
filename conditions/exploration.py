"""Conditions for exploring."""

from __future__ import annotations

import collections
from collections.abc import Iterator
from typing import Any, ClassVar

from mission_exec import Blueprint, Condition, Failure, Output, Port, Pose
from mission_exec.methods.local_global import NoPlan, PlanValues, Rule
from mission_exec.values import format_beside

_USUAL = Rule()
#: For setting off, the last metres, and noticing that it is time.
_SPARE_S = 15.0
_ESTIMATE_EVERY_S = 2.0
_DRAIN_OVER_S = 60.0
_DETOUR = 2.0


class ExecutionProbability(Condition):
    """Succeeds when a plan is likely enough to be carried out, going by its history, risk and discrepancy.

    A plan that does not exist has the probability 0. One with a missing or NaN value fails as `invalid_input`.
    """

    plan = Port[dict[str, Any]]("map", "A mapping with `risk`, `discrepancy`, `history`, and perhaps `window`")
    at_least = Port[float]("float", "The probability that is enough", default=0.5, above=0, maximum=1)
    risk_scale = Port[float]("float", "The risk that halves the probability", default=_USUAL.risk_scale, above=0)
    discrepancy_scale = Port[float](
        "float", "The discrepancy that halves it", default=_USUAL.discrepancy_scale, unit="m", above=0
    )
    probability = Output[float]("float", "The probability, from 0 to 1")
    false_reason = "unlikely"
    reasons: ClassVar = {"unlikely": "the probability is too low"}

    def holds(self) -> bool:
        plan, probability = self.plan, 0.0
        self.probability = probability
        if plan.get("exists", True):
            try:
                values = PlanValues.of({**plan, "utility": 0.0})
            except NoPlan as flaw:
                raise Failure("invalid_input", f"plan: {flaw}") from None
            self.probability = probability = Rule(self.risk_scale, self.discrepancy_scale).probability(values)
        self.feedback_message = f"the probability is {format_beside(probability, self.at_least, 2)}"
        return probability >= self.at_least


class WithinBudget(Condition):
    """Succeeds while the time and the battery would still suffice to get home over the roadmaps.

    The drain is the robot file's at top speed, or that of the last minute if it was more.
    """

    time = Port[float]("duration", "By when, in mission time, to be home; 0 for no limit", default=0, unit="s")
    reserve = Port[float]("float", "The charge to arrive with; 0 ignores it", default=0.1, minimum=0, maximum=1)
    home = Port[Pose]("pose", "Where to get back to", default="home")
    come_home = Port[bool]("bool", "Whether to allow for the way there at all", default=True)
    distance = Port[float | None](
        "float", "The length of the way home; else the roadmaps give it", default=None, unit="m", minimum=0
    )
    slowness = Port[float]("float", "How many times as long as at top speed it may take", default=1.5, minimum=1)
    false_reason = "budget"
    reasons: ClassVar = {"budget": "it is time to go home"}

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        if blueprint.constant("reserve") != 0:
            yield "battery"

    def setup(self, **_options: object) -> None:
        from mission_exec.navigation.exploration.atlas import Atlas

        self._atlas = None if "distance" in self.blueprint.ports else self.context.shared(Atlas)
        self._cost_home = self._next_estimate = 0.0
        self._is_guessing = False
        self._charges: collections.deque[tuple[float, float]] = collections.deque()

    def save_state(self) -> Any:
        return {"cost_home": self._cost_home}

    def restore_state(self, state: Any) -> None:
        self._cost_home = state["cost_home"]

    def holds(self) -> bool:
        trip_s, limit, reserve = self._trip_s() if self.come_home else 0.0, self.time, self.reserve
        way_home = f"; the way home may take {trip_s:.0f} s" if trip_s else ""
        self.feedback_message = way_home.removeprefix("; ")
        if limit and self.context.time + trip_s >= limit:
            self.feedback_message = f"{max(limit - self.context.time, 0):.0f} s of {limit:g} are left{way_home}"
            return False
        if reserve and (charge := self.robot.battery.require()) - self._drain(charge) * trip_s <= reserve:
            self.feedback_message = f"the battery is at {charge:.0%}{way_home}"
            return False
        return True

    def _trip_s(self) -> float:
        """While the roadmaps have no way home, the last estimate stands, or else a guess."""
        if self._atlas is None:
            self._cost_home = self.distance or 0.0
        elif self._atlas.survey is not None and self.context.time >= self._next_estimate:
            self._next_estimate, route = self.context.time + _ESTIMATE_EVERY_S, self._atlas.route_to(self.home)
            straight = self._atlas.survey.local.pose.distance_to(self.home)
            if route is None and not self._is_guessing:
                self.warn(f"no way to {self.home} is known, so the time to get there is a guess", reason="no_path")
            self._is_guessing = route is None
            self._cost_home = max(self._cost_home, _DETOUR * straight) if route is None else route.way.cost
        return self.slowness * self._cost_home / self.robot.config.limits.speed + _SPARE_S

    def _drain(self, charge: float) -> float:
        """Return the share of a full charge that goes each second."""
        now, battery = self.context.time, self.robot.config.battery
        self._charges.append((now, charge))
        while now - self._charges[0][0] > _DRAIN_OVER_S:
            self._charges.popleft()
        since, before = self._charges[0]
        measured = (before - charge) / max(now - since, _DRAIN_OVER_S / 2)
        return max(measured, (battery.idle_power + battery.drive_power) / 3600 / battery.capacity)
