"""The objects that a detector has reported, each listed once."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...geometry import Pose, compose, place_at
from ..clearance import Points

#: Sightings of one name that lie so near, plus a share of their range, are of one object.
_SAME_OBJECT_M, _SAME_OBJECT_SHARE = 0.7, 0.08
_MOST_OBJECTS = 1000
_APPROACH_M = 0.6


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
            {
                "name": one["name"],
                "at": [round(one["x"], 2), round(one["y"], 2)],
                "time": round(one["time"], 1),
                "sightings": one["count"],
            }
            for one in self._entries
        ]

    def add(
        self, sightings: Sequence[Pose], robot: Pose, time: float, is_clear: Callable[[Points, Points], bool]
    ) -> list[Pose]:
        """Take the sightings of one image, in the robot's frame. Return the places of those that are new objects.

        No two of them are of one object. Nor are two that were made from opposite sides of a wall.
        """
        placed = [_Sighting.of(one, robot) for one in sightings if math.isfinite(one.x + one.y)]
        pairs = [
            (gap, number, index)
            for number, seen in enumerate(placed)
            for index, entry in enumerate(self._entries)
            if entry["name"] == seen.name and (gap := math.dist(seen.point, (entry["x"], entry["y"]))) <= seen.gate
        ]
        matches: dict[int, int] = {}
        for _, number, index in sorted(pairs):
            is_free = number not in matches and index not in matches.values()
            if is_free and is_clear(placed[number].approach, np.array(self._entries[index]["approach"])):
                matches[number] = index
                _refine(self._entries[index], placed[number])
        new = [seen for number, seen in enumerate(placed) if number not in matches][
            : _MOST_OBJECTS - len(self._entries)
        ]
        for seen in new:
            self._entries.append({"name": seen.name, "time": time, "x": 0.0, "y": 0.0, "weight": 0.0, "count": 0})
            _refine(self._entries[-1], seen)
        return [dataclasses.replace(place_at(seen.point), name=seen.name) for seen in new]


class _Sighting(NamedTuple):
    """`approach` is a little before the object, on the robot's side of any wall."""

    name: str
    point: Points
    approach: Points
    gate: float
    weight: float

    @classmethod
    def of(cls, seen: Pose, robot: Pose) -> _Sighting:
        place, distance = compose(robot, seen), math.hypot(seen.x, seen.y)
        point = np.array([place.x, place.y])
        approach = point + ((robot.x, robot.y) - point) * min(_APPROACH_M / max(distance, 1e-9), 1.0)
        return cls(seen.name, point, approach, _SAME_OBJECT_M + _SAME_OBJECT_SHARE * distance, 1 / (1 + distance) ** 2)


def _refine(entry: dict[str, Any], seen: _Sighting) -> None:
    """A near sighting counts for more."""
    entry["weight"], entry["count"], entry["approach"] = (
        entry["weight"] + seen.weight,
        entry["count"] + 1,
        seen.approach.tolist(),
    )
    for axis, along in zip("xy", seen.point.tolist(), strict=True):
        entry[axis] += (along - entry[axis]) * seen.weight / entry["weight"]
