"""tf2_ros, the launch files, py_trees_ros and twist_mux, each where it is installed."""

import json
import math
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from geometry_msgs.msg import TransformStamped
from std_msgs.msg import Bool

from benchmarks.nav2_stack import executable
from benchmarks.stop import tf_traffic

from ros_support import Base, wait_for
from support import ROOT

AGES = """
from mission_exec import RUNNING, SUCCESS, Action, Output

class PoseLag(Action):
    lag = Output[float]("float", "The median age of the pose")

    def initialise(self):
        self.ages = []

    def update(self):
        self.ages.append(self.robot.pose.age)
        if len(self.ages) < 50:
            return RUNNING
        self.lag = sorted(self.ages)[25]
        return SUCCESS
"""


def transform(node, parent, child, x=0.0, rotation=(0.0, 0.0, 0.0, 1.0)):
    made = TransformStamped(child_frame_id=child)
    made.header.stamp, made.header.frame_id = node.get_clock().now().to_msg(), parent
    made.transform.translation.x, turn = x, made.transform.rotation
    turn.x, turn.y, turn.z, turn.w = rotation
    return made


def test_the_pose_stays_fresh_under_500_hz_of_tf(ros):
    pytest.importorskip("tf2_ros")
    ros.start("-c", f"import sys; sys.path.append({str(ROOT)!r}); from {tf_traffic.__module__} import *; tf_traffic()")
    ros.folder.write("nodes.py", AGES)
    tree = {"sequence": [{"check": "$robot.x > -1"}, {"pose_lag": {"lag": "lag"}}]}
    # With the usual max_age of 0.5 s, a pose that waits in a queue keeps the mission from starting.
    robot = ros.robot({"pose_from": "tf"}, max_age={"pose": 0.5})
    result = ros.run(tree, robot, nodes=["nodes.py"]).finish()
    assert result["outcome"] == "success" and result["variables"]["lag"] < 0.5


def test_the_pose_comes_through_odom_and_goes_stale_when_localisation_dies(ros):
    tf2_ros = pytest.importorskip("tf2_ros")
    base, moving, alive = Base(ros.node), tf2_ros.TransformBroadcaster(ros.node), [True]
    base.frame = "odom"
    tf2_ros.StaticTransformBroadcaster(ros.node).sendTransform(transform(ros.node, "base_footprint", "base_link"))

    def publish():
        heading = (0.0, 0.0, math.sin(base.pose.yaw / 2), math.cos(base.pose.yaw / 2))
        moving.sendTransform(transform(ros.node, "odom", "base_footprint", base.pose.x, heading))
        if alive:
            moving.sendTransform(transform(ros.node, "map", "odom", 10.0))

    ros.node.create_timer(0.05, publish)
    tree = {"sequence": [{"navigate": [11, 0]}, {"log": "arrived"}, {"navigate": [60, 0]}]}
    mission = ros.run(tree, ros.robot({"pose_from": "tf"}, input_timeout=1))
    wait_for(lambda: "arrived" in mission.stderr, 90)
    assert 0.7 < base.pose.x < 2
    alive.clear()
    assert mission.finish()["reason"] == "stale_input" and base.velocity == (0, 0)


def test_the_launch_files_run_a_mission_against_the_simulator_in_a_namespace(ros):
    pytest.importorskip("launch_ros")
    # As colcon lays the package out. That colcon does so is a test of its own.
    prefix = ros.folder.path / "install"
    ros.folder.write("install/share/ament_index/resource_index/packages/mission_exec", "")
    shutil.copytree(ROOT / "launch", prefix / "share/mission_exec/launch")
    command = ros.folder.write(
        "install/lib/mission_exec/mission-exec", f'#!/bin/sh\nexec {sys.executable} -m mission_exec "$@"\n'
    )
    command.chmod(0o755)
    mission, world = ros.folder.mission({"navigate": [3, 3]}), ros.folder.world()
    environment = os.environ | {"AMENT_PREFIX_PATH": f"{prefix}{os.pathsep}{os.environ['AMENT_PREFIX_PATH']}"}
    arguments = [f"mission:={mission}", f"world:={world}", "namespace:=rover"]
    status = ros.status("/rover")
    launch = ["ros2", "launch", "mission_exec", "sim.launch.py", *arguments]
    done = subprocess.run(launch, env=environment, capture_output=True, text=True, timeout=200)
    assert status()["result"]["outcome"] == "success", done.stdout + done.stderr
    assert done.returncode == 0 and "contacts not measured" in done.stdout


def test_py_trees_ros_watchers_show_the_tree_and_the_variables(ros):
    pytest.importorskip("py_trees_ros")
    # The blackboard's watcher is told only of changes.
    lap = [{"set": {"lap_began": "$mission.time"}}, {"wait": {"duration": 1, "name": "rest"}}]
    tree = {"repeat": {"child": {"sequence": lap}}}
    status, _mission = ros.status(), ros.run(tree)
    wait_for(lambda: status()["running"], 90)
    for program, expected in (("py-trees-tree-watcher", "rest"), ("py-trees-blackboard-watcher", "lap_began")):
        # If discovery takes more than a moment, a watcher gives up, or waits for ever on an answer that was lost.
        assert any(shows(ros.start("-u", shutil.which(program)), expected) for _ in range(5))


def shows(watcher, text):
    give_up_at = time.monotonic() + 20
    wait_for(lambda: text in watcher.stdout or watcher.popen.poll() is not None or time.monotonic() > give_up_at)
    watcher.popen.send_signal(signal.SIGINT)
    return text in watcher.stdout


def test_the_heartbeat_locks_twist_mux_when_the_executive_is_killed(ros):
    if executable("twist_mux") is None:
        pytest.skip("twist_mux is not installed")
    from geometry_msgs.msg import Twist

    topics = {"navigation": {"topic": "nav", "timeout": 0.5, "priority": 10}}
    locks = {"executive": {"topic": "lock", "timeout": 0.5, "priority": 50}}
    settings = {"twist_mux": {"ros__parameters": {"use_stamped": False, "topics": topics, "locks": locks}}}
    arguments = [
        executable("twist_mux"),
        "--ros-args",
        "--params-file",
        ros.folder.write("mux.yaml", json.dumps(settings)),
    ]
    passed, beats = ros.listen(Twist, "cmd_vel_out"), ros.listen(Bool, "lock")
    navigation = ros.node.create_publisher(Twist, "nav", 1)
    ros.node.create_timer(0.05, lambda: navigation.publish(Twist()))
    with subprocess.Popen(arguments) as mux:
        try:
            mission = ros.run({"wait": 200}, ros.robot({"topics": {"heartbeat": "lock"}}), "--no-record")
            wait_for(lambda: beats and not beats[-1].data and len(passed) > 10, 90)
            ros.kill(mission)
            time.sleep(2)
            count = len(passed)
            time.sleep(1)
            assert len(passed) == count
        finally:
            mux.kill()
