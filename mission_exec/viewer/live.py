"""Watches a run for the viewer. The tick only hands over what it has; the server's thread makes sense of it."""

from __future__ import annotations

import collections
import math
import time
from collections.abc import Callable
from typing import Any

from ..engine.events import Event, Result
from ..engine.executive import Executive
from ..engine.trace import Entry
from ..language.reference import describe_node
from ..navigation.pool import PlannerPool
from ..record.recorder import as_recorded
from ..record.run_header import Outline
from ..record.topics import Readings
from ..record.value_watch import ValueWatch
from ..robot.interface import INPUTS_ON_DEMAND, STANDARD_INPUTS
from ..robot.observation import Observation
from .board import Board
from .controls import Controls

_LOOK_EVERY_S = 0.07
#: Variables and ports are also looked at after each step.
_VALUES_EVERY_S = 0.45
_MAP_EVERY_S = 1.5
_TICKS_BETWEEN_POSES = 10
#: A simulation that runs flat out waits for the server once it is this far ahead.
_MOST_WAITING = 5000


class LiveRun:
    def __init__(self, executive: Executive, breakpoints: frozenset[str]) -> None:
        self.controls = Controls(executive, breakpoints)
        self._executive, self._context, self._trace = executive, executive.context, executive.context._traced()
        self._nodes, self._values = {node.path: node for node in executive.nodes()}, ValueWatch(executive)
        self._inputs = tuple(dict.fromkeys((*STANDARD_INPUTS, *INPUTS_ON_DEMAND, *executive.robot.config.max_age)))
        simulation, mission = self.controls.simulation, executive.mission
        kinds = simulation._fault_kinds().values() if simulation else ()
        faults = [describe_node(kind) | {"lasts": kind.lasts} for kind in kinds]
        where = (self._context.places, executive.robot.config.radius)
        self._board = Board("live", mission.name, Outline.of(mission), mission.sources, *where, faults=faults)
        self._waiting: collections.deque[tuple[int, float, Callable[..., None], tuple[Any, ...]]] = collections.deque()
        self._next_look = self._next_values = self._next_map = 0.0
        self._entries_before: list[Entry] = []
        self._ticked_at = time.monotonic()

    # On the thread that ticks

    def after_tick(self, is_served: Callable[[], bool]) -> None:
        trace, now = self._trace, time.monotonic()
        entries = [] if trace.is_repeat else trace.last
        if not trace.is_repeat:
            self._later(self._note_entries, as_recorded(entries, self._nodes))
            self._next_values = 0.0
        is_stopping = self.controls.after_tick(entries, self._entries_before)
        self._ticked_at = now
        if not self._executive._is_held:
            self._entries_before = trace.last
        if now >= self._next_look or is_stopping:
            self._look(now, is_last=is_stopping)
        elif not self._context.ticks % _TICKS_BETWEEN_POSES and (pose := self._executive.robot.latest("pose")):
            self._later(self._board.note_pose, pose[0])
        if is_stopping:
            self.controls.hold()
        while len(self._waiting) > _MOST_WAITING and self.controls.simulation is not None and is_served():
            time.sleep(0.01)

    def after_end(self, result: Result) -> None:
        self._later(self._note_entries, as_recorded(self._trace.last, self._nodes))
        self._look(time.monotonic(), is_last=True)
        self._later(self._board.note_result, vars(result))

    def _look(self, now: float, *, is_last: bool) -> None:
        robot, context = self._executive.robot, self._context
        self._next_look, pool = now + _LOOK_EVERY_S, context._shared.get(PlannerPool)
        if robot._is_steady:
            self._later(self._note_readings, robot._all_inputs(), robot.clock.now(), pool and pool.path)
        else:
            inputs = [robot.observe(name) for name in self._inputs if robot.latest(name) is not None]
            self._later(self._note_inputs, inputs, pool and pool.path)
        if now < self._next_values and not is_last:
            return
        self._next_values = now + _VALUES_EVERY_S
        self._later(self._board.note_values, self._values.changes())
        surroundings: Any = context._kept.get("surroundings")
        if surroundings is not None and surroundings.is_mapping and (now >= self._next_map or is_last):
            self._next_map, make_map = now + _MAP_EVERY_S, surroundings.sensed_map_later()
            self._later(lambda: self._board.note_drawn("sensed_map", make_map()))

    def _later(self, work: Callable[..., None], *arguments: Any) -> None:
        self._waiting.append((self._context.ticks, self._context.time, work, arguments))

    # On the server's thread

    def catch_up(self) -> Board:
        for _ in range(len(self._waiting)):
            tick, moment, work, arguments = self._waiting.popleft()
            self._board.move_to(tick, moment)
            work(*arguments)
        executive = self._executive
        is_ticking = executive.result is None and executive.context.ticks and not executive._is_frozen
        silent_s = int(time.monotonic() - self._ticked_at) if is_ticking else 0
        self._board.history.set("control", {**self.controls.shown(), "silent_s": silent_s}, None)
        return self._board

    def obey(self, command: dict[str, Any]) -> None:
        self.controls.obey(command)

    def _note_readings(self, readings: Readings, clock: float, path: Any) -> None:
        limits = self._executive.robot.config.max_age
        inputs = [
            Observation(name, value, stamp, clock - stamp, limits.get(name, math.inf))
            for name, (value, stamp) in readings.items()
        ]
        self._note_inputs(inputs, path)

    def _note_inputs(self, inputs: list[Observation[Any]], path: Any) -> None:
        self._board.note_inputs(inputs)
        self._board.note_drawn("path", path)

    def _note_entries(self, entries: list[Entry]) -> None:
        tick, moment = self._board.now
        self._board.note_events([Event(0, moment, tick, *entry) for entry in entries])  # type: ignore[arg-type]
