"""Reads a recording: its header at once, and then its ticks one by one, so that any length fits in memory."""

from __future__ import annotations

import collections
import dataclasses
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from mcap.records import Attachment, Metadata

from ..engine.blueprint import Source
from ..engine.checkpoint import Checkpoint
from ..engine.events import Event
from ..files.bundled import PathOrName
from ..files.diagnostics import refusal
from ..files.text import explain_unreadable
from ..geometry import Velocity
from . import ros_messages, topics
from .checkpoint_file import decode_checkpoint
from .mcap_reader import Damage, Item, McapReader, Message
from .mcap_writer import MAGIC
from .plain import UNREADABLE, loads
from .run_header import RunHeader

_EVENT_TYPES = (int, float, int, str, str, str, str, dict)
_NODE_TYPES = {"type": str, "name": str, "kind": str, "file": str, "line": int}


@dataclass
class RecordedTick:
    """The `events` of a tick that `repeats` are those of the last one that did not."""

    number: int = 0
    time: float = 0.0
    changes: dict[str, Any] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    commands: list[Velocity] = field(default_factory=list)
    #: The tick's other messages, by topic.
    messages: dict[str, list[bytes]] = field(default_factory=lambda: collections.defaultdict(list))
    repeats: bool = False
    is_after_gap: bool = False
    #: Set on what comes after the last tick.
    result: dict[str, Any] | None = None


class Recording:
    """Raises `InputError` for a file that is no recording. `header` is None if it is cut before its first tick."""

    def __init__(self, path: PathOrName) -> None:
        self.path = Path(path)
        self.header: RunHeader | None = None
        self.sources: list[Source] = []
        self.checkpoint: Checkpoint | None = None
        #: Set by `ticks` or `messages`, if it stopped at bytes that are not as they were written.
        self.damage = ""
        try:
            with self._open() as stream:
                self._read_header(McapReader(stream).items())
        except Damage as damage:
            raise refusal(self.path, str(damage)) from None
        except UNREADABLE as problem:
            raise refusal(self.path, f"its header is damaged: {problem}") from None

    def ticks(self) -> Iterator[RecordedTick]:
        tick, last_events = RecordedTick(), list[Event]()
        with self._open() as stream:
            try:
                for item in McapReader(stream).items():
                    if isinstance(item, Message) and _add_to(tick, item):
                        last_events = tick.events = last_events if tick.repeats else tick.events
                        yield tick
                        tick = RecordedTick()
            except Damage as damage:
                self.damage = str(damage)
            except (*UNREADABLE, struct.error) as problem:
                self.damage = f"it is damaged near byte {stream.tell():,}: {problem}"

    def messages(self) -> Iterator[Message]:
        """Yield every message as it was written, up to any cut or damage."""
        with self._open() as stream:
            try:
                for item in McapReader(stream).items():
                    if isinstance(item, Message):
                        yield item
            except Damage as damage:
                self.damage = str(damage)

    def _open(self) -> BinaryIO:
        try:
            if self.path.exists() and not self.path.is_file():
                raise ValueError("it is not a file")
            stream = self.path.open("rb")
        except (OSError, ValueError) as problem:
            raise refusal(self.path, f"cannot read the file: {explain_unreadable(self.path, problem)}") from None
        start = stream.read(len(MAGIC))
        if not start or not MAGIC.startswith(start):
            stream.close()
            raise refusal(self.path, "this is not an MCAP file" if start else "the file is empty")
        return stream

    def _read_header(self, items: Iterator[Item]) -> None:
        texts, is_ours = [], False
        for item in items:
            if isinstance(item, Metadata) and item.name == topics.METADATA:
                is_ours = True
                self._check_version(int(item.metadata["format_version"]))
            elif isinstance(item, Attachment) and item.name.startswith(topics.MISSION_FOLDER):
                texts.append(item.data.decode())
            elif isinstance(item, Attachment) and item.name == topics.CHECKPOINT:
                self.checkpoint = decode_checkpoint(item.data.decode(), str(self.path))
            elif isinstance(item, Attachment) and item.name == topics.RUN and is_ours:
                self.header = _checked_header(loads(item.data))
                self.sources = [Source(Path(name), text) for name, text in zip(self.header.files, texts, strict=True)]
                return
            elif isinstance(item, Message):
                break
        else:
            if not self._has_footer():
                return
        raise refusal(self.path, "this MCAP file is not a recording of mission_exec, or has lost its attachments")

    def _has_footer(self) -> bool:
        with self._open() as stream:
            stream.seek(max(self.path.stat().st_size - len(MAGIC), len(MAGIC)))
            return stream.read() == MAGIC

    def _check_version(self, version: int) -> None:
        if version > topics.FORMAT_VERSION:
            newer = f"format version {version}, newer than version {topics.FORMAT_VERSION} which this release reads"
            raise refusal(self.path, f"this recording has {newer}; upgrade mission_exec")


def _checked_header(values: dict[str, Any]) -> RunHeader:
    header = RunHeader(**{one.name: values[one.name] for one in dataclasses.fields(RunHeader)})
    are_nodes_sound = all(
        type(node[key]) is kind for node in header.nodes.values() for key, kind in _NODE_TYPES.items()
    )
    if not (are_nodes_sound and isinstance(header.mission, str) and isinstance(header.given, dict)):
        raise ValueError("a value is of the wrong type")
    return header


def _add_to(tick: RecordedTick, message: Message) -> bool:
    """Return whether the tick is now whole."""
    topic, data = message.topic, message.data
    if topic == topics.TICKS.name:
        own = loads(data)
        tick.number, tick.time, tick.changes = int(own["tick"]), float(own["time"]), dict(own["changes"])
        tick.values = dict(own.get("values", {}))
        tick.repeats, tick.is_after_gap = bool(own["repeats"]), "after_gap" in own
    elif topic == topics.EVENTS.name:
        event = Event(**loads(data))
        if tuple(map(type, event)) != _EVENT_TYPES:
            raise ValueError("an event has a value of the wrong type")
        tick.events.append(event)
    elif topic == ros_messages.COMMAND.name:
        tick.commands.append(ros_messages.command_in(data))
    elif topic == topics.RESULT.name:
        result = loads(data)
        tick.result = {**result, **{key: str(result[key]) for key in ("outcome", "reason", "message", "node")}}
    else:
        tick.messages[topic].append(data)
    return topic == topics.TICKS.name
