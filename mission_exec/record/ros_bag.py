"""Exports a recording as a ROS 2 bag: a folder with an MCAP file and its `metadata.yaml`.

A recording is no bag itself. ROS's tools need one encoding for all topics, and an index, which a cut file lacks.
"""

from __future__ import annotations

import collections
import os
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import yaml
from mcap.writer import Writer

from .. import __version__
from ..files.diagnostics import refusal
from ..files.text import explain_unwritable
from . import ros_messages, topics
from .mcap_writer import Topic
from .recording import Recording

#: The latest version of `metadata.yaml` that Humble knows. Later distributions read it too.
_METADATA_VERSION = 5

_JSON_TOPICS = {topic.name: topic for topic in (topics.TICKS, topics.EVENTS, topics.RESULT)}
_GRID_TOPICS = {topic.name: topic for topic in ros_messages.GRIDS.values()}
_BAG_TOPICS = {
    topic.name: topic
    for topic in (
        ros_messages.POSE,
        ros_messages.TF,
        ros_messages.SCAN,
        ros_messages.PATH,
        ros_messages.COMMAND,
        *_GRID_TOPICS.values(),
        *map(ros_messages.as_string_topic, _JSON_TOPICS.values()),
    )
}


@dataclass
class BagContents:
    #: The number of messages on each topic.
    counts: collections.Counter[str] = field(default_factory=collections.Counter)
    start_ns: int = 0
    end_ns: int = 0

    def add(self, topic: str, time_ns: int) -> None:
        self.start_ns = min(self.start_ns, time_ns) if self.counts else time_ns
        self.end_ns = max(self.end_ns, time_ns)
        self.counts[topic] += 1


def export_bag(recording: Recording, folder: Path) -> BagContents:
    """Write a new bag, with all that comes before any cut or damage. Raises `InputError`, and then leaves no folder."""
    if os.path.lexists(folder):
        raise refusal(folder, "it exists, and a bag is never overwritten; choose another name with --output")
    try:
        folder.mkdir(parents=True)
        try:
            return _fill_folder(recording, folder)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
    except OSError as problem:
        raise refusal(folder, f"cannot write the bag: {explain_unwritable(problem)}") from None


def _fill_folder(recording: Recording, folder: Path) -> BagContents:
    file_name = f"{folder.name}_0.mcap"
    with (folder / file_name).open("wb") as stream:
        contents = _write_messages(recording, stream)
    if not contents.counts:
        raise refusal(recording.path, recording.damage or "it was cut before its first message")
    metadata = yaml.safe_dump(_metadata(contents, file_name), sort_keys=False, allow_unicode=True)
    (folder / "metadata.yaml").write_text(metadata, encoding="utf-8")
    return contents


def _write_messages(recording: Recording, stream: BinaryIO) -> BagContents:
    writer = Writer(stream)
    writer.start(profile="ros2", library=f"mission_exec {__version__}")
    contents = BagContents()
    schema_ids: dict[str, int] = {}
    channel_ids: dict[str, int] = {}
    for name, data, time_ns in recording.messages():
        if name not in _BAG_TOPICS:
            recording.damage = f"it is damaged: it has the unknown topic {name!r}"
            break
        topic = _BAG_TOPICS[name]
        if topic.schema_name not in schema_ids:
            schema = topic.schema.encode()
            schema_ids[topic.schema_name] = writer.register_schema(topic.schema_name, topic.schema_encoding, schema)
        if name not in channel_ids:
            qos = {"offered_qos_profiles": _qos_profiles(topic)}
            channel_ids[name] = writer.register_channel(name, topic.encoding, schema_ids[topic.schema_name], qos)
        message = ros_messages.string_message(data) if name in _JSON_TOPICS else data
        writer.add_message(channel_ids[name], log_time=time_ns, data=message, publish_time=time_ns)
        contents.add(name, time_ns)
    writer.finish()
    return contents


def _qos_profiles(topic: Topic) -> str:
    """A map is sent once, so it is played back latched, as RViz and Nav2 expect. The rest take the player's default."""
    if topic.name not in _GRID_TOPICS:
        return ""
    # The numbers are those of rmw's policies, which is the only form that Humble reads. A time of zero is no limit.
    latched = {
        "history": 1,  # keep last
        "depth": 1,
        "reliability": 1,  # reliable
        "durability": 1,  # transient local
        "deadline": {"sec": 0, "nsec": 0},
        "lifespan": {"sec": 0, "nsec": 0},
        "liveliness": 1,  # automatic
        "liveliness_lease_duration": {"sec": 0, "nsec": 0},
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([latched], sort_keys=False)


def _metadata(contents: BagContents, file_name: str) -> dict[str, Any]:
    information = {
        "version": _METADATA_VERSION,
        "storage_identifier": "mcap",
        **_extent(contents),
        "topics_with_message_count": [
            {"topic_metadata": _topic_metadata(_BAG_TOPICS[name]), "message_count": count}
            for name, count in contents.counts.items()
        ],
        "compression_format": "",
        "compression_mode": "",
        "relative_file_paths": [file_name],
        "files": [{"path": file_name, **_extent(contents)}],
    }
    return {"rosbag2_bagfile_information": information}


def _extent(contents: BagContents) -> dict[str, Any]:
    return {
        "starting_time": {"nanoseconds_since_epoch": contents.start_ns},
        "duration": {"nanoseconds": contents.end_ns - contents.start_ns},
        "message_count": contents.counts.total(),
    }


def _topic_metadata(topic: Topic) -> dict[str, str]:
    return {
        "name": topic.name,
        "type": topic.schema_name,
        "serialization_format": topic.encoding,
        "offered_qos_profiles": _qos_profiles(topic),
    }
