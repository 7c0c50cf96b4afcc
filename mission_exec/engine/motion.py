"""The one way to the wheels. It decides at the end of a tick, when every halt of that tick has happened."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from ..geometry import Velocity
from ..robot.clock import TIME_EPSILON_S
from ..robot.failure import Failure
from ..robot.interface import Robot

if TYPE_CHECKING:
    from .node import Node


class MotionArbiter:
    def __init__(self, robot: Robot, now: Callable[[], float]) -> None:
        self.owner: Node | None = None
        self._robot = robot
        self._now = now
        self._command: Velocity | None = None
        self.is_driving: bool = False
        #: The last command as its node gave it, before any limit on speed; or None if the robot is not being driven.
        self.wanted: Velocity | None = None
        #: And as it went to the robot.
        self.sent: Velocity | None = None
        self._delegated: Velocity | None = None
        self._speed_limit = self._last_speed_limit = math.inf
        self._blind_since: float | None = None
        self._asking: dict[Node, None] = {}
        self._waiting_since: dict[Node, float] = {}
        self._refusals: dict[Node, Failure] = {}

    def request(self, node: Node, needs: Iterable[str]) -> bool:
        """Return whether `node` may move the robot in this tick. Raises `Failure` when it is not going to."""
        if node in self._refusals:
            raise self._refusals.pop(node)
        if node is self.owner:
            return self._inputs_are_fresh(node, needs)
        self._asking[node] = None
        return False

    def command(self, velocity: Velocity) -> None:
        """Set this tick's velocity, for an owner whose request was granted."""
        if not math.isfinite(velocity.linear + velocity.angular):
            raise ValueError(f"a velocity must be finite, got {tuple(velocity)}")
        self._command = self._robot.config.limits.fit(velocity)

    def delegate(self, expected: Velocity) -> None:
        """Say that a server, such as Nav2's controller, drives for the owner in this tick, at about this velocity."""
        self._delegated = expected

    @property
    def speed_limit(self) -> float:
        """The limit in force. A guard that comes later in the tick has not had its say, so the last one counts too."""
        return min(self._speed_limit, self._last_speed_limit)

    def limit_speed(self, speed: float) -> None:
        """Slow this tick's command, along the same arc, whoever gives it."""
        self._speed_limit = min(self._speed_limit, speed)

    def release(self, node: Node) -> None:
        self._asking.pop(node, None)
        self._waiting_since.pop(node, None)
        self._refusals.pop(node, None)
        if node is self.owner:
            self.revoke()

    def revoke(self) -> None:
        """Stop the robot. An owner that is still running has to ask again."""
        self.owner = None
        self._blind_since = None
        self._stop()

    def settle(self) -> None:
        """Send this tick's command, and answer those who asked."""
        asking = sorted(self._asking, key=lambda node: not node._is_in_halted_branch()) if self._asking else []
        self._asking.clear()
        limit, self._speed_limit = self._speed_limit, math.inf
        if limit != self._last_speed_limit:
            self._last_speed_limit = limit
            self._robot.limit_speed(limit)
        if self.owner is None:
            self._hand_over(asking)
            return
        if asking:
            self._resolve_contest(self.owner, asking)
        if self._command is not None:
            linear, angular = self.wanted = self._command
            share = limit / abs(linear) if abs(linear) > limit else 1.0
            self.sent = Velocity(linear * share, angular * share) if share < 1 else self._command
            self._robot.send_velocity(self.sent)
            self._command = None
            self.is_driving = True
        elif self._delegated is not None and self.sent is None:
            self.wanted, self._delegated = self._delegated, None
            self.is_driving = True
        elif self.is_driving:
            self._stop()

    def _stop(self) -> None:
        self._command = self._delegated = self.wanted = self.sent = None
        self.is_driving = False
        self._robot.stop()

    def _inputs_are_fresh(self, node: Node, needs: Iterable[str]) -> bool:
        problems = (self._robot.observe(name).problem() for name in needs)
        problem = next((found for found in problems if found is not None), None)
        if problem is None:
            self._blind_since = None
            return True
        if self._blind_since is None:
            self._blind_since = self._now()
            self._stop()
            node.warn(f"stopped: {problem.message}", reason=problem.reason)
        if self._has_passed(self._blind_since, self._robot.config.input_timeout):
            raise problem
        return False

    def _hand_over(self, asking: list[Node]) -> None:
        if asking and self._robot.is_stopped():
            self.owner = asking[0]
            self._waiting_since.clear()
            return
        allowed = self._robot.config.stop_timeout
        for node in asking:
            if node not in self._waiting_since:
                self._waiting_since[node] = self._now()
                self._robot.stop()
            if self._has_passed(self._waiting_since[node], allowed):
                message = f"the robot did not confirm within {allowed:g} s that its last motion had ended"
                self._refusals[node] = Failure("cancel_unconfirmed", message)

    def _resolve_contest(self, owner: Node, asking: list[Node]) -> None:
        # The clean-up of a halted branch goes first, within its own deadline; the others wait for it.
        if owner._is_in_halted_branch():
            return
        if asking[0]._is_in_halted_branch():
            self.revoke()
            return
        for node in asking:
            self._refusals[node] = Failure("motion_busy", f"{owner.path} is moving the robot")

    def _has_passed(self, since: float, seconds: float) -> bool:
        return self._now() - since >= seconds - TIME_EPSILON_S
