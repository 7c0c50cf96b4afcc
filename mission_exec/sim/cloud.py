"""What a 3D lidar would see, were the walls of the flat world raised to a roof."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ..geometry import Pose
from ..robot.config import Lidar
from .scene import Scene

ROOF_M, SENSOR_HEIGHT_M = 3.0, 0.5
_SLOPES = np.tan(np.radians(np.arange(-15, 16, 2)))[:, None]
_COLUMNS_ALL_ROUND = 120


def cloud_from(scene: Scene, pose: Pose, lidar: Lidar, noise: np.random.Generator) -> NDArray[np.float16]:
    """Return rows of x, y and z over the robot's base, from sixteen rings."""
    count = math.ceil(_COLUMNS_ALL_ROUND * lidar.field_of_view / math.tau - 1e-3)
    bearings = ((np.arange(count) + 0.5) / count - 0.5) * lidar.field_of_view
    to_floor_or_roof = np.where(_SLOPES < 0, -SENSOR_HEIGHT_M, ROOF_M - SENSOR_HEIGHT_M) / _SLOPES
    ranges = np.minimum(scene.cast(pose, bearings, lidar.range), to_floor_or_roof)
    rings, columns = np.nonzero(ranges <= lidar.range)
    ranges = ranges[rings, columns] + noise.normal(0.0, lidar.noise, len(rings))
    heights = SENSOR_HEIGHT_M + ranges * _SLOPES[rings, 0]
    points = np.column_stack([ranges * np.cos(bearings[columns]), ranges * np.sin(bearings[columns]), heights])
    return points.astype(np.float16)
