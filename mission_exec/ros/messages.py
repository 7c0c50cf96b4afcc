"""Between ROS messages and the plain mappings that missions use."""

from __future__ import annotations

import importlib
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from ..geometry import Pose
from ..robot.failure import BAD_VALUE, Failure
from ..values import BOOL, DURATION, FLOAT, INT, LIST, POSE, TEXT, BadValue, quote, suggest

_FOLDERS = {"action": "action", "service": "srv"}
_WHOLE = re.compile(r"(u?)int(\d+)")
_TIMES = ("Duration", "Time")


def interface(name: str, kind: str = "topic") -> Any:
    """Return the class of a type such as `std_msgs/msg/Bool`. The middle part may be left out."""
    package, *middle, short = name.split("/")
    folder = _FOLDERS.get(kind, "msg")
    if middle not in ([], [folder]):
        raise Failure("unknown_type", f"{name} is of the wrong kind here; expected {package}/{folder}/...")
    try:
        module = importlib.import_module(f"{package}.{folder}")
    except ImportError:
        raise Failure("unknown_type", f"{name} is not installed; install or source the package {package}") from None
    if not isinstance(getattr(module, short, None), type):
        raise Failure("unknown_type", f"{package} has no {folder} {quote(short)}{suggest(short, dir(module))}")
    return getattr(module, short)


def full_name(message_type: Any) -> str:
    return "/".join([*message_type.__module__.split(".")[:2], message_type.__name__])


def _is_message(value: Any) -> bool:
    return hasattr(value, "get_fields_and_field_types")


class MessageView(Mapping[str, Any]):
    """A message as a mapping. Nothing is converted until it is read, and a path can be passed on as it is."""

    def __init__(self, message: Any) -> None:
        self.message = message

    def __getitem__(self, name: str) -> Any:
        if name not in self.message.get_fields_and_field_types():
            raise KeyError(name)
        return _viewed(getattr(self.message, name))

    def __iter__(self) -> Iterator[str]:
        yield from self.message.get_fields_and_field_types()

    def __len__(self) -> int:
        return len(self.message.get_fields_and_field_types())


def _viewed(value: Any) -> Any:
    if _is_message(value):
        return MessageView(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, bytes):
        return value[0]
    return [_viewed(item) for item in value] if isinstance(value, list | tuple) else value


def build(message_type: Any, values: Any, frame: str) -> Any:
    """Make a message. Each field's own type decides how its value is read, and a header is in `frame` unless told."""
    try:
        return _fill(message_type(), values, frame, "")
    except BadValue as problem:
        raise Failure(BAD_VALUE, f"{message_type.__name__}: {problem}") from None


def _fill(message: Any, values: Any, frame: str, path: str) -> Any:
    if isinstance(values, MessageView) and type(values.message) is type(message):
        return values.message
    fields = message.get_fields_and_field_types()
    if fields.get("header") == "std_msgs/Header":
        # The stamp stays zero, which means "the latest": a real one would age out of the TF buffer.
        message.header.frame_id = frame
    for name, value in _as_fields(message, values, path).items():
        where = f"{path}.{name}".lstrip(".")
        if name not in fields:
            hint = suggest(name, fields) or f"; there are {', '.join(fields) or 'none'}"
            raise BadValue(f"there is no field '{where}'{hint}")
        converted = _convert(fields[name], getattr(message, name), value, frame, where)
        try:
            setattr(message, name, converted)
        except (AssertionError, TypeError, ValueError, OverflowError) as problem:
            raise BadValue(f"{where}: {problem}") from None
    return message


def _as_fields(message: Any, values: Any, path: str) -> Mapping[str, Any]:
    """A pose or a duration may stand for the message that holds one."""
    if isinstance(values, Mapping):
        return values
    kind, fields = type(message).__name__, message.get_fields_and_field_types()
    try:
        if kind in _TIMES:
            seconds, nanoseconds = divmod(round(DURATION.convert(values, {}) * 1e9), 10**9)
            return {"sec": seconds, "nanosec": nanoseconds}
        if kind in ("Pose", "Pose2D", "Point"):
            return pose_fields(POSE.convert(values, {}), kind)
    except BadValue as problem:
        raise BadValue(f"{path}: {problem}") from None
    for wrapped in ("pose", "point"):
        if set(fields) - {"header", "covariance"} == {wrapped}:
            return {wrapped: values}
    raise BadValue(f"{path}: expected a mapping with {', '.join(fields)}, got {quote(values)}")


def pose_fields(pose: Pose, kind: str = "Pose") -> dict[str, Any]:
    position = {"x": pose.x, "y": pose.y}
    if kind == "Pose":
        return {"position": position, "orientation": {"z": math.sin(pose.yaw / 2), "w": math.cos(pose.yaw / 2)}}
    return {**position, "theta": pose.yaw} if kind == "Pose2D" else position


def _convert(kind: str, empty: Any, value: Any, frame: str, where: str) -> Any:
    listed = re.fullmatch(r"sequence<(.+?)(?:, \d+)?>|(.+)\[(\d+)\]", kind)
    if listed is None and "/" in kind:
        return _fill(interface(kind)() if empty is None else empty, value, frame, where)
    try:
        if listed is None:
            return _scalar(kind, value)
        items = LIST.convert(value, {})
        if listed[3] and len(items) != int(listed[3]):
            raise BadValue(f"expected {listed[3]} items, got {len(items)}")
    except BadValue as problem:
        raise BadValue(f"{where}: {problem}") from None
    return [_convert(listed[1] or listed[2], None, item, frame, f"{where}.{index}") for index, item in enumerate(items)]


def _scalar(kind: str, value: Any) -> Any:
    """Ranges are checked here, since newer releases of rclpy leave that to a crash in C."""
    if kind == "boolean":
        return BOOL.convert(value, {})
    if "string" in kind:
        if isinstance(value, Mapping | list):
            raise BadValue(f"expected text, got {quote(value)}")
        return TEXT.convert(value, {})
    whole = _WHOLE.fullmatch("uint8" if kind == "octet" else kind)
    if whole is None:
        return value if isinstance(value, float) else FLOAT.convert(value, {})
    number, bits = value if type(value) is int else INT.convert(value, {}), int(whole[2])
    lowest = 0 if whole[1] else -(2 ** (bits - 1))
    if not lowest <= number < lowest + 2**bits:
        raise BadValue(f"{number} does not fit a {kind}")
    return bytes([number]) if kind == "octet" else number


def require_frame(message: Any, fixed: str) -> None:
    """Raises `Failure` unless the message is in the fixed frame, or names none."""
    frame = message.header.frame_id.lstrip("/") if hasattr(message, "header") else ""
    if frame not in ("", fixed):
        problem = f"it is in the frame '{frame}', and goals are in '{fixed}'"
        raise Failure("bad_value", f"{problem}; set ros.frames.map, or use another source")


def seconds_of(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def planar_pose(position: Any, rotation: Any) -> Pose:
    x, y, z, w = rotation.x, rotation.y, rotation.z, rotation.w
    return Pose(position.x, position.y, math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z))
