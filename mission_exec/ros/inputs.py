"""The robot's inputs, from its topics and TF. Callbacks only store; `refresh` converts, once before each tick."""

from __future__ import annotations

import collections
import dataclasses
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ..geometry import Pose, Velocity, advance, compose, relative_to, wrap_angle
from ..navigation.grid import Frame
from ..robot.config import RobotConfig
from ..robot.failure import Failure
from ..robot.frozen_scan import FrozenScanDetector
from ..robot.observation import Scan
from ..robot.peers import field_at
from .battery import BatteryReader
from .clouds import classified_points_of, moved_by, points_of
from .detections import is_same_thing, sightings_in
from .emergency_stop import EmergencyStop
from .feed import Feed
from .grid_inputs import GRID_INPUTS, GridInputs
from .images import grey_of
from .link import Link
from .messages import MessageView, planar_pose, require_frame, seconds_of
from .scans import read_sweep, seen_from_centre
from .transforms import Transforms, pose_source_of

_POSES_KEPT = 50
_MOST_EXTRAPOLATED_S = 0.15
_TYPES_ON_DEMAND = {
    "image": "sensor_msgs/msg/Image",
    "cloud": "sensor_msgs/msg/PointCloud2",
    "detections": "visualization_msgs/msg/MarkerArray",
    "terrain": "sensor_msgs/msg/PointCloud2",
    "terrain_map": "sensor_msgs/msg/PointCloud2",
}
#: More would only fill the recording.
_LEAST_INTERVALS_S = {"image": 0.25, "cloud": 0.9, "terrain": 0.25}
_MOST_READ_POINTS, _MOST_PRIOR_POINTS = 10_000, 2_000_000
_MOST_SIGHTINGS = 200
_DETECTIONS_QUEUE_DEPTH = 50


class Inputs:
    """`problems` says why an input that does arrive cannot be used."""

    def __init__(self, link: Link, config: RobotConfig) -> None:
        self.readings: dict[str, tuple[Any, float]] = {}
        self.problems: dict[str, str] = {}
        self._link, self._config, settings = link, config, config.ros
        self._settings = settings
        self.pose_source = pose_source_of(settings)
        types = {
            "odometry": "nav_msgs/msg/Odometry",
            "scan": "sensor_msgs/msg/LaserScan",
            "battery": "sensor_msgs/msg/BatteryState",
            "map": "nav_msgs/msg/OccupancyGrid",
            "keepout": "nav_msgs/msg/OccupancyGrid",
            "risk": "nav_msgs/msg/OccupancyGrid",
            "link": "std_msgs/msg/Bool",
            **({"pose": settings.pose_type} if self.pose_source == "topic" else {}),
        }
        self.feeds = {
            key: Feed(link, key, topic, type_name, getattr(settings.qos, key))
            for key, type_name in types.items()
            if (topic := settings.topics.name_of(key))
        }
        self.feeds |= {
            name: Feed(link, name, one.topic, one.type, one.qos) for name, one in settings.all_inputs().items()
        }
        self._battery = BatteryReader(settings.battery)
        if config.docking.has_status_topic:
            self._attempt("docked", self._listen_to_dock)
        self.emergency_stop: EmergencyStop | None = None
        if settings.topics.name_of("emergency_stop"):
            self.emergency_stop = EmergencyStop(link, config)
            self.feeds["emergency_stop"] = self.emergency_stop.feed
        self._tf = Transforms(link)
        self.grids = GridInputs(link, settings, self._tf, self.feeds)
        self._tf_stamp = math.nan
        #: How old the latest transform's own stamp said that it was.
        self.tf_lag = 0.0
        self._poses: collections.deque[tuple[float, Pose]] = collections.deque(maxlen=_POSES_KEPT)
        self._sweep: tuple[Scan, Pose, float] | None = None
        #: In the map frame: what has been detected since the last tick, or None if there has been no report.
        self._sightings: list[Pose] | None = None
        #: Detections wait here for the tick, since the pose at their time may not have been read yet.
        self._reports: collections.deque[Any] = collections.deque(maxlen=_DETECTIONS_QUEUE_DEPTH)
        self._frozen_scan = FrozenScanDetector()
        if self.pose_source == "tf":
            self._tf.listen()

    def switch_on(self, key: str) -> None:
        """Subscribe to an input that only some missions need."""
        topic = self._settings.topics.name_of(key)
        if topic and key not in self.feeds and key not in self.problems:
            type_name = "sensor_msgs/msg/CompressedImage" if topic.endswith("/compressed") else _TYPES_ON_DEMAND[key]
            qos = getattr(self._settings.qos, key)
            depth = _DETECTIONS_QUEUE_DEPTH if key == "detections" else 1
            self._attempt(
                key, lambda: self.feeds.update({key: Feed(self._link, key, topic, type_name, qos, depth=depth)})
            )
            if key == "detections" and key in self.feeds:
                self.feeds[key].on_each = lambda _feed, message: self._reports.append(message)

    def refresh(self) -> None:
        readers = {
            "odometry": self._read_odometry,
            "pose": self._read_pose,
            "battery": self._read_battery,
            "docked": self._read_docked,
            "scan": self._read_scan,
            **dict.fromkeys(self._settings.all_inputs(), self._read_number),
        }
        if self.pose_source == "tf":
            self._attempt("pose", self._look_up_pose)
        for key, read in readers.items():
            feed = self.feeds.get(key)
            if feed is not None and (message := feed.take()) is not None:
                self._attempt("pose" if key == "odometry" == self.pose_source else key, read, feed, message)
        for key in GRID_INPUTS:
            if key in self.feeds and self.grids.has_news(key):
                self._attempt(key, self._read_grid, key)
        self._copy_emergency_stop()
        self._judge_link()
        self._place_scan()
        while self._reports:
            self._note_markers(self._reports.popleft())
        self._place_sightings()
        converters = {
            "image": grey_of,
            "cloud": self._cloud_of,
            "terrain": self._terrain_of,
            "terrain_map": self._priors_of,
        }
        for key, convert in converters.items():
            if key in self.feeds:
                self._read_or_say_why(self.feeds[key], convert)

    def _judge_link(self) -> None:
        """Silence is the answer here, and not the lack of one."""
        feed, now = self.feeds.get("link"), self._link.clock.now()
        if feed is not None and feed.message is not None:
            self.readings["link"] = (bool(feed.message.data and now - feed.stamp <= self._settings.link_timeout), now)

    def _read_or_say_why(self, feed: Feed, convert: Callable[[Any], Any]) -> None:
        since_last = abs(feed.stamp - self.readings.get(feed.key, (None, -math.inf))[1])
        if feed.is_new and since_last >= _LEAST_INTERVALS_S.get(feed.key, 0.0):
            try:
                self.readings[feed.key] = (convert(feed.take()), feed.stamp)
                self.problems.pop(feed.key, None)
            except Failure as failure:
                self.readings[feed.key] = (failure.with_traceback(None), feed.stamp)
                self.problems[feed.key] = failure.message

    def _cloud_of(self, message: Any) -> Any:
        return self._over_base(points_of(message), message.header.frame_id).astype(np.float16)

    def _terrain_of(self, message: Any) -> Any:
        rows = classified_points_of(message, list(self._config.terrain.classes), _MOST_READ_POINTS)
        if message.header.frame_id.lstrip("/") != self._settings.frames.map:
            offsets = self._over_base(rows[:, :3], message.header.frame_id)[:, :2]
        elif self._poses:
            offsets = Frame(self._pose_at(self.feeds["terrain"].stamp), 1.0).points_to_local(rows[:, :2])
        else:
            raise Failure("missing_input", "there is no pose yet to place its points by")
        is_in_range = np.hypot(*offsets.T) <= max(self._config.terrain.range, self._config.terrain.look.range)
        return np.column_stack([offsets, rows[:, 3:].clip(0, 1e4)])[is_in_range].astype(np.float16)

    def _priors_of(self, message: Any) -> Any:
        require_frame(message, self._settings.frames.map)
        return np.delete(
            classified_points_of(message, list(self._config.terrain.classes), _MOST_PRIOR_POINTS), 2, axis=1
        )

    def _note_markers(self, message: Any) -> None:
        """Every report counts, since a detector may tell of an object only once."""
        found, problem = sightings_in(message, self._in_map_frame)
        earlier = [one for one in self._sightings or () if not any(is_same_thing(one, other) for other in found)]
        self._sightings = [*earlier, *found][-_MOST_SIGHTINGS:]
        self.problems.pop("detections", None)
        self.problems |= {"detections": problem} if problem else {}

    def _place_sightings(self) -> None:
        """They take the stamp of the pose that they are relative to."""
        if (
            self._sightings is not None
            and self._poses
            and self._poses[-1][0] != self.readings.get("detections", (0, None))[1]
        ):
            stamp, pose = self._poses[-1]
            seen = [
                dataclasses.replace(relative_to(one, pose), yaw=0.0, any_heading=True, name=one.name)
                for one in self._sightings
            ]
            self.readings["detections"], self._sightings = (seen, stamp), None

    def _in_map_frame(self, points: Any, header: Any) -> list[Pose]:
        if header.frame_id.lstrip("/") == self._settings.frames.map:
            return [Pose(x, y) for x, y, _ in points.tolist()]
        if not self._poses:
            raise Failure("missing_input", "there is no pose yet to place a marker by")
        age = self._link.ros_clock.now() - seconds_of(header.stamp) if seconds_of(header.stamp) else 0.0
        pose = self._pose_at(self._link.clock.now() - age)
        return [compose(pose, Pose(x, y)) for x, y, _ in self._over_base(points, header.frame_id).tolist()]

    def _over_base(self, points: Any, frame: str) -> Any:
        base, frame = self._settings.frames.base, frame.lstrip("/")
        return points if frame in ("", base) else moved_by(points, self._tf.between(base, frame).transform)

    def _attempt(self, name: str, read: Any, *arguments: Any) -> None:
        try:
            read(*arguments)
            self.problems.pop(name, None)
        except Failure as failure:
            self.problems[name] = failure.message

    def _copy_emergency_stop(self) -> None:
        switch = self.emergency_stop
        if switch is not None and switch.problem:
            self.problems["emergency_stop"] = switch.problem
        if switch is not None and (state := switch.state) is not None:
            is_engaged, as_of = state
            self.readings["emergency_stop"] = (is_engaged, self._link.clock.now() - (time.monotonic() - as_of))

    def _read_odometry(self, feed: Feed, message: Any) -> None:
        twist = message.twist.twist
        self.readings["velocity"] = (Velocity(twist.linear.x, twist.angular.z), feed.stamp)
        if self.pose_source == "odometry":
            self._read_pose(feed, message)

    def _read_pose(self, feed: Feed, message: Any) -> None:
        require_frame(message, self._settings.frames.map)
        pose = message
        while hasattr(pose, "pose"):
            pose = pose.pose
        if not hasattr(pose, "orientation"):
            raise Failure("bad_value", "its message holds no pose; mend ros.pose_type")
        self._note_pose(planar_pose(pose.position, pose.orientation), feed.stamp)

    def _note_pose(self, pose: Pose, stamp: float) -> None:
        self.readings["pose"] = (pose, stamp)
        if self._poses and stamp <= self._poses[-1][0]:
            self._poses.clear()
        if math.isfinite(pose.x + pose.y + pose.yaw):
            self._poses.append((stamp, pose))

    def _read_battery(self, feed: Feed, message: Any) -> None:
        is_charging = self._battery.is_charging(message)
        if is_charging is not None:
            self.readings["charging"] = (is_charging, feed.stamp)
        # This stays if the level cannot be read.
        self.readings["battery"] = (math.nan, feed.stamp)
        self.readings["battery"] = (self._battery.level(message), feed.stamp)

    def _listen_to_dock(self) -> None:
        topic, type_name = self._settings.topics.docked, self._config.docking.status_type
        self.feeds["docked"] = Feed(self._link, "docked", topic, type_name, self._settings.qos.docked)

    def _read_docked(self, feed: Feed, message: Any) -> None:
        self.readings["docked"] = (bool(field_at(MessageView(message), self._config.docking.status_field)), feed.stamp)

    def _read_number(self, feed: Feed, message: Any) -> None:
        """A field with x and y, such as a Vector3, gives those two."""
        self.readings[feed.key] = (math.nan, feed.stamp)
        value = field_at(MessageView(message), self._settings.all_inputs()[feed.key].field)
        value = [value["x"], value["y"]] if isinstance(value, dict) and value.keys() >= {"x", "y"} else value
        if not all(type(part) in (int, float) for part in (value if isinstance(value, list) else [value])):
            raise Failure("bad_value", f"its field is no number; mend ros.inputs.{feed.key}.field")
        self.readings[feed.key] = (value, feed.stamp)

    def _read_grid(self, key: str) -> None:
        self.readings[key] = self.grids.read(key)

    def _read_scan(self, feed: Feed, message: Any) -> None:
        mount, is_upside_down = self._lidar_mount(message.header.frame_id.lstrip("/"))
        sweep = read_sweep(message, is_upside_down=is_upside_down, zero_is_clear=self._settings.zero_range == "clear")
        stamp = feed.stamp
        if self._config.lidar.noise > 0:
            stamp = self._frozen_scan.true_stamp(sweep, stamp, lambda: self._poses[-1][1] if self._poses else None)
        self._sweep = (sweep, mount, stamp)

    def _place_scan(self) -> None:
        """The robot has moved since the sweep. In a turn, to ignore that would smear far walls by half a metre."""
        if self._sweep is None:
            return
        sweep, origin, stamp = self._sweep
        if self._poses:
            origin = compose(relative_to(self._pose_at(stamp), self._poses[-1][1]), origin)
        self.readings["scan"] = (seen_from_centre(sweep, origin, self._config.radius), stamp)

    def _pose_at(self, stamp: float) -> Pose:
        later_stamp, later = self._poses[-1]
        velocity = self.readings.get("velocity", (Velocity(), 0.0))[0]
        # A reading can overtake the pose of its time on the way here.
        if stamp > later_stamp and math.isfinite(velocity.linear + velocity.angular):
            return advance(later, velocity, min(stamp - later_stamp, _MOST_EXTRAPOLATED_S))
        for earlier_stamp, earlier in reversed(self._poses):
            if earlier_stamp <= stamp:
                share = (stamp - earlier_stamp) / (later_stamp - earlier_stamp) if later is not earlier else 0.0
                x, y = earlier.x + share * (later.x - earlier.x), earlier.y + share * (later.y - earlier.y)
                return Pose(x, y, earlier.yaw + share * wrap_angle(later.yaw - earlier.yaw))
            later_stamp, later = earlier_stamp, earlier
        return later

    def _lidar_mount(self, frame: str) -> tuple[Pose, bool]:
        if frame == self._settings.frames.base:
            return Pose(0.0, 0.0), False
        if self._settings.lidar_mount is not None or not frame:
            return self._settings.lidar_mount or Pose(0.0, 0.0), False
        try:
            transform = self._tf.between(self._settings.frames.base, frame).transform
        except Failure as failure:
            raise Failure(failure.reason, f"{failure.message}; or set ros.lidar_mount") from None
        rotation = transform.rotation
        return planar_pose(transform.translation, rotation), rotation.x**2 + rotation.y**2 > 0.5

    def _look_up_pose(self) -> None:
        stamped = self._tf.between(self._settings.frames.map, self._settings.frames.base)
        sent = seconds_of(stamped.header.stamp)
        # The last transform stays in the buffer long after localisation has died, so its own stamp decides.
        if sent != self._tf_stamp or not sent:
            self._tf_stamp, self.tf_lag = sent, self._link.ros_clock.now() - sent if sent else 0.0
            pose = planar_pose(stamped.transform.translation, stamped.transform.rotation)
            self._note_pose(pose, self._link.clock.now() - self.tf_lag)
