"""Runs a mission again on a recording's inputs, and compares what it does with what it did."""

from __future__ import annotations

import dataclasses
import hashlib
import os
import struct
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .. import __version__
from ..engine.blueprint import Mission
from ..engine.checkpoint import Checkpoint, digests_of, values_of_params
from ..engine.events import Event, Observer, Result
from ..engine.executive import Executive
from ..engine.interference import STRIKE, interferences_of
from ..files.bundled import PathOrName
from ..files.diagnostics import Diagnostic, Diagnostics, InputError, Position, refusal
from ..files.text import MAX_FILE_BYTES
from ..language.loader import MissionReader, NodeSource
from .causes import Causes
from .comparison import Comparison, Difference, Side, is_close
from .plain import UNREADABLE, dumps, loads
from .recorder import as_recorded
from .recording import RecordedTick, Recording
from .replay_tape import AbsentRobot, ReplayTape
from .run_header import Outline, RunHeader
from .taped_robot import connect
from .timeline import Line, Timeline
from .value_watch import brief


@dataclass
class Replay:
    """What `replay_recording` found. `timeline`, `causes` and `result` are of the recorded run."""

    mission: str = ""
    #: How many ticks were run again and agreed, and the mission time of the last of them.
    ticks: int = 0
    time_s: float = 0.0
    difference: Difference | None = None
    #: The object of `run --json`, or None if the recording is cut short.
    result: dict[str, Any] | None = None
    timeline: list[Line] = field(default_factory=list)
    causes: list[Line] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: What kept the replay from going as far as the file does: damage, or a mission that cannot be loaded.
    errors: list[Diagnostic] = field(default_factory=list)

    @property
    def is_same(self) -> bool:
        return self.difference is None and not self.errors

    def as_dict(self) -> dict[str, Any]:
        """Return the object that `replay --json` prints."""
        return {
            "is_same": self.is_same,
            **vars(self),
            "difference": self.difference and dataclasses.asdict(self.difference),
            "timeline": [line._asdict() for line in self.timeline],
            "causes": [line._asdict() for line in self.causes],
            "errors": [error.as_dict() for error in self.errors],
        }


def replay_recording(
    recording: PathOrName,
    *,
    mission: PathOrName | None = None,
    params: Mapping[str, Any] | None = None,
    nodes: Iterable[NodeSource] = (),
) -> Replay:
    """Replay a recording, as `mission-exec replay` does. Raises `InputError` for a file that is not one."""
    source = Recording(recording)
    header = source.header
    if header is None:
        return Replay(warnings=["the recording is cut short before its first tick"])
    report = Replay(header.mission)
    ticks = _noting_events(source, header, report)
    try:
        executive = _rebuild(source, header, mission, params or {}, list(nodes), report)
        is_changed = mission is not None or bool(params)
        comparison = Comparison(
            is_other_tree=mission is not None, is_changed=is_changed, is_same_release=header.release == __version__
        )
        _Player(executive, header, ticks, comparison, report).play()
    except InputError as problems:
        report.errors += problems.diagnostics
    except (*UNREADABLE, struct.error) as problem:
        report.errors += refusal(source.path, f"it is damaged after tick {report.ticks}: {problem!r}").diagnostics
    for _ in ticks:
        pass
    if source.damage:
        report.errors.append(Diagnostic(Position(str(source.path)), source.damage))
    return report


def _noting_events(source: Recording, header: RunHeader, report: Replay) -> Iterator[RecordedTick]:
    timeline, causes = Timeline(header.nodes), Causes(header.nodes)
    for tick in source.ticks():
        timeline.add(tick)
        causes.add(tick)
        report.result = tick.result
        yield tick
    report.timeline, report.causes = timeline.lines, causes.chain(report.result)


def _rebuild(
    source: Recording,
    header: RunHeader,
    other: PathOrName | None,
    params: Mapping[str, Any],
    nodes: list[NodeSource],
    report: Replay,
) -> Executive:
    robot, diagnostics = AbsentRobot(header), Diagnostics()
    files = [file for file in header.node_files if other is None or not file["is_listed"]]
    given = {Path(node).name for node in nodes if isinstance(node, str | os.PathLike)}
    wanted = [file for file in files if Path(file["path"]).name not in given]
    at_hand = [file["path"] for file in wanted if _is_unchanged(Path(file["path"]), file["sha256"])]

    def read(sources: list[NodeSource], problems: Diagnostics) -> Mission | None:
        reader = MissionReader(problems, sources, config=robot.config)
        if other is None:
            return reader.read_copy(source.sources, {**header.given, **params})
        return reader.read(other, params, inherited=header.given)

    # The files that are given may stand in for the recorded ones, under other names.
    mission = read(nodes, first_try := Diagnostics()) if nodes else None
    if mission is None or first_try.error_count:
        mission = read([*nodes, *at_hand], diagnostics)
        for path in (file["path"] for file in wanted if file["path"] not in at_hand):
            absence = f"the run used {path}, which is not here or has changed; give it with --nodes"
            if diagnostics.error_count:
                diagnostics.error(Position(str(source.path)), absence)
            else:
                report.warnings.append(absence)
    diagnostics.raise_errors()
    assert mission is not None
    resume = source.checkpoint and _fitted(source.checkpoint, mission, header)
    executive = Executive(mission, robot, seed=header.seed, max_time=header.max_time, resume=resume)
    # Every command comes from the recording.
    executive._commands.clear()
    return executive


def _fitted(checkpoint: Checkpoint, mission: Mission, header: RunHeader) -> Checkpoint:
    """A changed mission takes what it can of the progress that a resumed run began with."""
    types = {path: node.node_type.type_name for path, node in mission.nodes.items()}
    params = values_of_params(mission)
    own = checkpoint.variables.get("", {})
    unchanged = {name: value for name, value in own.items() if params.get(name) == checkpoint.params.get(name)}
    return dataclasses.replace(
        checkpoint,
        files=digests_of(mission),
        params=params,
        places=checkpoint.places | mission.places,
        variables=checkpoint.variables | {"": unchanged},
        nodes={
            path: saved for path, saved in checkpoint.nodes.items() if types.get(path) == header.nodes[path]["type"]
        },
    )


def _is_unchanged(path: Path, digest: str) -> bool:
    """A recording may come from anyone, so the only code that it may run is the very file that it was made with."""
    try:
        is_plain_file = path == path.resolve() and path.is_file() and path.stat().st_size <= MAX_FILE_BYTES
        return is_plain_file and hashlib.sha256(path.read_bytes()).hexdigest() == digest
    except (OSError, ValueError):
        return False


class _Player(Observer):
    """A recorded tick ends where observers are told of it, so that is where the next is put on the tape."""

    event_kinds = ()

    def __init__(
        self,
        executive: Executive,
        header: RunHeader,
        ticks: Iterator[RecordedTick],
        comparison: Comparison,
        report: Replay,
    ) -> None:
        self._executive, self._ticks, self._comparison, self._report = executive, ticks, comparison, report
        self._recorded_nodes, self._described = header.nodes, Outline.of(executive.mission).nodes
        self._nodes = {node.path: node for node in executive.nodes()}
        self._tape = ReplayTape(executive.robot.config, executive.context.ticks)
        self._trace = executive.context._traced()
        self._tick: RecordedTick | None = None
        self._events: list[Event] = []
        self._agreed: tuple[object, object] = (None, None)
        self._problem: Exception | None = None

    def play(self) -> None:
        executive = self._executive
        executive.context._observers.append(self)
        connect(executive, self._tape)
        self._load_next()
        try:
            while self._tick is not None and executive.result is None:
                executive.tick()
                if self._tick is not None and executive.result is None:
                    executive._guarded(executive._taped_robot.wait_for_tick)
        finally:
            executive._shut_down_nodes()
        # A later release may look at an input that is new, which is of no note if nothing has come of it.
        if self._comparison.is_changed or self._report.difference is not None:
            self._report.warnings += [f"the recording does not have {what}" for what in self._tape.missing]
        if self._problem is not None:
            raise self._problem

    def on_tick(self, executive: Executive) -> None:
        self._conclude_tick(None)

    def on_end(self, result: Result) -> None:
        self._conclude_tick(result)

    def _conclude_tick(self, result: Result | None) -> None:
        tick, self._tick = self._tick, None
        if tick is None:
            return
        # An observer that raises is only dropped, which would pass for agreement.
        try:
            lines = self._compare(tick) or _compare_results(tick.result, result, self._executive.mission)
            if lines is not None:
                self._report.difference = Difference(tick.number, tick.time, *lines)
            elif result is None:
                self._report.ticks, self._report.time_s = self._report.ticks + 1, tick.time
                self._load_next()
        except Exception as problem:
            self._problem = problem

    def _compare(self, tick: RecordedTick) -> tuple[list[str], list[str]] | None:
        if not self._trace.is_repeat:
            entries = loads(dumps(as_recorded(self._trace.last, self._nodes))) if self._trace.last else []
            self._events = [Event(0, tick.time, tick.number, *entry) for entry in entries]
        is_known = self._agreed[0] is tick.events and self._agreed[1] is self._events
        self._agreed = (tick.events, self._events)
        recorded = Side([] if is_known else tick.events, tick.commands, self._recorded_nodes)
        return self._comparison.find(
            recorded, Side([] if is_known else self._events, self._tape.commands, self._described)
        )

    def _load_next(self) -> None:
        tick = next(self._ticks, None)
        if tick is None:
            return
        if tick.is_after_gap:
            self._report.warnings.append(f"ticks were lost after {self._report.time_s:.1f} s, so the replay ends there")
            return
        self._tape.load(tick)
        for key in self._tape.keys():  # noqa: SIM118
            if key.startswith(STRIKE) and (node := self._nodes.get(key.removeprefix(STRIKE))):
                interferences_of(node)
        for event in tick.events:
            if event.kind == "command" and event.reason == "abort":
                self._executive.abort(event.data.get("cause", ""), event.message)
            elif event.kind == "command":
                (self._executive.pause if event.reason == "pause" else self._executive.resume)()
        self._tick = tick


def _compare_results(
    recorded: Mapping[str, Any] | None, result: Result | None, mission: Mission
) -> tuple[list[str], list[str]] | None:
    def tell(ending: Mapping[str, Any] | None) -> list[str]:
        if ending is None:
            return ["the mission goes on"]
        return [f"the mission ends as {ending['outcome']}" + (f" ({ending['reason']})" if ending["reason"] else "")]

    replayed = result.as_dict() if result else None
    if recorded is None or replayed is None or tell(recorded) != tell(replayed):
        return None if recorded is replayed else (tell(recorded), tell(replayed))
    before, now = recorded["variables"], replayed["variables"]
    differing = [
        name for name in now if name in before.keys() - mission.params and not is_close(before[name], now[name])
    ]
    if not differing:
        return None
    first, second = ([f"it ends with {name} = {brief(side[name])}" for name in differing] for side in (before, now))
    return first, second
