"""What a run shows of where to search next: when each node ran, and how near the run came to trouble."""

from __future__ import annotations

import math
from typing import Any

from ...engine.events import Event, Observer
from ...engine.executive import Executive
from ...sim.robot import SimulatedRobot

_SPANS_KEPT = 4
_GAP_OF_INTEREST_M = 0.5


class Signals(Observer):
    event_kinds = ("started", "succeeded", "failed", "halted", "warning")

    def __init__(self) -> None:
        #: For each leaf, each way in which one has failed, and each warning: the first few times from and until.
        self.spans: dict[str, list[list[float]]] = {}
        self._leaves: set[str] = set()
        self._open: dict[str, list[float]] = {}
        self._least_gap, self._least_charge = math.inf, math.inf

    def on_start(self, executive: Executive) -> None:
        self._leaves = {path for path, node in executive.mission.nodes.items() if not node.children}

    def on_event(self, event: Event) -> None:
        if event.kind == "started" and event.node in self._leaves:
            self._open[event.node] = self._note(event.node, event.time)
        elif event.kind == "warning" or (event.kind == "failed" and event.node in self._leaves):
            self._note(f"{event.node} {event.kind} {event.reason}", event.time)
        if event.kind in ("succeeded", "failed", "halted") and event.node in self._open:
            self._open.pop(event.node)[1] = event.time

    def on_tick(self, executive: Executive) -> None:
        if isinstance(robot := executive.robot, SimulatedRobot):
            reach = robot.config.radius + _GAP_OF_INTEREST_M
            self._least_gap = min(self._least_gap, robot.scene.distance_from(robot.body.pose, reach))
            self._least_charge = min(self._least_charge, robot.body.battery)

    def as_row(self, strains: dict[str, float], time_s: float) -> dict[str, Any]:
        """`strains` are the expectations' own. The higher a strain is, the nearer the run has come to breaking."""
        own = {"time": time_s, "nearness": -round(self._least_gap, 2), "drain": -round(self._least_charge, 3)}
        return {
            "spans": self.spans,
            "strains": {name: one for name, one in (own | strains).items() if math.isfinite(one)},
        }

    def _note(self, feature: str, time: float) -> list[float]:
        span, spans = [time, time], self.spans.setdefault(feature, [])
        spans += [span] * (len(spans) < _SPANS_KEPT)
        return span
