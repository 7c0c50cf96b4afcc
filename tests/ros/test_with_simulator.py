"""The executive and the simulator as separate processes."""

import importlib.util
import math
import random
import signal
import time

from diagnostic_msgs.msg import DiagnosticArray
from mcap.reader import make_reader
from nav_msgs.msg import Odometry
from pytest import approx
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import MarkerArray

from mission_exec import replay_recording
from mission_exec.ros.messages import interface

from ros_support import DISCOVERY_S, wait_for

SIM_TIME = ["--ros-args", "-p", "use_sim_time:=true"]


def test_patrol_runs_unchanged_with_a_fallback_on_the_way(ros):
    faults = ros.folder.write("faults.yaml", "version: 1\nfaults: [wheels_stuck: {when: $robot.x > 5, for: 5s}]")
    markers, reports = ros.listen(MarkerArray, "/mission_exec/markers"), ros.listen(DiagnosticArray, "/diagnostics")
    robot = ros.robot()
    simulator = ros.command("sim", "--speed=3", "--faults", faults, "--robot", robot)
    result = ros.run("patrol", robot, "--set=reserve=0.1", *SIM_TIME).finish()
    truth = simulator.finish(signal.SIGINT)
    assert result["outcome"] == "success" and result["metrics"]["planner_handovers"] >= 1
    assert [stop["status"] for stop in result["metrics"]["waypoints"]] == ["reached"] * 4
    assert truth["collisions"] == 0 and math.dist(truth["pose"][:2], (2.5, 15.5)) < 0.3
    assert ros.assert_replays()[0].ticks == result["ticks"]
    drawn = {marker.ns for message in markers for marker in message.markers}
    assert drawn >= {"goals", "names", "path", "status", "planner failures"}
    told = {(entry.name, entry.message) for report in reports for entry in report.status}
    assert told >= {("mission_exec: mission", "running"), ("mission_exec: scan", "fresh")}


def test_a_patrol_that_is_killed_carries_on_from_its_checkpoint(ros):
    robot, visited = ros.robot(), []
    ros.node.create_subscription(Odometry, "odom", lambda message: visited.append(message.pose.pose.position), 10)
    simulator = ros.command("sim", "--speed=3", "--robot", robot)
    options = ["--set=reserve=0.1", "--set=route=[[5, 2], [8, 2], [11, 2], start]", "--checkpoint=cp.json"]
    first = ros.run("patrol", robot, *options, *SIM_TIME)
    wait_for(lambda: "to [8, 2]" in first.stderr, 90)
    time.sleep(random.Random(0).uniform(0.3, 1.0))
    ros.kill(first)
    second = ros.run("patrol", robot, *options, "--resume=cp.json", "--record=second.mcap", *SIM_TIME)
    result = second.finish()

    assert [stop["status"] for stop in result["metrics"]["waypoints"]] == ["reached"] * 4
    assert "to [5, 2]" not in second.stderr and max(position.x for position in visited) > 10.7
    assert math.dist(simulator.finish(signal.SIGINT)["pose"][:2], (2, 2)) < 0.3
    [cut] = ros.assert_replays()
    assert cut.result is None and "to [5, 2]" in "".join(line.text for line in cut.timeline)
    assert replay_recording(ros.folder.path / "second.mcap").is_same
    assert_ros_reads(ros.folder.path / "second.mcap")


def assert_ros_reads(recording):
    with recording.open("rb") as stream:
        last = {channel.topic: (schema, message) for schema, channel, message in make_reader(stream).iter_messages()}
    read = {
        topic: deserialize_message(message.data, interface(schema.name))
        for topic, (schema, message) in last.items()
        if schema.encoding == "ros2msg" and importlib.util.find_spec(schema.name.partition("/")[0])
    }
    assert read.keys() >= {"/pose", "/scan", "/map", "/path", "/cmd_vel"}
    assert read["/pose"].pose.position.x == approx(2, abs=0.3)
    assert len(read["/scan"].ranges) == 360 and len(read["/map"].data) == read["/map"].info.width * 360


def test_two_robots_run_in_two_namespaces(ros):
    robot, goals = ros.robot({"stamped_commands": True, "pose_from": "topic"}), {"/one": [4, 2], "/two": [2, 4]}
    simulators, missions = {}, {}
    for space, goal in goals.items():
        here = ["--ros-args", "-r", f"__ns:={space}"]
        simulators[space] = ros.command("sim", "--no-clock", "--robot", robot, *here)
        missions[space] = ros.run("goto", robot, f"--set=goal={goal}", *here)
    status = ros.status("/two")
    for space, goal in goals.items():
        assert missions[space].finish()["outcome"] == "success"
        assert math.dist(simulators[space].finish(signal.SIGTERM)["pose"][:2], goal) < 0.3
    wait_for(lambda: status()["state"] == "ended")


def test_a_paused_simulation_freezes_the_mission_and_a_signal_still_ends_it(ros):
    simulator, status = ros.command("sim", "--world=empty"), ros.status()
    mission = ros.run({"wait": 60}, None, *SIM_TIME)
    wait_for(lambda: status()["running"])
    simulator.popen.send_signal(signal.SIGSTOP)
    try:
        wait_for(lambda: "/clock stands still" in mission.stderr)
        assert ros.call("pause").success
        wait_for(lambda: status()["state"] == "paused")
        result = mission.finish(signal.SIGINT)
    finally:
        simulator.popen.send_signal(signal.SIGCONT)
    assert (mission.code, result["outcome"]) == (130, "aborted") and result["time_s"] < result["wall_s"] - 0.5


def test_doctor_notices_the_wrong_clock_and_a_goal_in_a_wall(ros):
    ticks = ros.listen(Clock, "/clock")
    ros.command("sim", "--speed=3")
    wait_for(lambda: ticks, 90)
    findings = ros.command(
        "doctor", "goto", "--json", f"--wait={DISCOVERY_S}", "--world=empty", "--set=goal=[10, 6.5]"
    ).finish()["findings"]
    problems = {one["subject"]: one["text"] for one in findings if one["level"] == "problem"}
    assert "a likely use_sim_time mismatch; add --ros-args -p use_sim_time:=true" in problems["scan"]
    assert "the goal [10, 6.5] is in a wall, on the robot's map" in problems["goal"]
