"""Compiles or loads every navigation kernel before a mission starts, so that no tick waits for numba."""

from __future__ import annotations

import functools

import numpy as np

from ..geometry import Pose, Velocity
from ..robot.config import RobotConfig
from ..robot.observation import Scan
from . import astar, mapping
from .clearance import ClearanceMap, clearance_of
from .grid import Frame
from .pursuit import Pursuit
from .safety import Outlook


@functools.cache
def warm_up() -> None:
    solid = np.zeros((40, 40), dtype=np.bool_)
    space = ClearanceMap(clearance_of(solid, 0.05, 16), Frame(Pose(0.0, 0.0), 0.05))
    start, scan = Pose(0.6, 1.0), Scan(np.full(8, 0.9), -3.0, 0.75, 10.0)
    pursuit = Pursuit(astar.plan(space, start, Pose(1.4, 1.0), 0.27, 0.2))
    pursuit.command(Outlook(RobotConfig(), start, Velocity(), scan, space))
    pursuit.is_blocked(space, 0.27)
    evidence, pose = np.zeros(solid.shape, dtype=np.int8), space.frame.local_pose(start)
    mapping.trace_free(scan.ranges, scan.angles, pose, 0.05, evidence)
    mapping.weaken_marks(scan.ranges, scan.angles, pose, 0.05, evidence, solid.copy())
    hits = mapping.find_hits(scan.ranges, scan.angles, pose, 0.05, 0.02)
    mapping.mark_hits(hits, solid, 1, evidence, solid.copy(), space.field, 0.05, 16)
