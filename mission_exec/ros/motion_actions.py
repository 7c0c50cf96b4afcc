"""Cancels goals that move the robot and are not this process's own, such as those that a killed executive has left.

It needs no action's type, since every action lists and cancels its goals by the same messages.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from typing import Any

from ..robot.config import RobotConfig
from .action_channel import NOT_RUNNING, goal_id_prefix
from .link import Link
from .messages import interface, seconds_of
from .peers import RosPeers
from .receiver import Delivery

_ACCEPTED, _EXECUTING, _CANCELING = 1, 2, 3
_ASK_AGAIN_S = 0.5
#: How long after its own goal has ended a navigator's goals to other servers count as left behind.
_ORPHAN_S = 3.0
_NAV2_NAVIGATORS = ("follow_waypoints", "follow_gps_waypoints", "navigate_through_poses", "dock_robot")
_NAV2_MOVES = ("spin", "backup", "drive_on_heading", "assisted_teleop", "undock_robot")


def _beside(action: str, names: Iterable[str]) -> list[str]:
    """Return the names in the same namespace as an action."""
    namespace, slash, _ = action.rpartition("/")
    return [f"{namespace}{slash}{name}" for name in names]


def _navigators_of(config: RobotConfig) -> list[str]:
    """Return the actions that move the robot by sending goals to other servers."""
    settings, names = config.ros, []
    if config.docking.kind == "nav2":
        names.append(config.docking.dock_endpoint.name)
    if settings.drive != "direct":
        names += [*_beside(settings.nav2.follow_action, _NAV2_NAVIGATORS), settings.nav2.navigate_action]
    return names


def _motion_actions_of(config: RobotConfig) -> list[str]:
    settings, names = config.ros, [*_navigators_of(config), *config.ros.motion_actions]
    if config.docking.is_used:
        names += [config.docking.dock_endpoint.name, config.docking.undock_endpoint.name]
    if settings.drive != "direct":
        names += [*_beside(settings.nav2.follow_action, _NAV2_MOVES), settings.nav2.follow_action]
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
    """The safety thread calls `poll` and `cancel_others`, and the tick's thread the rest."""

    def __init__(self, link: Link, config: RobotConfig, peers: RosPeers) -> None:
        self._link, self._peers = link, peers
        self._actions: dict[str, _WatchedAction] = {}
        self._navigators = set(map(link.node.resolve_topic_name, _navigators_of(config)))
        self._navigated_at = -math.inf
        self._own_prefix = goal_id_prefix(link)
        #: On the ROS clock, which with `use_sim_time` is zero until `/clock` has been heard.
        self._started_at = 0.0
        self.watch(_motion_actions_of(config))
        self._in_robot_file = set(self._actions)

    def watch(self, names: Iterable[str]) -> None:
        for name in map(self._link.node.resolve_topic_name, names):
            if name not in self._actions:
                self._actions = {**self._actions, name: _WatchedAction(self._link, name)}

    def poll(self) -> None:
        self._started_at = self._started_at or self._link.ros_clock.now()
        for action in self._actions.values():
            action.poll()

    def cancel_others(self, *, is_stopped: bool, is_starting: bool) -> None:
        """Goals from before this process started are always cancelled, however late discovery finds them."""
        should_clear = self._may_have_orphans() or is_starting
        if not (is_stopped or should_clear) and self._peers.is_running(self._navigators):
            return
        for name, action in self._actions.items():
            for key in self._foreign_goals(action) if is_stopped else self._goals_in_the_way(name):
                is_older = seconds_of(action.goals[key].goal_info.stamp) < self._started_at
                if (is_stopped or should_clear or is_older) and action.cancel(key):
                    self._link.log.warning(f"cancelling a goal on {name} that this process did not send")

    def busy(self) -> list[str]:
        """Return the actions that are running a goal which must end before a mission moves the robot."""
        return [name for name in self._actions if self._goals_in_the_way(name)]

    def _goals_in_the_way(self, name: str) -> list[bytes]:
        """An action that only a mission names may serve others too. There, only a predecessor's goals count."""
        goals = self._foreign_goals(self._actions[name])
        return goals if name in self._in_robot_file else [key for key in goals if key.startswith(self._own_prefix)]

    def _may_have_orphans(self) -> bool:
        """A navigator that gives up or dies can leave the controller driving, on a goal that nobody follows."""
        if self._peers.is_running(self._navigators):
            self._navigated_at = time.monotonic()
            return False
        return time.monotonic() - self._navigated_at < _ORPHAN_S and self._navigators.isdisjoint(self.busy())

    def _foreign_goals(self, action: _WatchedAction) -> list[bytes]:
        return [key for key in action.goals if not self._peers.is_own_goal(key)]
