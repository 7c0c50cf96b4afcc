"""Real action servers with Nav2's fields, in a process that can be killed. It prints a line of JSON for each event.

Its argument is a script: for each action, what to do with each goal in turn. The last entry repeats.
"""

import json
import math
import sys
import threading
import time

import rclpy
from geometry_msgs.msg import PoseStamped, Twist
from lifecycle_msgs.srv import GetState
from mission_exec_test_actions.action import Follow, FollowWithoutCode, Navigate, Plan
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import MultiThreadedExecutor

SCRIPT = json.loads(sys.argv[1])
PRINTING = threading.Lock()


def tell(**event):
    with PRINTING:
        print(json.dumps(event), flush=True)


class Server:
    def __init__(self, node, name, kind):
        self.name, self.kind, self.steps, self.count, self.newest = name, kind, SCRIPT.get(name, [{}]), 0, None
        self.step_of = {}
        hooks = {"goal_callback": self.consider, "cancel_callback": self.consider_cancel}
        self.server = ActionServer(node, kind, name, self.execute, callback_group=ReentrantCallbackGroup(), **hooks)

    def consider(self, goal):
        step, self.count = self.steps[min(self.count, len(self.steps) - 1)], self.count + 1
        self.step_of[id(goal)] = step
        target = goal.path.poses[-1] if hasattr(goal, "path") else getattr(goal, "goal", None) or goal.pose
        ids = getattr(goal, "planner_id", "") or getattr(goal, "controller_id", "")
        place = {"x": target.pose.position.x, "frame": target.header.frame_id, "stamp": target.header.stamp.sec}
        tell(action=self.name, event="goal", id=ids, **place)
        time.sleep(step.get("accept_after", 0))
        return GoalResponse.REJECT if step.get("reject") or not is_active() else GoalResponse.ACCEPT

    def consider_cancel(self, handle):
        tell(action=self.name, event="cancel")
        return CancelResponse.REJECT if self.step_of[id(handle.request)].get("deaf") else CancelResponse.ACCEPT

    def execute(self, handle):
        step, result, began = self.step_of[id(handle.request)], self.kind.Result(), time.monotonic()
        self.newest = handle
        while time.monotonic() - began < step.get("takes", 0) or self.work(handle, step, result):
            if handle.is_cancel_requested or (self.newest is not handle and not step.get("shared")):
                time.sleep(step.get("cancel_takes", 0))
                return self.end(handle, "canceled" if handle.is_cancel_requested else "abort", result)
            time.sleep(0.03)
        for field in {"error_code", "error_msg"} & step.keys():
            setattr(result, field, step[field])
        return self.end(handle, "abort" if step.get("abort") or "error_code" in step else "succeed", result)

    def end(self, handle, how, result):
        if self.kind is not Plan and self.newest is handle:
            commands.publish(Twist())
        tell(action=self.name, event=how)
        getattr(handle, how)()
        return result

    def work(self, handle, step, result):
        """Return whether there is more to do."""
        goal = handle.request
        if step.get("abort") or "error_code" in step or step.get("lie"):
            return False
        if self.kind is Plan:
            for share in (index / 20 for index in range(21)):
                stamped = PoseStamped(header=goal.goal.header)
                stamped.pose.position.x = position[0] + share * (goal.goal.pose.position.x - position[0])
                result.path.poses.append(stamped)
            return False
        # It drives only along x, which is all that these tests ask.
        to_go = (goal.path.poses[-1] if hasattr(goal, "path") else goal.pose).pose.position.x - position[0]
        command = Twist()
        command.linear.x = math.copysign(min(4 * abs(to_go), step.get("speed", 1.5)), to_go)
        commands.publish(command)
        handle.publish_feedback(self.kind.Feedback())
        return abs(to_go) > 0.1


def is_active():
    return time.monotonic() - started >= SCRIPT.get("active_after", 0)


def answer_state(_request, response):
    response.current_state.label = "active" if is_active() else "inactive"
    return response


def note_position(message):
    position[0] = message.pose.pose.position.x


rclpy.init()
node, position, started = rclpy.create_node("fake_nav2"), [0.0], time.monotonic()
commands = node.create_publisher(Twist, "cmd_vel", 1)
node.create_subscription(Odometry, "odom", note_position, 1)
node.create_service(GetState, "~/get_state", answer_state)
kinds = {"plan": Plan, "follow": FollowWithoutCode if SCRIPT.get("humble") else Follow, "navigate": Navigate}
servers = [Server(node, name, kind) for name, kind in kinds.items()]
tell(action="", event="up")
rclpy.spin(node, MultiThreadedExecutor(6))
