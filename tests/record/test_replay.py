import json
import random
import shutil
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from mission_exec import (
    RUNNING,
    SUCCESS,
    Action,
    Executive,
    LocalPlanner,
    Observer,
    Port,
    Recorder,
    Velocity,
    load_mission,
    replay_recording,
    run_mission,
)
from mission_exec.files.diagnostics import Diagnostics
from mission_exec.robot import RobotConfig, Scan
from mission_exec.scenario.scenario_file import read_scenario
from mission_exec.scenario.trial import Hearing
from mission_exec.sim.robot import SimulatedRobot
from mission_exec.sim.world import read_world

from random_trees import random_tree
from support import ROOT, FakeRobot, Probe, probe

FIXTURES = Path(__file__).with_name("fixtures")
SCENARIOS = sorted((ROOT / "config/scenarios").rglob("*.scenario.yaml"))


def assert_same(path, result, **options):
    found = replay_recording(path, **options)
    assert (found.difference, found.errors, found.warnings) == (None, [], [])
    assert (found.ticks, found.result["outcome"]) == (result.ticks, result.outcome)
    return found


@pytest.mark.slow
@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.name)
def test_every_bundled_scenario_replays_with_no_difference(folder, path):
    scenario = read_scenario(path, Diagnostics())
    assert_same(folder.path / "run.mcap", Hearing(scenario, scenario.seeds[-1], record=folder.path / "run.mcap").run())


@pytest.mark.parametrize("seed", range(30))
def test_a_random_tree_replays_through_pauses_stale_inputs_and_errors(folder, seed):
    draw, subtrees, robot = random.Random(seed), {}, FakeRobot(ticks_to_stop=seed % 3, input_timeout=0.3)
    tree = {"repeat": [{"force_success": [random_tree(draw, subtrees, 3)]}]}
    run = folder.start(tree, {"subtrees": subtrees}, robot=robot, max_time=4, observers=[Recorder(folder.path / "a")])

    def break_robot():
        setattr(robot, draw.choice(["send_velocity", "latest", "is_stopped"]), lambda *_: 1 / 0)

    events = [run.executive.pause, run.executive.resume, robot.frozen_at.clear, lambda: robot.freeze("scan")]
    for _ in range(5):
        run.tick(draw.randint(1, 6))
        draw.choice(events)()
    draw.choice([run.executive.abort, break_robot, run.executive.resume])()
    assert_same(folder.path / "a", run.finish(), nodes=[Probe])


def test_a_fault_in_the_middle_of_a_tick_is_replayed_there(folder):
    faults = folder.write("f.yaml", "version: 1\nfaults: [sensor_nan: {sensor: battery, when: {starts: second}}]")
    checks = [{"check": {"name": name, "condition": "$robot.battery > 0"}} for name in ("first", "second")]
    result = run_mission(folder.mission({"sequence": [{"wait": 1}, *checks]}), faults=faults, record=folder.path / "a")
    assert (result.reason, result.node) == ("invalid_input", "sequence/second")
    assert_same(folder.path / "a", result)


class Jittery(SimulatedRobot):
    """As on a real robot, jobs run on threads and the clock moves within a tick."""

    def __init__(self):
        super().__init__(read_world("empty", Diagnostics()), RobotConfig(tick_rate=50))
        self.job_delay, self._is_steady = None, False

    def latest(self, name):
        self.clock.advance(random.random() * 1e-4)
        return super().latest(name)

    def wait_for_tick(self):
        time.sleep(0.001)
        super().wait_for_tick()


class Dawdler(LocalPlanner):
    def command(self, situation):
        time.sleep(random.choice([0, 0, 0.008]))
        return Velocity(situation.random.uniform(0.3, 0.6), 0.0)


class Chancy(Action):
    """It depends on chance, on threads and on an input's exact age, all by the ways that are recorded."""

    def initialise(self):
        self.sleeping = self.start_job(lambda: time.sleep(random.random() / 50))
        self.drawing = self.start_job(random.random, outside=True)
        self.start_job(lambda: self.context.is_replay and threading.Event().wait())

    def update(self):
        if not (self.sleeping.done and self.drawing.done):
            return RUNNING
        scores = {"job": self.drawing.result(), "now": self.context.outside("dice", random.random)}
        self.explain("by chance", scores | {"age": self.robot.pose.age * 1e6})
        return SUCCESS


class Nosy(Observer):
    def on_event(self, event):
        self.robot.pose, self.robot.is_stopped()

    def on_start(self, executive):
        self.robot = executive.context.robot

    def on_tick(self, executive):
        self.on_event(None)


def test_a_run_in_real_time_replays_whenever_its_threads_ended(folder):
    drive = {"timeout": {"after": 2, "child": {"navigate": {"to": [16, 10], "planners": "astar/dawdler"}}}}
    nodes = [Chancy, Dawdler]
    mission = load_mission(folder.mission({"parallel": [drive, {"repeat": ["chancy"]}]}), nodes=nodes)
    result = Executive(mission, Jittery(), observers=[Recorder(folder.path / "a"), Nosy()]).run()
    assert result.reason == "timeout" and result.path_m > 0.3
    assert_same(folder.path / "a", result, nodes=nodes)


class Teller(Action):
    def update(self):
        seen = {"range": self.robot.scan.value.ranges[0] * 1e12, "gas": self.robot.observe("gas").value["ppm"][0]}
        self.explain("as read", seen)
        return RUNNING


def test_inputs_of_a_robot_of_your_own_come_back_exactly_even_if_changed_in_place(folder):
    run = folder.start("teller", nodes=[Teller], max_time=1, observers=[Recorder(folder.path / "a")])
    inputs = run.robot.inputs
    inputs.update(gas={"ppm": [0.0]}, scan=Scan(np.full(8, 1 / 3), 0.0, 0.7, 10.0))
    for _ in range(5):
        inputs["gas"]["ppm"][0] += 1
        inputs["scan"].ranges[0] += 0.1
        run.tick()
    assert_same(folder.path / "a", run.finish(), nodes=[Teller])


@pytest.fixture(scope="module")
def patrol(tmp_path_factory):
    path = tmp_path_factory.mktemp("patrol") / "run.mcap"
    run_mission("patrol", params={"route": ["a", "b", "c"]}, max_time=65, record=path)
    return path


def test_changed_parameters_show_where_they_would_first_have_mattered(patrol):
    assert replay_recording(patrol, params={"laps": 2}).is_same
    other_stop = replay_recording(patrol, params={"route": ["a", "d"]}).difference
    assert 20 < other_stop.time < 30 and "to b" in other_stop.recorded[0] and "to d" in other_stop.replayed[0]
    sooner = replay_recording(patrol, params={"reserve": 0.255}).difference
    assert 20 < sooner.time < 50 and "battery_below (common.yaml:45) succeeded" in sooner.replayed


def test_a_changed_mission_differs_only_where_it_acts_otherwise(folder, patrol):
    def guarded_by(condition):
        head, tree = (ROOT / "trees/patrol.yaml").read_text().split("tree:\n")
        wrapped = (
            f"tree:\n guard:\n  condition: {condition}\n  child:\n{tree.replace('  ', '    ').replace('-   ', '- ')}"
        )
        return replay_recording(patrol, mission=folder.write("other.yaml", head + wrapped))

    assert guarded_by("$robot.collisions == 0").is_same
    difference = guarded_by("$robot.x < 10").difference
    assert 5 < difference.time < 15 and any("guard_failed" in line for line in difference.replayed)
    assert guarded_by("$input('gas') < 1").warnings == ["the recording does not have the input 'gas'"]


NODE = """
from mission_exec import RUNNING, Action

class Crawl(Action):
    def update(self):
        self.drive(%s if self.elapsed > 0.45 else 0.1)
        return RUNNING
"""


def test_the_command_names_the_tick_at_which_changed_code_differs_and_runs_no_code_unasked(folder):
    folder.write("crawl.py", NODE % 0.2)
    folder.command("run", folder.mission("crawl", nodes=["crawl.py"]), "--max-time=1", "--record=run.mcap")
    (folder.path / "mission.yaml").unlink()
    same = folder.command("replay", "run.mcap")
    assert same.returncode == 0 and "same decisions" in same.stdout

    folder.write("crawl.py", NODE % 0.3 + "open('ran', 'w')")
    refused = folder.command("replay", "run.mcap")
    assert refused.returncode == 2 and "give it with --nodes" in refused.stderr and "Timeline" in refused.stdout
    assert not (folder.path / "ran").exists()

    folder.write("crawl.py", NODE % 0.2)
    changed = folder.command("replay", "run.mcap", "--nodes", folder.write("mended.py", NODE % 0.3))
    assert changed.returncode == 1 and changed.stdout.splitlines()[-3:] == [
        "different: the replay first differs at tick 6, at 0.5 s",
        "  recorded: drives at 0.2 m/s and 0 rad/s",
        "  replayed: drives at 0.3 m/s and 0 rad/s",
    ]
    assert json.loads(folder.command("replay", "none.mcap", "--json").stdout)["reason"] == "bad_input"


def test_another_request_to_a_server_is_a_difference(folder):
    call = {"call_service": {"service": "lamp", "type": "std_srvs/SetBool", "request": {"data": "$lit"}}}
    run_mission(folder.mission(call, params={"lit": True}, answers={"lamp": {}}), record=folder.path / "a")
    difference = replay_recording(folder.path / "a", params={"lit": False}).difference
    assert (difference.recorded, difference.replayed) == (["calls lamp {data: true}"], ["calls lamp {data: false}"])


class Spray(Action):
    litres = Port("float")

    def update(self):
        try:
            self.context.outside("log", lambda: json.loads("{oops"))
        except json.JSONDecodeError as problem:
            assert problem.pos == 1
        try:
            self.context.outside("tank", Path("/no/such/tank").read_text)
        except OSError as problem:
            assert problem.errno == 2
        _, _, free = usage = self.context.outside("disk", lambda: shutil.disk_usage("/"))
        return SUCCESS if self.litres and free == usage.free else RUNNING


def test_another_branch_or_another_dose_is_a_difference_and_an_idle_variable_is_not(folder):
    verdict = {"if": {"condition": "$ok", "then": {"set": {"verdict": "pass"}}, "else": {"set": {"verdict": "reject"}}}}
    steps, params = [{"wait": 1}, {"spray": "$dose"}, {"wait": 1}, verdict], {"ok": True, "dose": 1}
    run_mission(folder.mission({"sequence": steps}, params=params), nodes=[Spray], record=folder.path / "a")

    def difference(**changes):
        return replay_recording(folder.path / "a", nodes=[Spray], **changes).difference

    assert difference() is None and difference(params={"ok": False}).time == 2
    assert difference(params={"dose": 50}).replayed == ["spray (mission.yaml:8) started {litres: 50}"]
    assert difference(mission=folder.mission({"sequence": [{"set": {"z": 1}}, *steps]}, params=params)) is None
    verdict["if"]["then"]["set"]["verdict"] = "fine"
    assert difference(mission=folder.mission({"sequence": steps}, params=params)).replayed == [
        "it ends with verdict = fine"
    ]


def test_what_comes_again_at_once_is_counted(folder):
    found, _ = causes_of(folder, {"retry": {"attempts": 5, "child": {"sequence": [{"log": "again"}, {"fail": "jam"}]}}})
    assert [line.text.rpartition(" ")[0] for line in found.timeline[1:3]] == [
        "again (5",
        "fail (mission.yaml:8) failed: jam (5",
    ]


def causes_of(folder, tree, **options):
    run = folder.start(tree, observers=[Recorder(folder.path / "a")], **options)
    found = assert_same(folder.path / "a", run.finish(), nodes=[Probe])
    return found, [(line.kind, line.node.rpartition("/")[2]) for line in found.causes]


def test_the_causes_are_the_troubles_that_were_not_overcome(folder):
    overcome = {"retry": [probe("flaky", "FFS")]}
    _, causes = causes_of(
        folder, {"sequence": [overcome, {"fallback": [probe("plan_a", "RF"), probe("plan_b", "RF")]}]}
    )
    assert causes == [("failed", "plan_a"), ("failed", "plan_b"), ("outcome", "plan_b")]


def test_after_a_global_timeout_it_tells_what_succeeded_and_what_was_interrupted(folder):
    tree = {"sequence": [probe("done", "RS"), probe("endless", "R")]}
    found, causes = causes_of(folder, tree, max_time=2)
    assert causes == [("halted", "endless"), ("outcome", "")]
    steps = [(line.kind, line.node) for line in found.timeline if line.node]
    assert steps == [
        ("started", "sequence/done"),
        ("succeeded", "sequence/done"),
        ("started", "sequence/endless"),
        ("halted", "sequence/endless"),
    ]
    assert found.causes[0].text.endswith("was halted by the end of the mission (timeout)")


def test_the_chain_starts_at_the_fault_that_mattered(folder):
    faults = "version: 1\nfaults: [sensor_noise: {sensor: battery, sigma: 0.01, at: 1s, for: 1s}, "
    faults += "sensor_dropout: {sensor: lidar, at: 10s}]"
    run_mission("goto", faults=folder.write("faults.yaml", faults), record=folder.path / "a")
    causes = replay_recording(folder.path / "a").causes
    assert [line.kind for line in causes[:3]] == ["fault", "warning", "failed"]
    assert "sensor_dropout" in causes[0].text and "failure (stale_input)" in causes[-1].text


def test_text_from_a_recording_cannot_steer_the_terminal(folder):
    run_mission(folder.mission({"log": "\x1b[2Jgone"}, name="\x1b]0;x"), record=folder.path / "a")
    assert "\\x1b[2Jgone" in folder.command("replay", "a").stdout


def test_a_difference_at_the_end_of_a_long_request_is_shown(folder):
    message = {"data": "$text(filler, ending)"}
    tree = {"publish": {"topic": "report", "type": "std_msgs/msg/String", "message": message}}
    params = {"filler": {"type": "text", "default": "x" * 900}, "ending": {"type": "text", "default": "north"}}
    run_mission(folder.mission(tree, params=params), record=folder.path / "a")
    difference = replay_recording(folder.path / "a", params={"ending": "south"}).difference
    [recorded], [replayed] = difference.recorded, difference.replayed
    assert "north" in recorded and "south" in replayed and len(recorded) < 300


def test_a_recording_of_format_1_opens_whole():
    found = replay_recording(FIXTURES / "format_1.mcap")
    assert found.is_same and not found.warnings and found.ticks == found.result["ticks"] > 50
    assert found.result["outcome"] == "aborted" and {"fault", "command", "call"} <= {
        line.kind for line in found.timeline
    }
