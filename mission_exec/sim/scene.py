"""A world in motion: its walls and obstacles as the lidar and the robot's body meet them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..geometry import Pose
from ..navigation.clearance import Mask, Points, clearance_of
from . import physics
from .world import World
from .world_file import Obstacle

_LEAP_CELLS = 24
_YIELDING_GAP_M = 0.4
_SIGHT_ANGLES = np.arange(120, dtype=np.float64) * (math.tau / 120)


def shape_of(obstacle: Obstacle, travelled: float = 0.0) -> tuple[float, ...]:
    """Return an obstacle's row for the kernels, once it has gone so many metres round its path."""
    pose = obstacle.at or _along_loop(obstacle.path, travelled)
    length, width = obstacle.size or (0.0, 0.0)
    return (pose.x, pose.y, pose.yaw, length / 2, width / 2, obstacle.radius or 0.0)


def _along_loop(points: list[Pose], travelled: float) -> Pose:
    legs = list(zip(points, [*points[1:], points[0]], strict=True))
    left = travelled % (sum(start.distance_to(end) for start, end in legs) or 1.0)
    for start, end in legs:
        if left < start.distance_to(end):
            heading = math.atan2(end.y - start.y, end.x - start.x)
            return Pose(start.x + left * math.cos(heading), start.y + left * math.sin(heading), heading)
        left -= start.distance_to(end)
    return points[0]


class Scene:
    def __init__(self, world: World) -> None:
        self._frame = world.grid.frame
        self._field = clearance_of(world.grid.solid(), 1.0, _LEAP_CELLS)
        self._travelled: list[float] = []
        self.obstacles: list[Obstacle] = []
        #: Every obstacle that there has been, and where it was last, for pictures.
        self.last_seen: dict[int, tuple[Obstacle, tuple[float, ...]]] = {}
        self.shapes: physics.Shapes = np.empty((0, 6))
        self._own_obstacles = len(world.obstacles)
        for obstacle in world.obstacles:
            self.add(obstacle)

    def add(self, obstacle: Obstacle) -> None:
        self.obstacles.append(obstacle)
        self._travelled.append(0.0)
        self.shapes = np.vstack([self.shapes, shape_of(obstacle)])
        self.last_seen[id(obstacle)] = (obstacle, shape_of(obstacle))

    def remove(self, obstacle: Obstacle) -> None:
        index = next(index for index, other in enumerate(self.obstacles) if other is obstacle)
        del self.obstacles[index], self._travelled[index]
        self.shapes = np.delete(self.shapes, index, axis=0)

    def save_state(self) -> Any:
        return self._travelled[: self._own_obstacles]

    def restore_state(self, state: Any) -> None:
        for index, travelled in zip(range(self._own_obstacles), state, strict=False):
            self._travelled[index], self.shapes[index] = travelled, shape_of(self.obstacles[index], travelled)

    def distance_to(self, obstacle: Obstacle, pose: Pose) -> float:
        """Return how far a point would be from an obstacle that is yet to be added."""
        return physics.distance_to_shapes(np.array([shape_of(obstacle)]), pose.x, pose.y)

    def move_obstacles(self, seconds: float, robot: Pose, robot_radius: float) -> None:
        for index, obstacle in enumerate(self.obstacles):
            if not obstacle.path:
                continue
            travelled = self._travelled[index] + obstacle.speed * seconds
            moved = np.array([shape_of(obstacle, travelled)])
            if obstacle.yields:
                before = physics.distance_to_shapes(self.shapes[index : index + 1], robot.x, robot.y)
                if physics.distance_to_shapes(moved, robot.x, robot.y) < min(before, robot_radius + _YIELDING_GAP_M):
                    continue
            self._travelled[index], self.shapes[index] = travelled, moved[0]
            self.last_seen[id(obstacle)] = (obstacle, tuple(moved[0]))

    def distance_from(self, pose: Pose, limit: float) -> float:
        """Return the distance, up to `limit`, from a point to the nearest thing."""
        cell = self._frame.resolution
        x, y = self._frame.to_local(pose.x, pose.y)
        distance = physics.distance_on_grid(self._field, x / cell, y / cell, limit / cell) * cell
        return min(distance, physics.distance_to_shapes(self.shapes, pose.x, pose.y)) if self.obstacles else distance

    def cells_in_sight(self, pose: Pose, reach: float, cell: float) -> tuple[Pose, Points, Points, Mask]:
        """Return the corner of a square of cells, their centres' x and y, and which are in range and behind nothing."""
        count = math.ceil(reach / cell)
        corner = Pose((math.floor(pose.x / cell) - count) * cell, (math.floor(pose.y / cell) - count) * cell)
        offsets = (np.arange(2 * count + 1) + 0.5) * cell
        east, north = np.meshgrid(corner.x + offsets, corner.y + offsets)
        distances, bearings = np.hypot(east - pose.x, north - pose.y), np.arctan2(north - pose.y, east - pose.x)
        sight = np.minimum(self.cast(Pose(pose.x, pose.y), _SIGHT_ANGLES, reach), reach)
        return corner, east, north, distances <= sight[np.rint(bearings / _SIGHT_ANGLES[1]).astype(int) % len(sight)]

    def cast(self, pose: Pose, angles: Points, longest: float) -> Points:
        """Return the true range of each beam, or infinity."""
        cell = self._frame.resolution
        x, y, yaw = self._frame.local_pose(pose)
        ranges = physics.cast_on_grid(self._field, x / cell, y / cell, yaw, angles, longest / cell) * cell
        if self.obstacles:
            physics.cast_on_shapes(self.shapes, pose.x, pose.y, pose.yaw, angles, ranges, longest)
        return ranges
