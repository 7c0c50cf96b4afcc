"""Cancels goals that move the robot and are not this process's own, such as those that a killed executive has left.

It needs no action's type, since every action lists and cancels its goals by the same messages.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from typing import Any

from ..robot.config import RobotConfig
from .link import Link
from .messages import interface
from .receiver import Delivery

_ACCEPTED, _EXECUTING, _CANCELING = 1, 2, 3
#: A cancel's return codes for a goal that the server does not know, and for one that has ended.
NOT_RUNNING = (2, 3)
_ASK_AGAIN_S = 0.5
#: Nav2's other actions that move the robot. Those that send further goals come first.
_NAV2_ACTIONS = ("follow_waypoints", "navigate_through_poses", "spin", "backup", "drive_on_heading", "assisted_teleop")


def motion_actions_of(config: RobotConfig) -> list[str]:
    """Return the actions that, by the robot file, move the robot."""
    settings, names = config.ros, list(config.ros.motion_actions)
    if config.docking.is_used:
        names += [config.docking.dock_endpoint.name, config.docking.undock_endpoint.name]
    if settings.drive != "direct":
        names += [settings.nav2.navigate_action, *_NAV2_ACTIONS, settings.nav2.follow_action]
    return names


class _WatchedAction:
    def __init__(self, link: Link, name: str) -> None:
        self._node, self._status_topic = link.node, f"{name}/_action/status"
        self._cancel_type = interface("action_msgs/CancelGoal", "service")
        self._canceller = link.node.create_client(self._cancel_type, f"{name}/_action/cancel_goal")
        self._receiver = link.subscribe(
            self._status_topic, "action_msgs/GoalStatusArray", "latched", self._note_status, is_pumped=False
        )
        #: The goals that have not ended, by their ids.
        self.goals: dict[bytes, Any] = {}
        self._replies: dict[bytes, Any] = {}
        self._asked_at: dict[bytes, float] = {}

    def poll(self) -> None:
        self._receiver.drain()
        # A server that has died leaves its last list behind, and one that has started anew sends none at first.
        for key, reply in list(self._replies.items()):
            if reply.done():
                del self._replies[key]
                if reply.result().return_code in NOT_RUNNING:
                    self.goals = {other: goal for other, goal in self.goals.items() if other != key}
        if self.goals and not self._node.count_publishers(self._status_topic):
            self.goals = {}

    def cancel(self, key: bytes) -> bool:
        """Return whether this is the first time that the goal is asked to end."""
        asked_at = self._asked_at.get(key, -math.inf)
        if time.monotonic() - asked_at < _ASK_AGAIN_S:
            return False
        if key in self._replies:
            self._canceller.remove_pending_request(self._replies.pop(key))
        request = self._cancel_type.Request()
        request.goal_info.goal_id = self.goals[key].goal_info.goal_id
        # Until discovery has found the service a request is lost, so it is then repeated without a wait.
        if self._canceller.service_is_ready():
            self._replies[key], self._asked_at[key] = self._canceller.call_async(request), time.monotonic()
            return asked_at == -math.inf
        return False

    def _note_status(self, delivery: Delivery) -> None:
        running = [goal for goal in delivery.message.status_list if goal.status in (_ACCEPTED, _EXECUTING, _CANCELING)]
        self.goals = {bytes(goal.goal_info.goal_id.uuid): goal for goal in running}
        self._asked_at = {key: at for key, at in self._asked_at.items() if key in self.goals}


class MotionActions:
    """The safety thread calls `poll`, and the tick's thread the rest."""

    def __init__(self, link: Link, is_own: Callable[[bytes], bool]) -> None:
        self._link, self._is_own = link, is_own
        self._actions: dict[str, _WatchedAction] = {}

    def watch(self, names: Iterable[str]) -> None:
        for name in map(self._link.node.resolve_topic_name, names):
            if name not in self._actions:
                self._actions = {**self._actions, name: _WatchedAction(self._link, name)}

    def poll(self, *, should_cancel: bool) -> None:
        for name, action in self._actions.items():
            action.poll()
            for key in self._foreign_goals(action) if should_cancel else ():
                if action.cancel(key):
                    self._link.log.warning(f"cancelling a goal on {name} that this process did not send")

    def busy(self) -> list[str]:
        """Return the actions that are running a goal of someone else's."""
        return [name for name, action in self._actions.items() if self._foreign_goals(action)]

    def _foreign_goals(self, action: _WatchedAction) -> list[bytes]:
        return [key for key in action.goals if not self._is_own(key)]
