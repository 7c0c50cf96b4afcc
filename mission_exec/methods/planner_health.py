"""Which planners have failed, why and where."""

from __future__ import annotations

import collections
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from transitions import Machine

from ..geometry import Pose

REASONS = {
    "no_path": "the planner found no way, or gave a path that cannot be driven",
    "stuck": "the robot neither moved nor turned",
    "no_progress": "the robot moved and got no nearer",
    "cancelled": "the planner was cancelled from outside",
    "deadline": "the planner did not answer in time",
    "exception": "the planner raised, or gave a command that is not a number",
}
# These may be due to the path as much as to its follower, so either planner may do well with another partner.
_SHARED_REASONS = ("stuck", "no_progress", "cancelled")
_INCIDENTS_KEPT = 200
_MOST_DOUBLINGS = 5

_STATES = ["healthy", "failed", "probation"]
_TRANSITIONS: list[Any] = [
    {"trigger": "fail", "source": "*", "dest": "failed"},
    {"trigger": "readmit", "source": "failed", "dest": "probation"},
    {"trigger": "prove", "source": "probation", "dest": "healthy"},
]


class Pair(NamedTuple):
    global_planner: str
    local_planner: str

    @classmethod
    def from_text(cls, text: str) -> Pair:
        return cls(*text.split("/"))

    def __str__(self) -> str:
        return "/".join(self)


@dataclass(frozen=True)
class Incident:
    """One failure of `planner`, while it worked in `pair`."""

    planner: str
    pair: Pair
    reason: str
    message: str
    place: Pose
    time: float

    @property
    def is_planners_own(self) -> bool:
        return self.reason not in _SHARED_REASONS

    @property
    def may_pass(self) -> bool:
        """Whether to wait longer might have helped."""
        return self.reason not in ("exception", "cancelled")

    def counts_against(self, pair: Pair) -> bool:
        return pair == self.pair or (self.planner in pair and self.is_planners_own)

    def as_dict(self) -> dict[str, Any]:
        facts = {"planner": self.planner, "pair": str(self.pair), "reason": self.reason, "message": self.message}
        return {**facts, "place": Pose(self.place.x, self.place.y, any_heading=True), "time": self.time}

    def __str__(self) -> str:
        return f"{self.planner} {self.reason} at {self.time:.1f} s"


def doubled(distance: float, times: int) -> float:
    return distance * 2.0 ** min(times, _MOST_DOUBLINGS)


class PlannerHealth:
    """A failed planner is on probation once the robot is well away, and healthy once it has worked for as far again.

    Each failure on probation doubles the distance to its next.
    """

    state: Literal["healthy", "failed", "probation"]

    def __init__(self) -> None:
        self.last_incident: Incident | None = None
        self._relapses = 0
        self._since = Pose(0.0, 0.0)
        self._machine = Machine(self, _STATES, "healthy", _TRANSITIONS, auto_transitions=False)

    def note_failure(self, incident: Incident) -> None:
        self._relapses = 0 if self.state == "healthy" else self._relapses + 1
        self.last_incident, self._since = incident, incident.place
        self._machine.dispatch("fail")

    def give_another_chance(self, place: Pose) -> None:
        if self.state == "failed":
            self._since = place
            self._machine.dispatch("readmit")

    def note_place(self, place: Pose, distance: float, *, is_working: bool) -> None:
        if self.state == "failed" and place.distance_to(self._since) >= doubled(distance, self._relapses):
            self.give_another_chance(place)
        elif self.state == "probation" and not is_working:
            self._since = place
        elif self.state == "probation" and place.distance_to(self._since) >= distance:
            self._machine.dispatch("prove")


class HealthBoard:
    """What one run has learnt of its planners. Every node that drives adds to it."""

    def __init__(self) -> None:
        #: Only the planners that have ever failed are here.
        self.health: dict[str, PlannerHealth] = {}
        self.incidents: collections.deque[Incident] = collections.deque(maxlen=_INCIDENTS_KEPT)

    def record(self, incident: Incident) -> None:
        if incident.planner not in self.health:
            self.health[incident.planner] = PlannerHealth()
        self.health[incident.planner].note_failure(incident)
        self.incidents.append(incident)

    def has_failed(self, planner: str) -> bool:
        return planner in self.health and self.health[planner].state == "failed"

    def standing_failures(self) -> list[Incident]:
        """Return the last incident of each planner that has not been readmitted, oldest first."""
        failed = (health.last_incident for health in self.health.values() if health.state == "failed")
        return sorted(filter(None, failed), key=lambda incident: incident.time)

    def incidents_near(self, place: Pose, within: float) -> list[Incident]:
        return [incident for incident in self.incidents if place.distance_to(incident.place) < within]
