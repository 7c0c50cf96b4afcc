"""Turns ticks into messages. This is done off the tick, many in a row, which takes a third of the time."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any, cast

from ..robot.interface import MOVING_INPUTS
from . import ros_messages
from .input_notes import InputNotes
from .mcap_writer import McapWriter
from .plain import as_bytes, to_plain
from .routine_ticks import has_command, messages_of, part_of
from .topics import EVENTS, RESULT, TICKS, Readings, Tick

_CHUNK_BYTES = 2**22


class TickWriter:
    """A tick's own message comes last, so a reader that has it has the whole tick.

    `notes` are the tape's, which leaves them alone from the first tick of a steady robot that comes here.
    """

    def __init__(self, writer: McapWriter, epoch_ns: int, notes: InputNotes) -> None:
        self._writer, self._add = writer, writer.add_message
        self._epoch_ns = epoch_ns
        self._notes = notes
        self._last_readings: Readings = {}
        self._event_count = 0

    def write_all(self, ticks: Sequence[Tick | bytes]) -> None:
        """The routine ones are made into messages in one go, however many others lie between them."""
        routine, batch, done = [tick for tick in ticks if isinstance(tick, bytes)], None, 0
        for with_command, alike in itertools.groupby(
            ticks, lambda one: has_command(one) if isinstance(one, bytes) else None
        ):
            if with_command is None:
                for tick in alike:
                    self._write(cast(Tick, tick))
                continue
            batch = batch or messages_of(routine, self._last_readings["scan"][0], self._epoch_ns)
            rows = slice(done, done + len(list(alike)))
            self._writer.add_batch(part_of(batch, rows, with_command=with_command))
            self._notes.forget(MOVING_INPUTS)
            done = rows.stop

    def _write(self, tick: Tick) -> None:
        if tick.readings is not None:
            self._notes, self._last_readings = InputNotes() if tick.is_after_gap else self._notes, tick.readings
            self._notes.note_readings(tick, tick.readings, tick.clock)
        self._write_drawn(tick)
        self._write_own(tick)
        if self._writer.pending >= _CHUNK_BYTES:
            self._writer.end_chunk()

    def _write_drawn(self, tick: Tick) -> None:
        add, now = self._add, self._epoch_ns + round(tick.time * 1e9)
        stamp = divmod(now, 10**9)
        for name, value in tick.drawn:
            if name == "scan":
                add(ros_messages.SCAN, now, ros_messages.scan_message(stamp, *value))
            elif name == "pose":
                if math.isfinite(value.x + value.y + value.yaw):
                    pose, transform = ros_messages.pose_messages(stamp, value)
                    add(ros_messages.TF, now, transform)
                    add(ros_messages.POSE, now, pose)
            elif name == "path":
                add(ros_messages.PATH, now, ros_messages.path_message(stamp, value))
            else:
                add(ros_messages.GRIDS[name], now, ros_messages.grid_message(stamp, value))
        for command in tick.commands:
            add(ros_messages.COMMAND, now, ros_messages.command_message(command))

    def _write_own(self, tick: Tick) -> None:
        add, now = self._add, self._epoch_ns + round(tick.time * 1e9)
        for kind, node, reason, message, data in tick.events:
            self._event_count += 1
            when = {"sequence": self._event_count, "time": tick.time, "tick": tick.number}
            what = {"kind": kind, "node": node, "reason": reason, "message": message, "data": data}
            add(EVENTS, now, as_bytes(when | what))
        own: dict[str, Any] = {
            "tick": tick.number,
            "time": tick.time,
            "changes": {"clock": to_plain(tick.clock), **tick.changes},
            "repeats": tick.repeats,
        }
        if tick.values:
            own["values"] = to_plain(tick.values, True)
        if tick.is_after_gap:
            own["after_gap"] = True
        if tick.result is not None:
            own["is_end"] = True
            add(RESULT, now, as_bytes(to_plain(tick.result)))
        add(TICKS, now, as_bytes(own))
