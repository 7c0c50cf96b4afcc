"""`mission-exec sim` under real Nav2, and what is seen of the robot from outside."""

import math
import signal
import time

import pytest
import yaml
from geometry_msgs.msg import Twist, TwistStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import Odometry

from benchmarks.nav2_stack import CORE_SERVERS, Nav2Stack, is_stamped_by_default, why_not_installed
from mission_exec.robot.config import load_robot

from ros_support import wait_for

SIM_TIME = ("--ros-args", "-p", "use_sim_time:=true")
#: The robot that Nav2's stock parameters describe. Ages are generous, since Nav2 keeps a small computer busy.
STOCK_ROBOT = {
    "version": 1,
    "radius": 0.22,
    "limits": {"speed": 0.5, "reverse_speed": 0.35, "turn_rate": 1.9, "acceleration": 2.5, "braking": 2.5},
    "max_age": {"pose": 1.0, "scan": 1.0, "velocity": 1.0},
}
#: A wall across an 8 m by 4 m room, with a door at DOOR.
DOOR_WALLS, DOOR = [(5.5, 0, 5.6, 1.3), (5.5, 2.7, 5.6, 4)], [5.55, 2]
#: The stock costmap clears to 3 m and marks only to 2.5 m, so a robot that leaves slowly may wipe out a shut door.
REMEMBERS_DOOR = {"changes": {"global_costmap": {"obstacle_layer": {"scan": {"raytrace_max_range": 2.5}}}}}


class Site:
    def __init__(self, ros):
        self.ros, self.folder, self.nav2 = ros, ros.folder, None
        self._odometry = ros.listen(Odometry, "odom", 50)

    def robot_file(self, ros=None, nav2=None, name="robot.yaml", **keys):
        settings = {"drive": "nav2", "stamped_commands": is_stamped_by_default(), "start_timeout": 90}
        settings |= {"nav2": {"replan_every": 2, **(nav2 or {})}, **(ros or {})}
        return self.folder.write(name, yaml.safe_dump({**STOCK_ROBOT, **keys, "ros": settings}))

    def open(self, robot=None, walls=(), faults=(), servers=CORE_SERVERS, stack=None, wait=True, **world):
        if problem := why_not_installed(servers):
            pytest.skip(problem)
        self.robot = robot or self.robot_file()
        border = [(0, 0, 8, 0.1), (0, 3.9, 8, 4), (0, 0, 0.1, 4), (7.9, 0, 8, 4)]
        self.world = self.folder.world((8, 4), [*border, *walls], **{"start": [1, 2, 0], **world})
        script = self.folder.write("faults.yaml", yaml.safe_dump({"version": 1, "faults": list(faults)}))
        options = ["--world", self.world, "--robot", self.robot, *(["--faults", script] if faults else [])]
        self.simulator = self.ros.command("sim", *options)
        wait_for(lambda: self._odometry, 90)
        is_stamped = load_robot(self.robot).ros.stamped_commands
        self.command_type = TwistStamped if is_stamped else Twist
        self.nav2 = Nav2Stack(self.folder.path, servers, is_stamped=is_stamped, **(stack or {}))
        if wait:
            self._wait_for_nav2()

    def _wait_for_nav2(self):
        """Now and then a server fails to activate, and its lifecycle manager does not try again."""
        restart_at = time.monotonic() + 45
        wait_for(lambda: self.nav2.times_brought_up() or time.monotonic() > restart_at, 60)
        if not self.nav2.times_brought_up():
            self.nav2.restart()
            wait_for(self.nav2.times_brought_up, 60)

    def close(self):
        if self.nav2 is not None:
            self.nav2.close()
            for name in self.nav2.processes:
                print(f"--- {name}", *self.nav2.log(name).splitlines()[-15:], sep="\n")

    def run(self, tree, *options, robot=None, **sections):
        mission = tree if isinstance(tree, str) else self.folder.mission(tree, **sections)
        robot = robot or self.robot
        return self.ros.command("run", mission, "--ros", "--json", "--robot", robot, *options, *SIM_TIME)

    def doctor(self, mission, *options, robot=None):
        process = self.ros.command("doctor", mission, "--json", "--robot", robot or self.robot, *options, *SIM_TIME)
        return [" ".join(finding.values()) for finding in process.finish()["findings"]]

    def truth(self):
        return self.simulator.finish(signal.SIGINT)

    def change_state(self, node, transition):
        number = getattr(Transition, f"TRANSITION_{transition.upper()}")
        request = ChangeState.Request(transition=Transition(id=number))
        assert self.ros.call(f"/{node}/change_state", ChangeState, request).success

    @property
    def track(self):
        """The simulator's odometry is the true pose."""
        return [(one.pose.pose.position.x, one.pose.pose.position.y) for one in tuple(self._odometry)]

    @property
    def speeds(self):
        return [one.twist.twist.linear.x for one in tuple(self._odometry)]

    @property
    def position(self):
        position = self._odometry[-1].pose.pose.position
        return position.x, position.y

    @property
    def yaw(self):
        rotation = self._odometry[-1].pose.pose.orientation
        return 2 * math.atan2(rotation.z, rotation.w)

    @property
    def speed(self):
        return self._odometry[-1].twist.twist.linear.x

    def stands_for(self, seconds):
        """Wait until the robot has stopped, and return whether it then stays where it is."""
        wait_for(lambda: self.speed == 0)
        before = self.position
        time.sleep(seconds)
        return math.dist(before, self.position) < 0.02
