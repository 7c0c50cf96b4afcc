"""The last check on a command: after one more tick of it, could the robot still brake without touching anything?"""

from __future__ import annotations

import math

import numpy as np

from ..geometry import Pose, Velocity
from ..kernel import kernel
from ..robot.config import RobotConfig
from ..robot.observation import Scan
from .clearance import ClearanceMap, Field, Points, clearance_at

#: Beside the robot, on top of the lidar's noise.
_SCAN_GAP_M = 0.006
# Head on, each lucky reading would let the robot edge nearer, so the gap there has to be wider than the noise.
_HEAD_ON_GAP_M = 0.02
_MAP_GAP_M = 0.004
_STEP_S = 0.025
_SPEED_SHARES = (1.0, 0.6, 0.3)


class Outlook:
    """The obstacles near the robot at one tick, from its scan and its map."""

    def __init__(self, config: RobotConfig, pose: Pose, velocity: Velocity, scan: Scan, space: ClearanceMap) -> None:
        self.config = config
        self.pose = pose
        self.velocity = velocity
        self.scan = scan
        self.follow(space)
        self._approved: Velocity | None = None
        limits = config.limits
        horizon = config.radius + 1.0 + limits.speed * (config.tick_period + limits.speed / limits.braking)
        #: Scan points in the robot's frame.
        self.points = _near_points(scan.ranges, scan.angles, config.lidar.noise, horizon)

    def follow(self, space: ClearanceMap) -> None:
        self.space = space
        self.local_pose = space.frame.local_pose(self.pose)

    def safe_version_of(self, command: Velocity) -> Velocity | None:
        """Return the command, or a slower one on the same arc, or None when the robot has to brake."""
        if command == self._approved:
            return command
        limits = self.config.limits
        rates = (limits.acceleration, limits.braking, limits.turn_acceleration)
        ground = (self.space.field, self.space.frame.resolution, self.local_pose)
        in_sight = min(_speed_within_sight(self.config, self.scan) / max(abs(command.linear), 1e-9), 1.0)
        gap = _SCAN_GAP_M + self.config.lidar.noise
        for share in _SPEED_SHARES:
            trial = (command.linear * share * in_sight, command.angular * share * in_sight)
            trail = _trail_to_rest((self.velocity.linear, self.velocity.angular), trial, rates, self.config.tick_period)
            if _is_clear(trail, self.points, *ground, self.config.radius, gap, bool(command.linear > 0)):
                self._approved = Velocity(*trial)
                return self._approved
        return None


def _speed_within_sight(config: RobotConfig, scan: Scan) -> float:
    """Return the speed from which the robot can stop for something that has only just come into the lidar's range."""
    room = max(0.9 * min(config.lidar.range, scan.range_max) - config.radius - config.margin, 0.0)
    lag = 2 * config.tick_period * config.limits.braking
    return math.sqrt(lag * lag + 2 * config.limits.braking * room) - lag


@kernel
def _near_points(ranges: Points, angles: Points, noise: float, horizon: float) -> Points:
    points = np.empty((len(ranges), 2))
    count = 0
    for beam in range(len(ranges)):
        distance = ranges[beam]
        if not 0 < distance < horizon:
            continue
        # The median of three beams calms the noise. It may add only so much, or a thin pole would vanish.
        before, after = ranges[max(beam - 1, 0)], ranges[min(beam + 1, len(ranges) - 1)]
        if before > distance and after > distance:
            distance = min(before, after, distance + 2 * noise)
        points[count, 0], points[count, 1] = distance * math.cos(angles[beam]), distance * math.sin(angles[beam])
        count += 1
    return points[:count]


@kernel
def _trail_to_rest(
    velocity: tuple[float, float], command: tuple[float, float], rates: tuple[float, float, float], period: float
) -> Points:
    """Return the positions, in the robot's frame, of one tick of a command and then a full stop."""
    acceleration, braking, turn_acceleration = rates
    linear, angular = velocity
    x, y, yaw, time = 0.0, 0.0, 0.0, 0.0
    trail = [(x, y)]
    while time < period or (linear != 0 and len(trail) < 2000):
        wanted_linear, wanted_angular = command if time < period - 1e-9 else (0.0, 0.0)
        change = (braking if (wanted_linear - linear) * linear < 0 else acceleration) * _STEP_S
        speed_before, turn_before = linear, angular
        linear = min(max(wanted_linear, linear - change), linear + change)
        angular = min(max(wanted_angular, angular - turn_acceleration * _STEP_S), angular + turn_acceleration * _STEP_S)
        travel, turn = (speed_before + linear) / 2 * _STEP_S, (turn_before + angular) / 2 * _STEP_S
        x, y, yaw = x + travel * math.cos(yaw + turn / 2), y + travel * math.sin(yaw + turn / 2), yaw + turn
        time += _STEP_S
        trail.append((x, y))
    return np.array(trail)


@kernel
def _is_clear(
    trail: Points,
    points: Points,
    field: Field,
    resolution: float,
    pose: tuple[float, float, float],
    radius: float,
    gap: float,
    is_in_view: bool,
) -> bool:
    """A robot that is already too near something may still move, as long as it gets no nearer."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    here = clearance_at(field, resolution, pose[0], pose[1])
    farthest = (radius + gap + _HEAD_ON_GAP_M) ** 2
    # Ahead the scan has the last word, since cells make a sensed obstacle larger than it is. Behind it may be blind.
    least_on_map = min(radius - resolution / 2, here - 0.002) if is_in_view else min(radius + _MAP_GAP_M, here - 1e-5)
    for step in range(1, len(trail)):
        x, y = trail[step]
        along_x, along_y = x - trail[step - 1, 0], y - trail[step - 1, 1]
        travel = max(math.sqrt(along_x * along_x + along_y * along_y), 1e-12)
        if clearance_at(field, resolution, pose[0] + cos * x - sin * y, pose[1] + sin * x + cos * y) < least_on_map:
            return False
        for index in range(len(points)):
            east, north = points[index, 0] - x, points[index, 1] - y
            squared = east * east + north * north
            if squared > farthest or squared >= points[index, 0] ** 2 + points[index, 1] ** 2 - 1e-6:
                continue
            head_on = max(east * along_x + north * along_y, 0.0) ** 2 / (travel * travel * max(squared, 1e-12))
            if squared < (radius + gap + _HEAD_ON_GAP_M * head_on) ** 2:
                return False
    return True
