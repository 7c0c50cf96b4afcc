import contextlib
import json
import math
import random
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from mission_exec import (
    RUNNING,
    SUCCESS,
    Action,
    Checkpointer,
    Executive,
    InputError,
    Observer,
    Pose,
    Rehearsal,
    load_checkpoint,
    load_mission,
    replay_recording,
    run_mission,
)
from mission_exec.engine.resumption import CheckpointTaker
from mission_exec.record import checkpoint_file
from mission_exec.record.checkpoint_file import decode_checkpoint, encode_checkpoint, plain_checkpoint

from random_trees import random_tree
from support import COMMAND, FakeRobot, Probe, journal_of, probe

FIXTURES = Path(__file__).with_name("fixtures")


class KeptProbe(Probe, name="probe"):
    def update(self):
        self.journal.append((self.context.ticks, self.name, self.played, str(sorted(self.variables.items()))))
        return super().update()

    def save_state(self):
        return self.played

    def restore_state(self, state):
        self.played = state


def through_a_file(executive):
    return decode_checkpoint(encode_checkpoint(plain_checkpoint(CheckpointTaker(executive).take())[0]), "test")


def updates_of(executive):
    return [entry for entry in executive.context.shared(journal_of) if len(entry) == 4]


@pytest.mark.parametrize("seed", range(100))
def test_a_tree_resumed_at_any_tick_goes_on_exactly_as_it_would_have(folder, seed):
    """The wheels and the gait are asked for again, planners start anew, and failed items get another go."""
    draw, subtrees = random.Random(seed), {}
    tree = random_tree(draw, subtrees, 4, "SFRR", without=["planner_fallback", "sbg_controller", "keep_going"])
    path = folder.mission({"repeat": {"times": 3, "child": {"force_success": [tree]}}}, subtrees=subtrees)
    mission = load_mission(path, nodes=[KeptProbe])
    whole, checkpoints = Executive(mission, FakeRobot()), []
    while whole.context.ticks < 25:
        whole.tick()
        if whole.state != "running":
            break
        checkpoints.append(through_a_file(whole))
        whole.robot.wait_for_tick()

    for checkpoint in checkpoints[:23]:
        resumed = Executive(mission, FakeRobot(start_time=500), resume=checkpoint)
        for _ in range(whole.context.ticks - checkpoint.ticks):
            resumed.tick()
            resumed.robot.wait_for_tick()
        assert updates_of(resumed) == [entry for entry in updates_of(whole) if entry[0] > checkpoint.ticks]
        assert resumed.state == whole.state


@pytest.mark.slow
def test_a_patrol_killed_at_fifty_moments_skips_no_stop_and_repeats_at_most_one(folder):
    folder.world(places={"a": [4, 3], "b": [7, 3], "c": [7, 5], "d": [3, 5]}, dock=[2, 1], battery=0.2515)
    folder.write("robot.yaml", "version: 1\nbattery: {charge_power: 9000}")
    script = Path(__file__).with_name("kill_patrol.py")
    done = subprocess.run([sys.executable, script, "50"], cwd=folder.path, capture_output=True, text=True, check=True)
    rounds = [json.loads(line) for line in done.stdout.splitlines()]

    assert len(rounds) == 50
    for found in rounds:
        before, after = found["before"], found["after"]
        repeats_one = bool(before and after) and before[-1] == after[0]
        assert before + after[repeats_one:] == ["a", "b", "c", "d"], found
        assert (found["outcome"], found["statuses"]) == ("success", ["reached"] * 4)
    assert {found["charges"] for found in rounds} == {0, 1}
    assert len({len(found["before"]) for found in rounds}) >= 4


def test_the_command_resumes_after_a_kill_and_only_when_asked(folder):
    options = ["run", "patrol", "--set=charge_to=0.3", "--checkpoint=cp.json"]
    with subprocess.Popen([COMMAND, *options, "--speed=50"], cwd=folder.path, stderr=subprocess.PIPE) as first:
        assert any(b"to b" in line for line in first.stderr)
        first.kill()
    saved = (folder.path / "cp.json").read_text()

    again = folder.command(*options, "--max-time=1")
    assert "to a" in again.stderr and "the earlier checkpoint is now cp.json.bak" in again.stderr
    assert (folder.path / "cp.json.bak").read_text() == saved

    resumed = folder.command(*options, "--resume=cp.json.bak", "--json")
    assert resumed.returncode == 0 and "to a" not in resumed.stderr and "to d" in resumed.stderr
    assert [row["status"] for row in json.loads(resumed.stdout)["metrics"]["waypoints"]] == ["reached"] * 4

    finished = folder.command(*options, "--resume=cp.json", "--json")
    assert finished.returncode == 0 and "already succeeded" in finished.stderr and "navigate" not in finished.stderr
    assert json.loads(finished.stdout)["metrics"] == json.loads(resumed.stdout)["metrics"]


def test_the_robot_its_map_and_the_time_carry_on(folder):
    first = Rehearsal("goto", unknown_map=True, max_time=15, checkpoint=folder.path / "cp")
    stopped = first.run()
    second = Rehearsal("goto", unknown_map=True, resume=folder.path / "cp", record=folder.path / "second.mcap")
    second.executive.tick()

    def seen_by(rehearsal):
        return rehearsal.executive.context._kept["surroundings"].sensed_map().counts()["free"]

    assert second.trajectory()[0] == (15.1, *stopped.pose.as_list())
    assert seen_by(second) == pytest.approx(seen_by(first), rel=0.05)
    result = second.run()
    assert result.succeeded and result.path_m > stopped.path_m + 5
    assert replay_recording(folder.path / "second.mcap").is_same


def interrupt_and_resume(folder, tree, ticks, robot=None, nodes=()):
    first = folder.start(tree, nodes=nodes, observers=[Checkpointer(folder.path / "cp")]).tick(ticks)
    first.executive.abort()
    first.finish()
    return folder.start(tree, nodes=nodes, robot=robot, resume=load_checkpoint(folder.path / "cp"))


def test_waits_and_time_limits_keep_what_they_have_used(folder):
    second = interrupt_and_resume(folder, {"sequence": [{"wait": 10}, probe("after")]}, 60)
    assert second.finish().time_s == 10
    second = interrupt_and_resume(folder, {"timeout": {"after": 10, "child": probe("work", "R")}}, 60)
    assert (second.finish().reason, second.executive.result.time_s) == ("timeout", 10)


def test_a_guard_that_no_longer_holds_halts_the_branch_before_its_action_starts(folder):
    work = {"finally": {"child": probe("work", "D"), "cleanup": probe("lights_off")}}
    flat = FakeRobot()
    flat.inputs["battery"] = 0.1
    second = interrupt_and_resume(folder, {"guard": {"condition": "$robot.battery > 0.5", "child": work}}, 5, flat)
    assert second.finish().reason == "guard_failed" and second.starts() == ["lights_off"]


def test_home_is_still_where_the_mission_first_began(folder):
    elsewhere = FakeRobot()
    elsewhere.places["start"] = elsewhere.inputs["pose"] = Pose(7, 7)
    second = interrupt_and_resume(folder, {"sequence": [{"wait": 1}, {"at": "start"}]}, 3, elsewhere)
    assert second.finish().reason == "not_at_place"
    assert [event.reason for event in second.of_kind("warning")] == ["robot_moved"]


@pytest.mark.parametrize(("mission", "at"), [("patrol", "35s"), ("deliver", "5s")])
def test_a_mission_that_failed_carries_on_from_the_step_that_did(folder, mission, at):
    faults = folder.write("faults.yaml", f"version: 1\nfaults: [sensor_dropout: {{sensor: lidar, at: {at}}}]")
    params = {"reserve": 0.1} if mission == "patrol" else {}
    assert run_mission(mission, params=params, faults=faults, checkpoint=folder.path / "cp").reason == "stale_input"
    result = run_mission(mission, params=params, resume=folder.path / "cp", record=folder.path / "second.mcap")
    assert result.succeeded and all(row == {**row, "status": "reached"} for row in result.metrics.get("waypoints", []))
    changed = replay_recording(folder.path / "second.mcap", params={"reserve": 0.9} if params else {})
    assert not changed.errors and bool(changed.difference) == bool(params)


def test_failed_items_get_another_go_and_the_others_do_not(folder):
    body = {"sequence": [{"wait": 0.5}, {"log": "$item"}, {"check": "$item != 2 or robot.battery < 1"}]}
    mended = FakeRobot()
    mended.inputs["battery"] = 0.9
    second = interrupt_and_resume(
        folder, {"for_each": {"in": [1, 2, 3, 4], "keep_going": True, "child": body}}, 21, mended
    )
    assert second.finish().succeeded
    assert [(event.time, event.message) for event in second.of_kind("log")[1:]] == [(2.7, "2"), (3.3, "4")]


def test_a_robot_that_was_paused_stays_paused(folder):
    robots = [FakeRobot(), FakeRobot()]
    robots[0].job_delay = robots[1].job_delay = None
    first = folder.start(probe("work", "D"), robot=robots[0], max_time=1, observers=[Checkpointer(folder.path / "cp")])
    first.tick(3).executive.pause()
    first.finish()
    second = folder.start(probe("work", "D"), robot=robots[1], resume=load_checkpoint(folder.path / "cp")).tick(5)
    assert second.executive.state == "paused" and not robots[1].commands


def test_no_earlier_file_is_lost(folder):
    folder.write("cp.bak", "precious")
    folder.write("cp", newer := '{"format":"mission_exec checkpoint","version":2}')
    for seconds in (3, 2, 1):
        run_mission(folder.mission({"wait": 9}), max_time=seconds, checkpoint=folder.path / "cp")
    assert [(folder.path / name).read_text() for name in ("cp.bak", "cp-2.bak")] == ["precious", newer]
    assert [load_checkpoint(folder.path / name).time_s for name in ("cp-3.bak", "cp-4.bak", "cp")] == [3, 2, 1]


class Forgetful(Probe):
    def save_state(self):
        return self.never_set


def test_a_hook_that_raises_costs_only_its_own_node(folder):
    tree = {"sequence": [probe("first", "RS"), {"forgetful": {"script": "R"}}]}
    first = folder.start(tree, nodes=[Forgetful], max_time=1, observers=[Checkpointer(folder.path / "cp")])
    first.finish()
    [warning] = first.of_kind("warning")
    assert warning.tick == 2 and "'sequence/forgetful': save_state raised AttributeError" in warning.message
    second = folder.start(tree, nodes=[Forgetful], resume=load_checkpoint(folder.path / "cp"))
    assert second.tick().starts() == ["forgetful"]


def test_a_turn_goes_only_as_far_as_is_left(folder):
    mission = folder.mission({"spin": "170deg"})
    run_mission(mission, max_time=1.2, checkpoint=folder.path / "cp")
    assert run_mission(mission, resume=folder.path / "cp").pose.yaw == pytest.approx(math.radians(170), abs=0.03)


VALUES = {
    "numbers": [1, 2.0, math.inf, -0.0, 2**80, True, None],
    "poses": (Pose(1, 2, 3), Pose(1, 2, 0, True, "dock")),
    "odd keys": {1: {2, 3}, (1, "a"): b"\0\xff", "$pose": "\udc80 é"},
}


class Survey:
    def __init__(self, context):
        self.cells = np.zeros((3, 2), dtype=np.float32)
        context.keep("survey", self)

    def save_state(self):
        return self.cells

    def restore_state(self, state):
        self.cells = state


class Surveyor(Action):
    writes = ("lock", "values")

    def setup(self):
        self.survey, self.calls = self.context.shared(Survey), []

    def initialise(self):
        self.count = 0
        self.calls.append("initialise")

    def update(self):
        self.count += 1
        self.survey.cells += self.context.random("survey").random()
        if self.count == 1:
            self.variables.update(lock=threading.Lock(), values=VALUES)
        return SUCCESS if self.count == 9 else RUNNING

    def save_state(self):
        return self.count

    def restore_state(self, state):
        self.count = state
        self.calls.append("restore_state")


def test_a_users_own_state_is_kept_and_what_is_not_plain_is_named(folder):
    whole = folder.start("surveyor", nodes=[Surveyor], observers=[Checkpointer(folder.path / "other")])
    whole.finish()
    second = interrupt_and_resume(folder, "surveyor", 4, nodes=[Surveyor])

    assert second.finish().succeeded and second.executive.root.calls == ["initialise", "restore_state"]
    assert second.executive.root.survey.cells.tobytes() == whole.executive.root.survey.cells.tobytes()
    assert repr(second.variables) == repr({"values": VALUES})
    [warning] = whole.of_kind("warning")
    assert warning.message == "the checkpoint leaves out the variable 'lock': a lock is not plain data"


class Gather(Action):
    writes = ("things",)

    def update(self):
        self.variables["things"] = [object(), object()]
        return SUCCESS


def test_a_loop_that_cannot_keep_its_place_starts_over_and_so_does_its_body(folder):
    loop = {"for_each": {"in": "$things", "child": {"sequence": [probe("first"), probe("second", "RRRRS")]}}}
    second = interrupt_and_resume(folder, {"reactive_sequence": ["gather", loop]}, 3, nodes=[Gather])
    assert second.tick().starts() == ["first", "second"]


@pytest.fixture
def saved(folder):
    folder.mission({"wait": "$time"}, params={"time": {"type": "duration", "default": 90}})
    run_mission(folder.path / "mission.yaml", max_time=1, checkpoint=folder.path / "cp")
    return folder.path / "cp"


def refusal(folder, mission="mission.yaml", **options):
    with pytest.raises(InputError) as problems:
        Rehearsal(folder.path / mission if "." in mission else mission, resume=folder.path / "cp", **options)
    return problems.value.diagnostics[0].message.removeprefix("cannot resume: ")


def test_another_mission_is_refused_with_the_reason(folder, saved):
    assert refusal(folder, "goto") == "it is of the mission 'mission'"
    assert refusal(folder, params={"time": 3}) == "the parameter 'time' has changed from 90 to 3"
    assert refusal(folder, world="cave") == "it was made on another map"
    assert run_mission(folder.path / "mission.yaml", params={"time": "1.5min"}, resume=saved).succeeded
    real = FakeRobot()
    real.job_delay = None
    with pytest.raises(InputError, match="made in the simulator"):
        Executive(load_mission(folder.path / "mission.yaml"), real, resume=load_checkpoint(saved))
    folder.write("mission.yaml", (folder.path / "mission.yaml").read_text().replace("wait", "log"))
    assert refusal(folder) == "the mission has changed, in mission.yaml"


def test_a_changed_include_or_place_is_refused(folder):
    folder.write("part.yaml", "version: 1\nsubtrees: {part: {tree: {navigate: there}}}")
    mission, world = folder.mission("part", include=["part.yaml"]), folder.world(places={"there": [8, 3]})
    run_mission(mission, world=world, max_time=1, checkpoint=folder.path / "cp")
    moved = folder.world(places={"there": [8, 4]})
    assert refusal(folder, world=moved) == "the place 'there' has changed from [8, 3] to [8, 4]"
    folder.write("part.yaml", "version: 1\nsubtrees: {part: {tree: {at: there}}}")
    assert refusal(folder, world=moved) == "the mission has changed, in part.yaml"


def test_a_damaged_file_is_refused_with_the_reason(folder, saved):
    good = saved.read_bytes()
    damages = {
        b"": "the checkpoint is damaged: it is empty",
        good[:200]: "the checkpoint is damaged: it is cut short",
        good.replace(b'"ticks":11', b'"ticks":12'): "the checkpoint is damaged: its checksum",
        good.replace(b'"version":1', b'"version":2'): "it has format version 2, newer than version 1",
        b"version: 1": "this is not a checkpoint",
        b"[" * 100_000: "this is not a checkpoint",
    }
    for data, reason in damages.items():
        saved.write_bytes(data)
        assert refusal(folder).startswith(reason)
    draw = random.Random(0)
    for _ in range(300):
        at = draw.randrange(len(good) - 1)
        saved.write_bytes(good[:at] + bytes([good[at] ^ 1 << draw.randrange(8)]) + good[at + 1 :])
        with contextlib.suppress(InputError):
            # A change to a float's last digit, or to the case of its exponent, may leave its value as it was.
            assert load_checkpoint(saved).nodes == decode_checkpoint(good.decode(), "").nodes


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_checkpoint_that_an_editor_has_saved_again_still_opens(saved, encoding):
    before = load_checkpoint(saved)
    saved.write_text(json.dumps(json.loads(saved.read_text()), indent=2), encoding=encoding, newline="\r\n")
    assert load_checkpoint(saved) == before


def test_a_file_that_is_no_checkpoint_is_not_overwritten(folder):
    mission = folder.mission("succeed")
    with pytest.raises(InputError, match="it exists and is not a checkpoint"):
        Rehearsal(mission, checkpoint=mission)


def test_a_full_or_slow_disk_warns_and_the_mission_goes_on(folder, monkeypatch):
    full = folder.start({"wait": 3}, observers=[Checkpointer("/dev/full")])
    assert full.finish().succeeded and "no space left on device" in full.of_kind("warning")[0].message

    class Releasing(Observer):
        def on_end(self, result):
            self.was_held = not released.is_set()
            released.set()

    def held_up(plain):
        released.wait()
        return checkpoint_file.encode_checkpoint(plain)

    released, releasing, robot = threading.Event(), Releasing(), FakeRobot()
    robot.job_delay = None
    monkeypatch.setattr("mission_exec.record.checkpointer.encode_checkpoint", held_up)
    monkeypatch.setattr("mission_exec.record.checkpointer._SLOW_S", 0.0)
    slow = folder.start({"wait": 3}, robot=robot, observers=[releasing, Checkpointer(folder.path / "cp")]).tick()
    time.sleep(0.1)
    assert slow.finish().succeeded and releasing.was_held and "the disk is slow" in slow.of_kind("warning")[0].message
    assert load_checkpoint(folder.path / "cp").is_finished


def test_a_fault_that_is_over_does_not_strike_again(folder):
    faults = folder.write("faults.yaml", "version: 1\nfaults: [operator_abort: {at: 5s}]")
    assert run_mission("goto", faults=faults, checkpoint=folder.path / "cp").outcome == "aborted"
    assert run_mission("goto", faults=faults, resume=folder.path / "cp").succeeded


def test_a_checkpoint_of_an_earlier_releases_patrol_resumes_with_the_new_parameters_defaults(folder):
    class Patience(Observer):
        def on_tick(self, executive):
            seen.update(leaf.server_patience for leaf in executive.running_leaves() if leaf.type_name == "go_home")

    seen, options = set(), {"world": "empty", "params": {"route": [[12, 0], [0, 3]], "reserve": 0.9}}
    checkpoint = FIXTURES / "format_1.patrol.checkpoint.json"
    result = run_mission("patrol", resume=checkpoint, observers=[Patience()], **options)
    assert result.succeeded and seen == {120} and len(result.metrics["waypoints"]) == 2
    copied = folder.write("patrol.yaml", load_mission("patrol").path.read_text())
    with pytest.raises(InputError, match="the mission has changed"):
        run_mission(copied, resume=checkpoint, **options)


def test_a_checkpoint_of_format_1_resumes():
    result = run_mission(FIXTURES / "round.yaml", resume=FIXTURES / "format_1.checkpoint.json")
    assert result.succeeded and result.variables["visits"] == 3
    assert [row["status"] for row in result.metrics["stops"]] == ["reached"] * 3
    assert load_checkpoint(FIXTURES / "format_1.checkpoint.json").shared["surroundings"]["evidence"].any()
