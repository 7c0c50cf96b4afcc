"""The tape of a run that is being recorded. This is on the tick's own time, so it does as little as it can."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from threading import get_ident
from typing import Any, TypeVar

from ..engine.tape import Attempt, Signal
from ..robot.interface import INPUTS_ON_DEMAND, STANDARD_INPUTS, Robot
from ..robot.observation import Observation
from .input_notes import InputNotes, note
from .routine_ticks import pack_tick
from .taped_robot import RobotTape
from .topics import Tick

Value = TypeVar("Value")

_SCALARS = frozenset({bool, int, float, str})
_NEVER_SEEN = (None, -math.inf)


class RecordingTape(RobotTape):
    """It follows each read of an input, until `is_steady` is set for a robot that can give a tick's inputs whole."""

    def __init__(self, robot: Robot, tick: int) -> None:
        super().__init__()
        self.is_steady = False
        self._robot = robot
        self._names = dict.fromkeys((*STANDARD_INPUTS, *INPUTS_ON_DEMAND, *robot.config.max_age))
        self.notes = InputNotes()
        self._tick = tick
        self._open = Tick({}, [], ())

    def observe(self, name: str) -> Observation[Any]:
        if get_ident() != self.thread:
            return self._robot.observe(name)
        earlier, self._names[name] = self._count(name), None
        try:
            seen = self._robot.observe(name)
        except Exception as problem:
            note(self._open, f"error/input/{name}", earlier, problem)
            raise
        self.notes.note_read(self._open, earlier, seen, self.clock)
        return seen

    def read_clock(self, now: float) -> float:
        self.clock = now
        return now

    def follow(self, signal: Signal, value: Value) -> Value:
        if get_ident() == self.thread:
            earlier, last = self._count(signal.key), signal.last
            if value is not last and not (type(value) in _SCALARS and type(last) is type(value) and last == value):
                signal.last = value
                note(self._open, signal.key, earlier, value)
        return value

    def happen(self, key: str, value: Value | None) -> Value | None:
        if get_ident() == self.thread:
            earlier = self._count(key)
            if value is not None:
                note(self._open, key, earlier, value)
        return value

    def intervene(self, key: str, work: Callable[[], Any] | None) -> Callable[[], Any] | None:
        if get_ident() != self.thread:
            return work
        earlier = self._count(key)
        if work is None:
            return None

        def recorded_work() -> Any:
            attempt = Attempt.at(work)
            note(self._open, key, earlier, list(attempt))
            return attempt.result()

        return recorded_work

    def end_tick(self, number: int, time: float) -> Tick:
        """Return all since the last call. Inputs that no node read are in it too, for a changed mission to read."""
        tick = self._open
        tick.number, tick.time, tick.clock, tick.commands = number, time, self.clock, self.commands
        if self.is_steady:
            tick.readings = self._robot._all_inputs()
        else:
            self.notes.note_readings(tick, self._unread_inputs(), self.clock)
        self._reads, self.commands, self._tick = {}, [], number
        self._open = Tick({}, [], ())
        return tick

    def end_routine_tick(self, number: int, time: float, repeats: bool) -> bytes | None:
        """Like `end_tick`, if only the robot's moving inputs have changed."""
        if self._open.changes or not self._robot._is_routine or len(self.commands) > 1:
            return None
        tick = pack_tick(number, time, self.clock, repeats, self._robot._all_inputs(), self.commands)
        self._reads, self.commands, self._tick = {}, [], number
        return tick

    def start_afresh(self) -> None:
        """Record every input again, since some ticks have been lost."""
        self.notes = InputNotes()

    def _unread_inputs(self) -> dict[str, tuple[Any, float]]:
        readings = {}
        for name in self._names:
            if name not in self._reads:
                with contextlib.suppress(Exception):
                    readings[name] = self._robot.latest(name) or _NEVER_SEEN
        return readings
