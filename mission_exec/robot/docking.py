"""The `docking` section of a robot file, and the goals and poses that follow from it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ..files.models import FileModel, Under, key
from ..geometry import Pose, wrap_angle
from ..values import INTERFACE, ROS_NAME
from .peers import Endpoint, Message

#: A robot with no `docking` is at its dock when it is this near to it.
CHARGING_REACH_M = 0.5
#: A Create 3 reverses so far off its dock, and then turns round.
CREATE3_UNDOCK_M = 0.4
#: The error codes of Nav2's docking server.
DOCK_NOT_IN_DB = 901
DOCK_NOT_VALID = 902
FAILED_TO_DETECT_DOCK = 904
FAILED_TO_CONTROL = 905
FAILED_TO_CHARGE = 906

#: The usual name and type of each kind's actions.
_DOCK_ACTIONS = {
    "nav2": ("dock_robot", "nav2_msgs/action/DockRobot"),
    "create3": ("dock", "irobot_create_msgs/action/Dock"),
}
_UNDOCK_ACTIONS = {
    "nav2": ("undock_robot", "nav2_msgs/action/UndockRobot"),
    "create3": ("undock", "irobot_create_msgs/action/Undock"),
}


@dataclass(frozen=True)
class Docking(FileModel):
    kind: str = key("text", "Who docks the robot", default="none", choices=("none", "nav2", "create3"))
    staging_distance: float = key(
        "float", "How far from its docked pose the robot is handed over, m", default=0.7, minimum=0.2, maximum=5
    )
    backwards: bool = key("bool", "Whether the robot reverses onto the dock", default=False)
    dock_timeout: float = key("duration", "How long docking may take from the staging pose", default=180.0, above=0)
    undock_timeout: float = key("duration", "How long undocking may take", default=60.0, above=0)
    attempts: int = key("int", "How often to try docking or undocking", default=3, minimum=1, maximum=100)
    server_timeout: float = key("duration", "How long a server may take to appear and accept", default=5.0, above=0)
    lidar_sleeps: bool = key("bool", "Whether the lidar is off while the robot is docked", default=False)
    wake_timeout: float = key("duration", "How long the lidar may take to wake", default=20.0, above=0)
    docked_from: str = key(
        "text",
        "What tells that the robot is docked; `auto` is the topic on a Create 3, and else charging",
        default="auto",
        choices=("auto", "topic", "charging"),
    )
    status_type: str = key(INTERFACE, "The type of ros.topics.docked", default="irobot_create_msgs/msg/DockStatus")
    status_field: str = key("text", "Its field that is true on the dock", default="is_docked")
    dock_id: str = key("text", "The dock's id in Nav2's database; else the place `dock` is sent", default="")
    dock_type: str = key("text", "Nav2's dock plugin, if it has several", default="")
    dock_action: str | None = key(ROS_NAME, "The action that docks, if not the kind's usual one", default=None)
    dock_action_type: str | None = key(INTERFACE, "Its type, likewise", default=None)
    undock_action: str | None = key(ROS_NAME, "The action that undocks, likewise", default=None)
    undock_action_type: str | None = key(INTERFACE, "Its type, likewise", default=None)

    def problems(self) -> Iterator[str]:
        if self.kind == "none":
            for name in ("lidar_sleeps", "dock_id", "dock_action", "undock_action"):
                if getattr(self, name):
                    yield Under(f"'{name}' needs a 'kind': nav2 or create3", name)
        if self.kind == "create3":
            for name in ("dock_id", "dock_type", "backwards"):
                if getattr(self, name):
                    yield Under(f"'{name}' is for Nav2's docking server, and 'kind' is create3", name)

    @property
    def is_used(self) -> bool:
        return self.kind != "none"

    @property
    def has_status_topic(self) -> bool:
        if self.docked_from == "auto":
            return self.kind == "create3"
        return self.is_used and self.docked_from == "topic"

    @property
    def status_input(self) -> str:
        """The input that is true while the robot is docked."""
        return "docked" if self.has_status_topic else "charging"

    @property
    def dock_endpoint(self) -> Endpoint:
        name, type_name = _DOCK_ACTIONS[self.kind]
        return Endpoint("action", self.dock_action or name, self.dock_action_type or type_name)

    @property
    def undock_endpoint(self) -> Endpoint:
        name, type_name = _UNDOCK_ACTIONS[self.kind]
        return Endpoint("action", self.undock_action or name, self.undock_action_type or type_name)

    def staging_pose(self, docked: Pose) -> Pose:
        """Return where docking begins, given the robot's pose when it is docked."""
        away = docked.yaw if self.backwards else docked.yaw + math.pi
        x = docked.x + self.staging_distance * math.cos(away)
        y = docked.y + self.staging_distance * math.sin(away)
        return Pose(x, y, wrap_angle(docked.yaw))

    def dock_goal(self, docked: Pose | None) -> Message:
        """Return the goal that docks the robot. Nav2 drives to the staging pose only if the mission could not."""
        if self.kind == "create3":
            return {}
        if self.dock_id:
            return {"use_dock_id": True, "dock_id": self.dock_id, "navigate_to_staging_pose": docked is None}
        docked = docked or Pose(0.0, 0.0)
        # The pose of Nav2's dock points into it, whichever way the robot faces.
        into_dock = wrap_angle(docked.yaw + math.pi) if self.backwards else docked.yaw
        return {
            "use_dock_id": False,
            "dock_pose": [docked.x, docked.y, into_dock],
            "dock_type": self.dock_type,
            "navigate_to_staging_pose": False,
        }

    def undock_goal(self) -> Message:
        if self.kind == "create3":
            return {}
        return {"dock_type": self.dock_type, "max_undocking_time": self.undock_timeout}
