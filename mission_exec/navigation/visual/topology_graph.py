"""The belief that this is a corridor, and the graph that keeps it. Get it with `context.shared(TopologyGraph)`."""

from __future__ import annotations

import collections
import dataclasses
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geometry import Pose
from ...layers import LineLayer, PointLayer
from ...methods.topology import Classifier, NoOutline, outline_of_cloud, outline_of_scan
from ...robot.failure import INVALID_INPUT, MISSING_INPUT, Failure
from ..path import resample
from ..sharing import shared_surroundings

if TYPE_CHECKING:
    from ...engine.context import Context

USUAL_READINGS = 4
_READ_EVERY_S = 0.5
_VERTICES_APART_M = 1.5
_KNOWN_WITHIN_M, _THIN_M = 3.0, 0.03
#: A vertex's belief is the mean of its readings, but of no more than so many, so that it can still change.
_LONGEST_MEMORY = 20


def misreadings(_context: Context) -> list[float]:
    """What faults put in place of each reading. The last counts."""
    return []


class TopologyGraph:
    def __init__(self, context: Context) -> None:
        self.classifier = Classifier()
        self.source = "cloud" if context.robot.config.ros.topics.name_of("cloud") else "scan"
        self._surroundings = context.shared(shared_surroundings)
        self._misreadings = context.shared(misreadings)
        self._context, self._misread = context, context._tape.signal("topology_misread")
        self._readings: collections.deque[float] = collections.deque(maxlen=USUAL_READINGS)
        self._problem: Failure | None = Failure(MISSING_INPUT, "nothing has been read yet")
        #: A row of x, y, belief and count of readings for each vertex.
        self._vertices = np.empty((0, 4))
        self._edges: set[tuple[int, int]] = set()
        self._here: int | None = None
        self._next_reading, self._stamp = 0.0, -math.inf
        context.keep("topology", self)
        context.each_tick(self._follow)

    def save_state(self) -> Any:
        settings = [dataclasses.asdict(self.classifier), self.source, self._readings.maxlen]
        return {"vertices": self._vertices, "edges": sorted(self._edges), "settings": settings}

    def restore_state(self, state: Any) -> None:
        self._vertices, self._edges = state["vertices"].copy(), set(state["edges"])
        classifier, source, readings = state["settings"]
        self.configure(Classifier(**classifier), source, readings)

    def configure(self, classifier: Classifier, source: str, readings: int) -> None:
        if (classifier, source, readings) != (self.classifier, self.source, self._readings.maxlen):
            self.classifier, self.source, self._readings = classifier, source, collections.deque(maxlen=readings)
            self._problem, self._stamp = Failure(MISSING_INPUT, "nothing has been read yet"), -math.inf
            self._read()

    def corridor_here(self) -> float:
        """Return the filtered belief. Raises `Failure` with the reason why it is unknown."""
        if self._problem is not None:
            raise Failure(self._problem.reason, f"the topology is unknown: {self._problem.message}")
        return sum(self._readings) / len(self._readings)

    def corridor_at(self, place: Pose) -> float:
        vertex = self._nearest(place, _KNOWN_WITHIN_M)
        if vertex is None:
            raise Failure(
                MISSING_INPUT,
                f"the topology at {place} is unknown: the robot has not been near it, with no wall between",
            )
        return float(self._vertices[vertex, 2])

    def _follow(self) -> None:
        if self._context.time >= self._next_reading or self._problem is not None:
            self._next_reading = self._context.time + _READ_EVERY_S - 1e-6
            self._read()

    def _read(self) -> None:
        context, was_known = self._context, self._problem is None
        try:
            reading = self._new_reading()
        except (Failure, NoOutline) as flaw:
            self._problem = flaw if isinstance(flaw, Failure) else Failure(INVALID_INPUT, str(flaw))
            self._readings.clear()
            if was_known:
                context.emit("warning", "", self._problem.reason, f"the topology is unknown: {self._problem.message}")
            return
        if reading is None:
            return
        misread = context._tape.follow(self._misread, self._misreadings[-1] if self._misreadings else None)
        self._readings.append(reading if misread is None else misread)
        self._problem = None
        if context.robot.pose.is_fresh:
            self._note_at(context.robot.pose.require())

    def _new_reading(self) -> float | None:
        seen = self._context.robot.observe(self.source)
        value = seen.require()
        if seen.stamp == self._stamp:
            return None
        self._stamp = seen.stamp
        outline = outline_of_cloud(value) if self.source == "cloud" else outline_of_scan(value.ranges, value.angles)
        return self.classifier.corridor_probability(outline)

    def _note_at(self, pose: Pose) -> None:
        vertex = self._nearest(pose, _VERTICES_APART_M)
        if vertex is None:
            vertex, self._vertices = len(self._vertices), np.vstack([self._vertices, (pose.x, pose.y, 0.0, 0.0)])
        row = self._vertices[vertex]
        row[3] = min(row[3] + 1, _LONGEST_MEMORY)
        row[2] += (self._readings[-1] - row[2]) / row[3]
        if vertex != self._here:
            self._edges |= set() if self._here is None else {(min(vertex, self._here), max(vertex, self._here))}
            self._here = vertex
            self._draw()

    def _nearest(self, pose: Pose, within: float) -> int | None:
        distances = np.hypot(self._vertices[:, 0] - pose.x, self._vertices[:, 1] - pose.y)
        near = np.flatnonzero(distances <= within)
        for vertex in near[np.argsort(distances[near], kind="stable")].tolist():
            line = resample(np.array([self._vertices[vertex, :2], (pose.x, pose.y)]))
            if self._surroundings.space.clearance(line).min() > _THIN_M:
                return int(vertex)
        return None

    def _draw(self) -> None:
        def edges() -> LineLayer:
            ends = np.array(sorted(self._edges), dtype=int).reshape(-1, 2)
            return LineLayer(self._vertices[:, :2][ends], "grey", is_faint=True)

        self._context.draw("topology", edges)
        self._context.draw("corridors", lambda: PointLayer(self._vertices[self._vertices[:, 2] > 0.5], "teal"))
        self._context.draw("rooms", lambda: PointLayer(self._vertices[self._vertices[:, 2] <= 0.5], "orange"))
