"""Offers the simulator's own services, for gaits and looks, over ROS."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

from ..robot.answers import Answer
from ..robot.clock import TIME_EPSILON_S
from ..robot.failure import Failure
from ..sim.robot import SimulatedRobot
from .link import Link
from .messages import interface


class SimulatedServers:
    """A response waits for simulated time, and meanwhile other callbacks run."""

    def __init__(self, link: Link, robot: SimulatedRobot) -> None:
        from rclpy.callback_groups import ReentrantCallbackGroup

        self._link, self._clock = link, robot.clock
        self._waiting: list[tuple[float, Any]] = []
        # A ROS install without std_srvs can still simulate all else.
        with contextlib.suppress(Failure):
            trigger, group = interface("std_srvs/srv/Trigger", "service"), ReentrantCallbackGroup()
            for name, server in robot.scripted_peers.servers.items():
                link.node.create_service(trigger, name, self._callback_for(server), callback_group=group)

    def answer_those_due(self) -> None:
        for due, future in self._waiting:
            if self._clock.now() >= due - TIME_EPSILON_S:
                future.set_result(None)
        self._waiting = [entry for entry in self._waiting if not entry[1].done()]

    def _callback_for(self, server: Callable[[], Answer]) -> Any:
        async def serve(_request: Any, response: Any) -> Any:
            answer, future = server(), self._link.rclpy.task.Future()
            self._waiting.append((self._clock.now() + answer.takes, future))
            await future
            for field, value in (answer.result or {}).items():
                setattr(response, field, value)
            return response

        return serve
