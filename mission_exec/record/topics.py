"""A recording's format: its version, its own topics, and what a tick holds."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..engine.trace import Entry
from ..geometry import Velocity
from .mcap_writer import Topic

FORMAT_VERSION = 1
#: The name of the metadata that has `format_version`, and those of the attachments.
METADATA = "mission_exec"
RUN, CHECKPOINT, MISSION_FOLDER = "run.json", "checkpoint.json", "mission/"
#: In place of a scan or a grid, says that it is the tick's next message on the topic of that name.
ON_ITS_TOPIC = "see topic"


def _json_topic(channel: int, name: str, title: str, **types: str) -> Topic:
    properties = {key: {"type": kind} for key, kind in types.items()}
    schema = json.dumps({"title": title, "type": "object", "properties": properties})
    return Topic(channel, f"/mission/{name}", "json", f"mission_exec.{title}", "jsonschema", schema)


TICKS = _json_topic(
    20, "ticks", "Tick", tick="integer", time="number", changes="object", values="object", repeats="boolean"
)
EVENTS = _json_topic(
    21,
    "events",
    "Event",
    **dict.fromkeys(("sequence", "tick"), "integer"),
    time="number",
    **dict.fromkeys(("kind", "node", "reason", "message"), "string"),
    data="object",
)
RESULT = _json_topic(
    22, "result", "Result", **dict.fromkeys(("outcome", "reason", "message", "node"), "string"), time_s="number"
)


#: Each input's value and stamp.
Readings = Mapping[str, tuple[Any, float]]


@dataclass(slots=True)
class Tick:
    """One tick on its way to the file."""

    changes: dict[str, Any]
    #: By the name of its topic: a pose, a scan's ranges and angles, a grid, or a path's points.
    drawn: list[tuple[str, Any]]
    commands: Sequence[Velocity]
    number: int = 0
    time: float = 0.0
    clock: float = 0.0
    events: Sequence[Entry] = ()
    #: True when the events were those of the tick before, and so are left out.
    repeats: bool = False
    is_after_gap: bool = False
    #: For people, and not for a replay: what a `ValueWatch` found.
    values: dict[str, Any] | None = None
    #: Of a steady robot, the inputs, which are yet to be turned into changes.
    readings: Readings | None = None
    #: Set on what comes after the last tick.
    result: dict[str, Any] | None = None
