import gc
import itertools
import json
import math
import os
import random
import subprocess
import threading
import time
import tracemalloc

import numpy as np
import pytest
from mcap.reader import NonSeekingReader, make_reader
from mcap_ros2.decoder import DecoderFactory

from mission_exec import InputError, Observer, Recorder, Rehearsal, replay_recording, run_mission
from mission_exec.record import spool
from mission_exec.record.recording import Recording
from mission_exec.sim.robot import SimulatedRobot

from support import COMMAND, ROOT


def decoded(path):
    """Return each topic's messages, as other people's readers give them."""
    topics, factory = {}, DecoderFactory()
    with path.open("rb") as stream:
        for schema, channel, message in make_reader(stream, validate_crcs=True).iter_messages():
            decode = factory.decoder_for(channel.message_encoding, schema) or json.loads
            topics.setdefault(channel.topic, []).append((message.log_time, decode(message.data)))
    return topics


def yaw_of(rotation):
    return 2 * math.atan2(rotation.z, rotation.w)


class Scans(Observer):
    def __init__(self):
        self.seen = []

    def on_tick(self, executive):
        self.seen.append(executive.robot.observe("scan").value)


def test_the_mcap_library_reads_all_that_the_run_saw_and_did(folder):
    faults = folder.write("faults.yaml", "version: 1\nfaults: [operator_pause: {at: 2s, for: 1s}]")
    path, scans = folder.path / "run.mcap", Scans()
    rehearsal = Rehearsal("goto", params={"tolerance": 0.4}, seed=7, faults=faults, record=path, observers=[scans])
    result, topics = rehearsal.run(), decoded(path)

    with path.open("rb") as stream:
        reader = make_reader(stream)
        summary, files = reader.get_summary(), {one.name: one.data for one in reader.iter_attachments()}
        assert next(reader.iter_metadata()).metadata == {"format_version": "1", "mission": "goto", "seed": "7"}
        assert len(list(reader.iter_messages(["/scan"]))) == result.ticks
        stream.seek(0)
        assert (
            len(list(NonSeekingReader(stream, validate_crcs=True).iter_messages())) == summary.statistics.message_count
        )
    assert {channel.topic: summary.schemas[channel.schema_id].name for channel in summary.channels.values()} == {
        "/pose": "geometry_msgs/msg/PoseStamped",
        "/tf": "tf2_msgs/msg/TFMessage",
        "/scan": "sensor_msgs/msg/LaserScan",
        "/map": "nav_msgs/msg/OccupancyGrid",
        "/path": "nav_msgs/msg/Path",
        "/cmd_vel": "geometry_msgs/msg/Twist",
        "/mission/ticks": "mission_exec.Tick",
        "/mission/events": "mission_exec.Event",
        "/mission/result": "mission_exec.Result",
    }
    assert files["mission/common.yaml"] == (ROOT / "trees/common.yaml").read_bytes() and "mission/goto.yaml" in files
    assert json.loads(files["run.json"])["params"]["tolerance"] == 0.4

    truth = {round(row[0] * 1e9): row[1:] for row in rehearsal.trajectory()}
    for (moment, stamped), (_, tree) in zip(topics["/pose"], topics["/tf"], strict=True):
        pose, [link] = stamped.pose, tree.transforms
        assert (pose.position.x, pose.position.y, yaw_of(pose.orientation)) == pytest.approx(truth[moment])
        assert (link.transform.translation.y, yaw_of(link.transform.rotation)) == pytest.approx(truth[moment][1:])
        assert (stamped.header.frame_id, link.header.frame_id, link.child_frame_id) == ("map", "map", "base_link")
        assert stamped.header.stamp.sec * 10**9 + link.header.stamp.nanosec == moment
    for (_, message), scan in zip(topics["/scan"], scans.seen, strict=False):
        assert list(message.ranges) == scan.ranges.tolist() and message.header.frame_id == "base_link"
        assert (message.angle_min, message.angle_max, message.range_max) == pytest.approx((*scan.angles[[0, -1]], 10))
    [(_, grid)], world = topics["/map"], rehearsal.executive.robot.world
    assert np.array_equal(np.reshape(grid.data, (grid.info.height, grid.info.width)), world.grid.cells)
    end = topics["/path"][0][1].poses[-1].pose
    assert (end.position.x, end.position.y, end.orientation.w) == pytest.approx((*world.places["goal"].as_list(), 1))
    assert max(command.linear.x for _, command in topics["/cmd_vel"]) == 1.0

    events = [event for _, event in topics["/mission/events"]]
    assert [event["sequence"] for event in events] == list(range(1, len(events) + 1))
    assert [(event["time"], event["reason"]) for event in events if event["kind"] == "command"] == [
        (2.0, "pause"),
        (3.0, "resume"),
    ]
    assert [event["reason"] for event in events if event["kind"] == "fault"] == ["began", "ended"]
    assert next(event for event in events if event["kind"] == "decision")["data"]["scores"]["astar/pursuit"] == 1
    assert events[-1]["message"] == "ended" and topics["/mission/result"][0][1]["ticks"] == result.ticks


def test_the_short_cut_for_routine_ticks_writes_what_the_general_way_does(folder, monkeypatch):
    def recorded(name):
        run_mission("goto", record=folder.path / name)
        ticks = list(Recording(folder.path / name).ticks())
        inputs = itertools.accumulate((tick.changes for tick in ticks), dict.__or__)
        kept = ("clock", "input/pose", "input/velocity", "input/battery")
        return [
            ([seen[key] for key in kept], tick.number, tick.commands, tick.repeats, tick.messages["/scan"])
            for seen, tick in zip(inputs, ticks[:-1], strict=False)
        ]

    quick = recorded("quick.mcap")
    monkeypatch.setattr(SimulatedRobot, "_is_steady", property(lambda _: False, lambda *_: None), raising=False)
    assert recorded("general.mcap") == quick


def test_unchanged_ticks_add_no_events_and_recording_changes_nothing(folder):
    plain, recorded = Rehearsal("patrol", max_time=120), Rehearsal("patrol", max_time=120, record=folder.path / "a")
    assert (plain.run().variables, plain.trajectory()) == (recorded.run().variables, recorded.trajectory())
    with_events = [tick for tick in Recording(folder.path / "a").ticks() if tick.events and not tick.repeats]
    assert len(with_events) < 20


def test_without_a_map_it_has_the_one_that_the_scans_built(folder):
    run_mission("goto", unknown_map=True, max_time=5, record=folder.path / "run.mcap")
    topics = decoded(folder.path / "run.mcap")
    assert "/map" not in topics and set(topics["/sensed_map"][-1][1].data) == {-1, 0, 100}


def test_an_existing_file_is_never_overwritten(folder):
    path = folder.write("run.mcap", "precious")
    refused = folder.command("run", "goto", "--record", path)
    assert refused.returncode == 2 and "never overwritten" in refused.stderr

    path.unlink()
    late = folder.start({"wait": 1}, observers=[Recorder(path)])
    path.write_text("precious")
    assert late.finish().succeeded and "file exists" in late.of_kind("warning")[-1].message
    assert path.read_text() == "precious"

    for _ in range(3):
        run_mission(folder.mission("succeed", name="../odd name"), record=f"{folder.path}/runs/")
    assert [file.name[:9] for file in (folder.path / "runs").iterdir()] == ["_odd_name"] * 3


@pytest.fixture(scope="module")
def short_run(tmp_path_factory):
    path = tmp_path_factory.mktemp("short") / "run.mcap"
    run_mission("goto", max_time=8, record=path)
    return path.read_bytes()


def test_a_recording_cut_at_any_byte_replays_up_to_the_cut(folder, short_run):
    path, replayed, draw = folder.path / "cut.mcap", {}, random.Random(0)
    cuts = {*range(1, 150), *draw.sample(range(len(short_run)), 60), *range(len(short_run) - 40, len(short_run), 8)}
    for cut in sorted(cuts):
        path.write_bytes(short_run[:cut])
        found = replay_recording(path)
        assert found.is_same, (cut, found)
        replayed[cut] = found.ticks
        assert found.result is not None or not found.ticks or found.causes[-1].kind == "cut"
    counts = list(replayed.values())
    assert counts == sorted(counts) and counts[-1] > 80
    assert max(later - earlier for earlier, later in itertools.pairwise(counts)) <= 16


def test_zeros_after_a_power_cut_are_the_end_and_other_damage_is_told(folder, short_run):
    path, draw = folder.path / "bad.mcap", random.Random(0)
    path.write_bytes(short_run[:-3000] + bytes(9000))
    assert replay_recording(path).is_same
    told = 0
    for _ in range(40):
        at = draw.randrange(len(short_run))
        path.write_bytes(short_run[:at] + bytes([short_run[at] ^ 0x10]) + short_run[at + 1 :])
        try:
            found = replay_recording(path)
        except InputError:
            continue
        assert found.difference is None
        told += any("damaged" in error.message for error in found.errors)
    assert told > 25


def test_a_file_of_another_kind_or_a_newer_format_is_refused(folder, short_run):
    from mcap.writer import Writer

    with (folder.path / "other.mcap").open("wb") as stream:
        writer = Writer(stream)
        writer.start()
        writer.finish()
    (folder.path / "new.mcap").write_bytes(
        short_run.replace(b"format_version\1\0\0\x001", b"format_version\1\0\0\x002")
    )
    folder.write("text.mcap", "version: 1")
    reasons = {"other": "not a recording", "new": "format version 2", "text": "not an MCAP", "none": "no such file"}
    for name, reason in reasons.items():
        with pytest.raises(InputError, match=reason):
            replay_recording(folder.path / f"{name}.mcap")


def test_a_kill_loses_at_most_a_second(folder):
    mission = folder.mission({"sequence": [{"wait": 2}, {"log": "now"}, {"wait": 100}]})
    command = [COMMAND, "run", mission, "--speed=1", "--record=run.mcap"]
    with subprocess.Popen(command, cwd=folder.path, stderr=subprocess.PIPE) as process:
        assert any(b"now" in line for line in process.stderr)
        process.kill()
    done = folder.command("replay", "run.mcap", "--json")
    assert done.returncode == 0 and json.loads(done.stdout)["time_s"] >= 1.0


def test_a_full_disk_warns_and_the_mission_goes_on(folder):
    done = folder.command("run", "goto", "--record=/dev/full")
    assert done.returncode == 0 and "falling behind: no space left on device; the mission goes on" in done.stderr


def test_a_disk_that_is_cleared_in_time_loses_nothing(folder, monkeypatch):
    room, write = [3000], os.write

    def limited_write(file, data):
        if threading.current_thread().name != "mission-exec recorder":
            return write(file, data)
        if room[0] <= 0:
            raise OSError(28, "No space left on device")
        written = write(file, data[: room[0]])
        room[0] -= written
        return written

    monkeypatch.setattr(os, "write", limited_write)
    run = folder.start({"wait": 1e4}, max_time=None, observers=[Recorder(folder.path / "run.mcap")])
    while not run.of_kind("warning"):
        run.tick()
    room[0] = 10**9
    run.executive.abort()
    assert (
        replay_recording(folder.path / "run.mcap")
        and run.finish().ticks == replay_recording(folder.path / "run.mcap").ticks
    )


def test_a_stalled_disk_costs_ticks_of_the_recording_and_never_the_mission(folder, monkeypatch):
    monkeypatch.setattr(spool, "BACKLOG_BYTES", 100_000)
    monkeypatch.setattr(spool, "_SLOW_S", 0.0)
    os.mkfifo(pipe := folder.path / "pipe")
    run = folder.start({"sequence": [{"wait": 30}, "fail"]}, observers=[Recorder(pipe)]).tick()
    time.sleep(0.05)
    run.tick(200)
    assert ["slow" in event.message for event in run.of_kind("warning")] == [True, False]

    copy = threading.Thread(target=lambda: (folder.path / "run.mcap").write_bytes(pipe.read_bytes()))
    copy.start()
    time.sleep(1)
    run.finish()
    copy.join()
    found = replay_recording(folder.path / "run.mcap")
    assert found.is_same and 30 < found.ticks < 50 and "ticks were lost" in found.warnings[0]
    assert found.result["reason"] == "failed" and "gap" in [line.kind for line in found.timeline]


def test_memory_does_not_grow_with_the_length_of_a_run(folder):
    step = {"call_service": {"service": "ping", "type": "std_srvs/Trigger"}}
    mission = folder.mission({"repeat": [{"sequence": [step, {"wait": 0.5}]}]}, answers={"ping": {}})
    executive = Rehearsal(mission, record="/dev/null", checkpoint="/dev/zero").executive

    def memory_after(ticks):
        for _ in range(ticks):
            executive.tick()
            executive.robot.wait_for_tick()
        time.sleep(1)
        gc.collect()
        kept = tracemalloc.take_snapshot().filter_traces([tracemalloc.Filter(False, "*/trajectory.py")])
        return sum(entry.size for entry in kept.statistics("filename"))

    executive.tick()
    tracemalloc.start()
    try:
        early = memory_after(300)
        assert memory_after(2000) - early < 60_000
    finally:
        tracemalloc.stop()
        executive.abort()
        executive.run()


def test_a_long_trajectory_is_whole(folder, monkeypatch):
    monkeypatch.setattr("mission_exec.record.trajectory._NUMBERS_IN_MEMORY", 40)
    rehearsal = Rehearsal(folder.mission({"wait": 5.5}))
    rehearsal.run()
    assert [row[0] for row in rehearsal.trajectory()] == [tick / 10 for tick in range(56)]
