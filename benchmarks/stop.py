"""The emergency stop at 1 kHz and the pose under 500 Hz of /tf, with both cores loaded. It needs rclpy and tf2_ros.

Each trial presses the stop at a random moment of a drive, and times the first zero command that another process hears.
The peer is a bare rclpy node that answers the same press with a zero command, under the same traffic.
"""

from __future__ import annotations

import contextlib
import json
import os
import random
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mission_exec import Deployment, Executive, Observer

from .common import Figure
from .ros import running

TRIALS, PERIOD_S, STOP_HZ, TF_HZ = 200, 0.1, 1000, 500
_SPEED = 0.5
ROBOT = {
    "limits": {"speed": _SPEED},
    "max_age": {"emergency_stop": 1.0},
    "ros": {"pose_from": "tf", "topics": {"emergency_stop": "stop", "odometry": "none"}},
}
MISSION = "version: 1\nnodes: [nodes.py]\ntree: cruise\n"
NODES = f"""
from mission_exec import RUNNING, Action

class Cruise(Action):
    motion_inputs = ("pose",)

    def update(self):
        if self.acquire_motion():
            self.drive({_SPEED}, 0.0)
        return RUNNING
"""


def _paced(rate: float) -> Iterator[int]:
    due, count = time.monotonic(), 0
    while True:
        yield count
        due, count = max(due + 1 / rate, time.monotonic() - 0.1), count + 1
        time.sleep(max(due - time.monotonic(), 0))


def tf_traffic() -> None:
    """Like a real robot's: localisation at 50 Hz, odometry at 50 Hz, and joints for the rest. x is the time made."""
    import rclpy
    from geometry_msgs.msg import TransformStamped
    from tf2_msgs.msg import TFMessage

    rclpy.init()
    node = rclpy.create_node("tf_traffic")
    publisher = node.create_publisher(TFMessage, "/tf", 100)
    links = [("map", "odom"), ("odom", "base_link"), *(("base_link", f"joint_{number}") for number in range(8))]
    for count in _paced(TF_HZ):
        parent, child = links[count % len(links)]
        transform = TransformStamped(child_frame_id=child)
        transform.header.frame_id, transform.header.stamp = parent, node.get_clock().now().to_msg()
        transform.transform.translation.x = time.monotonic() if child == "base_link" else 0.0
        publisher.publish(TFMessage(transforms=[transform]))


def press_the_stop() -> None:
    """Print each trial's seconds to the executive's zero and to the peer's, and at the end the rate that was kept."""
    import rclpy
    from geometry_msgs.msg import Twist
    from std_msgs.msg import Bool
    from std_srvs.srv import Trigger

    rclpy.init()
    node, chance = rclpy.create_node("operator"), random.Random(0)
    switch, resume = node.create_publisher(Bool, "stop", 10), node.create_client(Trigger, "/mission_exec/resume")
    heard: dict[str, Any] = {"driving_since": None, "cmd_vel": None, "peer_cmd_vel": None}
    pressed_at: float | None = None

    def note(topic: str, command: Any) -> None:
        if command.linear.x:
            heard["driving_since"] = heard["driving_since"] or time.monotonic()
        elif pressed_at is not None and heard[topic] is None:
            heard[topic] = time.monotonic() - pressed_at

    for topic in ("cmd_vel", "peer_cmd_vel"):
        node.create_subscription(Twist, topic, lambda command, topic=topic: note(topic, command), 10)
    executor = rclpy.executors.SingleThreadedExecutor()
    executor.add_node(node)
    began, resume_at, delay, trials = time.monotonic(), 0.0, 0.3, 0
    for count in _paced(STOP_HZ):
        now, since = time.monotonic(), heard["driving_since"]
        if pressed_at is None and since is not None and now - since > delay:
            pressed_at = now
        switch.publish(Bool(data=pressed_at is not None))
        if count % 2 == 0:
            executor.spin_once(timeout_sec=0)
        if pressed_at is not None and heard["cmd_vel"] is not None and now - pressed_at > 0.5:
            print(json.dumps([heard["cmd_vel"], heard["peer_cmd_vel"], count / (now - began)]), flush=True)
            heard.update(dict.fromkeys(heard))
            pressed_at, delay, trials = None, chance.uniform(0.2, 0.4), trials + 1
            if trials == TRIALS:
                return
        if pressed_at is None and since is None and now > resume_at:
            resume_at = now + 0.2
            resume.call_async(Trigger.Request())


def bare_peer() -> None:
    import rclpy
    from geometry_msgs.msg import Twist
    from std_msgs.msg import Bool

    rclpy.init()
    node, last = rclpy.create_node("bare"), [False]
    commands = node.create_publisher(Twist, "peer_cmd_vel", 1)

    def answer(message: Any) -> None:
        if message.data and not last[0]:
            commands.publish(Twist())
        last[0] = message.data

    node.create_subscription(Bool, "stop", answer, 1)
    rclpy.spin(node)


class PoseAges(Observer):
    """How long before the end of each tick its pose was made, by the publisher's own clock."""

    event_kinds = ()

    def __init__(self, operator: Any) -> None:
        self.ages: list[float] = []
        self._operator = operator

    def on_tick(self, executive: Executive) -> None:
        self.ages.append(time.monotonic() - executive.robot.observe("pose").value.x)
        if self._operator.poll() is not None and executive.state != "stopping":
            executive.abort()


def _call(function: Any) -> tuple[str, str]:
    return "-c", f"import benchmarks.stop; benchmarks.stop.{function.__name__}()"


def measure() -> Iterator[Figure]:
    from mission_exec.robot import RobotConfig

    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID="102")
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "mission.yaml").write_text(MISSION)
        (folder / "nodes.py").write_text(NODES)
        for _ in range(os.cpu_count() or 2):
            stack.enter_context(running("-c", "while True: pass"))
        stack.enter_context(running(*_call(tf_traffic)))
        stack.enter_context(running(*_call(bare_peer)))
        operator = stack.enter_context(running(*_call(press_the_stop)))
        poses = PoseAges(operator)
        options = {"robot": RobotConfig(**ROBOT), "record": folder, "ros_args": ["--log-level", "error"]}
        with Deployment(folder / "mission.yaml", observers=[poses], max_time=TRIALS * 5, **options) as deployment:
            result = deployment.run()
        operator.terminate()
        trials = np.array([json.loads(line) for line in operator.stdout], dtype=float)
    if len(trials) != TRIALS:
        raise RuntimeError(f"only {len(trials)} trials were made: {result}")
    ours, theirs = trials[:, 0] * 1000, trials[:, 1] * 1000
    value = (
        f"median {np.median(ours):.0f} ms, at most {ours.max():.0f} ms, of {TRIALS} at {trials[-1, 2]:.0f} Hz; "
        f"{np.median(ours) / np.nanmedian(theirs):.1f} times a bare node's median of {np.nanmedian(theirs):.0f} ms"
    )
    yield Figure("from the press to a zero command", value, "two ticks", bool(ours.max() <= 2000 * PERIOD_S))
    ages = np.array(poses.ages) * 1000
    value = f"median {np.median(ages):.0f} ms, at most {ages.max():.0f} ms, over {len(ages)} ticks"
    yield Figure("age of the pose", value, "150 ms", bool(ages.max() <= 150))
