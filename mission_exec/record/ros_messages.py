"""The few ROS 2 messages that a recording holds, in their wire format (CDR), made and read with no ROS at hand.

Fields are aligned to their size, counted from the end of the first four bytes. The frames' names are fixed, so each
message's layout is too.
"""

from __future__ import annotations

import math
import struct

import numpy as np
from numpy.typing import NDArray

from ..geometry import Pose, Velocity
from ..navigation.grid import OccupancyGrid
from .mcap_writer import Topic

_FIELDS = {
    "builtin_interfaces/Time": "int32 sec, uint32 nanosec",
    "std_msgs/Header": "builtin_interfaces/Time stamp, string frame_id",
    "std_msgs/String": "string data",
    "geometry_msgs/Vector3": "float64 x, float64 y, float64 z",
    "geometry_msgs/Point": "float64 x, float64 y, float64 z",
    "geometry_msgs/Quaternion": "float64 x, float64 y, float64 z, float64 w",
    "geometry_msgs/Pose": "geometry_msgs/Point position, geometry_msgs/Quaternion orientation",
    "geometry_msgs/PoseStamped": "std_msgs/Header header, geometry_msgs/Pose pose",
    "geometry_msgs/Twist": "geometry_msgs/Vector3 linear, geometry_msgs/Vector3 angular",
    "geometry_msgs/Transform": "geometry_msgs/Vector3 translation, geometry_msgs/Quaternion rotation",
    "geometry_msgs/TransformStamped": "std_msgs/Header header, string child_frame_id, "
    "geometry_msgs/Transform transform",
    "tf2_msgs/TFMessage": "geometry_msgs/TransformStamped[] transforms",
    "sensor_msgs/LaserScan": "std_msgs/Header header, float32 angle_min, float32 angle_max, float32 angle_increment, "
    "float32 time_increment, float32 scan_time, float32 range_min, float32 range_max, float32[] ranges, "
    "float32[] intensities",
    "nav_msgs/MapMetaData": "builtin_interfaces/Time map_load_time, float32 resolution, uint32 width, uint32 height, "
    "geometry_msgs/Pose origin",
    "nav_msgs/OccupancyGrid": "std_msgs/Header header, nav_msgs/MapMetaData info, int8[] data",
    "nav_msgs/Path": "std_msgs/Header header, geometry_msgs/PoseStamped[] poses",
}


def _topic(channel: int, name: str, type_name: str) -> Topic:
    used = [type_name]
    for one in used:
        kinds = (field.split()[0].removesuffix("[]") for field in _FIELDS[one].split(", "))
        used += [kind for kind in dict.fromkeys(kinds) if "/" in kind and kind not in used]
    titles = ["", *(f"{'=' * 80}\nMSG: {one}\n" for one in used[1:])]
    schema = "".join(title + _FIELDS[one].replace(", ", "\n") + "\n" for title, one in zip(titles, used, strict=True))
    return Topic(channel, name, "cdr", type_name.replace("/", "/msg/"), "ros2msg", schema)


POSE = _topic(1, "/pose", "geometry_msgs/PoseStamped")
TF = _topic(2, "/tf", "tf2_msgs/TFMessage")
SCAN = _topic(3, "/scan", "sensor_msgs/LaserScan")
PATH = _topic(4, "/path", "nav_msgs/Path")
COMMAND = _topic(5, "/cmd_vel", "geometry_msgs/Twist")
GRIDS = {
    name: _topic(channel, f"/{name}", "nav_msgs/OccupancyGrid")
    for channel, name in enumerate(("map", "keepout", "sensed_map"), start=6)
}

_LITTLE_ENDIAN = b"\0\x01\0\0"
_MAP, _BASE = b"\x04\0\0\0map\0", b"\x0a\0\0\0base_link\0"
_POSE = struct.Struct("<4siI8s2d24x2d")
_TF = struct.Struct("<4sIiI8s14s6x2d24x2d")
_SCAN = struct.Struct("<4siI14s2x3f12xfI")
_GRID = struct.Struct("<4siI8s8xfII4x2d24x2dI")
_PATH = struct.Struct("<4siI8sI")
_TWIST = struct.Struct("<4sd32xd")
_POSE_HEADER_BYTES = 16
_NO_INTENSITIES = bytes(4)

#: Seconds and nanoseconds.
Stamp = tuple[int, int]


def as_string_topic(topic: Topic) -> Topic:
    """Return a topic of the same name whose messages are `std_msgs/String`."""
    return _topic(topic.channel, topic.name, "std_msgs/String")


def string_message(text: bytes) -> bytes:
    return _LITTLE_ENDIAN + struct.pack("<I", len(text) + 1) + text + b"\0"


def pose_messages(stamp: Stamp, pose: Pose) -> tuple[bytes, bytes]:
    """Return the pose, and the transform by which a scan is drawn there."""
    placed = (pose.x, pose.y, math.sin(pose.yaw / 2), math.cos(pose.yaw / 2))
    return _POSE.pack(_LITTLE_ENDIAN, *stamp, _MAP, *placed), _TF.pack(_LITTLE_ENDIAN, 1, *stamp, _MAP, _BASE, *placed)


def scan_message(stamp: Stamp, ranges: NDArray[np.float32], shape: tuple[float, float, float]) -> bytes:
    """`shape` is the first angle, the step and the longest range."""
    (first, step, range_max), count = shape, len(ranges)
    try:
        head = _SCAN.pack(_LITTLE_ENDIAN, *stamp, _BASE, first, first + step * (count - 1), step, range_max, count)
    except OverflowError:
        head = _SCAN.pack(_LITTLE_ENDIAN, *stamp, _BASE, 0.0, 0.0, 0.0, 0.0, count)
    return head + ranges.tobytes() + _NO_INTENSITIES


def ranges_in(scan: bytes) -> NDArray[np.float64]:
    return np.frombuffer(scan, "<f4", _SCAN.unpack_from(scan)[-1], _SCAN.size).astype(np.float64)


def grid_message(stamp: Stamp, grid: OccupancyGrid) -> bytes:
    (height, width), origin = grid.cells.shape, grid.origin
    placed = (origin.x, origin.y, math.sin(origin.yaw / 2), math.cos(origin.yaw / 2))
    head = _GRID.pack(_LITTLE_ENDIAN, *stamp, _MAP, grid.resolution, width, height, *placed, grid.cells.size)
    return head + grid.cells.astype(np.int8, copy=False).tobytes()


def grid_in(message: bytes) -> OccupancyGrid:
    *_, resolution, width, height, x, y, sine, cosine, size = _GRID.unpack_from(message)
    cells = np.frombuffer(message, np.int8, size, _GRID.size).reshape(height, width).copy()
    return OccupancyGrid(cells, resolution, Pose(x, y, 2 * math.atan2(sine, cosine)))


def path_message(stamp: Stamp, points: NDArray[np.float64]) -> bytes:
    head = _PATH.pack(_LITTLE_ENDIAN, *stamp, _MAP, len(points))
    header = struct.pack("<iI8s", *stamp, _MAP)
    poses = [struct.pack("<2d32xd", x, y, 1.0) for x, y in points.tolist()]
    # Only the first pose needs padding after its header.
    return head + (header + bytes(4) + header.join(poses) if poses else b"")


def points_in(path: bytes) -> NDArray[np.float64]:
    count, first = _PATH.unpack_from(path)[-1], _PATH.size + _POSE_HEADER_BYTES + 4
    rows = [struct.unpack_from("<2d", path, first + index * (_POSE_HEADER_BYTES + 56)) for index in range(count)]
    return np.array(rows).reshape(-1, 2)


def command_message(velocity: Velocity) -> bytes:
    return _TWIST.pack(_LITTLE_ENDIAN, *velocity)


def command_in(message: bytes) -> Velocity:
    return Velocity(*_TWIST.unpack(message)[1:])
