"""Docking over ROS, against the simulator's node; inputs that may come later; and batteries as drivers send them."""

import math
import signal
from types import SimpleNamespace

import pytest
from pytest import approx
from sensor_msgs.msg import BatteryState
from std_srvs.srv import Trigger

from mission_exec import load_mission
from mission_exec.robot import RobotConfig
from mission_exec.robot.failure import Failure
from mission_exec.robot.observation import Observation
from mission_exec.robot.peers import Use
from mission_exec.robot.ros_settings import BatterySettings
from mission_exec.ros.battery import BatteryReader
from mission_exec.ros.requirements import deferred_inputs, requirements_of

from ros_support import ACTIONS, Base, wait_for

SIM_TIME = ["--ros-args", "-p", "use_sim_time:=true"]
DOCK = [0.5, 3, math.pi]
DOCKING = {
    "create3": {
        "kind": "create3",
        "dock_action_type": f"{ACTIONS}Dock",
        "undock_action_type": f"{ACTIONS}Undock",
        "status_type": "mission_exec_test_actions/msg/DockStatus",
    },
    "nav2": {"kind": "nav2", "dock_action_type": f"{ACTIONS}DockRobot", "undock_action_type": f"{ACTIONS}UndockRobot"},
}


def simulate(ros, kind, start=DOCK, faults="", **docking):
    robot = ros.robot(docking={**DOCKING[kind], "lidar_sleeps": True, **docking}, places={"dock": DOCK})
    world = ros.folder.world(start=start, dock=DOCK, battery=0.5)
    options = ["--faults", ros.folder.write("faults.yaml", f"version: 1\nfaults: [{faults}]")] if faults else []
    return robot, ros.command("sim", "--speed=3", "--robot", robot, "--world", world, *options)


@pytest.mark.slow
@pytest.mark.parametrize("kind", DOCKING)
def test_a_patrol_starts_on_the_dock_with_its_lidar_off_and_charges_on_the_way(ros, kind):
    robot, simulator = simulate(ros, kind, faults="battery_drain: {to: 0.19, when: $robot.x > 1.5}")
    settings = ["--set=route=[[2, 3], [5, 3]]", "--set=reserve=0.195", "--set=charge_to=0.2"]
    mission = ros.run("patrol", robot, *settings, "--world=world.yaml", *SIM_TIME)
    result, truth = mission.finish(), simulator.finish(signal.SIGINT)
    assert result["outcome"] == "success", result
    assert (mission.stderr.count("Undocking"), mission.stderr.count("Docking")) == (2, 1)
    assert truth["collisions"] == 0 and math.dist(truth["pose"][:2], (5, 3)) < 0.35
    assert ros.assert_replays()[0].ticks == result["ticks"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", DOCKING)
def test_a_dock_that_cannot_be_seen_is_reported(ros, kind):
    robot, _ = simulate(ros, kind, [1.2, 3, math.pi], "dock_hidden: {at: 0}", attempts=1)
    assert ros.run("dock", robot, *SIM_TIME).finish()["reason"] == "dock_not_found"


@pytest.mark.slow
def test_an_abort_cancels_the_docking(ros):
    robot, simulator = simulate(ros, "nav2", [3, 3, math.pi], staging_distance=2.5)
    mission = ros.run("dock", robot, *SIM_TIME)
    wait_for(lambda: "Docking" in mission.stderr, 90)
    assert mission.finish(signal.SIGINT)["outcome"] == "aborted" and "cancel_unconfirmed" not in mission.stderr
    assert simulator.finish(signal.SIGINT)["pose"][0] > 1


@pytest.mark.slow
def test_a_mission_may_start_its_own_lidar(ros):
    base = Base(ros.node)
    base.silent.add("scan")

    def start_lidar(_request, response):
        base.silent.clear()
        response.success = True
        return response

    ros.node.create_service(Trigger, "start_motor", start_lidar)
    tree = {"sequence": [{"call_service": {"service": "start_motor", "type": "std_srvs/Trigger"}}, {"spin": "20deg"}]}
    assert ros.run(tree).finish()["outcome"] == "success"


@pytest.mark.slow
def test_a_falling_battery_with_no_status_is_not_waited_for(ros):
    publisher = ros.node.create_publisher(BatteryState, "battery_state", 1)
    ros.node.create_timer(0.1, lambda: publisher.publish(BatteryState(percentage=40.0, current=-0.4)))
    result = ros.run({"charge": {"patience": 1}}, ros.robot({"battery": {"scale": 100}})).finish()
    assert result["reason"] == "not_charging" and result["time_s"] < 5


def robot_with(docked=None, pose_source="odometry", **config):
    return SimpleNamespace(
        config=RobotConfig(**config),
        inputs=SimpleNamespace(feeds={"scan": None, "emergency_stop": None}, pose_source=pose_source),
        observe=lambda name: Observation(name, docked, 0.0, 0.0),
    )


WAKE = {"call_service": {"service": "start_motor", "type": "std_srvs/Empty"}}
DRIVE = {"navigate": [1, 0]}


@pytest.mark.parametrize(
    ("steps", "deferred"),
    [
        ([DRIVE, WAKE], set()),
        ([WAKE, DRIVE], {"scan", "pose"}),
        ([{"at": [0, 0]}, WAKE, DRIVE], {"scan"}),
        ([WAKE, "go_home"], {"scan"}),
        ([{"wait": 1}, DRIVE], set()),
    ],
)
def test_an_input_is_needed_from_its_first_user(folder, steps, deferred):
    found = deferred_inputs(load_mission(folder.mission({"sequence": steps})), robot_with())
    assert found.keys() == deferred and all("call_service" in why for why in found.values())


@pytest.mark.parametrize(
    ("docked", "pose_source", "deferred"),
    [(True, "odometry", {"scan"}), (True, "tf", {"scan", "pose"}), (False, "tf", set()), (None, "tf", set())],
)
def test_a_sleeping_lidar_is_waited_for_only_off_the_dock(folder, docked, pose_source, deferred):
    robot = robot_with(docked, pose_source, docking={"kind": "create3", "lidar_sleeps": True})
    assert deferred_inputs(load_mission(folder.mission(DRIVE)), robot).keys() == deferred


@pytest.mark.parametrize(
    ("tree", "actions"), [({"wait": 1}, set()), (DRIVE, {"undock"}), ("charge", {"dock"}), ("undock", {"undock"})]
)
def test_the_docks_actions_are_needed_by_the_missions_that_use_them(folder, tree, actions):
    mission = load_mission(folder.mission(tree))
    needs = requirements_of(mission, robot_with(docking={"kind": "create3"}))
    assert {one.endpoint.name for one in needs if isinstance(one, Use)} == actions
    assert ("docked" in needs) == bool(actions)
    assert not any("dock" in str(one) for one in requirements_of(mission, robot_with()))


@pytest.mark.parametrize(
    ("settings", "fields", "level", "is_charging"),
    [
        ({}, {"percentage": 0.5, "current": 0.9}, 0.5, True),
        ({}, {"percentage": 0.5, "current": -0.4}, 0.5, False),
        ({}, {"percentage": 0.5, "current": math.nan}, 0.5, None),
        ({}, {"percentage": 0.5, "current": 0.9, "power_supply_status": 2}, 0.5, False),
        ({}, {"percentage": math.nan, "charge": 1.0, "capacity": 4.0}, 0.25, None),
        ({"scale": 100}, {"percentage": 80.0}, 0.8, None),
        ({"scale": 100}, {"percentage": 111.0, "power_supply_status": 4}, 1.0, True),
        ({}, {"percentage": 1.0, "power_supply_status": 4, "current": -1.5}, 1.0, False),
        ({"charging_current": "negative"}, {"percentage": 0.5, "current": -2.0}, 0.5, True),
        ({"charging_current": "unsigned"}, {"percentage": 0.5, "current": 2.0}, 0.5, None),
    ],
)
def test_batteries_as_drivers_send_them(settings, fields, level, is_charging):
    reader, message = BatteryReader(BatterySettings(**settings)), BatteryState(**fields)
    assert reader.level(message) == approx(level) and reader.is_charging(message) is is_charging


def test_a_percentage_off_the_scale_names_the_setting():
    with pytest.raises(Failure, match=r"ros\.battery\.scale"):
        BatteryReader(BatterySettings()).level(BatteryState(percentage=80.0))
