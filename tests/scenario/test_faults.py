"""Each fault has the effect that it says, from its trigger to its end and no longer."""

import math

import numpy as np
import pytest
import yaml

from mission_exec import RUNNING, Action, Fault, Observer, Port, Rehearsal
from mission_exec.engine.registry import NodeRegistry
from mission_exec.files.diagnostics import Diagnostics
from mission_exec.scenario.script import FaultRegistry

from support import ROOT, Probe, probe


class Cruise(Action):
    motion_inputs = ()

    def update(self):
        self.drive(1.0)
        return RUNNING


class Log(Observer):
    def __init__(self):
        self.events, self.sensed, self.truth = [], {}, {}

    def on_event(self, event):
        self.events.append(event)

    def on_tick(self, executive):
        names = ("scan", "pose", "velocity", "battery", "charging", "link")
        self.sensed[executive.context.time] = {name: executive.robot.observe(name) for name in names}
        self.truth[executive.context.time] = dict(executive.robot.measurements)

    def times(self, kind, reason=None, node=""):
        found = [event for event in self.events if event.kind == kind and reason in (None, event.reason)]
        return [event.time for event in found if event.node.endswith(node)]


def play(folder, *faults, tree="cruise", max_time=6, nodes=(), **options):
    script = folder.write("faults.yaml", yaml.safe_dump({"version": 1, "faults": list(faults)}))
    log, world = Log(), options.pop("world", None) or folder.world()
    options |= {"nodes": [Cruise, Probe, *nodes], "observers": [log], "max_time": max_time}
    rehearsal = Rehearsal(folder.mission(tree), world=world, faults=script, **options)
    log.result, log.idle = rehearsal.run(), [warning.message for warning in rehearsal.idle_faults()]
    return log


def spell(kind, **ports):
    return {kind: {"at": 2, "for": 1, **ports}}


def test_every_kind_has_a_bundled_scenario():
    kinds = FaultRegistry(Diagnostics(), NodeRegistry(Diagnostics())).types
    for kind in kinds:
        faults = yaml.safe_load((ROOT / f"config/scenarios/{kind}.scenario.yaml").read_text())["faults"]
        assert any(kind in fault for fault in faults)
    assert len(kinds) >= 20


@pytest.mark.parametrize("sensor", ["scan", "pose", "velocity", "battery", "charging", "link"])
def test_dropout_freeze_and_nan_of_every_sensor(folder, sensor):
    dropped, frozen, nan = (
        play(folder, spell(f"sensor_{kind}", sensor=sensor)) for kind in ("dropout", "freeze", "nan")
    )
    assert [dropped.sensed[time][sensor].stamp for time in (1.9, 2.0, 2.9, 3.0)] == [1.9, 1.9, 1.9, 3.0]
    assert frozen.sensed[2.9][sensor].value is frozen.truth[2.0][sensor]
    assert frozen.sensed[3.0][sensor].value is frozen.truth[3.0][sensor]
    assert [nan.sensed[time][sensor].freshness.value for time in (1.9, 2.0, 2.9, 3.0)] == [
        "fresh",
        "invalid",
        "invalid",
        "fresh",
    ]


def test_a_sensor_that_is_dead_from_the_start_is_never_seen(folder):
    log = play(folder, {"sensor_dropout": "lidar"}, tree={"navigate": [5, 3]}, max_time=20)
    assert (log.result.reason, log.result.path_m) == ("missing_input", 0)


def test_a_frozen_scan_goes_stale_only_once_the_robot_has_moved(folder):
    assert not play(folder, spell("sensor_freeze", sensor="lidar")).sensed[2.5]["scan"].is_fresh
    assert play(folder, spell("sensor_freeze", sensor="lidar"), tree={"wait": 9}).sensed[2.9]["scan"].is_fresh


QUANTITIES = {
    "scan": lambda scan: scan.ranges[0],
    "pose": lambda pose: pose.y,
    "velocity": lambda velocity: velocity.linear,
    "battery": float,
}


@pytest.mark.parametrize("sensor", QUANTITIES)
def test_bias_and_noise(folder, sensor):
    def errors(fault):
        log, read = play(folder, fault, tree={"wait": 99}, max_time=40), QUANTITIES[sensor]
        return np.array([read(log.sensed[time][sensor].value) - read(log.truth[time][sensor]) for time in log.truth])

    assert errors(spell("sensor_bias", sensor=sensor, offset=-0.1))[19:31] == pytest.approx([0, *[-0.1] * 10, 0])
    assert errors({"sensor_noise": {"sensor": sensor, "sigma": 0.1}}).std() == pytest.approx(0.1, rel=0.15)


def test_localisation_faults_move_the_estimate_and_not_the_robot(folder):
    log = play(
        folder, spell("localisation_jump", by=[0, 1, 0.5]), {"localisation_drift": {"per_second": [0, 0.1], "at": 4}}
    )
    assert [log.sensed[time]["pose"].value.y for time in (1.9, 2.0, 3.0, 6.0)] == pytest.approx([3, 4, 3, 3.2])
    assert log.sensed[2.5]["pose"].value.yaw == 0.5
    assert (log.result.pose.y, log.result.path_m) == (3, pytest.approx(log.result.pose.x - 1))


@pytest.mark.parametrize(
    ("fault", "travel", "odometry"), [(spell("wheels_stuck"), 0, 0), (spell("wheels_slip", share=0.75), 0.25, 1)]
)
def test_wheels(folder, fault, travel, odometry):
    log = play(folder, fault)
    assert log.truth[3.0]["pose"].x - log.truth[2.0]["pose"].x == pytest.approx(travel)
    assert log.sensed[2.5]["velocity"].value.linear == odometry
    assert log.truth[6.0]["pose"].x - log.truth[5.0]["pose"].x == pytest.approx(1)


def test_a_slipping_left_wheel_turns_the_robot_left(folder):
    assert play(folder, spell("wheels_slip", side="left", share=0.1)).result.pose.yaw == pytest.approx(0.2)


@pytest.mark.parametrize(("ports", "left"), [({"to": 0.3}, 0.3), ({"by": 0.3}, 0.7), ({"power": 72_000}, 0.9)])
def test_battery_drain(folder, ports, left):
    log = play(folder, spell("battery_drain", **ports))
    assert [log.sensed[time]["battery"].value for time in (1.9, 6.0)] == pytest.approx([1, left], abs=0.002)


def ahead(log, time):
    return log.truth[time]["scan"].ranges[180]


def test_an_obstacle_appears_and_goes(folder):
    log = play(folder, spell("obstacle_appears", ahead=1.5), tree={"wait": 9})
    assert [ahead(log, time) for time in (1.9, 2.1, 3.1)] == pytest.approx([9, 1.75, 9], abs=0.04)


def test_an_obstacle_waits_until_the_robot_is_out_of_its_place(folder):
    assert play(folder, {"obstacle_appears": [1, 3]}, tree={"wait": 9}).idle == [
        "obstacle_appears found nothing to act on"
    ]
    log = play(folder, {"obstacle_appears": [1, 3]})
    assert (log.idle, log.result.collisions) == ([], 0)


def test_a_passage_closes_from_wall_to_wall(folder):
    world = folder.world(walls=[(4, 0, 7, 2), (4, 4, 7, 6)])
    log = play(folder, {"passage_closes": [5.5, 2.3]}, tree={"navigate": [9, 3]}, world=world, max_time=60)
    assert (log.result.reason, ahead(log, 0.1)) == ("no_path", pytest.approx(4.4, abs=0.04))


def test_a_slow_job_holds_up_the_start_and_a_very_slow_one_fails(folder):
    log = play(folder, {"slow_job": "3s"}, tree={"navigate": [9, 3]})
    assert log.truth[3.0]["pose"].x == 1 < log.truth[4.0]["pose"].x
    assert play(folder, {"slow_job": "1min"}, tree={"navigate": [9, 3]}, max_time=99).result.reason == "deadline"
    assert play(folder, {"slow_job": "3s"}).idle == ["slow_job found nothing to act on"]


def test_commands_wait_for_the_link(folder):
    log = play(folder, spell("link_loss"), {"operator_pause": {"at": 2.5, "for": 2}}, {"operator_abort": "5s"})
    assert [log.sensed[time]["link"].value for time in (1.9, 2.0, 3.0)] == [True, False, True]
    states = [(event.time, event.message) for event in log.events if event.kind == "state"]
    assert states[1:4] == [(3.0, "paused"), (4.5, "running"), (5.0, "stopping")]


LOOP = {"repeat": [{"force_success": [{"sequence": [probe("beep"), {"wait": 0.9}]}]}]}


@pytest.mark.parametrize(
    ("keys", "failures"),
    [
        ({}, [0.0]),
        ({"at": 1.5}, [2.0]),
        ({"count": 3}, [0.0, 0.1, 0.2]),
        ({"at": 1, "for": 0.3}, [1.0, 1.1, 1.2]),
        ({"when": {"starts": "beep"}, "nth": 3}, [2.0]),
        ({"when": {"succeeds": "wait"}, "times": 2}, [1.0, 2.1]),
        ({"when": {"succeeds": "wait"}, "times": "all", "at": 3}, [4.0, 5.1]),
    ],
)
def test_a_node_fails_when_told_even_if_it_takes_no_time(folder, keys, failures):
    log = play(folder, {"node_fail": {"node": "beep", "reason": "deaf", **keys}}, tree=LOOP)
    assert log.times("failed", "deaf", "beep") == failures


@pytest.mark.parametrize("pattern", ["beep", "probe", "be*", "b??p", "sequence/beep", "repeat/*/beep"])
def test_a_node_is_picked_by_name_type_or_path(folder, pattern):
    assert play(folder, {"node_fail": pattern}, tree=LOOP).times("failed", "injected", "beep") == [0.0]


def test_a_hang_holds_one_run_of_a_node_until_it_is_halted(folder):
    tree = {"retry": [{"timeout": {"after": 2, "child": probe("beep")}}]}
    log = play(folder, {"node_hang": "beep"}, tree=tree)
    assert (log.times("halted"), log.result.outcome, log.result.time_s) == ([2.0], "success", 2.1)


def test_a_raise_is_the_nodes_error(folder):
    result = play(folder, {"node_raise": {"node": "wait", "at": 0.5}}, tree=LOOP).result
    assert (result.outcome, result.node, result.time_s) == ("error", "repeat/force_success/sequence/wait", 0.5)


@pytest.mark.parametrize(
    ("trigger", "began", "ended"),
    [
        ({}, [0], []),
        ({"at": "1.5s", "for": "500ms"}, [1.5], [2.0]),
        ({"when": {"enters": [4, 3]}, "delay": 1}, [4.1], []),
        ({"when": {"enters": {"at": [4, 3], "radius": 1.05}}}, [2.6], []),
        ({"when": {"enters": {"from": [9, 0], "to": [4.05, 6]}}}, [3.7], []),
        ({"when": "$robot.x > 2.05", "until": "$robot.x > 3.05"}, [1.7], [2.7]),
        ({"when": "$mission.time % 2 >= 1", "nth": 2, "times": 2, "for": 0.2}, [3.0, 5.0], [3.2, 5.2]),
        ({"when": {"ends": "cruise"}}, [6.0], []),
        ({"when": "$robot.x > 99"}, [], []),
    ],
)
def test_triggers(folder, trigger, began, ended):
    log = play(folder, {"link_loss": trigger})
    assert log.times("fault", "began") == pytest.approx(began, abs=0.101)
    assert log.times("fault", "ended") == pytest.approx(ended, abs=0.101)
    assert log.idle == ([] if began else ["link_loss never fired"])


def test_a_random_rate_is_seeded_and_keeps_to_its_average(folder):
    def times(seed, *others):
        fault = {"link_loss": {"rate": "12/min", "for": 0.1}}
        log = play(folder, *others, fault, tree={"wait": "1h"}, max_time=500, seed=seed)
        return [event.time for event in log.events if event.reason == "began" and event.data["name"] == "link_loss"]

    first = times(1)
    assert first == times(1, {"wheels_stuck": {"rate": "1/s", "for": 0.1}}) != times(2)
    assert abs(len(first) - 100) < 3 * math.sqrt(100)


def test_faults_that_set_each_other_off_do_not_hang_a_tick(folder):
    ping = {"operator_resume": {"name": "ping", "when": {"fault_ends": "pong"}, "times": "all"}}
    pong = {"operator_resume": {"name": "pong", "when": {"fault_ends": "ping"}, "times": "all"}}
    assert play(folder, ping, pong, {"operator_resume": {"name": "pong"}}, max_time=1).result.reason == "max_time"


def test_a_users_own_kind_and_an_exception_in_it(folder):
    class Fog(Fault):
        level = Port("float")

        def begin(self):
            self.distort("battery", lambda _charge: self.level)

        def end(self):
            raise KeyError("oops")

    log = play(folder, spell("fog", level=0.5), nodes=[Fog])
    assert log.sensed[2.0]["battery"].value == 0.5
    assert (log.result.outcome, log.result.node) == ("error", "fault fog")


def test_a_script_that_does_nothing_changes_nothing(folder):
    script = folder.write("faults.yaml", "version: 1\nfaults: [wheels_stuck: {when: $robot.x > 999}]")
    plain, scripted = Rehearsal("goto", unknown_map=True), Rehearsal("goto", unknown_map=True, faults=script)
    assert plain.run().succeeded and scripted.run().succeeded
    assert plain.trajectory() == scripted.trajectory()
