"""Compiles or loads navigation's kernels before a mission starts, so that no tick waits for numba."""

from __future__ import annotations

import functools

import numpy as np

from ..geometry import Pose, Velocity
from ..robot.config import RobotConfig
from ..robot.observation import Scan
from . import mapping
from .clearance import ClearanceMap, clearance_of
from .grid import Frame
from .pilot import situation_of
from .planner import GlobalPlanner, LocalPlanner, Planner
from .planners.astar import Astar
from .planners.pursuit import Pursuit
from .planning import accept_path, make_request
from .safety import Outlook
from .track import Track

_SCAN = Scan(np.full(8, 0.9), -3.0, 0.75, 10.0)
_START, _GOAL = Pose(0.6, 1.0), Pose(1.4, 1.0)


def _small_room() -> ClearanceMap:
    return ClearanceMap(clearance_of(np.zeros((40, 40), dtype=np.bool_), 0.05, 16), Frame(Pose(0.0, 0.0), 0.05))


@functools.cache
def warm_up() -> None:
    """Mapping, and the pair that most missions start with."""
    warm_up_planner(Astar)
    warm_up_planner(Pursuit)
    space = _small_room()
    solid, evidence = np.zeros(space.field.shape, dtype=np.bool_), np.zeros(space.field.shape, dtype=np.int8)
    beams = (_SCAN.ranges, _SCAN.angles, space.frame.local_pose(_START), 0.05)
    mapping.trace_free(*beams, evidence)
    mapping.weaken_marks(*beams, evidence, solid.copy())
    mapping.without_strays(*beams, 0.02, 0.02, evidence)
    mapping.mark_hits(mapping.find_hits(*beams, 0.02), solid, 1, evidence, solid.copy(), space.field, 0.05, 16)


@functools.cache
def warm_up_planner(kind: type[Planner]) -> None:
    space, config, random, planner = _small_room(), RobotConfig(), np.random.default_rng(0), kind()
    request = make_request(space, _START, _GOAL, 0.2, config, random)
    corners = planner.plan(request) if isinstance(planner, GlobalPlanner) else [(_GOAL.x, _GOAL.y)]
    track = Track(accept_path(corners, request, kind.type_name))
    track.advance(_START, space)
    track.is_blocked(space, request.needed)
    if isinstance(planner, LocalPlanner):
        planner.command(situation_of(track, Outlook(config, _START, Velocity(), _SCAN, space), random))
