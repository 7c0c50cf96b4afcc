"""Shows a recording. It is read a slice at a time, so that the page opens at once however long the run was."""

from __future__ import annotations

import struct
import time
from typing import Any

from ..files.bundled import PathOrName
from ..files.diagnostics import refusal
from ..record import ros_messages
from ..record.causes import Causes
from ..record.plain import UNREADABLE
from ..record.recording import RecordedTick, Recording
from ..record.replay_tape import ReplayTape
from ..record.run_header import Outline
from ..robot.config import RobotConfig
from .board import Board
from .server import Refusal

_SLICE_S = 0.25


class RecordedRun:
    """Raises `InputError`. It runs none of the mission's code."""

    def __init__(self, path: PathOrName) -> None:
        self._recording = recording = Recording(path)
        header = recording.header
        if header is None:
            raise refusal(path, "the recording is cut short before its first tick")
        try:
            config, outline = RobotConfig(**header.robot), Outline(header.nodes, header.types)
            self._board = Board("recording", header.mission, outline, recording.sources, header.places, config.radius)
        except UNREADABLE as problem:
            raise refusal(path, f"its header is damaged: {problem}") from None
        self._tape, self._causes = ReplayTape(config, 0), Causes(header.nodes)
        self._ticks = recording.ticks()
        self._inputs: dict[str, None] = {}
        self._result: dict[str, Any] | None = None
        self._is_read = False
        self._board.history.set("notice", "Reading the recording…", None)

    def catch_up(self) -> Board:
        until = time.monotonic() + _SLICE_S
        while not self._is_read and time.monotonic() < until:
            try:
                self._note(next(self._ticks))
            except StopIteration:
                self._finish(self._recording.damage)
            except (*UNREADABLE, struct.error) as problem:
                self._finish(f"it is damaged: {problem!r}")
        return self._board

    def obey(self, command: dict[str, Any]) -> None:
        raise Refusal("this is a recording")

    def _note(self, tick: RecordedTick) -> None:
        board, tape = self._board, self._tape
        board.move_to(tick.number, tick.time)
        if not tick.repeats:
            board.note_events(tick.events)
        self._causes.add(tick)
        tape.load(tick)
        tape.read_clock(tape.clock)
        self._inputs |= {key.removeprefix("input/"): None for key in tape.keys() if key.startswith("input/")}  # noqa: SIM118
        board.note_inputs(tape.last_seen(name) for name in self._inputs)
        board.note_values(tick.values)
        for message in tick.messages.get(ros_messages.PATH.name, ()):
            board.note_drawn("path", ros_messages.points_in(message))
        for message in tick.messages.get(ros_messages.GRIDS["sensed_map"].name, ()):
            board.note_drawn("sensed_map", ros_messages.grid_in(message))
        if tick.result is not None:
            self._result = tick.result
            board.note_result(tick.result)

    def _finish(self, damage: str) -> None:
        self._is_read = True
        ending = f"Only the first part is shown: {damage}." if damage else "The recording is cut short."
        self._board.history.set("notice", ending if damage or self._result is None else None, None)
        self._board.history.set("causes", [list(line) for line in self._causes.chain(self._result)], None)
