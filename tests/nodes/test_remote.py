"""The generic nodes with scripted answers, and what ROS support does where there is no ROS."""

import importlib.util
import math
from types import SimpleNamespace

import numpy as np
import py_trees
import pytest
import yaml

from mission_exec import Executive, Pose, load_mission, run_mission, validate_mission
from mission_exec.geometry import compose, relative_to
from mission_exec.robot import Scan
from mission_exec.ros.introspection import Mirror
from mission_exec.ros.scans import read_sweep, seen_from_centre

from support import FakeRobot, Probe, probe

DOCK = {"action": "dock", "type": "my_msgs/Dock"}
DOOR = {"topic": "door", "type": "my_msgs/Door", "field": "state.open", "to": "open"}
OPENS_AT_2 = {"door": [{"message": {"state": {"open": False}}}, {"at": 2, "message": {"state": {"open": True}}}]}


def rehearse(folder, tree, answers, *faults):
    script = folder.write("faults.yaml", yaml.safe_dump({"version": 1, "faults": list(faults)})) if faults else None
    return run_mission(folder.mission(tree, answers=answers), faults=script)


def test_calls_get_their_answers_in_turn(folder):
    answers = {
        "dock": [
            {"outcome": "rejected"},
            {"outcome": "aborted", "result": {"error_code": 3}},
            {"takes": 2, "feedback": {"left": 1}, "result": {"id": "007"}},
        ]
    }
    call = {"call_action": {**DOCK, "codes": {3: "dock_busy"}, "result": "result", "feedback": "feedback"}}
    noting = {"fallback": [call, {"force_failure": [{"set": {"seen": "$seen + [failure.reason]"}}]}]}
    result = rehearse(
        folder, {"sequence": [{"set": {"seen": []}}, {"retry": {"attempts": 3, "child": noting}}]}, answers
    )
    assert result.variables == {"seen": ["rejected", "dock_busy"], "result": {"id": "007"}, "feedback": {"left": 1}}
    assert result.succeeded and 2 < result.time_s < 3


@pytest.mark.parametrize(("moves", "seconds"), [(True, 9.3), (False, 5)])
def test_a_pause_cancels_a_goal_that_moves_and_resuming_sends_it_again(folder, moves, seconds):
    pause = {"operator_pause": {"at": 2, "for": 2}}
    result = rehearse(folder, {"call_action": {**DOCK, "moves": moves}}, {"dock": {"takes": 5}}, pause)
    assert result.succeeded and result.time_s == pytest.approx(seconds, abs=0.25)


def test_only_a_goal_that_does_not_move_can_run_while_the_robot_drives(folder):
    for moves, reason in ((True, "motion_busy"), (False, "")):
        tree = {"parallel": [{"navigate": [2, 0]}, {"call_action": {**DOCK, "moves": moves}}]}
        assert rehearse(folder, tree, {"dock": {"takes": 1}}).reason == reason


def test_a_goal_is_stopped_when_an_input_that_it_names_goes_stale(folder):
    tree, dropout = {"call_action": {**DOCK, "inputs": ["scan"]}}, {"sensor_dropout": {"sensor": "lidar", "at": 1}}
    assert rehearse(folder, tree, {"dock": {"takes": 5}}, dropout).reason == "stale_input"


def test_a_service_that_says_no_fails_and_one_with_no_answer_says_what_to_add(folder):
    lamp = {"service": "lamp", "type": "std_srvs/Trigger"}
    no = {"lamp": {"result": {"success": False, "message": "the bulb is out"}}}
    assert rehearse(folder, {"call_service": lamp}, no).message == "lamp refused: the bulb is out"
    assert rehearse(folder, {"call_service": {**lamp, "check_success": False}}, no).succeeded
    assert "add 'lamp' under the mission's 'answers'" in rehearse(folder, {"call_service": lamp}, {}).message


def test_waiting_for_a_message_and_binding_one(folder):
    waited = rehearse(folder, {"wait_for_message": {**DOOR, "until": "$open"}}, OPENS_AT_2)
    assert (waited.outcome, waited.time_s) == ("success", 2)
    guarded = {"bind_topic": {**DOOR, "child": {"guard": ["$not open", {"wait": 9}]}}}
    assert rehearse(folder, guarded, OPENS_AT_2).time_s == 2
    silenced = rehearse(folder, guarded, OPENS_AT_2, {"topic_dropout": {"target": "door", "at": 0.5}})
    assert (silenced.reason, silenced.time_s) == ("unset_variable", pytest.approx(1.55, abs=0.11))
    assert (
        "no field 'state.shut'" in rehearse(folder, {"bind_topic": {**DOOR, "field": "state.shut"}}, OPENS_AT_2).message
    )


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("tree: {publish: {topic: my topic, type: std_msgs/Bool}}", "expected a ROS name"),
        ("tree: {publish: {topic: a, type: Bool}}", "expected a ROS type such as std_msgs/msg/Bool"),
        ("tree: {bind_topic: {topic: a, type: b/C}}", "it needs 'to'"),
        ("tree: {call_action: {action: a, type: b/C, codes: {three: busy}}}", "codes: expected a whole number"),
        ("answers: {a: {outcome: abortd}}\ntree: succeed", "did you mean 'aborted'?"),
        ("answers: {a: {takes: 1, message: {}}}\ntree: succeed", "are for a topic"),
    ],
)
def test_mistakes_are_found_with_no_ros(folder, text, problem):
    (found,) = folder.problems(f"version: 1\n{text}")
    assert problem in found


@pytest.mark.parametrize(
    ("section", "problem"),
    [
        ("{topics: {scna: laser}}", "did you mean 'scan'?"),
        ("{frames: {map: /map}}", "with no '/' in front"),
        ("{nav2: {planners: {Grid: astar}}}", "'drive' should be nav2"),
        ("{drive: nav2, nav2: {planners: {A: astar, B: astar}}}", "'astar' stands for two ids"),
        ("{drive: nav2, nav2: {planners: {Grid: astr}}}", "did you mean 'astar'?"),
        ("{drive: nav2_navigator, nav2: {planners: {A: astar, B: lattice}}}", "takes no planner or controller id"),
        ("{pose_from: odometry, topics: {odometry: none}}", "which is 'none'"),
    ],
)
def test_mistakes_in_a_robots_ros_section(folder, section, problem):
    found = validate_mission(folder.mission("succeed"), robot=folder.write("robot.yaml", f"version: 1\nros: {section}"))
    assert len(found) == 1 and problem in found[0].message


def test_a_nav2_robots_ids_are_checked_and_stood_in_for(folder):
    by_id = folder.mission({"navigate": {"to": [2, 0], "planners": "GridBased/FollowPath"}})
    assert run_mission(by_id, robot="turtlebot4").succeeded
    assert "unknown global planner 'GridBased'" in str(validate_mission(by_id)[0])
    (typo,) = validate_mission("goto", robot="turtlebot4", params={"order": ["GridBase/mppi"]})
    assert "did you mean 'GridBased'?" in typo.message
    assert run_mission("goto", robot="turtlebot4", params={"goal": "d"}).succeeded


@pytest.mark.skipif(importlib.util.find_spec("rclpy") is not None, reason="ROS is installed")
@pytest.mark.parametrize("arguments", [["run", "goto", "--ros"], ["doctor"], ["sim"]])
def test_without_ros_it_says_what_to_install(folder, arguments):
    done = folder.command(*arguments)
    assert done.returncode == 2 and "Install ROS 2 Humble or later" in done.stderr


def test_options_that_cannot_work_together_are_refused(folder):
    assert "does not go with --ros" in folder.command("run", "goto", "--ros", "--unknown-map").stderr
    assert "it needs --ros" in folder.command("run", "goto", "--ros-args", "-p", "use_sim_time:=true").stderr
    script = folder.write("faults.yaml", "version: 1\nfaults: [planner_hang: astar]")
    assert "acts inside the executive" in folder.command("sim", "--faults", script).stderr


def test_a_sweep_is_read_as_ros_defines_it():
    ranges = [1.0, 0.0, math.nan, -math.inf, 0.01, 12.0, math.inf]
    message = SimpleNamespace(ranges=ranges, angle_min=-0.1, angle_increment=0.1, range_min=0.1, range_max=10.0)
    upright = read_sweep(message, is_upside_down=False, zero_is_clear=False)
    np.testing.assert_equal(upright.ranges, [1.0, math.nan, math.nan, 0.1, math.nan, math.inf, math.inf])
    flipped = read_sweep(message, is_upside_down=True, zero_is_clear=True)
    assert flipped.angles[-1] == pytest.approx(0.1) and flipped.ranges[-2:].tolist() == [math.inf, 1.0]


def ranges_in_a_room(origin, angles):
    """The room is the square from -1 to 1."""
    directions = origin.yaw + angles
    with np.errstate(divide="ignore"):
        across = (np.sign(np.cos(directions)) - origin.x) / np.cos(directions)
        up = (np.sign(np.sin(directions)) - origin.y) / np.sin(directions)
    return np.minimum(abs(across), abs(up))


@pytest.mark.parametrize("seed", range(10))
def test_a_sweep_from_anywhere_on_the_robot_becomes_one_from_its_centre(seed):
    draw = np.random.default_rng(seed)
    origin, view = Pose(*draw.uniform(-0.2, 0.2, 2), draw.uniform(-3, 3)), draw.choice([math.tau, 4.7])
    angles = -view / 2 + np.arange(360) * view / 360
    moved = seen_from_centre(Scan(ranges_in_a_room(origin, angles), -view / 2, view / 360, 10.0), origin, 0.25)
    inner = slice(None) if view == math.tau else slice(25, -25)
    errors = (moved.ranges - ranges_in_a_room(Pose(0, 0), moved.angles))[inner]
    assert errors.min() > -0.04 and errors.max() < 0.02
    frame = Pose(*draw.uniform(-3, 3, 3))
    assert relative_to(compose(frame, origin), frame).as_list() == pytest.approx(origin.as_list())


def test_the_mirror_for_py_trees_ros_shows_the_tree_in_stock_classes(folder, monkeypatch):
    for shared in ("storage", "metadata", "clients"):
        monkeypatch.setattr(py_trees.blackboard.Blackboard, shared, {})
    tree = {
        "sequence": [{"set": {"count": 1}}, {"fallback": [probe("first", "F"), {"invert": [probe("second", "R")]}]}]
    }
    executive, mirror = Executive(load_mission(folder.mission(tree), nodes=[Probe]), FakeRobot()), Mirror()
    mirror.reflect(executive)
    executive.tick()
    py_trees.trees.BehaviourTree(mirror).tick()
    shown = py_trees.display.ascii_tree(mirror, show_status=True)
    assert "{o} fallback [*]" in shown and "--> first [x] -- first_failed" in shown and "-^- invert [*]" in shown
    assert mirror.tip().name == "second" and py_trees.blackboard.Blackboard.get("count") == 1
    executive.tick()
    assert [twin.name for twin in mirror.tick()] == ["second", "invert", "fallback", "sequence", "mission"]


@pytest.mark.parametrize(
    ("first", "step", "is_usable"), [(-90, 1, True), (90, 1, False), (10, 1, False), (270, 1, True), (90, -1, True)]
)
def test_a_scan_that_does_not_look_ahead_cannot_be_driven_on(first, step, is_usable):
    assert Scan(np.full(180, 5.0), math.radians(first), math.radians(step), 10.0).is_usable == is_usable


def test_it_drives_no_faster_than_the_scan_itself_can_see(folder):
    robot = FakeRobot()
    robot.inputs["scan"] = Scan(np.full(90, math.inf), -math.pi, math.tau / 90, 0.05)
    assert folder.start({"navigate": [5, 0]}, robot=robot).finish().reason == "stuck"
    assert all(velocity.linear == 0 for _, velocity in robot.commands)
