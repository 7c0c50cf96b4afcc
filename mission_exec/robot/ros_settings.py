"""The `ros` section of a robot file. It is read with no ROS at hand."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..files.models import COORDINATES, FileModel, key
from ..geometry import Pose
from ..values import INTERFACE, PLANNER, PLANNER_PATTERN, ROS_NAME, BadValue, Places, ValueType, list_of, quote
from .peers import QOS_CHOICES

#: Written in place of a topic that the robot does not have.
NO_TOPIC = "none"
#: Used if they are there, unless the robot file names others.
OPTIONAL_TOPICS = {
    "map": "map",
    "keepout": "keepout_filter_mask",
    "risk": "traversal_risk",
    "detections": "detections",
    "terrain_map": "terrain_map",
}


def _to_frame(value: Any, _places: Places) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"[^/\s]\S*", value):
        raise BadValue(f"expected a frame such as base_link, with no '/' in front, got {quote(value)}")
    return value


def _to_planners(value: Any, places: Places) -> Any:
    names = list_of(PLANNER).convert([value] if isinstance(value, str) else value, places)
    if not names:
        raise BadValue("name at least one planner, to stand in for it in the simulator")
    return names


_FRAME = ValueType("text", _to_frame)
_PLANNERS = ValueType("planners", _to_planners)


@dataclass(frozen=True)
class Frames(FileModel):
    map: str = key(_FRAME, "The fixed frame, which goals are in", default="map")
    base: str = key(_FRAME, "The frame at the robot's centre", default="base_link")


@dataclass(frozen=True)
class Topics(FileModel):
    cmd_vel: str = key(ROS_NAME, "Velocity commands", default="cmd_vel")
    odometry: str = key(ROS_NAME, "nav_msgs/Odometry, or `none`", default="odom")
    pose: str = key(ROS_NAME, "The pose, for `pose_from: topic`", default="pose")
    scan: str = key(ROS_NAME, "sensor_msgs/LaserScan, or `none`", default="scan")
    battery: str = key(ROS_NAME, "sensor_msgs/BatteryState, or `none`", default="battery_state")
    docked: str = key(ROS_NAME, "Whether the robot is docked, if `docking` reads a topic", default="dock_status")
    map: str | None = key(ROS_NAME, "nav_msgs/OccupancyGrid. Unless named, `map` is used if it is there", default=None)
    keepout: str | None = key(ROS_NAME, "A keep-out mask; likewise `keepout_filter_mask`", default=None)
    risk: str | None = key(
        ROS_NAME, "A grid of the ground's risk, or a costmap; likewise `traversal_risk`", default=None
    )
    image: str = key(
        ROS_NAME, "sensor_msgs/Image, or CompressedImage if it ends in /compressed", default="camera/image_raw"
    )
    cloud: str = key(ROS_NAME, "sensor_msgs/PointCloud2, to tell rooms from corridors by", default=NO_TOPIC)
    detections: str | None = key(
        ROS_NAME, "Objects, as a MarkerArray. `detections` is used if it is there", default=None
    )
    terrain: str = key(ROS_NAME, "A PointCloud2 with a field for each class of ground", default="terrain")
    terrain_map: str | None = key(ROS_NAME, "Priors, likewise. `terrain_map` is used if it is there", default=None)
    link: str = key(ROS_NAME, "std_msgs/Bool, which the operator's station keeps sending", default="operator/link")
    emergency_stop: str = key(ROS_NAME, "The emergency stop's state", default=NO_TOPIC)
    heartbeat: str = key(ROS_NAME, "Published for a twist_mux lock: true unless a mission may move", default=NO_TOPIC)

    def name_of(self, topic: str) -> str:
        """Return the topic for one of these keys, or nothing if the robot has none."""
        name: str = getattr(self, topic) or OPTIONAL_TOPICS[topic]
        return "" if name == NO_TOPIC else name

    @property
    def names_risk(self) -> bool:
        return self.risk not in (None, NO_TOPIC)


def _qos(default: str) -> Any:
    return key("text", "How to subscribe", default=default, choices=QOS_CHOICES)


@dataclass(frozen=True)
class Qos(FileModel):
    odometry: str = _qos("best_effort")
    pose: str = _qos("best_effort")
    scan: str = _qos("best_effort")
    battery: str = _qos("best_effort")
    docked: str = _qos("best_effort")
    map: str = _qos("latched")
    keepout: str = _qos("latched")
    risk: str = _qos("best_effort")
    image: str = _qos("best_effort")
    cloud: str = _qos("best_effort")
    detections: str = _qos("best_effort")
    terrain: str = _qos("best_effort")
    terrain_map: str = _qos("latched")
    link: str = _qos("best_effort")
    emergency_stop: str = _qos("reliable")


@dataclass(frozen=True)
class EmergencyStop(FileModel):
    type: str = key(INTERFACE, "The message's type", default="std_msgs/msg/Bool")
    field: str = key("text", "The field that tells", default="data")
    engaged_when: bool = key("bool", "The field's value when the robot must stand", default=True)


@dataclass(frozen=True)
class BatterySettings(FileModel):
    scale: float = key("float", "What `percentage` reads when the battery is full, such as 100", default=1.0, above=0)
    charging_current: str = key(
        "text",
        "The sign of `current` while charging, which tells when `power_supply_status` does not",
        default="positive",
        choices=("positive", "negative", "unsigned"),
    )


@dataclass(frozen=True)
class NumberInput(FileModel):
    topic: str = key(ROS_NAME, "The topic")
    type: str = key(INTERFACE, "Its type", default="std_msgs/msg/Float64")
    field: str = key("text", "The path to a number, to a list of them, or to an x and a y", default="data")
    qos: str = _qos("best_effort")


_CLEAR_SERVICES = ("global_costmap/clear_entirely_global_costmap", "local_costmap/clear_entirely_local_costmap")


@dataclass(frozen=True)
class Nav2(FileModel):
    planners: dict[str, list[str]] = key(_PLANNERS, "Each planner id, and the names that it answers to", holds=dict)
    controllers: dict[str, list[str]] = key(_PLANNERS, "Each controller id, likewise", holds=dict)
    goal_checker: str = key("text", "FollowPath's goal_checker_id", default="")
    progress_checker: str = key("text", "FollowPath's progress_checker_id, from Jazzy on", default="")
    behavior_tree: str = key("text", "NavigateToPose's behavior_tree", default="")
    replan_every: float | None = key("duration", "How often to hand FollowPath a new path", default=None, minimum=0.5)
    server_timeout: float = key("duration", "How long a server may be silent", default=5.0, minimum=0.5)
    idle_timeout: float = key("duration", "How long NavigateToPose may leave the robot standing", default=60.0, above=0)
    command_topic: str = key(
        ROS_NAME, "Where the controller server's commands go, if anything subscribes, or `none`", default="cmd_vel_nav"
    )
    speed_limit_topic: str = key(ROS_NAME, "The controller server's speed limit, or `none`", default="speed_limit")
    speed_limit_type: str = key(INTERFACE, "Its type", default="nav2_msgs/msg/SpeedLimit")
    clear_services: list[str] = key(list_of(ROS_NAME), "The services that clear the costmaps", default=_CLEAR_SERVICES)
    clear_type: str = key(INTERFACE, "Their type", default="nav2_msgs/srv/ClearEntireCostmap")
    plan_action: str = key(ROS_NAME, "The planner's action", default="compute_path_to_pose")
    plan_type: str = key(INTERFACE, "Its type", default="nav2_msgs/action/ComputePathToPose")
    follow_action: str = key(ROS_NAME, "The controller's action", default="follow_path")
    follow_type: str = key(INTERFACE, "Its type", default="nav2_msgs/action/FollowPath")
    navigate_action: str = key(ROS_NAME, "The navigator's action", default="navigate_to_pose")
    navigate_type: str = key(INTERFACE, "Its type", default="nav2_msgs/action/NavigateToPose")

    @property
    def limits_speed(self) -> bool:
        return self.speed_limit_topic != NO_TOPIC

    def ids(self, role: str) -> dict[str, list[str]]:
        """Nav2's own default ids answer to every bundled name."""
        if role == "global":
            return self.planners or {"GridBased": ["astar", "lattice", "lazy_prm", "straight"]}
        return self.controllers or {"FollowPath": ["mppi", "pursuit", "receding", "trajopt"]}

    def problems(self) -> Iterator[str]:
        ids = [*self.ids("global").items(), *self.ids("local").items()]
        names = [name for own, others in ids for name in dict.fromkeys([own, *others])]
        for name in dict.fromkeys(names):
            if names.count(name) > 1:
                yield f"'{name}' stands for two ids"
            elif not re.fullmatch(PLANNER_PATTERN, name, re.ASCII):
                yield f"{quote(name)} cannot be a planner's name"


_USUAL_HAZARD = NumberInput(topic="hazard")


@dataclass(frozen=True)
class RosSettings(FileModel):
    drive: str = key("text", "Who plans and drives", default="direct", choices=("direct", "nav2", "nav2_navigator"))
    stamped_commands: bool = key("bool", "Send TwistStamped, not Twist", default=False)
    pose_from: str = key(
        "text", "`auto` is TF where tf2_ros is installed", default="auto", choices=("auto", "tf", "odometry", "topic")
    )
    pose_type: str = key(INTERFACE, "The pose topic's type", default="geometry_msgs/msg/PoseWithCovarianceStamped")
    lidar_mount: Pose | None = key(COORDINATES, "The lidar's pose on the robot; else it is taken from TF", default=None)
    zero_range: str = key("text", "What a beam that reads 0 means", default="failed", choices=("failed", "clear"))
    risk_from: str = key("text", "What the risk topic holds", default="grid", choices=("grid", "costmap"))
    start_timeout: float = key("duration", "How long a mission waits for what it needs", default=30.0)
    link_timeout: float = key("duration", "How long a silent link still counts as up", default=3.0, above=0)
    motion_actions: list[str] = key(
        list_of(ROS_NAME), "Further actions that move the robot, whose goals a stop cancels", default=()
    )
    frames: Frames = key(Frames)
    topics: Topics = key(Topics)
    qos: Qos = key(Qos)
    emergency_stop: EmergencyStop = key(EmergencyStop)
    battery: BatterySettings = key(BatterySettings)
    nav2: Nav2 = key(Nav2)
    inputs: dict[str, NumberInput] = key(
        NumberInput, "Further inputs, such as hazards, each under its name", holds=dict
    )

    def all_inputs(self) -> dict[str, NumberInput]:
        return {"hazard": _USUAL_HAZARD, **self.inputs}

    def problems(self) -> Iterator[str]:
        for name in self.inputs:
            if (
                not name.isidentifier()
                or name in ("velocity", "charging", "collisions", "link")
                or (hasattr(self.topics, name) and name not in ("docked", "heartbeat"))
            ):
                yield f"inputs: {quote(name)} is taken, or is no name"
        if self.topics.cmd_vel == NO_TOPIC:
            yield "topics.cmd_vel is needed, to stop the robot"
        if self.drive == "direct" and (self.nav2.planners or self.nav2.controllers):
            yield "'nav2' names planners, so 'drive' should be nav2"
        if self.drive == "nav2_navigator" and max(len(self.nav2.planners), len(self.nav2.controllers)) > 1:
            yield "NavigateToPose takes no planner or controller id; to choose among several, use 'drive: nav2'"
        source = {"odometry": "odometry", "topic": "pose"}.get(self.pose_from)
        if source is not None and not self.topics.name_of(source):
            yield f"the pose is to come from topics.{source}, which is '{NO_TOPIC}'"
