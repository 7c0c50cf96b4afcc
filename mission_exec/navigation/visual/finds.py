"""The objects that a detector has reported, each listed once."""

from __future__ import annotations

import math
from typing import Any

from ...geometry import Pose, compose

#: Sightings of one name that lie so near, plus a share of their range, are of one object.
_SAME_OBJECT_M, _SAME_OBJECT_SHARE = 0.7, 0.08
_MOST_OBJECTS = 1000


class Finds:
    def __init__(self) -> None:
        self._entries: list[dict[str, Any]] = []

    def save_state(self) -> Any:
        return self._entries

    def restore_state(self, state: Any) -> None:
        self._entries = state

    def poses(self) -> list[Pose]:
        return [Pose(entry["x"], entry["y"], any_heading=True, name=entry["name"]) for entry in self._entries]

    def as_list(self) -> list[dict[str, Any]]:
        return [
            {"name": one["name"], "at": [round(one["x"], 2), round(one["y"], 2)], "time": round(one["time"], 1)}
            for one in self._entries
        ]

    def add(self, sighting: Pose, robot: Pose, time: float) -> Pose | None:
        """Take a sighting in the robot's frame; a near one counts for more. Return its place if it is a new object."""
        place, distance = compose(robot, sighting), math.hypot(sighting.x, sighting.y)
        if not math.isfinite(distance):
            return None
        weight, near = 1 / (1 + distance) ** 2, _SAME_OBJECT_M + _SAME_OBJECT_SHARE * distance
        namesakes = [entry for entry in self._entries if entry["name"] == sighting.name]
        known = min(namesakes, key=lambda entry: place.distance_to(Pose(entry["x"], entry["y"])), default=None)
        if known is not None and place.distance_to(Pose(known["x"], known["y"])) <= near:
            known["weight"] += weight
            for axis in "xy":
                known[axis] += (getattr(place, axis) - known[axis]) * weight / known["weight"]
            return None
        if len(self._entries) >= _MOST_OBJECTS:
            return None
        self._entries.append({"name": sighting.name, "x": place.x, "y": place.y, "weight": weight, "time": time})
        return Pose(round(place.x, 2), round(place.y, 2), any_heading=True, name=sighting.name)
