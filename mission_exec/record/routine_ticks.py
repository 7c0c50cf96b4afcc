"""A short cut for most ticks of a simulated run, in which only the robot's motion, charge and scan are new.

A simulated tick is so quick that the general way would add a fifth to it. Here the tick only packs its numbers, and
the same messages are made later for many ticks at once.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import orjson

from ..geometry import Pose, Velocity
from ..robot.observation import Scan
from . import ros_messages
from .mcap_writer import MESSAGE_HEAD, Batch, Topic, message_head
from .topics import ON_ITS_TOPIC, TICKS, Readings

_NUMBERS = (
    "tick",
    "time",
    "clock",
    "repeats",
    "x",
    "y",
    "yaw",
    "speed",
    "turn",
    "battery",
    "commands",
    "linear",
    "angular",
)
_pack_numbers = struct.Struct(f"<{len(_NUMBERS)}d").pack
#: The byte of a packed tick that holds the exponent of its number of commands.
_COMMANDS_AT = 8 * _NUMBERS.index("commands") + 7
_ANY_STAMP = (0, 0)
_STILL = Velocity()
_TIMES_AT = MESSAGE_HEAD.size - 16
#: A tick's own message is padded to this, so that all are alike. Spaces cost nothing once compressed.
_OWN_BYTES = 420


def pack_tick(
    number: int, time: float, clock: float, repeats: bool, readings: Readings, commands: Sequence[Velocity]
) -> bytes:
    """It takes at most one command."""
    pose, (speed, turn), (linear, angular) = readings["pose"][0], readings["velocity"][0], (commands or [_STILL])[0]
    state = (pose.x, pose.y, pose.yaw, speed, turn, readings["battery"][0])
    ranges: bytes = readings["scan"][0]._single_precision.tobytes()
    return _pack_numbers(number, time, clock, repeats, *state, len(commands), linear, angular) + ranges


class _Messages:
    """Copies of one message, a row each, to be filled in. Offsets count from the start of the message's data."""

    def __init__(self, topic: Topic, sample: bytes, nanoseconds: Any) -> None:
        self.topic = topic
        record = np.frombuffer(message_head(topic, 0, len(sample)) + sample, np.uint8)
        self.rows = np.tile(record, (len(nanoseconds), 1))
        self.put(_TIMES_AT - MESSAGE_HEAD.size, "<u8", nanoseconds, nanoseconds)

    def put(self, offset: int, kind: str, *columns: Any) -> None:
        data = np.column_stack(columns).astype(kind, order="C").view(np.uint8)
        start = MESSAGE_HEAD.size + offset
        self.rows[:, start : start + data.shape[1]] = data


def messages_of(ticks: list[bytes], like: Scan, epoch_ns: int) -> Batch:
    """`like` is a scan with the same beams as the ticks have. Every row gets a command, which `part_of` may drop."""
    layout = [*((name, "<f8") for name in _NUMBERS), ("ranges", "<f4", (len(like.ranges),))]
    table = np.frombuffer(b"".join(ticks), np.dtype(layout))
    nanoseconds = epoch_ns + np.rint(table["time"] * 1e9).astype(np.int64)
    stamp, half_turn = np.divmod(nanoseconds, 10**9), table["yaw"] / 2
    pose_sample, transform_sample = ros_messages.pose_messages(_ANY_STAMP, Pose(0.0, 0.0))
    transform = _Messages(ros_messages.TF, transform_sample, nanoseconds)
    pose = _Messages(ros_messages.POSE, pose_sample, nanoseconds)
    for messages, sample, stamp_at in ((transform, transform_sample, 8), (pose, pose_sample, 4)):
        messages.put(stamp_at, "<u4", *stamp)
        messages.put(len(sample) - 56, "<f8", table["x"], table["y"])
        messages.put(len(sample) - 16, "<f8", np.sin(half_turn), np.cos(half_turn))
    shape = (like.angle_min, like.angle_increment, like.range_max)
    scan_sample = ros_messages.scan_message(_ANY_STAMP, table["ranges"][0], shape)
    scan = _Messages(ros_messages.SCAN, scan_sample, nanoseconds)
    scan.put(4, "<u4", *stamp)
    scan.put(len(scan_sample) - 4 - table["ranges"][0].nbytes, "<f4", table["ranges"])
    command = _Messages(ros_messages.COMMAND, ros_messages.command_message(Velocity()), nanoseconds)
    command.put(4, "<f8", table["linear"])
    command.put(44, "<f8", table["angular"])
    own = _Messages(TICKS, bytes(_OWN_BYTES), nanoseconds)
    own.put(0, "u1", np.frombuffer(b"".join(_own_messages(table)), np.uint8).reshape(len(ticks), _OWN_BYTES))
    kinds = [transform, pose, scan, command, own]
    return Batch(nanoseconds, [(messages.topic, messages.rows) for messages in kinds])


def part_of(batch: Batch, rows: slice, *, with_command: bool) -> Batch:
    kept = [(topic, data[rows]) for topic, data in batch.records if with_command or topic is not ros_messages.COMMAND]
    return Batch(batch.nanoseconds[rows], kept)


def has_command(tick: bytes) -> bool:
    return tick[_COMMANDS_AT] != 0


def _own_messages(table: Any) -> Iterator[bytes]:
    columns = (table[name].tolist() for name in _NUMBERS[: _NUMBERS.index("commands")])
    for number, time, clock, repeats, x, y, yaw, speed, turn, battery in zip(*columns, strict=True):
        changes = {
            "clock": clock,
            "input/pose": {"$pose": (x, y, yaw)},
            "input/velocity": {"$velocity": (speed, turn)},
            "input/battery": battery,
            "input/scan": ON_ITS_TOPIC,
        }
        own = {"tick": int(number), "time": time, "changes": changes, "repeats": repeats > 0}
        yield orjson.dumps(own).ljust(_OWN_BYTES)
