"""`mission-exec bag`, judged by rosbags, which shares no code with this project."""

import collections
import contextlib
import json
import random
from pathlib import Path

import pytest
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader
from rosbags.interfaces import QosDurability
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_typestore

from mission_exec import InputError, run_mission
from mission_exec.record.recording import Recording
from mission_exec.record.ros_bag import export_bag

OLD_RECORDING = Path(__file__).with_name("fixtures") / "format_1.mcap"


def read_bag(path):
    """Return each topic's messages, decoded by the definitions in the bag."""
    messages = collections.defaultdict(list)
    with AnyReader([path]) as reader:
        for connection, _time, data in reader.messages():
            messages[connection.topic].append(reader.deserialize(data, connection.msgtype))
        assert {name: topic.msgcount for name, topic in reader.topics.items()} == {
            name: len(found) for name, found in messages.items()
        }
    return messages


def test_a_run_opens_as_a_bag_with_its_poses_map_and_events(folder):
    mission = folder.mission({"sequence": [{"log": "Grüße"}, {"navigate": [3, 3]}]})
    result = run_mission(mission, world=folder.world(), record=folder.path / "run.mcap")
    done = folder.command("bag", "run.mcap")
    assert (done.returncode, done.stderr) == (0, "") and done.stdout.startswith("wrote run_bag: ")

    messages = read_bag(folder.path / "run_bag")
    assert messages["/pose"][-1].pose.position.x == pytest.approx(result.pose.x, abs=0.05)
    assert (messages["/map"][0].info.width, messages["/map"][0].info.height) == (200, 120)
    assert max(command.linear.x for command in messages["/cmd_vel"]) > 0.1
    assert messages["/path"][0].poses[-1].pose.position.x == pytest.approx(3, abs=0.2)
    assert "Grüße" in [json.loads(event.data)["message"] for event in messages["/mission/events"]]
    assert json.loads(messages["/mission/result"][0].data)["outcome"] == "success"
    # The file opens by itself too, with no metadata.yaml beside it.
    assert read_bag(folder.path / "run_bag/run_bag_0.mcap").keys() == messages.keys()


@pytest.mark.parametrize("distribution", [Stores.ROS2_HUMBLE, Stores.ROS2_JAZZY, Stores.ROS2_KILTED])
def test_an_old_recording_keeps_every_message_and_time_and_decodes_by_each_distributions_types(folder, distribution):
    export_bag(Recording(OLD_RECORDING), folder.path / "bag")
    with OLD_RECORDING.open("rb") as stream:
        recorded = [(channel.topic, message.log_time) for _, channel, message in make_reader(stream).iter_messages()]
    types, exported = get_typestore(distribution), []
    with Reader(folder.path / "bag") as reader:
        for connection, time, data in reader.messages():
            assert types.deserialize_cdr(data, connection.msgtype).__msgtype__ == connection.msgtype
            exported.append((connection.topic, time))
        durability = {one.topic: [qos.durability for qos in one.ext.offered_qos_profiles] for one in reader.connections}
    assert sorted(exported) == sorted(recorded)
    assert (durability["/sensed_map"], durability["/scan"]) == ([QosDurability.TRANSIENT_LOCAL], [])


def test_a_recording_that_was_cut_exports_as_far_as_it_goes(folder):
    whole = OLD_RECORDING.read_bytes()
    (folder.path / "cut.mcap").write_bytes(whole[: len(whole) * 2 // 3])
    done = folder.command("bag", "cut.mcap", "-o", "bags/cut")
    assert done.returncode == 0 and "it was cut before the mission ended" in done.stderr
    assert 0 < len(read_bag(folder.path / "bags/cut")["/scan"]) < 71


def test_what_comes_before_damage_is_exported_and_the_damage_is_an_error(folder):
    with OLD_RECORDING.open("rb") as stream:
        chunk = make_reader(stream).get_summary().chunk_indexes[0]
    spoiled = bytearray(OLD_RECORDING.read_bytes())
    spoiled[chunk.chunk_start_offset + chunk.chunk_length] = 0
    (folder.path / "spoiled.mcap").write_bytes(spoiled)
    done = folder.command("bag", "spoiled.mcap")
    assert done.returncode == 2 and "it is damaged at byte" in done.stderr
    assert read_bag(folder.path / "spoiled_bag")["/scan"]


def test_bad_input_is_refused_and_nothing_is_overwritten_or_left_behind(folder):
    folder.write("notes.mcap", "not a recording")
    (folder.path / "early.mcap").write_bytes(OLD_RECORDING.read_bytes()[:100])
    kept = folder.write("taken/notes.txt", "mine")
    for arguments, reason in (
        (["notes.mcap"], "this is not an MCAP file"),
        (["early.mcap"], "it was cut before its first message"),
        (["absent.mcap"], "cannot read the file"),
        ([OLD_RECORDING, "-o", "taken"], "a bag is never overwritten"),
        ([OLD_RECORDING, "-o", "notes.mcap/bag"], "cannot write the bag"),
    ):
        done = folder.command("bag", *arguments)
        assert done.returncode == 2 and reason in done.stderr
    assert kept.read_text() == "mine" and not list(folder.path.glob("*_bag"))


def test_a_damaged_recording_is_refused_or_gives_a_bag_that_opens(folder):
    whole, draw = OLD_RECORDING.read_bytes(), random.Random(0)
    for case in range(40):
        spoiled = bytearray(whole)
        spoiled[draw.randrange(len(whole))] ^= 1 << draw.randrange(8)
        (folder.path / "spoiled.mcap").write_bytes(spoiled)
        with contextlib.suppress(InputError):
            recording = Recording(folder.path / "spoiled.mcap")
            contents = export_bag(recording, folder.path / str(case))
            with Reader(folder.path / str(case)) as reader:
                assert len(list(reader.messages())) == contents.counts.total()
