"""Turns what happens in a run, live or recorded, into what the page shows."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..engine.blueprint import Source
from ..engine.events import Event, best_option
from ..geometry import Pose
from ..navigation.grid import OccupancyGrid
from ..navigation.keepout import lethal_zones
from ..record.run_header import Outline
from ..record.timeline import Timeline, describe
from ..record.value_watch import brief
from ..robot.observation import Observation, Scan
from .history import History, as_json
from .pictures import grid_picture, layer_picture, scan_picture
from .statuses import Statuses

_TRAIL_STEP_M = 0.15
_PLOT_STEP_S = 0.5
_MOST_PATH_POINTS = 300
_LONGEST_TEXT = 1000


class Board:
    """One run, recording or file. `mode` says which. After it is made, only the server's thread may use it."""

    def __init__(
        self,
        mode: str,
        name: str,
        outline: Outline,
        sources: Sequence[Source],
        places: Mapping[str, Pose],
        radius: float,
        **facts: Any,
    ) -> None:
        self.history = History()
        tree = {
            "mode": mode,
            "name": name,
            "nodes": [{"path": path, **node} for path, node in outline.nodes.items()],
            "types": outline.types,
            "files": {str(source.path): source.text for source in sources},
            "places": {place: [pose.x, pose.y] for place, pose in places.items()},
            "radius": radius,
        }
        self.opening = as_json({"tree": tree | facts})
        self._nodes = outline.nodes
        self._timeline, self._statuses = Timeline(outline.nodes), Statuses(outline.nodes, self.history)
        self._tick, self._time = 0, 0.0
        self._has_begun = False
        self._drawn: dict[str, Any] = {}
        self._trail_end: Pose | None = None
        self._last_plotted: dict[str, tuple[float, str]] = {}

    @property
    def now(self) -> tuple[int, float]:
        return self._tick, self._time

    def move_to(self, tick: int, time: float) -> None:
        """What is noted next is of this tick."""
        if self._has_begun and tick == self._tick:
            return
        self._tick, self._time = tick, time
        self._set("clock", [tick, time])
        if not self._has_begun:
            self._has_begun = True
            self.history.set("first", [tick, time], None)

    def note_events(self, events: Sequence[Event]) -> None:
        self._statuses.note(events, self._tick, self._time)
        for event in events:
            if event.kind == "state":
                self._set("state", event.message)
            elif event.kind == "decision":
                self._note_decision(event)
        for event in self._timeline.news_in(events):
            text = describe(event, self._nodes, is_placed=False)[:_LONGEST_TEXT]
            kind = "answer" if event.data.get("is_answer") else event.kind
            self.history.add("events", [self._tick, self._time, kind, event.node, text])

    def note_inputs(self, inputs: Iterable[Observation[Any]]) -> None:
        for seen in inputs:
            if seen.value is None:
                continue
            # An input that is not renewed must not count as a change at every tick.
            is_recent = abs(seen.age) < 1
            when = {"age": round(seen.age, 2)} if is_recent else {"at": round(self._time - seen.age, 1)}
            self._set(f"input/{seen.name}", {"text": brief(seen.value), "freshness": seen.freshness.value, **when})
            if seen.name == "pose" and isinstance(seen.value, Pose):
                self.note_pose(seen.value)
            elif seen.name in ("scan", "map", "keepout"):
                self.note_drawn(seen.name, seen.value)

    def note_pose(self, pose: Pose) -> None:
        if not math.isfinite(pose.x + pose.y + pose.yaw):
            return
        self._set("pose", [round(pose.x, 3), round(pose.y, 3), round(pose.yaw, 3)])
        if self._trail_end is None or pose.distance_to(self._trail_end) >= _TRAIL_STEP_M:
            self._trail_end = pose
            self.history.add("trail", [self._tick, round(pose.x, 2), round(pose.y, 2)])

    def note_drawn(self, name: str, value: Any) -> None:
        """Take a scan, a grid, or the points of the `path`."""
        if value is self._drawn.get(name):
            return
        self._drawn[name] = value
        if isinstance(value, Scan):
            self._set(name, scan_picture(value))
        elif isinstance(value, OccupancyGrid):
            self._set(name, grid_picture(lethal_zones(value) if name == "keepout" else value))
        elif name == "path" and value is not None and len(value):
            points = value.round(2).tolist()
            self._set(name, [*points[:: len(points) // _MOST_PATH_POINTS + 1], points[-1]])
        else:
            self._set(name, None)

    def note_values(self, values: Mapping[str, Any]) -> None:
        for key, value in values.items():
            self._set(key, layer_picture(value) if key.startswith("layer/") else value)

    def note_result(self, result: Mapping[str, Any]) -> None:
        self._set("result", {key: result[key][:_LONGEST_TEXT] for key in ("outcome", "reason", "message", "node")})

    def _note_decision(self, event: Event) -> None:
        scores, best = event.data.get("scores", {}), best_option(event)
        choice = {"time": self._time, "sentence": event.message[:_LONGEST_TEXT], "scores": scores, "chosen": best}
        self._set(f"why/{event.node}", choice)
        plotted_at, plotted_best = self._last_plotted.get(event.node, (-math.inf, ""))
        if best != plotted_best or self._time - plotted_at >= _PLOT_STEP_S:
            self._last_plotted[event.node] = (self._time, best)
            self.history.add("scores", [self._tick, self._time, event.node, scores])

    def _set(self, key: str, value: Any) -> None:
        self.history.set(key, value, self._tick)
