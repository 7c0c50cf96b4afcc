"""Docking in the built-in simulator, with a Create 3's actions and with Nav2's."""

import math

import pytest
import yaml
from pytest import approx

from mission_exec import Observer, Pose, Velocity, replay_recording, run_mission, validate_mission
from mission_exec.files.diagnostics import Diagnostics
from mission_exec.robot import RobotConfig
from mission_exec.robot.peers import Call
from mission_exec.sim.robot import SimulatedRobot
from mission_exec.sim.world import read_world

from support import FakeRobot, Probe, probe

DOCK = Pose(0.5, 3, math.pi)
STAGING = Pose(1.2, 3)
AWAY = [3, 3, 0]
both_kinds = pytest.mark.parametrize("kind", ["create3", "nav2"])


class Watcher(Observer):
    def __init__(self):
        self.said, self.driven_on_dock, self.scans_on_dock = [], 0, 0

    def on_event(self, event):
        if event.kind in ("log", "warning"):
            self.said.append(event.message)

    def on_tick(self, executive):
        robot = executive.robot
        if robot.dock is not None and robot.dock.is_docked:
            self.driven_on_dock += executive.context._motion.is_driving
            self.scans_on_dock += robot.observe("scan").age == 0
        self.is_docked = robot.dock is not None and robot.dock.is_docked


def rehearse(folder, tree, kind="create3", faults=(), docking=None, options=None, sections=None, **world):
    robot = RobotConfig(docking={"kind": kind, "lidar_sleeps": kind != "none", **(docking or {})})
    world = {"start": DOCK.as_list(), "dock": DOCK.as_list(), "battery": 0.5, **world}
    script = folder.write("faults.yaml", yaml.safe_dump({"version": 1, "faults": list(faults)})) if faults else None
    watcher = Watcher()
    result = run_mission(
        folder.mission(tree, **(sections or {})),
        world=folder.world(**{key: value for key, value in world.items() if value is not None}),
        robot=robot,
        faults=script,
        observers=[watcher],
        nodes=[Probe],
        **{"max_time": 400, **(options or {})},
    )
    assert (watcher.driven_on_dock, watcher.scans_on_dock, result.collisions) == (0, 0, 0)
    return result, watcher


@both_kinds
@pytest.mark.parametrize(
    "mover",
    [{"navigate": [3, 3]}, {"spin": "30deg"}, {"back_up": 0.1}, probe("own", "D" * 150 + "S", speed=0.01)],
    ids=["navigate", "spin", "back_up", "a user's node"],
)
def test_whatever_moves_the_robot_undocks_it_first(folder, kind, mover):
    result, watcher = rehearse(folder, mover, kind)
    assert result.succeeded and watcher.said[0] == "Undocking" and not watcher.is_docked


@both_kinds
def test_a_mission_that_never_moves_or_is_home_already_stays_on_the_dock(folder, kind):
    tree = {"sequence": [{"wait": 2}, "go_home", {"navigate": "start"}, "dock", {"charge": 0.505}, "is_docked"]}
    result, watcher = rehearse(folder, tree, kind)
    assert result.succeeded and result.path_m == 0 and watcher.said == []


@both_kinds
@pytest.mark.parametrize("way_home", ["go_home", {"navigate": "dock"}, {"navigate": [0.5, 3]}], ids=str)
def test_the_way_home_ends_at_the_staging_pose(folder, kind, way_home):
    result, watcher = rehearse(folder, {"sequence": [way_home, {"at": "home"}]}, kind, start=AWAY)
    assert result.succeeded and result.pose.distance_to(STAGING) <= 0.3 and not watcher.is_docked
    assert abs(result.pose.yaw) == approx(math.pi, abs=0.1)


@both_kinds
def test_charging_docks_and_the_next_move_undocks_and_it_all_replays(folder, kind):
    tree = {"sequence": ["go_home", {"charge": 0.505}, "is_docked", {"navigate": [3, 4]}]}
    recording = folder.path / "run.mcap"
    result, watcher = rehearse(folder, tree, kind, start=[3, 5, 0], options={"record": recording})
    assert result.succeeded and watcher.said == ["Docking", "Undocking"]
    assert replay_recording(recording).difference is None


def test_a_robot_that_docks_backwards(folder):
    tree = {"sequence": [{"navigate": [3, 4]}, "go_home", "dock"]}
    result, watcher = rehearse(folder, tree, "nav2", docking={"backwards": True}, start=[0.5, 3, 0], dock=[0.5, 3, 0])
    assert result.succeeded and watcher.is_docked and result.pose.yaw == approx(0, abs=0.05)


@pytest.mark.parametrize("dock", [None, [0.5, 3]], ids=["no dock", "no heading"])
def test_a_world_that_leaves_the_dock_open_gets_one_with_room(folder, dock):
    tree = {"sequence": [{"navigate": [3, 3]}, "go_home", "dock"]}
    result, watcher = rehearse(folder, tree, start=[0.6, 4, 0], dock=dock, walls=[(0, 0, 0.1, 6)])
    assert result.succeeded and watcher.is_docked


@pytest.mark.parametrize(("speed", "is_caught"), [(0.15, True), (0.5, False)])
def test_the_dock_stops_a_robot_that_another_program_creeps_onto_it(folder, speed, is_caught):
    world = read_world(folder.world(start=[3, 3, 0], dock=[4, 3, 0]), Diagnostics())
    robot = SimulatedRobot(world, RobotConfig(docking={"kind": "nav2"}))
    robot.send_velocity(Velocity(speed, 0))
    for _ in range(100):
        robot.wait_for_tick()
    assert robot.observe("charging").value == is_caught == (robot.body.pose.x < 4.05)


def test_standing_near_the_dock_does_not_charge(folder):
    tree = {"sequence": [{"wait": 5}, {"check": "$robot.battery < 0.5 and not robot.charging"}]}
    assert rehearse(folder, tree, start=[0.8, 3, math.pi])[0].succeeded


@pytest.mark.parametrize(
    ("kind", "fault", "reason"),
    [
        ("create3", "dock_hidden", "dock_not_found"),
        ("nav2", "dock_hidden", "dock_not_found"),
        ("create3", "dock_blocked", "dock_failed"),
        ("nav2", "dock_blocked", "dock_failed"),
        ("create3", "dock_unpowered", "not_charging"),
        ("nav2", "dock_unpowered", "not_charging"),
        ("create3", "wheels_stuck", "dock_failed"),
    ],
)
def test_docking_that_fails_says_why(folder, kind, fault, reason):
    result, _ = rehearse(folder, "charge", kind, [{fault: {"at": 0}}], start=[1.2, 3, math.pi])
    assert result.reason == reason and result.time_s < 120


def test_a_robot_on_a_dead_dock_still_undocks_before_it_drives(folder):
    tree = {"sequence": [{"force_success": ["charge"]}, {"navigate": [3, 3]}]}
    result, watcher = rehearse(folder, tree, "nav2", [{"dock_unpowered": {"at": 0}}], start=[1.2, 3, math.pi])
    assert result.succeeded and watcher.said[-1] == "Undocking"


@pytest.mark.parametrize(("start", "reason"), [(AWAY, "not_at_dock"), ([1.2, 3, 0], "dock_not_found")])
def test_docking_works_only_from_in_front_of_the_dock(folder, start, reason):
    result, _ = rehearse(folder, "dock", start=start)
    assert (result.reason, result.path_m) == (reason, 0)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"call_fail": {"target": "undock", "at": 0}}, "undock_failed"),
        ({"call_hang": {"target": "undock", "at": 0}}, "undock_timeout"),
        ({"sensor_dropout": {"sensor": "lidar", "at": 0}}, "lidar_asleep"),
        ({"sensor_dropout": {"sensor": "docked", "at": 0.5}}, "stale_input"),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_a_robot_that_cannot_undock_is_not_driven(folder, fault, reason):
    result, _ = rehearse(folder, {"sequence": [{"wait": 6}, {"navigate": [3, 3]}]}, faults=[fault])
    assert result.reason == reason and result.path_m < 0.41


def test_the_status_is_not_needed_away_from_the_dock(folder):
    silence = [{"sensor_dropout": {"sensor": "docked", "at": 1}}]
    assert rehearse(folder, {"sequence": [{"wait": 8}, {"navigate": [5, 3]}]}, faults=silence, start=AWAY)[0].succeeded


@both_kinds
@pytest.mark.parametrize("at", [0.3, 2])
@pytest.mark.parametrize("node", ["dock", "undock"])
def test_a_pause_stops_the_move_and_it_is_finished_afterwards(folder, kind, node, at):
    start = [1.2, 3, math.pi] if node == "dock" else DOCK.as_list()
    result, watcher = rehearse(folder, node, kind, [{"operator_pause": {"at": at, "for": 100}}], start=start)
    assert result.succeeded and result.time_s > 100 and watcher.is_docked == (node == "dock")


@both_kinds
def test_a_halt_cancels_the_goal(folder, kind):
    tree = {"sequence": [{"force_success": [{"timeout": {"after": 2, "child": "dock"}}]}, {"wait": 10}]}
    result, watcher = rehearse(folder, tree, kind, start=[1.2, 3, math.pi])
    assert 0.1 < result.path_m < 0.35 and not watcher.is_docked


@both_kinds
@pytest.mark.parametrize("cut_at", [1, 7, 18, 24])
def test_a_run_that_is_cut_short_resumes(folder, kind, cut_at):
    tree = {"sequence": [{"navigate": [2, 3]}, "go_home", "dock", {"charge": 0.52}]}
    saved = folder.path / "checkpoint.json"
    assert not rehearse(folder, tree, kind, options={"checkpoint": saved, "max_time": cut_at})[0].succeeded
    result, watcher = rehearse(folder, tree, kind, options={"resume": saved})
    assert result.succeeded and watcher.is_docked


def test_a_missions_own_undocking_is_left_alone_and_the_lidar_is_waited_for(folder):
    own = {"call_action": {"action": "/undock", "type": "irobot_create_msgs/action/Undock"}}
    result, watcher = rehearse(folder, {"sequence": [own, {"navigate": [3, 3]}]})
    assert result.succeeded and watcher.said == []


def test_without_docking_the_nodes_only_look_where_the_robot_is(folder):
    tree = {"sequence": ["undock", "dock", "is_docked", {"navigate": [3, 3]}, "dock"]}
    result, _ = rehearse(folder, tree, "none")
    assert result.reason == "not_at_dock" and result.node.endswith("dock#2")


def test_a_full_battery_that_stops_charging_is_still_on_the_dock(folder):
    run = folder.start({"repeat": ["is_docked"]}, robot=FakeRobot(docking={"kind": "nav2"}))
    run.robot.inputs["charging"] = True
    run.tick(5).robot.inputs["charging"] = False
    assert run.tick(50).executive.result is None
    run.robot.inputs["pose"] = Pose(0.3, 0)
    assert run.finish().reason == "not_docked"


@pytest.mark.parametrize(("places", "staging"), [({}, (-0.7, 0)), ({"dock": [1, 2, 3]}, (1.693, 1.901))])
def test_the_dock_that_the_robot_starts_on_goes_before_any_but_the_robot_files(folder, places, staging):
    robot = FakeRobot(docking={"kind": "create3"}, places=places)
    robot.inputs["docked"] = True
    context = folder.start({"wait": 1}, robot=robot).tick().executive.context
    assert context.approach(context.places["home"]).as_list()[:2] == approx(staging, abs=0.001)


def test_with_no_pose_on_the_dock_its_place_is_worked_out_after_undocking(folder):
    robot = FakeRobot(docking={"kind": "create3", "lidar_sleeps": True})
    robot.places["dock"] = robot.places["start"]
    robot.inputs = {"docked": True}
    goal = Call()
    robot.peers.call = lambda *_arguments, **_options: goal
    run = folder.start({"sequence": ["undock", {"wait": 1}]}, robot=robot).tick(5)
    robot.inputs["docked"] = False
    goal.end("succeeded")
    run.tick(20).robot.inputs.update(FakeRobot().inputs, pose=Pose(5.4, 1, 0))
    assert run.finish().succeeded
    staging = run.executive.context.approach(robot.places["dock"])
    assert (staging.x, staging.y, abs(staging.yaw)) == approx((5.7, 1, math.pi))


@pytest.mark.parametrize(
    ("section", "problem"),
    [
        ("{kind: create}", "create3"),
        ("{lidar_sleeps: true}", "'lidar_sleeps' needs a 'kind'"),
        ("{kind: create3, dock_id: a}", "is for Nav2's docking server"),
        ("{kind: nav2, staging_distance: -0.7}", "at least 0.2"),
    ],
)
def test_mistakes_in_the_docking_section(folder, section, problem):
    robot = folder.write("robot.yaml", f"version: 1\ndocking: {section}")
    (found,) = validate_mission(folder.mission("succeed"), robot=robot)
    assert problem in found.message and "robot.yaml:2:" in str(found)
