"""The other side of the wire: a plain base, an operator, and the processes of one test."""

import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import rclpy
import yaml
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String
from std_srvs.srv import Trigger

from mission_exec import Pose, Velocity, replay_recording
from mission_exec.geometry import advance

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
#: Mostly it takes a fraction of a second, but a lost announcement is repeated only after 3 s.
DISCOVERY_S = 7
ACTIONS = "mission_exec_test_actions/action/"
NAV2 = {
    "plan_action": "plan",
    "plan_type": f"{ACTIONS}Plan",
    "follow_action": "follow",
    "follow_type": f"{ACTIONS}Follow",
    "navigate_action": "navigate",
    "navigate_type": f"{ACTIONS}Navigate",
    "speed_limit_type": "mission_exec_test_actions/msg/SpeedLimit",
}


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not come about in time"
        time.sleep(0.01)
    return found


def outcomes(*trees):
    """Run each tree in turn, and collect the reasons in a variable."""
    note = {"set": {"seen": "$seen + [failure.reason]", "said": "$said + [failure.message]"}}
    steps = [{"fallback": [{"sequence": [tree, {"set": {"seen": "$seen + ['ok']"}}]}, note]} for tree in trees]
    return {"sequence": [{"set": {"seen": [], "said": []}}, *steps]}


def bench_on_domain(folder, monkeypatch, domain):
    """The body of the `ros` fixture."""
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    # Humble knows only this one.
    if os.environ.get("ROS_DISTRO") == "humble":
        monkeypatch.setenv("ROS_LOCALHOST_ONLY", "1")
    monkeypatch.delenv("ROS_STATIC_PEERS", raising=False)
    monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
    monkeypatch.setenv("ROS_LOG_DIR", str(folder.path / "log"))
    monkeypatch.setenv("ROS_HOME", str(folder.path / "ros_home"))
    bench = Bench(folder)
    yield bench
    bench.close()
    bench.assert_replays()


class Base:
    """It obeys the last command for ever, as a base with no watchdog would, so only a zero command stops it."""

    def __init__(self, node, stamped=False, qos=10):
        self.pose, self.commands, self.silent, self.frame = Pose(0.0, 0.0), [], set(), "map"
        self._node, self._moved_at = node, time.monotonic()
        self._odometry, self._scan = (
            node.create_publisher(Odometry, "odom", qos),
            node.create_publisher(LaserScan, "scan", qos),
        )
        node.create_subscription(TwistStamped if stamped else Twist, "cmd_vel", self._obey, 50)
        node.create_timer(0.05, self._sense)

    @property
    def velocity(self):
        return self.commands[-1] if self.commands else Velocity()

    def _obey(self, message):
        twist = getattr(message, "twist", message)
        self.commands.append(Velocity(twist.linear.x, twist.angular.z))

    def _sense(self):
        before, self._moved_at = self._moved_at, time.monotonic()
        pose = self.pose = advance(self.pose, self.velocity, self._moved_at - before)
        odometry = Odometry()
        odometry.header.stamp, odometry.header.frame_id = self._node.get_clock().now().to_msg(), self.frame
        odometry.pose.pose.position.x, odometry.pose.pose.position.y = pose.x, pose.y
        odometry.pose.pose.orientation.z, odometry.pose.pose.orientation.w = (
            math.sin(pose.yaw / 2),
            math.cos(pose.yaw / 2),
        )
        odometry.twist.twist.linear.x, odometry.twist.twist.angular.z = self.velocity
        scan = LaserScan(angle_min=-math.pi, angle_increment=math.tau / 90, range_max=10.0, ranges=[math.inf] * 90)
        scan.header.stamp, scan.header.frame_id = odometry.header.stamp, "base_link"
        for name, publisher, message in (("pose", self._odometry, odometry), ("scan", self._scan, scan)):
            if name not in self.silent:
                publisher.publish(message)


class Process:
    def __init__(self, folder, arguments):
        self._logs = [folder.path / f"{id(self)}.{suffix}" for suffix in ("out", "err")]
        with self._logs[0].open("w") as out, self._logs[1].open("w") as err:
            self.popen = subprocess.Popen(
                [sys.executable, *map(str, arguments)], cwd=folder.path, stdout=out, stderr=err
            )

    @property
    def stdout(self):
        return self._logs[0].read_text()

    @property
    def stderr(self):
        return self._logs[1].read_text()

    def finish(self, number=None):
        """Return its last line of JSON, once it has ended, by itself or on a signal."""
        if number is not None:
            self.popen.send_signal(number)
        self.code = self.popen.wait(150)
        assert "Traceback" not in self.stderr or self.code == 3, self.stderr
        return json.loads(self.stdout.splitlines()[-1]) if self.stdout.startswith("{") else None

    def events(self, *actions):
        lines = [json.loads(line) for line in self.stdout.split("\n")[:-1]]
        return [line for line in lines if line["action"] in actions]

    def story(self, *actions):
        return [line["event"] for line in self.events(*actions or ["follow"])]


class Bench:
    def __init__(self, folder):
        self.folder, self.processes, self._context = folder, [], rclpy.Context()
        rclpy.init(context=self._context, signal_handler_options=rclpy.SignalHandlerOptions.NO)
        self.node = rclpy.create_node("bench", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._thread = threading.Thread(target=self._executor.spin)
        self._thread.start()

    def close(self):
        for process in self.processes:
            process.popen.terminate()
        for process in self.processes:
            try:
                process.popen.wait(3)
            except subprocess.TimeoutExpired:
                process.popen.kill()
                process.popen.wait()
            print(process.popen.args, process.stdout, process.stderr, sep="\n")
        self._executor.shutdown()
        self._thread.join()
        self.node.destroy_node()
        self._context.shutdown()

    def start(self, *arguments):
        self.processes.append(Process(self.folder, arguments))
        return self.processes[-1]

    def command(self, *arguments):
        return self.start("-m", "mission_exec", *arguments)

    def robot(self, ros=None, **keys):
        # Ages are generous, since a busy computer must not be taken for a dead sensor.
        ages = {"pose": 1.0, "scan": 1.0, "velocity": 1.0}
        settings = {"version": 1, "max_age": ages, **keys, "ros": {"pose_from": "odometry", **(ros or {})}}
        return self.folder.write("robot.yaml", yaml.safe_dump(settings, sort_keys=False))

    def nav2_robot(self, drive="nav2", ros=None, nav2=None, **keys):
        return self.robot({"drive": drive, "nav2": {**NAV2, **(nav2 or {})}, **(ros or {})}, **keys)

    def run(self, tree, robot=None, *options, **sections):
        mission = tree if tree in ("goto", "patrol") else self.folder.mission(tree, **sections)
        return self.command("run", mission, "--ros", "--json", "--robot", robot or self.robot(), *options)

    def nav2(self, **script):
        server = self.start(Path(__file__).with_name("fake_nav2.py"), json.dumps(script))
        wait_for(lambda: server.events(""))
        return server

    def kill(self, process):
        process.popen.send_signal(signal.SIGKILL)
        process.popen.wait()

    def assert_replays(self):
        """Replay each recording that a mission of this test has made unasked."""
        found = []
        for path in sorted(self.folder.path.glob("ros_home/mission_exec/*.mcap")):
            replay = replay_recording(path)
            assert replay.is_same, f"{path.name}: {replay.difference} {[str(error) for error in replay.errors]}"
            found.append(replay)
        return found

    def listen(self, kind, topic, qos=10):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        return heard

    def status(self, namespace=""):
        heard = self.listen(String, f"{namespace}/mission_exec/status", LATCHED)
        return lambda: json.loads(wait_for(lambda: heard)[-1].data)

    def call(self, name, kind=Trigger, request=None):
        client = self.node.create_client(kind, name if name.startswith("/") else f"/mission_exec/{name}")
        wait_for(client.service_is_ready)
        # A response sent before the server has discovered this client would be lost.
        time.sleep(0.2)
        reply = client.call_async(request or kind.Request())
        wait_for(reply.done)
        return reply.result()
