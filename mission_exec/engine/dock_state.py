"""What one run knows of its dock: whether the robot is on it, where it is, and where the way to it ends."""

from __future__ import annotations

import dataclasses
import math
from typing import TYPE_CHECKING, Any

from ..geometry import Pose, compose, wrap_angle
from ..robot.docking import CREATE3_UNDOCK_M
from ..robot.failure import Failure

if TYPE_CHECKING:
    from .context import Context

#: A robot or a goal that is this near to the docked pose is at the dock.
_AT_DOCK_M = 0.25
#: Within these of the docked pose, a robot is taken to be on the contacts even though it does not charge.
_ON_CONTACTS_M, _ON_CONTACTS_RAD = 0.1, 0.5
#: How far from the staging pose docking may still begin.
_NEAR_STAGING_M = 1.0
_AT_REST_M_PER_S = 0.02
_STAGING_NAME = "the dock's staging pose"


class DockState:
    """Get it with `context.shared(DockState)`, on a robot whose file has `docking`."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._settings = context.robot.config.docking
        #: None until the robot has told.
        self.is_docked: bool | None = None
        #: When the robot left the dock, on the timers' clock, until its lidar has woken.
        self.left_at: float | None = None
        self._started_docked = False
        #: Where the robot stood on the dock that it started on, and where it docked, while it is docked.
        self._first_pose: Pose | None = None
        self._last_pose: Pose | None = None
        context.keep("dock", self)
        context.each_tick(self._update)

    def save_state(self) -> Any:
        return {
            "is_docked": self.is_docked,
            "started_docked": self._started_docked,
            "first_pose": self._first_pose,
            "last_pose": self._last_pose,
        }

    def restore_state(self, state: Any) -> None:
        self.is_docked, self._started_docked = state["is_docked"], state["started_docked"]
        self._first_pose, self._last_pose = state["first_pose"], state["last_pose"]

    # Whether the robot is docked

    def problem(self) -> Failure | None:
        """Return why it is not known whether the robot is docked. One that is away from its dock needs no telling."""
        problem = self._context.robot.observe(self._settings.status_input).problem()
        if problem is None or (self.is_docked is False and not self._is_on_contacts()):
            return None
        return Failure(problem.reason, f"it is not known whether the robot is docked: {problem.message}")

    def reports_undocked(self) -> bool:
        """Return whether the robot itself says so now."""
        status = self._context.robot.observe(self._settings.status_input)
        return status.is_fresh and not status.value

    def note_docked(self) -> None:
        self.is_docked, self.left_at = True, None
        pose = self._context.robot.pose
        if self._last_pose is None and pose.is_fresh:
            self._last_pose = pose.require()

    def note_undocked(self) -> None:
        if self.is_docked:
            self.left_at = self._context.now
        self.is_docked, self._last_pose = False, None

    def note_docking_ended(self) -> None:
        """A docking that failed may have left the robot on a dock that gives no power."""
        if not self._settings.has_status_topic and self._is_on_contacts():
            self.note_docked()

    def _update(self) -> None:
        status = self._context.robot.observe(self._settings.status_input)
        if not status.is_fresh:
            return
        is_first_report = self.is_docked is None
        if self._settings.has_status_topic:
            is_docked = bool(status.value)
        else:
            is_docked = self._judge_by_charging(bool(status.value))
        if not is_docked:
            self.note_undocked()
        elif status.value or is_first_report:
            self.note_docked()
        if is_first_report and is_docked:
            self._started_docked, self._first_pose = True, self._last_pose

    def _judge_by_charging(self, is_charging: bool) -> bool:
        robot = self._context.robot
        if is_charging:
            # Motors that brake also charge the battery.
            is_moving = robot.velocity.is_fresh and abs(robot.velocity.require().linear) > _AT_REST_M_PER_S
            return bool(self.is_docked) or not is_moving
        if self.is_docked is None:
            return self._is_on_contacts()
        # A full battery stops charging, so the robot is docked until it has moved.
        return self.is_docked and self.distance_moved() <= _ON_CONTACTS_M

    def distance_moved(self) -> float:
        """Return how far the robot is from where it docked, as far as that is known."""
        pose = self._context.robot.pose
        return pose.require().distance_to(self._last_pose) if self._last_pose is not None and pose.is_fresh else 0.0

    def _is_on_contacts(self) -> bool:
        pose, dock = self._context.robot.pose, self.dock_pose
        if dock is None or not pose.is_fresh:
            return False
        is_aligned = abs(wrap_angle(pose.require().yaw - dock.yaw)) <= _ON_CONTACTS_RAD
        return is_aligned and pose.require().distance_to(dock) <= _ON_CONTACTS_M

    # Where the dock is

    @property
    def dock_pose(self) -> Pose | None:
        """The robot's pose when it is docked: the robot file's `dock`, or else the one that it started on."""
        places = self._context.places
        named = places.get("dock")
        if named is None or named.any_heading or named == places.get("start"):
            return self._first_pose
        # A world that was made for rehearsal may lend its dock. One that the robot has stood on is more to be trusted.
        if self._first_pose is not None and "dock" not in self._context.robot.config.places:
            return self._first_pose
        return named

    def locate_from(self, undocked: Pose) -> None:
        """A robot that localises by its lidar may have had no pose on the dock. Work it out from where it came off."""
        if not self._started_docked or self._first_pose is not None:
            return
        if self._settings.kind == "create3":
            dock_from_robot = Pose(-CREATE3_UNDOCK_M, 0.0, math.pi)
        else:
            distance = self._settings.staging_distance
            dock_from_robot = Pose(-distance if self._settings.backwards else distance, 0.0)
        self._first_pose = compose(undocked, dock_from_robot)

    def is_within_reach(self, pose: Pose) -> bool:
        """Return whether docking may begin from a pose. Where the dock's pose is not known, its server has to say."""
        dock = self.dock_pose
        return dock is None or pose.distance_to(self._settings.staging_pose(dock)) <= _NEAR_STAGING_M

    def approach(self, goal: Pose) -> Pose:
        """Return the staging pose in place of a goal that is on the dock, and any other goal as it is."""
        if self._is_the_dock(goal):
            dock = self.dock_pose
        elif self._is_the_docked_start(goal):
            dock = self._first_pose or self.dock_pose
        else:
            dock = None
        return goal if dock is None else dataclasses.replace(self._settings.staging_pose(dock), name=_STAGING_NAME)

    def is_docked_at(self, goal: Pose) -> bool:
        """Return whether the robot is already on the dock that a goal, as `approach` gives it, leads to."""
        if not self.is_docked or self.problem() is not None:
            return False
        if goal.name != _STAGING_NAME:
            return self._is_the_dock(goal) or self._is_the_docked_start(goal)
        pose = self._context.robot.pose
        return not pose.is_fresh or pose.require().distance_to(goal) <= self._settings.staging_distance + _AT_DOCK_M

    def _is_the_dock(self, goal: Pose) -> bool:
        docks = (self._context.places.get("dock"), self.dock_pose)
        return any(dock is not None and goal.distance_to(dock) <= _AT_DOCK_M for dock in docks)

    def _is_the_docked_start(self, goal: Pose) -> bool:
        is_near = self._first_pose is not None and goal.distance_to(self._first_pose) <= _AT_DOCK_M
        return self._started_docked and (is_near or goal.name == "start")
