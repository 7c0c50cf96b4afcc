"""The simulator as a ROS node. It takes its topics and frames from the same robot file as the executive."""

from __future__ import annotations

import array
import contextlib
import dataclasses
import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.events import Event, Observer
from ..engine.executive import Executive
from ..files.bundled import PathOrName
from ..files.diagnostics import Diagnostics, printable
from ..geometry import Pose, Velocity
from ..navigation.grid import OccupancyGrid
from ..robot.failure import Failure
from ..robot.interface import INPUTS_ON_DEMAND
from ..robot.observation import Scan
from ..scenario.injector import Injector
from ..scenario.setting import Setting, SettingReader
from ..sim.risk_layer import level_ground
from ..sim.robot import SimulatedRobot
from ..sim.world_choice import WorldChoice
from .link import Link
from .messages import build, pose_fields
from .receiver import Delivery
from .simulated_dock import SimulatedDock, battery_fields
from .simulated_frames import ODOMETRY_FRAME, SimulatedFrames
from .simulated_messages import cloud_fields, image_fields, marker_fields, number_fields
from .simulated_servers import SimulatedServers
from .transforms import pose_source_of

_LEAST_RATE_HZ = 20.0
#: As a real base should, it stops when commands cease.
_WATCHDOG_S = 0.5
_BATTERY_EVERY_S = _RISK_EVERY_S = _LINK_EVERY_S = 0.5
_CHARGING, _DISCHARGING = 1, 2


def read_setting(
    choice: WorldChoice, robot: PathOrName, faults: PathOrName | None, nodes: Sequence[str], diagnostics: Diagnostics
) -> Setting:
    """Raises `InputError`."""
    reader = SettingReader(Path(__file__).with_name("idle.yaml"), None, nodes, diagnostics, robot)
    reader.read_fault_file(faults, robot_only=True)
    setting = reader.finish(choice)
    diagnostics.raise_errors()
    assert setting is not None
    return setting


class SimulatorNode(Observer):
    """Its clock starts at the time of day, so at real speed an executive works with or without `use_sim_time`."""

    event_kinds = ("fault", "error")

    def __init__(self, setting: Setting, *, seed: int, speed: float, has_clock: bool, ros_args: Sequence[str]) -> None:
        self._settings = setting.config.ros
        self._pose_source = pose_source_of(self._settings)
        self._link = link = Link("mission_exec_sim", ros_args, self._settings.frames.map)
        config = dataclasses.replace(setting.config, tick_rate=max(setting.config.tick_rate, _LEAST_RATE_HZ))
        world = setting.world
        if world.risk is None and self._settings.topics.names_risk:
            world = dataclasses.replace(world, risk=level_ground(world.grid))
        self.robot = SimulatedRobot(world, config, seed)
        self.injector = Injector(setting.faults, self.robot)
        self._executive = Executive(setting.mission, self.robot, seed=seed, observers=[self, self.injector])
        self._speed, self._epoch = speed, 0.0
        self._commanded_at = self._battery_at = self._risk_at = self._link_at = -math.inf
        self._sent: dict[str, float] = {}
        with link.setting_up(setting.config.name):
            self._connect(has_clock)

    def _connect(self, has_clock: bool) -> None:
        link, settings = self._link, self._settings
        types = {
            "odometry": ("nav_msgs/Odometry", "reliable"),
            "scan": ("sensor_msgs/LaserScan", "reliable"),
            "battery": ("sensor_msgs/BatteryState", "reliable"),
            **({"risk": ("nav_msgs/OccupancyGrid", "reliable")} if self.robot.ground.layer else {}),
            "image": ("sensor_msgs/Image", "reliable"),
            "cloud": ("sensor_msgs/PointCloud2", "reliable"),
            "detections": ("visualization_msgs/MarkerArray", "reliable"),
            "link": ("std_msgs/Bool", "reliable"),
            "terrain": ("sensor_msgs/PointCloud2", "reliable"),
            **(
                {"terrain_map": ("sensor_msgs/PointCloud2", "latched")}
                if self.robot.observe("terrain_map").is_fresh
                else {}
            ),
            "emergency_stop": (settings.emergency_stop.type, "latched"),
            **{name: ("nav_msgs/OccupancyGrid", "latched") for name in ("map", "keepout") if self.robot.latest(name)},
            **({"pose": (settings.pose_type, "latched")} if settings.pose_from == "topic" else {}),
        }
        if settings.topics.image.endswith("/compressed"):
            types["image"] = ("sensor_msgs/CompressedImage", "reliable")
        named = {key: settings.topics.name_of(key) for key in types}
        self._out = {key: link.advertise(named[key], *kind) for key, kind in types.items() if named[key]}
        for name in self.robot.inputs_of("hazard"):
            if further := settings.all_inputs().get(name):
                self._out[name] = link.advertise(further.topic, further.type)
        self._out |= {"clock": link.advertise("/clock", "rosgraph_msgs/Clock")} if has_clock else {}
        self._frames: SimulatedFrames | None = None
        with contextlib.suppress(Failure):
            self._frames = SimulatedFrames(link, settings.frames)
        command_type = "geometry_msgs/" + ("TwistStamped" if settings.stamped_commands else "Twist")
        link.subscribe(settings.topics.cmd_vel, command_type, "best_effort", self._take_command)
        self._servers = SimulatedServers(link, self.robot)
        self._dock = SimulatedDock(link, self.robot)

    def on_event(self, event: Event) -> None:
        self._link.log.warning(printable(f"{event.kind}: {event.message}"))

    def run(self, max_time: float, is_cancelled: Callable[[], bool]) -> None:
        robot, began = self.robot, time.monotonic()
        self._epoch = time.time()
        self._link.log.info(f"simulating {robot.config.name} in {robot.world.name}")
        try:
            self._publish_grids()
            while not is_cancelled() and robot.clock.now() < max_time and self._executive.result is None:
                self._executive.tick()
                self._publish()
                self._publish_pictures()
                self._dock.update(self._header(self._settings.frames.base))
                time.sleep(
                    max(began + (robot.clock.now() + robot.config.tick_period) / self._speed - time.monotonic(), 0)
                )
                self._servers.answer_those_due()
                self._link.pump()
                if robot.clock.now() - self._commanded_at > _WATCHDOG_S:
                    robot.stop()
                robot.wait_for_tick()
        finally:
            self._link.close()

    def _take_command(self, delivery: Delivery) -> None:
        twist = getattr(delivery.message, "twist", delivery.message)
        if math.isfinite(twist.linear.x + twist.angular.z):
            self._commanded_at = self.robot.clock.now()
            self.robot.send_velocity(self.robot.config.limits.fit(Velocity(twist.linear.x, twist.angular.z)))

    def _header(self, frame: str) -> dict[str, Any]:
        return {"stamp": self._epoch + self.robot.clock.now(), "frame_id": frame}

    def _new(self, name: str) -> Any:
        """Return a reading that has not been sent, so that a sensor that drops out is silent."""
        value, stamp = self.robot.latest(name) or (None, math.nan)
        is_new, self._sent[name] = stamp != self._sent.get(name), stamp
        return value if is_new else None

    def _send(self, key: str, fields: dict[str, Any], **arrays: Any) -> None:
        if key in self._out:
            message = build(self._out[key].msg_type, fields, self._settings.frames.map)
            for name, values in arrays.items():
                setattr(message, name, values)
            self._out[key].publish(message)

    def _publish_grids(self) -> None:
        for name in ("map", "keepout"):
            grid: OccupancyGrid | None = self._new(name)
            if grid is not None:
                self._send_grid(name, grid)

    def _send_grid(self, name: str, grid: OccupancyGrid) -> None:
        height, width = grid.cells.shape
        info = {"resolution": grid.resolution, "width": width, "height": height, "origin": grid.origin}
        self._send(name, {"info": info}, data=array.array("b", grid.cells.tobytes()))

    def _publish(self) -> None:
        frames, now = self._settings.frames, self.robot.clock.now()
        fields: dict[str, Any]
        self._send("clock", {"clock": self._epoch + now})
        switch = self._settings.emergency_stop
        with contextlib.suppress(Failure):
            self._send("emergency_stop", {switch.field: not switch.engaged_when})
        pose, velocity = self._new("pose"), self._new("velocity")
        if self._frames is not None:
            self._frames.publish(self.robot.body.pose, pose, self._epoch + now)
        if pose is not None and "pose" in self._out:
            self._publish_pose(pose)
        if velocity is not None:
            self._publish_odometry(velocity, pose)
        scan: Scan | None = self._new("scan")
        if scan is not None:
            angles = {
                "angle_min": scan.angle_min,
                "angle_max": scan.angles[-1],
                "angle_increment": scan.angle_increment,
            }
            fields = {"header": self._header(frames.base), **angles, "range_max": scan.range_max}
            self._send("scan", fields, ranges=array.array("f", scan.ranges.astype("float32").tobytes()))
        for name, further in self._settings.all_inputs().items():
            if name in self._out and (reading := self._new(name)) is not None:
                self._send(
                    name, number_fields(self._out[name].msg_type(), further.field, reading, self._header(frames.base))
                )
        if now - self._risk_at >= _RISK_EVERY_S and (risk := self._new("risk")) is not None:
            self._risk_at = now
            self._send_grid("risk", risk)
        if now - self._battery_at >= _BATTERY_EVERY_S and (charge := self._new("battery")) is not None:
            self._battery_at, supply = now, _CHARGING if self.robot.observe("charging").value is True else _DISCHARGING
            fields = {"header": self._header(frames.base), **battery_fields(self.robot, charge, supply)}
            self._send("battery", {**fields, "present": True})
        if now - self._link_at >= _LINK_EVERY_S and self._new("link") is True:
            self._link_at = now
            self._send("link", {"data": True})

    def _publish_pictures(self) -> None:
        """The camera and the clouds are simulated only while someone subscribes."""
        header = self._header(self._settings.frames.base)
        for name in INPUTS_ON_DEMAND:
            if name not in self._out or not self._out[name].get_subscription_count():
                continue
            self.robot.observe(name)
            if (value := self._new(name)) is None:
                continue
            if name == "detections":
                self._send(name, {"markers": marker_fields(value, header)})
                continue
            if name == "image":
                fields, data = image_fields(value, is_compressed=self._out[name].topic_name.endswith("/compressed"))
            elif name == "cloud":
                fields, data = cloud_fields(value)
            else:
                fields, data = cloud_fields(
                    np.insert(value, 2, 0, axis=1), [*"xyz", *self.robot.config.terrain.classes]
                )
            own_header = self._header(self._settings.frames.map) if name == "terrain_map" else header
            self._send(name, {"header": own_header, **fields}, data=array.array("B", data))

    def _publish_odometry(self, velocity: Velocity, estimate: Pose | None) -> None:
        """For a robot file that takes the pose from it, it is in the map's frame, and is lost with the pose."""
        frames = self._settings.frames
        gives_pose = self._pose_source == "odometry" or frames.map == ODOMETRY_FRAME
        frame, pose = (frames.map, estimate) if gives_pose else (ODOMETRY_FRAME, self.robot.body.pose)
        if pose is not None:
            twist = {"linear": {"x": velocity.linear}, "angular": {"z": velocity.angular}}
            fields = {"header": self._header(frame), "child_frame_id": frames.base, "twist": {"twist": twist}}
            self._send("odometry", {**fields, "pose": {"pose": pose_fields(pose)}})

    def _publish_pose(self, pose: Pose) -> None:
        fields, header = pose_fields(pose), self._header(self._settings.frames.map)
        message = part = self._out["pose"].msg_type()
        while hasattr(part, "pose"):
            part, fields = part.pose, {"pose": fields}
        with contextlib.suppress(Failure):
            self._send("pose", {**fields, **({"header": header} if hasattr(message, "header") else {})})
