"""Sightings of objects, from a MarkerArray."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from ..geometry import Pose
from ..robot.failure import Failure
from .clouds import turned_by

_ADD, _TEXT = 0, 9
#: Lists of cubes, spheres and points: each point is an object.
_LISTS = (6, 7, 8)
#: An arrow between two points, a line strip, a line list and a triangle list: the points outline one object.
_OUTLINES = (0, 4, 5, 11)
_MOST_MARKERS = _MOST_POINTS = 200
_SAME_THING_M = 1.0


def is_same_thing(first: Pose, second: Pose) -> bool:
    return first.name == second.name and first.distance_to(second) < _SAME_THING_M


def _offsets_of(marker: Any) -> Any:
    """Return where its objects are, from the marker's own pose."""
    if marker.type not in _LISTS and not (marker.type in _OUTLINES and marker.points):
        return np.zeros((1, 3))
    listed = marker.points[:_MOST_POINTS] if marker.type in _LISTS else marker.points
    points = np.array([(point.x, point.y, point.z) for point in listed], dtype=np.float64).reshape(-1, 3)
    if marker.type in _LISTS:
        return points
    return (points.min(axis=0, keepdims=True) + points.max(axis=0, keepdims=True)) / 2


def sightings_in(message: Any, place: Callable[[Any, Any], list[Pose]]) -> tuple[list[Pose], str]:
    """Return named places, and why any marker could not be placed. A label names the shape that it is nearest to.

    `place` takes rows of x, y and z with their header, and returns them in the map frame.
    """
    shapes, labels, problem = list[Pose](), list[Pose](), ""
    for marker in [marker for marker in message.markers if marker.action == _ADD][:_MOST_MARKERS]:
        at = marker.pose.position
        points = turned_by(_offsets_of(marker), marker.pose.orientation)
        points += (at.x, at.y, at.z)
        try:
            named = [
                dataclasses.replace(one, name=marker.text or marker.ns or "object")
                for one in place(points, marker.header)
            ]
        except Failure as failure:
            named, problem = [], failure.message
        (labels if marker.type == _TEXT else shapes).extend(named)
    unnamed, alone = set(range(len(shapes))), []
    for label in labels:
        nearest = min(unnamed, key=lambda index: label.distance_to(shapes[index]), default=None)
        if nearest is None or not label.distance_to(shapes[nearest]) < _SAME_THING_M:
            alone.append(label)
            continue
        unnamed.remove(nearest)
        shapes[nearest] = dataclasses.replace(shapes[nearest], name=label.name)
    return [*shapes, *alone], problem
