"""Half an hour of `patrol` on real Nav2, with its servers killed, deactivated and restarted, the executive killed, and
the emergency stop pressed, all at random. Run it with `make soak-nav2`; SOAK_MINUTES and SOAK_SEED change it.

Where twist_mux is installed, Nav2's commands pass through it, with the heartbeat as a lock. SOAK_MUX=0 leaves it out.

After each fault everything is mended, and an operator starts or resumes the mission. A hang is a robot that then does
not drive again. The logs are left in out/soak.
"""

from __future__ import annotations

import collections
import contextlib
import json
import os
import random
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import yaml

from .common import OUT, Figure
from .nav2_stack import CORE_SERVERS, Nav2Stack, executable, is_stamped_by_default, why_not_installed

FOLDER = OUT / "soak"
HANG_S, BRING_UP_S = 90.0, 40.0
#: From the stop to a standstill: the cancel, the velocity smoother's ramp, and braking.
BRAKING_S = 1.0
STOP_HZ = 100
ROBOT = {
    "version": 1,
    "radius": 0.22,
    "limits": {"speed": 0.5, "reverse_speed": 0.35, "turn_rate": 1.9, "acceleration": 2.5, "braking": 2.5},
    "battery": {"capacity": 5000},
    "max_age": {"pose": 1.0, "scan": 1.0, "velocity": 1.0, "emergency_stop": 2.0},
    "ros": {
        "drive": "nav2",
        "stamped_commands": is_stamped_by_default(),
        "topics": {"emergency_stop": "stop", "heartbeat": "lock"},
        "nav2": {"replan_every": 2},
    },
}


def wait_for(condition: Callable[[], Any], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True


def note(text: str) -> None:
    with (FOLDER / "faults.log").open("a") as log:
        log.write(f"{time.time():.2f} {text}\n")


class Operator:
    """A ROS node that holds the stop button, calls services, and watches the robot's true motion."""

    def __init__(self) -> None:
        import rclpy
        from nav_msgs.msg import Odometry
        from std_msgs.msg import Bool, String

        rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
        self.node = rclpy.create_node("operator")
        self.status: dict[str, Any] = {}
        #: When the stop was pressed, and when the executive's heartbeat began; each is None while there is none.
        self.pressed_at: float | None = None
        self.up_at: float | None = None
        self.driven_m = self.longest_stop_s = 0.0
        self.samples_under_stop = self.moving_under_stop = 0
        self._position: complex | None = None
        self._clients: dict[str, Any] = {}
        latched = rclpy.qos.QoSProfile(depth=1, durability=rclpy.qos.DurabilityPolicy.TRANSIENT_LOCAL)
        switch = self.node.create_publisher(Bool, "stop", 10)
        self.node.create_timer(1 / STOP_HZ, lambda: switch.publish(Bool(data=self.pressed_at is not None)))
        self.node.create_subscription(Odometry, "odom", self._watch_motion, 1)
        self.node.create_subscription(Bool, "lock", self._note_heartbeat, 1)
        self.node.create_subscription(String, "/mission_exec/status", self._note_status, latched)
        self._executor = rclpy.executors.SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._thread = threading.Thread(target=self._executor.spin)
        self._thread.start()

    def close(self) -> None:
        self._executor.shutdown()
        self._thread.join()
        self.node.destroy_node()

    def call(self, kind: Any, service: str, request: Any = None) -> Any:
        """Return the response, or None if there is none within a few seconds."""
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        client = self._clients[service]
        if not wait_for(client.service_is_ready, 3):
            return None
        reply = client.call_async(request or kind.Request())
        return reply.result() if wait_for(reply.done, 5) else None

    def _note_status(self, message: Any) -> None:
        self.status = json.loads(message.data)

    def _note_heartbeat(self, _message: Any) -> None:
        self.up_at = self.up_at or time.monotonic()

    def _watch_motion(self, message: Any) -> None:
        position, twist = complex(message.pose.pose.position.x, message.pose.pose.position.y), message.twist.twist
        self.driven_m += abs(position - (self._position or position))
        self._position, pressed_at, up_at = position, self.pressed_at, self.up_at
        if pressed_at is None or up_at is None:
            return
        since = time.monotonic() - max(pressed_at, up_at)
        is_moving = abs(twist.linear.x) > 1e-3 or abs(twist.angular.z) > 1e-3
        if is_moving:
            self.longest_stop_s = max(self.longest_stop_s, since)
        if since > BRAKING_S:
            self.samples_under_stop += 1
            self.moving_under_stop += is_moving
            if is_moving:
                note(f"moving under the stop at {twist.linear.x:.3f} m/s and {twist.angular.z:.3f} rad/s")


class Soak:
    def __init__(self, stack: contextlib.ExitStack, seed: int) -> None:
        self.faults: collections.Counter[str] = collections.Counter()
        self.recoveries: list[float] = []
        self.hangs: list[str] = []
        self.chance, self.operator = random.Random(seed), Operator()
        stack.callback(self.operator.close)
        self._robot = FOLDER / "robot.yaml"
        self._robot.write_text(yaml.safe_dump(ROBOT))
        self.simulator = self._command("sim", "--world=empty")
        stack.callback(self.simulator.kill)
        self.has_mux = executable("twist_mux") is not None and os.environ.get("SOAK_MUX") != "0"
        if self.has_mux:
            stack.callback(self._start_mux().kill)
        changes = {"collision_monitor": {"cmd_vel_out_topic": "cmd_vel_nav2"}} if self.has_mux else {}
        self.nav2 = Nav2Stack(FOLDER, is_stamped=is_stamped_by_default(), changes=changes)
        stack.callback(self.nav2.close)
        self._start_executive()
        stack.callback(lambda: self.executive.kill())

    def _command(self, name: str, *arguments: str) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-m", "mission_exec", name, f"--robot={self._robot}", *arguments]
        with (FOLDER / f"{name}.log").open("ab") as log:
            return subprocess.Popen(command, stdout=log, stderr=log)

    def _start_mux(self) -> subprocess.Popen[bytes]:
        settings = {
            "use_stamped": is_stamped_by_default(),
            "topics": {"nav2": {"topic": "cmd_vel_nav2", "timeout": 0.5, "priority": 10}},
            "locks": {"executive": {"topic": "lock", "timeout": 0.5, "priority": 50}},
        }
        file = FOLDER / "twist_mux.yaml"
        file.write_text(yaml.safe_dump({"twist_mux": {"ros__parameters": settings}}))
        command = [executable("twist_mux"), "--ros-args", "--params-file", file, "-r", "cmd_vel_out:=cmd_vel"]
        return subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    def _start_executive(self) -> None:
        mission = ["patrol", "--world=empty", "--set=route=[[4, 0], [4, 4], [-3, 3], [0, -3]]", "--set=laps=1000"]
        progress = FOLDER / "progress.json"
        keeping = [f"--checkpoint={progress}", f"--resume={progress}", f"--record={FOLDER}/"]
        timing = ["--ros-args", "-p", "use_sim_time:=true"]
        self.executive = self._command("run", *mission, "--ros", "--serve", *keeping, *timing)

    def strike(self) -> None:
        """The stop is pressed in mid-fault half of the time, and is held until all is running again."""
        fault = self.chance.choice([self._kill_server, self._deactivate_server, self._kill_executive, self._press_stop])
        name = fault.__name__.strip("_").replace("_", " ")
        self.faults[name] += 1
        note(name)
        fault()
        self._bring_up_nav2()
        if self.operator.pressed_at is not None:
            time.sleep(3)
        self.operator.pressed_at = None
        self.recover(name)

    def _linger(self) -> None:
        if self.chance.random() < 0.5:
            note("press")
            self.operator.pressed_at = time.monotonic()
        time.sleep(self.chance.uniform(0.5, 8))

    def _choose_server(self) -> str:
        server = self.chance.choice(CORE_SERVERS)
        note(server)
        return server

    def _press_stop(self) -> None:
        self.operator.pressed_at = time.monotonic()

    def _kill_server(self) -> None:
        self.nav2.kill(self._choose_server())
        self._linger()
        self.nav2.restart()

    def _deactivate_server(self) -> None:
        """The lifecycle manager sees the bond break, and takes all the servers down and up again."""
        from lifecycle_msgs.msg import Transition
        from lifecycle_msgs.srv import ChangeState

        request = ChangeState.Request(transition=Transition(id=Transition.TRANSITION_DEACTIVATE))
        self.operator.call(ChangeState, f"/{self._choose_server()}/change_state", request)
        self._linger()

    def _kill_executive(self) -> None:
        self.executive.kill()
        self.executive.wait()
        time.sleep(0.3)
        self.operator.up_at, self.operator.status = None, {}
        if self.chance.random() < 0.7:
            note("press")
            self.operator.pressed_at = time.monotonic()
        self._start_executive()
        wait_for(lambda: self.operator.up_at, HANG_S)

    def _is_nav2_active(self) -> bool:
        from lifecycle_msgs.srv import GetState

        states = (self.operator.call(GetState, f"/{server}/get_state") for server in CORE_SERVERS)
        return all(state is not None and state.current_state.label == "active" for state in states)

    def _bring_up_nav2(self) -> None:
        while not wait_for(self._is_nav2_active, BRING_UP_S):
            note("Nav2 did not come up by itself")
            self.nav2.restart()

    def recover(self, after: str) -> None:
        from std_srvs.srv import Trigger

        operator, began = self.operator, time.monotonic()
        goal = operator.driven_m + 1.5
        while not wait_for(lambda: operator.driven_m > goal, 1):
            service = {"ready": "start", "ended": "start", "paused": "resume"}.get(operator.status.get("state", ""))
            if service is not None:
                operator.call(Trigger, f"/mission_exec/{service}")
            if time.monotonic() - began > HANG_S:
                self.hangs.append(f"after '{after}' at {time.time():.0f}, with the status {operator.status}")
                note(f"hang {self.hangs[-1]}")
                return
        self.recoveries.append(time.monotonic() - began)


def measure() -> Iterator[Figure]:
    if problem := why_not_installed():
        print(f"  skipped: {problem}")
        return
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID="103")
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir(parents=True)
    with contextlib.ExitStack() as stack:
        soak = Soak(stack, int(os.environ.get("SOAK_SEED", 0)))
        soak.recover("the start")
        began = time.monotonic()
        while time.monotonic() - began < 60 * float(os.environ.get("SOAK_MINUTES", 30)):
            time.sleep(soak.chance.uniform(0, 8))
            soak.strike()
    operator, faults = soak.operator, ", ".join(f"{name} {count}" for name, count in sorted(soak.faults.items()))
    length = f"{(time.monotonic() - began) / 60:.1f} min and {operator.driven_m:.0f} m"
    yield Figure("run", f"{length}, {'with' if soak.has_mux else 'without'} twist_mux; {faults}")
    value = f"{len(soak.hangs)}; the slowest return to driving took {max(soak.recoveries, default=0):.0f} s"
    yield Figure("hangs", "; ".join([value, *soak.hangs]), "none", not soak.hangs)
    value = (
        f"{operator.moving_under_stop} of {operator.samples_under_stop} samples; "
        f"the longest time to a standstill was {operator.longest_stop_s:.2f} s"
    )
    yield Figure("motion under the stop", value, f"none after {BRAKING_S:g} s", not operator.moving_under_stop)
    crashes = (FOLDER / "run.log").read_text().count("Traceback")
    yield Figure("tracebacks", str(crashes), "none", not crashes)
