"""Records a run as an MCAP file."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.events import Observer, Result
from ..engine.executive import Executive
from ..engine.kinds import Action
from ..engine.node import RUNNING, Node
from ..engine.ports import Port
from ..engine.trace import Entry
from ..files.atomic import unused_name
from ..files.bundled import PathOrName
from ..navigation.pool import PlannerPool
from . import topics
from .checkpoint_file import encode_checkpoint, plain_checkpoint
from .file_names import check_recording_path, is_folder
from .mcap_writer import McapWriter
from .plain import dumps, to_plain
from .recording_tape import RecordingTape
from .run_header import RunHeader
from .spool import Spool
from .taped_robot import bypass_for_inputs, connect
from .tick_writer import TickWriter
from .topics import Tick
from .value_watch import ValueWatch, brief

_SENT = ("call", "publish")
_CHECK_EVERY_S = 1.0
_LOOK_EVERY_S, _BURST_S = 10.0, 8.0
_PATH_STEP = 4
_SENSED_MAP_EVERY_S = 20.0
#: What a recording that names itself leaves free, for checkpoints and the robot's other programs.
_SPARE_BYTES = 256 * 2**20


class Recorder(Observer):
    """Give it to one run as an observer. Raises `InputError` if the file exists, or cannot be made.

    In a folder, which exists or ends with a slash, it makes up a name. `path` is the file once the run has started.
    Trouble with the disk is a warning with the reason `recording`, and is listed in `problems`.
    """

    event_kinds = ()

    def __init__(self, path: PathOrName, *, _is_optional: bool = False) -> None:
        self.path = Path(path)
        self.problems: list[str] = []
        self._is_folder = is_folder(path)
        if not _is_optional:
            check_recording_path(path)
        self._disk_problem = ""
        self._is_losing_ticks = False
        self._drawn_path: Any = None
        self._next_check = self._routine_until = self._next_sensed_map = 0.0

    def on_start(self, executive: Executive) -> None:
        context = self._context = executive.context
        self._trace, self._nodes = context._traced(), {node.path: node for node in executive.nodes()}
        self._values, self._next_look, self._looks_paid_until = ValueWatch(executive), 0.0, -math.inf
        if self._is_folder:
            name = re.sub(r"[^\w-]+", "_", executive.mission.name)[:40]
            self.path = unused_name(self.path / f"{name}-{time.strftime('%Y%m%d-%H%M%S')}.mcap")
        epoch_ns = 0 if executive.robot.job_delay is not None else time.time_ns() - round(context.time * 1e9)
        is_real, self._tape = executive.robot.job_delay is None, RecordingTape(executive.robot, context.ticks)
        open_file, notes = _opening_of(executive), self._tape.notes

        def begin(write: Callable[[bytes], None]) -> tuple[McapWriter, TickWriter]:
            writer = open_file(write)
            return writer, TickWriter(writer, epoch_ns, notes)

        beams = executive.robot.config.lidar.beams
        self._spool = Spool(self.path, begin, beams, spare_bytes=_SPARE_BYTES * self._is_folder, is_durable=is_real)
        connect(executive, self._tape)
        if is_real:
            context.emit("log", reason="recording", message=f"recording in {self.path}")

    def on_tick(self, executive: Executive) -> None:
        context, trace = self._context, self._trace
        if context.time >= self._next_check:
            self._check_disk()
        values = self._look_at_values() if context.time >= self._next_look or not trace.is_repeat else None
        pool = context._shared.get(PlannerPool)
        if (
            not values
            and trace.is_repeat
            and context.time < self._routine_until
            and (pool and pool.path) is self._drawn_path
        ):
            routine = self._tape.end_routine_tick(context.ticks, context.time, bool(trace.last))
            if routine is not None:
                self._spool.add_routine(routine)
                return
        self._add_or_lose(self._take_tick(values))
        if self._tape.is_steady:
            self._routine_until = 0.0 if self._is_losing_ticks else self._next_sensed_map
        elif executive.robot._is_steady:
            self._tape.is_steady = True
            bypass_for_inputs(executive)

    def _path_now(self) -> Any:
        pool = self._context._shared.get(PlannerPool)
        return None if pool is None else pool.path

    def on_end(self, result: Result) -> None:
        self._next_sensed_map = 0.0
        tick = self._take_tick(self._values.changes())
        tick.result, tick.is_after_gap = {**result.as_dict(), "details": result.details}, self._is_losing_ticks
        self._spool.add(tick)
        if problem := self._spool.close():
            self._warn(f"{self.path} lacks the end of the run: {problem}")

    def _look_at_values(self) -> dict[str, Any] | None:
        """They are looked at after each step, but in a tree that steps all the time no more than once a second."""
        now = self._context.time
        self._looks_paid_until = max(self._looks_paid_until, now - _BURST_S)
        if self._looks_paid_until > now:
            self._next_look = self._looks_paid_until
            return None
        self._looks_paid_until, self._next_look = self._looks_paid_until + 1.0, now + _LOOK_EVERY_S
        return self._values.changes()

    def _take_tick(self, values: dict[str, Any] | None) -> Tick:
        context, trace = self._context, self._trace
        tick = self._tape.end_tick(context.ticks, context.time)
        tick.values = values
        if trace.is_repeat and not self._is_losing_ticks:
            tick.repeats = bool(trace.last)
        else:
            tick.events = as_recorded(trace.last, self._nodes)
        if self._path_now() is not self._drawn_path:
            points = self._drawn_path = self._path_now()
            thinned = np.empty((0, 2)) if points is None else np.vstack([points[:-1:_PATH_STEP], points[-1:]])
            tick.drawn.append(("path", thinned))
        if context.time >= self._next_sensed_map:
            surroundings: Any = context._kept.get("surroundings")
            needs_one = surroundings is not None and not surroundings.has_map
            self._next_sensed_map = context.time + _SENSED_MAP_EVERY_S if needs_one else math.inf
            if surroundings is not None and surroundings.is_mapping:
                tick.drawn.append(("sensed_map", surroundings.sensed_map()))
        return tick

    def _add_or_lose(self, tick: Tick) -> None:
        if not self._is_losing_ticks and not self._spool.has_room:
            self._is_losing_ticks = True
            self._warn(f"ticks are left out of {self.path} until the disk catches up; it replays only up to here")
        elif not self._is_losing_ticks:
            self._spool.add(tick)
        elif self._spool.is_half_empty:
            tick.is_after_gap, self._is_losing_ticks, self._drawn_path = True, False, None
            self._spool.add(tick)
            self._tape.start_afresh()

    def _check_disk(self) -> None:
        self._next_check, problem = self._context.time + _CHECK_EVERY_S, self._spool.problem
        if not self._spool.has_room:
            self._routine_until = 0.0
        if problem and problem != self._disk_problem:
            self._warn(f"the recording {self.path} is falling behind: {problem}; the mission goes on")
        elif self._disk_problem and not problem:
            self._context.emit("log", reason="recording", message=f"the recording {self.path} is being written again")
        self._disk_problem = problem

    def _warn(self, message: str) -> None:
        if message not in self.problems:
            self.problems.append(message)
        self._context.emit("warning", reason="recording", message=message)


def as_recorded(entries: list[Entry], nodes: Mapping[str, Node]) -> list[Entry]:
    """Make the data plain, and give the start of each action that is under way its `feedback_message`."""
    recorded: list[Entry] = []
    for kind, path, reason, message, data in entries:
        node = nodes.get(path) if kind == "started" else None
        if node is not None and node.status is RUNNING and not node.children:
            message = node.feedback_message
        if isinstance(node, Action) and not type(node).__module__.startswith("mission_exec_behaviors."):
            # What a user's action does with its ports may be out of the recording's sight.
            data = {"ports": _port_values(node)}
        plain = data if not data or kind in _SENT else to_plain(dict(data), True)
        recorded.append((kind, path, str(reason), str(message), plain))
    return recorded


def _port_values(node: Node) -> dict[str, str]:
    ports = (port for port in node.declarations.values() if isinstance(port, Port))
    return {port.name: brief(vars(node).get(port.attribute, node._ports_read.get(port.name))) for port in ports}


def _opening_of(executive: Executive) -> Callable[[Callable[[bytes], None]], McapWriter]:
    header, sources, resumed = RunHeader.of(executive), executive.mission.sources, executive._resumed_from
    run, checkpoint = to_plain(vars(header), True), resumed and plain_checkpoint(resumed)[0]

    def begin(write: Callable[[bytes], None]) -> McapWriter:
        writer = McapWriter(write, f"mission_exec {header.release}")
        facts = {"format_version": topics.FORMAT_VERSION, "mission": header.mission, "seed": header.seed}
        writer.add_metadata(topics.METADATA, {key: _valid(str(fact)) for key, fact in facts.items()})
        for source in sources:
            writer.add_attachment(
                topics.MISSION_FOLDER + _valid(source.path.name), "application/yaml", source.text.encode()
            )
        if checkpoint:
            writer.add_attachment(topics.CHECKPOINT, "application/json", encode_checkpoint(checkpoint).encode())
        writer.add_attachment(topics.RUN, "application/json", dumps(run).encode())
        return writer

    return begin


def _valid(name: str) -> str:
    """A file's name need not be valid Unicode."""
    return name.encode(errors="replace").decode()
