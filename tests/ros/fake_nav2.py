"""Stand-ins for Nav2's servers, in a process that can be killed. It prints a line of JSON for each event.

They are real action servers with Nav2's fields, and do what Jazzy's own are seen to do in tests/nav2:

- A goal that is pre-empted, or whose server is deactivated, is aborted with no code.
- An id that the server lacks, or an unnamed checker among several, is an error code with no text.
- The controller stops as soon as it is within the goal checker's 0.25 m, and then turns to the path's last heading.
- It sends to `cmd_vel_nav`, and a smoother repeats that on `cmd_vel` for a second after the last command.
- It drives at whatever speed limit it was last sent, even one above its own speed. Zero is no limit.
- The planner knows no keep-out zones, succeeds with a path that ends short of a goal in a wall, and remembers a shut
  door until its costmap is cleared.

Its argument is a script: for each action, what to do with each goal in turn. The last entry repeats.
"""

import json
import math
import sys
import threading
import time

import rclpy
from geometry_msgs.msg import PoseStamped, Twist
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from mission_exec_test_actions.action import Follow, FollowWithoutCode, Navigate, Plan
from mission_exec_test_actions.msg import SpeedLimit
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import MultiThreadedExecutor
from std_srvs.srv import Empty

SCRIPT = json.loads(sys.argv[1])
PRINTING = threading.Lock()
PARAMETERS = {
    "planner_plugins": ["GridBased", "Grid", "Smac"],
    "controller_plugins": ["FollowPath", "Dwb", "Rpp"],
    "goal_checker_plugins": ["general_goal_checker"],
    "progress_checker_plugins": ["progress_checker"],
    "general_goal_checker.xy_goal_tolerance": 0.25,
    "FollowPath.vx_max": 1.5,
    **SCRIPT.get("parameters", {}),
}
YAW_TOLERANCE, LOOKAHEAD_M, PATH_STEP_M, SMOOTHER_TIMEOUT_S = 0.25, 0.3, 0.05, 1.0


def tell(**event):
    with PRINTING:
        print(json.dumps(event), flush=True)


def place_of(pose):
    return pose.position.x, pose.position.y


def yaw_of(pose):
    return 2 * math.atan2(pose.orientation.z, pose.orientation.w)


def wrapped(angle):
    return (angle + math.pi) % math.tau - math.pi


class Stack:
    """What the servers share."""

    def __init__(self, node):
        self.place, self.yaw, self.speed_limit = (0.0, 0.0), 0.0, 0.0
        self.remembers_shut_door = SCRIPT.get("remembers_shut_door", False)
        self._active_from = time.monotonic() + SCRIPT.get("active_after", 0)
        self._command, self._commanded_at = Twist(), -math.inf
        self.commands = node.create_publisher(Twist, "cmd_vel_nav", 1)
        self._smoothed = node.create_publisher(Twist, "cmd_vel", 1)
        node.create_subscription(Twist, "cmd_vel_nav", self._take_command, 1)
        node.create_timer(0.05, self._smooth)
        node.create_subscription(Odometry, "odom", self._note_pose, 1)
        node.create_subscription(SpeedLimit, "speed_limit", self._note_speed_limit, 10)
        node.create_service(GetState, "~/get_state", self._answer_state)
        node.create_service(ChangeState, "~/change_state", self._change_state)
        if SCRIPT.get("can_clear"):
            node.create_service(Empty, "clear", self._clear)

    @property
    def is_active(self):
        return time.monotonic() >= self._active_from

    def _take_command(self, command):
        self._command, self._commanded_at = command, time.monotonic()
        self._smoothed.publish(command)

    def _smooth(self):
        if time.monotonic() - self._commanded_at < SMOOTHER_TIMEOUT_S:
            self._smoothed.publish(self._command)
        elif self._command != Twist():
            self._take_command(Twist())

    def _note_pose(self, message):
        self.place, self.yaw = place_of(message.pose.pose), yaw_of(message.pose.pose)

    def _note_speed_limit(self, message):
        self.speed_limit = message.speed_limit

    def _answer_state(self, _request, response):
        response.current_state.label = "active" if self.is_active else "inactive"
        return response

    def _change_state(self, request, response):
        self._active_from = math.inf if request.transition.id == Transition.TRANSITION_DEACTIVATE else 0.0
        response.success = True
        return response

    def _clear(self, _request, response):
        self.remembers_shut_door = False
        tell(action="clear", event="cleared")
        return response


class Server:
    def __init__(self, node, name, kind):
        self.name, self.kind, self.steps, self.count, self.newest = name, kind, SCRIPT.get(name, [{}]), 0, None
        self.step_of = {}
        hooks = {"goal_callback": self.consider, "cancel_callback": self.consider_cancel}
        self.server = ActionServer(node, kind, name, self.execute, callback_group=ReentrantCallbackGroup(), **hooks)

    def consider(self, goal):
        step, self.count = self.steps[min(self.count, len(self.steps) - 1)], self.count + 1
        self.step_of[id(goal)] = dict(step)
        target = goal.path.poses[-1] if hasattr(goal, "path") else getattr(goal, "goal", None) or goal.pose
        ids = getattr(goal, "planner_id", "") or getattr(goal, "controller_id", "")
        header = goal.path.header if hasattr(goal, "path") else target.header
        place = {"x": target.pose.position.x, "frame": header.frame_id, "stamp": header.stamp.sec}
        tell(action=self.name, event="goal", id=ids, **place)
        time.sleep(step.get("accept_after", 0))
        return GoalResponse.REJECT if step.get("reject") or not stack.is_active else GoalResponse.ACCEPT

    def consider_cancel(self, handle):
        tell(action=self.name, event="cancel")
        return CancelResponse.REJECT if self.step_of[id(handle.request)].get("deaf") else CancelResponse.ACCEPT

    def execute(self, handle):
        step, result, began = self.step_of[id(handle.request)], self.kind.Result(), time.monotonic()
        self.newest = handle
        if code := self.code_for(handle.request):
            step["error_code"] = code
        while time.monotonic() - began < step.get("takes", 0) or self.work(handle, step, result):
            is_preempted = self.newest is not handle and not step.get("shared")
            if handle.is_cancel_requested or is_preempted or not stack.is_active:
                time.sleep(step.get("cancel_takes", 0))
                return self.end(handle, "canceled" if handle.is_cancel_requested else "abort", result)
            time.sleep(0.03)
        for field in {"error_code", "error_msg"} & step.keys():
            setattr(result, field, step[field])
        return self.end(handle, "abort" if step.get("abort") or "error_code" in step else "succeed", result)

    def code_for(self, goal):
        def lacks(field, parameter):
            offered, named = PARAMETERS[parameter], getattr(goal, field)
            return named not in offered and (named or len(offered) > 1)

        if self.kind is Plan:
            return 201 if lacks("planner_id", "planner_plugins") else 208 if stack.remembers_shut_door else 0
        if self.kind is Follow and goal.controller_id and lacks("controller_id", "controller_plugins"):
            return 101
        if self.kind is Follow and any(lacks(f"{one}_checker_id", f"{one}_checker_plugins") for one in CHECKERS):
            return 100
        return 0

    def end(self, handle, how, result):
        if self.kind is not Plan and self.newest is handle:
            stack.commands.publish(Twist())
        tell(action=self.name, event=how)
        getattr(handle, how)()
        return result

    def work(self, handle, step, result):
        """Return whether there is more to do."""
        goal = handle.request
        if step.get("abort") or "error_code" in step or step.get("lie"):
            return False
        if self.kind is Plan:
            result.path.header, result.path.poses = goal.goal.header, plan(goal.goal, step.get("ends_short", 0.0))
            return False
        poses = [stamped.pose for stamped in goal.path.poses] if hasattr(goal, "path") else [goal.pose.pose]
        command = control(poses, step)
        if command is not None and self.newest is handle:
            stack.commands.publish(command)
            handle.publish_feedback(self.kind.Feedback())
        return command is not None


def plan(goal, short_by):
    """A straight line."""
    (x, y), (to_x, to_y) = stack.place, place_of(goal.pose)
    length = max(math.hypot(to_x - x, to_y - y), 1e-6)
    steps, poses = math.ceil(length / PATH_STEP_M), []
    for step in range(steps + 1):
        share = step / steps * (1 - short_by / length)
        poses.append(PoseStamped(header=goal.header))
        poses[-1].pose.position.x, poses[-1].pose.position.y = x + share * (to_x - x), y + share * (to_y - y)
    poses[-1].pose.orientation = goal.pose.orientation
    return poses


def control(poses, step):
    """Return the next command, or None at the goal. Like Nav2's goal checker, it remembers having been near enough."""
    command, distances = Twist(), [math.dist(stack.place, place_of(pose)) for pose in poses]
    step["is_near"] = step.get("is_near") or distances[-1] <= PARAMETERS["general_goal_checker.xy_goal_tolerance"]
    if step["is_near"]:
        error = wrapped(yaw_of(poses[-1]) - stack.yaw)
        command.angular.z = math.copysign(1.5, error)
        return command if abs(error) > YAW_TOLERANCE else None
    ahead = range(distances.index(min(distances)), len(poses))
    x, y = place_of(poses[next((index for index in ahead if distances[index] >= LOOKAHEAD_M), -1)])
    bearing = wrapped(math.atan2(y - stack.place[1], x - stack.place[0]) - stack.yaw)
    command.angular.z = max(min(3 * bearing, 2.0), -2.0)
    if abs(bearing) < 0.5:
        command.linear.x = min(1.5 * distances[-1], stack.speed_limit or step.get("speed", 1.5))
    return command


CHECKERS = ("goal", "progress")
rclpy.init()
node = rclpy.create_node("fake_nav2")
for parameter in PARAMETERS.items():
    node.declare_parameter(*parameter)
stack = Stack(node)
kinds = {"plan": Plan, "follow": FollowWithoutCode if SCRIPT.get("humble") else Follow, "navigate": Navigate}
servers = [Server(node, name, kind) for name, kind in kinds.items()]
tell(action="", event="up")
rclpy.spin(node, MultiThreadedExecutor(6))
