"""Draws the mission in RViz: its goals, the path, the places where planners failed, and what the robot is doing."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Any

from ..engine.events import Observer, Result
from ..engine.executive import Executive
from ..geometry import Pose
from ..navigation.pool import PlannerPool
from ..values import POSE
from .link import Link

_LINE_STRIP, _SPHERE_LIST, _TEXT = 4, 7, 9
_ADD, _DELETE_ALL = 0, 3
_INTERVAL_S = 0.5
_MOST_POINTS = 60
_MOST_LABELS = 20
_BLUE, _GREEN, _RED, _WHITE = (0.1, 0.4, 0.8), (0.1, 0.7, 0.3), (0.8, 0.1, 0.1), (1.0, 1.0, 1.0)


def _marker(space: str, kind: int, size: float, colour: tuple[float, ...], **others: Any) -> dict[str, Any]:
    shade = dict(zip("rgba", (*colour, 1.0), strict=True))
    scale = {_LINE_STRIP: "x", _TEXT: "z"}.get(kind, "xyz")
    return {"ns": space, "type": kind, "action": _ADD, "scale": dict.fromkeys(scale, size), "color": shade, **others}


def _label(space: str, number: int, text: str, place: Pose) -> dict[str, Any]:
    return _marker(
        space, _TEXT, 0.3, _WHITE, id=number, text=text, pose={"position": {"x": place.x, "y": place.y, "z": 0.7}}
    )


class Markers(Observer):
    event_kinds = ()

    def __init__(self, link: Link) -> None:
        self._link = link
        self._publisher = link.advertise("~/markers", "visualization_msgs/MarkerArray")
        self._next_at = 0.0

    def on_tick(self, executive: Executive) -> None:
        if time.monotonic() >= self._next_at and self._publisher.get_subscription_count():
            self._next_at = time.monotonic() + _INTERVAL_S
            self._link.publish(self._publisher, {"markers": [{"action": _DELETE_ALL}, *self._markers(executive)]})

    def on_end(self, result: Result) -> None:
        self._link.publish(self._publisher, {"markers": [{"action": _DELETE_ALL}]})

    def _markers(self, executive: Executive) -> Iterator[dict[str, Any]]:
        context = executive.context
        pool, pose = context.shared(PlannerPool), context.robot.pose
        goals = list({POSE.convert(goal.value, context.places): None for goal in executive.mission.destinations})
        failures = [incident.place for incident in pool.board.incidents]
        for space, places, colour in (("goals", goals, _BLUE), ("planner failures", failures, _RED)):
            if places:
                yield _marker(space, _SPHERE_LIST, 0.25, colour, points=places[-_MOST_POINTS:])
        for number, goal in enumerate([goal for goal in goals if goal.name][:_MOST_LABELS]):
            yield _label("names", number, goal.name, goal)
        if pool.path is not None:
            points = [*pool.path[:: len(pool.path) // _MOST_POINTS + 1].tolist(), pool.path[-1].tolist()]
            yield _marker("path", _LINE_STRIP, 0.05, _GREEN, points=points)
        if pose.is_fresh:
            doing = (
                [node.name for node in executive.running_leaves()]
                if executive.state == "running"
                else [executive.state]
            )
            yield _label("status", 0, "\n".join([*doing, *([str(pool.driver)] if pool.driver else [])]), pose.require())
