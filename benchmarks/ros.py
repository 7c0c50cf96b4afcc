"""Ticks at 10 Hz on real DDS, with planning under way and a 500 Hz topic, beside a bare rclpy timer under that topic.

The simulator and the topic's publisher are other processes. Run it with `make bench-ros`.
"""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mission_exec import Deployment, Executive, Observer

from .common import Figure

PERIOD_S, SECONDS = 0.1, 60
MISSION = """\
version: 1
world: warehouse
tree:
  bind_topic:
    topic: load
    type: std_msgs/Float64
    field: data
    to: load
    child:
      repeat:
        child:
          for_each:
            in: [b, d, a, start]
            resume: true
            child:
              retry:
                attempts: 1000
                child:
                  guard:
                    condition: $load < 1
                    child: {navigate: $item}
"""


def publish_load() -> None:
    """Send 500 messages a second. Now and then trip the guard, and print the seconds until a zero command."""
    import rclpy
    from geometry_msgs.msg import Twist
    from std_msgs.msg import Float64

    rclpy.init()
    node, commands = rclpy.create_node("load"), []
    topic = node.create_publisher(Float64, "load", 1)
    node.create_subscription(Twist, "cmd_vel", lambda twist: commands.append(twist != Twist()), 10)
    due, trip_at, tripped_at = time.monotonic(), 0.0, None
    while True:
        now = time.monotonic()
        if tripped_at is None and now > trip_at and commands[-3:] == [True] * 3:
            tripped_at = now
        topic.publish(Float64(data=float(tripped_at is not None)))
        rclpy.spin_once(node, timeout_sec=0)
        if tripped_at is not None and not commands[-1]:
            print(time.monotonic() - tripped_at, flush=True)
            # An odd interval moves each trip to another moment of the tick.
            trip_at, tripped_at = now + 2.537, None
        due = max(due + 0.002, now - 0.01)
        time.sleep(max(due - time.monotonic(), 0))


class Punctuality(Observer):
    event_kinds = ()

    def __init__(self) -> None:
        self.lateness: list[float] = []

    def on_tick(self, executive: Executive) -> None:
        if not self.lateness:
            self.began = (time.monotonic(), time.process_time())
        self.lateness.append(executive.robot.lateness)
        self.jobs = executive.context._jobs.started
        self.cpu = (time.process_time() - self.began[1]) / max(time.monotonic() - self.began[0], 1e-9)


def bare_rclpy() -> tuple[list[float], float]:
    """Return the lateness of each call of a timer that does nothing, and the share of a core."""
    import rclpy
    from std_msgs.msg import Float64

    rclpy.init()
    node, times = rclpy.create_node("bare"), []
    node.create_subscription(Float64, "load", lambda _message: None, rclpy.qos.qos_profile_sensor_data)
    began, cpu = time.monotonic(), time.process_time()
    node.create_timer(PERIOD_S, lambda: times.append(time.monotonic()))
    while time.monotonic() - began < SECONDS / 3:
        rclpy.spin_once(node)
    rclpy.shutdown()
    offsets = np.array(times) - PERIOD_S * np.arange(len(times))
    return list(offsets - offsets.min()), (time.process_time() - cpu) / (time.monotonic() - began)


@contextlib.contextmanager
def running(*arguments: str) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def measure() -> Iterator[Figure]:
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID="101")
    ticks = Punctuality()
    with (
        tempfile.TemporaryDirectory() as folder,
        running("-m", "mission_exec", "sim", "--unknown-map"),
        running("-c", "import benchmarks.ros; benchmarks.ros.publish_load()") as load,
    ):
        mission = Path(folder) / "mission.yaml"
        mission.write_text(MISSION)
        with Deployment(
            mission, max_time=SECONDS, observers=[ticks], record=folder, ros_args=["--log-level", "error"]
        ) as deployment:
            result = deployment.run()
        bare_lateness, bare_cpu = bare_rclpy()
        load.terminate()
        reactions = [float(line) for line in load.stdout]
    if result.outcome != "timeout" or result.path_m < 10:
        raise RuntimeError(f"the robot did not keep driving: {result}")
    ours, theirs = (np.percentile(seconds, 99) * 1000 for seconds in (ticks.lateness, bare_lateness))
    value = f"{ours:.1f} ms over {len(ticks.lateness)} ticks and {ticks.jobs} plans; a bare timer {theirs:.1f} ms"
    yield Figure("lateness, 99th percentile", value, "20 ms", ours <= 20)
    value = f"median {np.median(reactions) * 1000:.0f} ms, at most {max(reactions) * 1000:.0f} ms, of {len(reactions)}"
    yield Figure("from a guard's message to a zero command", value, "two ticks", max(reactions) <= 2 * PERIOD_S)
    value = f"{ticks.cpu:.0%} of a core; {ticks.cpu / bare_cpu:.1f} times the bare node's {bare_cpu:.0%}"
    yield Figure("CPU", value, "under half a core", ticks.cpu < 0.5)
