"""Getting onto the dock and off it. The robot file's actions do the driving, for a node that holds the wheels."""

from __future__ import annotations

import abc
from typing import TYPE_CHECKING, Any, ClassVar

from ..robot import docking
from ..robot.clock import TIME_EPSILON_S
from ..robot.failure import Failure
from ..robot.peers import Call, Endpoint, Message
from .dock_state import DockState

if TYPE_CHECKING:
    from .node import Node

DOCK_REASONS = {
    "not_at_dock": "the robot is too far from the dock to begin docking",
    "dock_unknown": "the dock's pose is not known, or the server does not know its id or type",
    "dock_not_found": "the robot does not see the dock",
    "dock_failed": "the robot did not get onto the dock, or the server is absent; the message says which",
    "dock_timeout": "docking took longer than the robot's `docking.dock_timeout`",
    "not_charging": "the robot reached the dock, and the dock gives no power",
}
UNDOCK_REASONS = {
    "undock_failed": "the robot did not get off its dock, or the server is absent; the message says which",
    "undock_timeout": "undocking took longer than the robot's `docking.undock_timeout`",
    "lidar_asleep": "no scan came within the robot's `docking.wake_timeout` of undocking",
}
_REASON_OF_NAV2_CODE = {
    docking.DOCK_NOT_IN_DB: "dock_unknown",
    docking.DOCK_NOT_VALID: "dock_unknown",
    docking.FAILED_TO_DETECT_DOCK: "dock_not_found",
    docking.FAILED_TO_CHARGE: "not_charging",
}
_RETRY_AFTER_S = 2.0
_OFF_CONTACTS_M = 0.02


class DockMove(abc.ABC):
    """Call `advance` at each tick until it returns true. The end of the node stops the robot, and so the goal."""

    _verb: ClassVar[str]

    def __init__(self, node: Node, endpoint: Endpoint, timeout: float) -> None:
        self._node, self._endpoint, self._timeout = node, endpoint, timeout
        self._context = node.context
        self._settings = node.robot.config.docking
        self._dock = node.context.shared(DockState)
        self._began_at = self._retry_at = node.context.now
        self._failed_attempts = 0
        self._call: Call | None = None
        self._has_sent_goal = False

    def save_state(self) -> Any:
        return {"began_at": self._began_at, "failed_attempts": self._failed_attempts}

    def restore_state(self, state: Any) -> None:
        self._began_at, self._failed_attempts = state["began_at"], state["failed_attempts"]

    @abc.abstractmethod
    def advance(self) -> bool:
        """Do one tick's work, and return whether the move is complete. Raises `Failure`."""

    @abc.abstractmethod
    def _goal(self) -> Message:
        """Return the action's goal."""

    @abc.abstractmethod
    def _take_result(self, call: Call) -> None:
        """Act on a goal that has ended. The goal is forgotten unless the robot's status has yet to agree with it."""

    def _follow_goal(self) -> None:
        if self._call is None or not self._call.outcome:
            return
        if self._call.outcome == "stopped":
            # A pause or an emergency stop has cancelled it, and it is sent again afterwards.
            self._call = None
        else:
            self._take_result(self._call)

    def _has_waited(self, since: float, seconds: float) -> bool:
        return self._context.now - since >= seconds - TIME_EPSILON_S

    def _wait_for(self, problem: Failure | None) -> bool:
        """Return whether an input is lacking. It is waited for as long as any motion waits."""
        if problem is not None and self._has_waited(self._began_at, self._node.robot.config.input_timeout):
            raise problem
        return problem is not None

    def _keep_deadline(self) -> None:
        if self._has_waited(self._began_at, self._timeout):
            message = f"the robot did not {self._verb} within {self._timeout:g} s"
            if self._call is not None and self._call.outcome == "succeeded":
                message += f": {self._endpoint.name} succeeded, but '{self._settings.status_input}' does not agree"
            raise Failure(f"{self._verb}_timeout", message)

    def _send_goal(self) -> None:
        """No scan or pose is asked for: the server steers by its own means, and the lidar may be off."""
        self._node._asked_to_move = True
        if not self._context._motion.request(self._node, ()) or self._context.now < self._retry_at:
            return
        if not self._has_sent_goal:
            self._node.log(f"{self._verb.capitalize()}ing")
        self._has_sent_goal = True
        wait = self._settings.server_timeout
        self._call = self._node.robot.peers.call(self._endpoint, self._goal(), wait=wait, moves=True)

    def _retry_or_fail(self, call: Call, reason: str, *, may_retry: bool) -> None:
        how = call.describe() or "its result says that it did not"
        message = f"could not {self._verb}: {self._endpoint.name}: {how}"
        self._call, self._retry_at = None, self._context.now + _RETRY_AFTER_S
        self._failed_attempts += 1
        is_worth_retrying = may_retry and call.outcome in ("aborted", "rejected", "succeeded")
        if not is_worth_retrying or self._failed_attempts >= self._settings.attempts:
            raise Failure(reason, message)
        self._node.warn(f"{message}; trying again", reason=reason)

    def _release_wheels(self) -> None:
        self._context._motion.release(self._node)


class DockingMove(DockMove):
    _verb = "dock"

    def __init__(self, node: Node) -> None:
        settings = node.robot.config.docking
        super().__init__(node, settings.dock_endpoint, settings.dock_timeout)

    def advance(self) -> bool:
        self._follow_goal()
        is_under_way = self._call is not None and not self._call.outcome
        if self._dock.is_docked and not is_under_way and self._dock.problem() is None:
            self._release_wheels()
            return True
        self._keep_deadline()
        if self._call is None and not self._wait_for(self._dock.problem()) and self._may_begin():
            self._send_goal()
        return False

    def _may_begin(self) -> bool:
        dock, pose = self._dock.dock_pose, self._node.robot.pose
        if dock is None and self._settings.kind == "nav2" and not self._settings.dock_id:
            advice = "give the place 'dock' with a heading, or docking.dock_id, or start the mission on the dock"
            raise Failure("dock_unknown", f"the dock's pose is not known; {advice}")
        if dock is None or self._has_sent_goal:
            return True
        if self._wait_for(pose.problem()):
            return False
        if not self._dock.is_within_reach(pose.require()):
            distance = pose.require().distance_to(dock)
            raise Failure("not_at_dock", f"the robot is {distance:.1f} m from the dock; put go_home first")
        return True

    def _goal(self) -> Message:
        return self._settings.dock_goal(self._dock.dock_pose)

    def _take_result(self, call: Call) -> None:
        result = call.result
        if call.outcome == "succeeded" and result.get("success") is not False and result.get("is_docked") is not False:
            if not self._settings.has_status_topic:
                self._dock.note_docked()
            return
        if self._settings.kind == "create3":
            # It rejects a goal when it does not see the dock, and when it is docked after all.
            if self._dock.is_docked:
                self._call = None
                return
            reason = "dock_not_found" if call.outcome == "rejected" else "dock_failed"
        else:
            reason = _REASON_OF_NAV2_CODE.get(call.code, "dock_failed")
        self._dock.note_docking_ended()
        # Nav2's server has made attempts of its own, and may have left the robot against the dock.
        may_retry = reason != "dock_unknown" and not self._dock.is_docked
        self._retry_or_fail(call, reason, may_retry=may_retry)


class UndockingMove(DockMove):
    """It is complete when the robot is off the dock and its lidar has woken."""

    _verb = "undock"

    def __init__(self, node: Node) -> None:
        settings = node.robot.config.docking
        super().__init__(node, settings.undock_endpoint, settings.undock_timeout)
        self._has_come_off = False
        # Whatever the node was doing with the wheels must end first.
        self._release_wheels()

    @staticmethod
    def is_needed(dock: DockState) -> bool:
        return bool(dock.is_docked) or dock.left_at is not None or dock.problem() is not None

    def advance(self) -> bool:
        self._follow_goal()
        if self._call is not None:
            self._keep_deadline()
            return False
        if self._wait_for(self._dock.problem()):
            return False
        if self._dock.is_docked:
            self._keep_deadline()
            self._send_goal()
            return False
        return self._has_woken()

    def _goal(self) -> Message:
        return self._settings.undock_goal()

    def _take_result(self, call: Call) -> None:
        result = call.result
        has_succeeded = (
            call.outcome == "succeeded" and result.get("success") is not False and result.get("is_docked") is not True
        )
        # Asked to undock a robot that is not docked, a Create 3 rejects the goal, and Nav2 aborts it with no code.
        if self._settings.kind == "create3":
            was_needless = call.outcome == "rejected"
        else:
            has_left = not self._dock.is_docked or self._dock.distance_moved() > _OFF_CONTACTS_M
            was_needless = call.outcome == "aborted" and not call.code and has_left
        if (has_succeeded or was_needless) and self._dock.reports_undocked():
            self._dock.note_undocked()
            self._call, self._has_come_off = None, has_succeeded
        elif not has_succeeded:
            self._retry_or_fail(call, "undock_failed", may_retry=call.code != docking.DOCK_NOT_VALID)

    def _has_woken(self) -> bool:
        robot, left_at = self._node.robot, self._dock.left_at
        if left_at is not None and self._settings.lidar_sleeps:
            has_scan = not robot.peers.is_ros or robot.config.ros.topics.name_of("scan")
            scan_problem = robot.scan.problem() if has_scan else None
            is_late = self._has_waited(left_at, self._settings.wake_timeout)
            # Localisation follows the lidar.
            if (scan_problem is not None or not robot.pose.is_fresh) and not is_late:
                return False
            if scan_problem is not None:
                self._dock.left_at = None
                waited = f"{self._settings.wake_timeout:g} s"
                raise Failure("lidar_asleep", f"the lidar did not wake within {waited}: {scan_problem.message}")
        self._dock.left_at = None
        if self._has_come_off and robot.pose.is_fresh:
            self._dock.locate_from(robot.pose.require())
        return True
