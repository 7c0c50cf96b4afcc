"""The simulated dock, and the server that drives the robot onto it and off it, as Nav2's or a Create 3's does."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ..geometry import Pose, Velocity, compose, relative_to, wrap_angle
from ..navigation.turning import turn_rate_for
from ..robot import docking
from ..robot.clock import TIME_EPSILON_S, Clock
from ..robot.config import RobotConfig
from ..robot.peers import Call, Message
from .body import Body
from .world import World

#: Within these of the docked pose, the robot touches the contacts.
_CONTACT_M, _CONTACT_RAD = 0.05, 0.2
#: The dock is seen from so far in front of it: by a Create 3, and by Nav2 beyond the staging pose.
_CREATE3_SIGHT_M, _NAV2_SIGHT_BEYOND_STAGING_M = 1.5, 0.8
_SIGHT_RAD = math.radians(60)
_SPEED_M_PER_S = 0.15
_CATCHES_BELOW_M_PER_S = 0.2
_THERE_M, _FACING_RAD = 0.01, 0.01
#: A robot that is farther than this from the dock's axis lines up first.
_LINED_UP_M = 0.03
_LINE_UP_AT_M = 0.4
_MOVE_TIMEOUT_S = 30.0
#: How long Nav2 waits to see the dock, and for the charge to begin.
_NAV2_WAIT_S = 5.0
_LIDAR_WAKES_AFTER_S = 3.0
_HEADINGS_TRIED = 16

Steps = Iterator[Velocity]


def docked_pose_in(world: World, config: RobotConfig) -> Pose:
    """Return the robot's pose when it is docked. What the world leaves open is chosen so that there is room to dock."""
    named, start, settings = world.dock or world.places.get("dock"), world.start, config.docking
    if named is not None and not named.any_heading:
        return named
    turns = [math.tau * count / _HEADINGS_TRIED for count in range(_HEADINGS_TRIED)]
    if named is not None:
        choices = [Pose(named.x, named.y, wrap_angle(start.yaw + turn)) for turn in turns]
    else:
        # The start is the staging pose, with the dock behind the robot if it fits there.
        distance = -settings.staging_distance if settings.backwards else settings.staging_distance
        first_heading = start.yaw if settings.backwards else start.yaw + math.pi
        choices = [compose(Pose(start.x, start.y, first_heading + turn), Pose(distance, 0.0)) for turn in turns]
    room_wanted = config.radius + _CONTACT_M

    def room_at(pose: Pose) -> float:
        return 0.0 if world.problem_at(pose) else min(world.grid.clearance_at(pose, room_wanted), room_wanted)

    def room_to_dock(docked: Pose) -> float:
        staging = settings.staging_pose(docked)
        halfway = Pose((docked.x + staging.x) / 2, (docked.y + staging.y) / 2)
        return min(room_at(docked), room_at(halfway), room_at(staging))

    return max(choices, key=room_to_dock)


class DockGoal(Call):
    """A goal that the server has been given. It drives the robot until it has an outcome."""

    def __init__(self) -> None:
        super().__init__()
        self.steps: Steps = iter(())
        self.deadline = math.inf


class Dock:
    def __init__(self, pose: Pose, config: RobotConfig, body: Body, clock: Clock) -> None:
        self.pose = pose
        self.is_docked = False
        #: How many faults hide the dock, keep the robot off its contacts, and cut its power.
        self.times_hidden = self.times_blocked = self.times_unpowered = 0
        self._config, self._settings = config, config.docking
        self._body, self._clock = body, clock
        self._goal: DockGoal | None = None
        self._lidar_wakes_at = -math.inf
        self.update()

    @property
    def is_visible(self) -> bool:
        """Whether the robot is in front of the dock, near it, and turned towards it."""
        settings, pose = self._settings, self._body.pose
        is_create3 = settings.kind == "create3"
        reach = _CREATE3_SIGHT_M if is_create3 else settings.staging_distance + _NAV2_SIGHT_BEYOND_STAGING_M
        if self.times_hidden or pose.distance_to(self.pose) > reach:
            return False
        seen = relative_to(pose, self.pose)
        is_in_front = abs(seen.y) <= -seen.x * self._forwards * math.tan(_SIGHT_RAD) + 2 * _CONTACT_M
        return is_in_front and abs(seen.yaw) <= _SIGHT_RAD

    @property
    def is_busy(self) -> bool:
        return self._goal is not None and not self._goal.outcome

    @property
    def is_lidar_asleep(self) -> bool:
        return self._clock.now() < self._lidar_wakes_at - TIME_EPSILON_S

    @property
    def _forwards(self) -> float:
        """The sign of the speed with which the robot drives onto the dock."""
        return -1.0 if self._settings.backwards else 1.0

    def update(self) -> None:
        """Called whenever the robot may have moved."""
        seen = relative_to(self._body.pose, self.pose)
        is_in_place = math.hypot(seen.x, seen.y) <= _CONTACT_M and abs(seen.yaw) <= _CONTACT_RAD
        # The dock catches a robot that creeps onto it. One that merely drives across its place has not docked.
        linear, angular = self._body.velocity
        is_creeping_in = 0 < linear * self._forwards <= _CATCHES_BELOW_M_PER_S or linear == angular == 0
        self.is_docked = is_in_place and (self.is_docked or is_creeping_in)
        self._body.is_on_charger = self.is_docked and not self.times_unpowered
        if self.is_docked and self._settings.lidar_sleeps:
            self._lidar_wakes_at = self._clock.now() + _LIDAR_WAKES_AFTER_S

    def wake_lidar(self) -> None:
        self._lidar_wakes_at = -math.inf

    def command_for(self, asked: Velocity) -> Velocity:
        """Return what the wheels do in this tick. A goal overrides other commands, and the dock is in the way."""
        goal = self._goal
        if goal is None or goal.outcome:
            is_pushing = self.is_docked and asked.linear * self._forwards > 0
            return Velocity() if is_pushing else asked
        if self._clock.now() >= goal.deadline:
            self._end(goal, "aborted", docking.FAILED_TO_CONTROL, "it ran out of time")
            return Velocity()
        return next(goal.steps, Velocity())

    # The server

    def accepts_docking(self) -> bool:
        """Nav2 accepts every goal, and aborts those that it cannot carry out."""
        return self._settings.kind == "nav2" or (self.is_visible and not self.is_docked and not self.is_busy)

    def accepts_undocking(self) -> bool:
        return self._settings.kind == "nav2" or (self.is_docked and not self.is_busy)

    def dock(self, request: Message) -> Call:
        goal = DockGoal()
        if not self.accepts_docking():
            goal.end("rejected")
            return goal
        return self._begin(goal, self._docking_steps(goal, request), _MOVE_TIMEOUT_S)

    def undock(self, request: Message) -> Call:
        goal = DockGoal()
        if not self.accepts_undocking():
            goal.end("rejected")
            return goal
        return self._begin(goal, self._undocking_steps(goal), request.get("max_undocking_time") or _MOVE_TIMEOUT_S)

    def _begin(self, goal: DockGoal, steps: Steps, seconds: float) -> Call:
        if self._goal is not None:
            self._goal.end("aborted")
        travel_time = self._settings.staging_distance / min(_SPEED_M_PER_S, self._config.limits.speed)
        goal.is_accepted, goal.steps, goal.deadline = True, steps, self._clock.now() + seconds + travel_time
        self._goal = goal
        return goal

    def _end(self, goal: DockGoal, outcome: str, code: int = 0, text: str = "") -> None:
        result: dict[str, Any] = {"success": outcome == "succeeded", "error_code": code, "error_msg": text}
        goal.result = {"is_docked": self.is_docked} if self._settings.kind == "create3" else result
        goal.end(outcome)

    def _docking_steps(self, goal: DockGoal, request: Message) -> Steps:
        is_nav2 = self._settings.kind == "nav2"
        if is_nav2 and request.get("use_dock_id", True) and request.get("dock_id", "") != self._settings.dock_id:
            self._end(goal, "aborted", docking.DOCK_NOT_IN_DB, "there is no dock with that id")
            return
        if not self.is_docked:
            if not self.is_visible:
                yield from self._stand_for(_NAV2_WAIT_S)
            if not self.is_visible:
                self._end(goal, "aborted", docking.FAILED_TO_DETECT_DOCK, "the dock is not in sight")
                return
            yield from self._approach()
        if not self.is_docked:
            self._end(goal, "aborted", docking.FAILED_TO_CONTROL, "the robot did not reach the contacts")
            return
        if is_nav2 and self.times_unpowered:
            yield from self._stand_for(_NAV2_WAIT_S)
        if is_nav2 and self.times_unpowered:
            self._end(goal, "aborted", docking.FAILED_TO_CHARGE, "the charge did not begin")
            return
        self._end(goal, "succeeded")

    def _approach(self) -> Steps:
        if abs(relative_to(self._body.pose, self.pose).y) > _LINED_UP_M:
            yield from self._drive_to(self._before_dock(_LINE_UP_AT_M), self._forwards)
        yield from self._drive_to(self._before_dock(3 * _CONTACT_M if self.times_blocked else 0.0), self._forwards)
        yield from self._turn_to(self.pose.yaw)

    def _undocking_steps(self, goal: DockGoal) -> Steps:
        if not self.is_docked:
            self._end(goal, "aborted")
            return
        is_create3 = self._settings.kind == "create3"
        distance = docking.CREATE3_UNDOCK_M if is_create3 else self._settings.staging_distance
        yield from self._drive_to(self._before_dock(distance), -self._forwards)
        yield from self._turn_to(self.pose.yaw + math.pi if is_create3 else self.pose.yaw)
        self._end(goal, "succeeded")

    def _before_dock(self, distance: float) -> Pose:
        return compose(self.pose, Pose(-distance * self._forwards, 0.0))

    # Driving. The body carries it out, so walls, jammed wheels and an empty battery all have their effect.

    def _stand_for(self, seconds: float) -> Steps:
        until = self._clock.now() + seconds
        while self._clock.now() < until:
            yield Velocity()

    def _come_to_rest(self) -> Steps:
        while self._body.velocity != (0.0, 0.0):
            yield Velocity()

    def _turn_to(self, heading: float) -> Steps:
        while abs(error := wrap_angle(heading - self._body.pose.yaw)) > _FACING_RAD:
            yield Velocity(0.0, turn_rate_for(error, self._config))
        yield from self._come_to_rest()

    def _drive_to(self, point: Pose, direction: float) -> Steps:
        """Turn, and then drive straight: forwards for a `direction` of 1, and backwards for -1."""
        pose, config = self._body.pose, self._config
        if pose.distance_to(point) <= _THERE_M:
            return
        yield from self._turn_to(math.atan2(direction * (point.y - pose.y), direction * (point.x - pose.x)))
        while (to_go := direction * relative_to(point, self._body.pose).x) > _THERE_M:
            can_stop_from = min(math.sqrt(config.limits.braking * to_go), to_go / (2 * config.tick_period))
            yield Velocity(direction * min(_SPEED_M_PER_S, config.limits.speed, can_stop_from), 0.0)
        yield from self._come_to_rest()
