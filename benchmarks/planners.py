"""What a step of each local planner costs, and `astar` on the largest map beside scikit-image's search."""

from __future__ import annotations

import contextlib
import statistics
import time
from collections.abc import Iterator

import numpy as np
from skimage.graph import route_through_array

from mission_exec import Pose, load_map, run_mission
from mission_exec.navigation.clearance import ClearanceMap, clearance_of
from mission_exec.navigation.path import crowding
from mission_exec.navigation.pilot import Pilot
from mission_exec.navigation.planners.astar import Astar
from mission_exec.navigation.planners.lattice import Lattice
from mission_exec.navigation.planners.lazy_prm import LazyPrm
from mission_exec.navigation.planning import accept_path, make_request
from mission_exec.robot import RobotConfig

from .common import Figure, median_seconds, reference_maps

LOCALS = ("pursuit", "mppi", "trajopt", "receding")
TRIPS = (("astar", "forest"), ("astar", "cave"), ("astar", "warehouse"), ("straight", "warehouse"))


@contextlib.contextmanager
def timing_steps(seconds: list[float]) -> Iterator[None]:
    """Time the local planner together with the checks on its command."""
    untimed = Pilot.command

    def timed(*arguments: object) -> object:
        began = time.perf_counter()
        command = untimed(*arguments)
        seconds.append(time.perf_counter() - began)
        return command

    Pilot.command = timed
    try:
        yield
    finally:
        Pilot.command = untimed


def local_steps() -> Iterator[Figure]:
    steps: dict[str, list[float]] = {local: [] for local in LOCALS}
    for local in LOCALS:
        run_mission("goto", params={"order": [f"astar/{local}"]}, max_time=2)  # Loads its kernels.
    for planner, world in TRIPS:
        for local in LOCALS:
            with timing_steps(steps[local]):
                run_mission("goto", world=world, unknown_map=True, params={"order": [f"{planner}/{local}"]})
    for local, seconds in steps.items():
        median, high = np.percentile(seconds, [50, 99]) * 1000
        ratio = statistics.median(seconds) / statistics.median(steps["pursuit"])
        value = f"median {median:.2f} ms, {ratio:.0f} times pursuit's; 99th percentile {high:.2f} ms"
        yield Figure(f"a step of {local}", value, "under 5 ms", high < 5)


def global_plans() -> Iterator[Figure]:
    entry = reference_maps().get("nav2_100by100_20")
    if entry is None:
        return
    grid, config = load_map(entry["yaml"]), RobotConfig()
    space = ClearanceMap(clearance_of(grid.solid(), grid.resolution, 16), grid.frame)
    start, goal = Pose(*entry["start"]), Pose(*entry["goal"])
    request = make_request(space, start, goal, 0.25, config, np.random.default_rng(0))
    # The peer gets the same costs, made beforehand. Ours is timed with its smoothing and the check of its path.
    levels, cells = np.unique(space.field, return_inverse=True)
    prices = np.array([crowding(level, request.needed) if level >= request.needed else -1.0 for level in levels])
    costs, ends = prices[cells].reshape(space.field.shape), (space.cell_of(start), space.cell_of(goal))
    contenders = {
        kind.type_name: lambda kind=kind: accept_path(kind().plan(request), request, kind.type_name)
        for kind in (Astar, Lattice, LazyPrm)
    }
    seconds = median_seconds({**contenders, "route_through_array": lambda: route_through_array(costs, *ends)}, 5)
    for name, taken in seconds.items():
        yield Figure(f"{name}, 2000 x 2000 map", f"{taken:.2f} s")
    ratio = seconds["route_through_array"] / seconds["astar"]
    yield Figure("astar / route_through_array", f"{ratio:.1f} times as fast", "faster", ratio > 1)


def measure() -> Iterator[Figure]:
    yield from local_steps()
    yield from global_plans()
