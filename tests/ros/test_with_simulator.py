"""The executive and the simulator as separate processes."""

import math
import signal

from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import MarkerArray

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
    drawn = {marker.ns for message in markers for marker in message.markers}
    assert drawn >= {"goals", "names", "path", "status", "planner failures"}
    told = {(entry.name, entry.message) for report in reports for entry in report.status}
    assert told >= {("mission_exec: mission", "running"), ("mission_exec: scan", "fresh")}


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
    mission = ros.run({"wait": 3}, None, *SIM_TIME)
    wait_for(lambda: status()["running"])
    simulator.popen.send_signal(signal.SIGSTOP)
    try:
        wait_for(lambda: "/clock stands still" in mission.stderr)
        assert ros.call("pause").success
        wait_for(lambda: status()["state"] == "paused")
        result = mission.finish(signal.SIGINT)
    finally:
        simulator.popen.send_signal(signal.SIGCONT)
    assert (mission.code, result["outcome"]) == (130, "aborted") and result["time_s"] < 1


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
