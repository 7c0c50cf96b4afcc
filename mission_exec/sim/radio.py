"""Whether a radio station reaches the robot."""

from __future__ import annotations

import numpy as np

from ..geometry import Pose
from ..navigation.grid import FREE, OccupancyGrid
from .world_file import Radio


def is_in_reach(radio: Radio, grid: OccupancyGrid, start: Pose, pose: Pose) -> bool:
    """The signal goes in a straight line, and each metre of wall uses up several of its range."""
    for station in radio.stations or [start]:
        if (distance := station.distance_to(pose)) <= radio.range:
            shares = np.linspace(0, 1, int(distance / grid.resolution) + 2)
            cells = grid.values_at(station.x + shares * (pose.x - station.x), station.y + shares * (pose.y - station.y))
            if distance * (1 + (radio.wall_factor - 1) * float((cells != FREE).mean())) <= radio.range:
                return True
    return False
