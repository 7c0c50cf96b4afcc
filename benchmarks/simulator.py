"""A whole `goto` on tb4_maze, beside ir-sim stepping a robot of the same size and lidar along the same trajectory."""

from __future__ import annotations

import contextlib
import io
import itertools
import math
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from PIL import Image

from mission_exec import Rehearsal, load_map
from mission_exec.geometry import wrap_angle

from .common import Figure, reference_maps

ROUNDS = 3
STEP_S = 0.1


def ir_sim_seconds_per_step(entry: dict[str, Any], rows: list[tuple[float, float, float, float]]) -> float:
    grid = load_map(entry["yaml"])
    height, width = (count * grid.resolution for count in grid.cells.shape)
    lidar = {"name": "lidar2d", "range_max": 10, "angle_range": math.tau, "number": 360, "noise": True, "std": 0.01}
    robot = {"kinematics": {"name": "diff"}, "shape": {"name": "circle", "radius": 0.25}, "state": entry["start"]}
    robot |= {"vel_max": [1.0, 1.5], "vel_min": [-1.0, -1.5], "sensors": [lidar]}
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        import irsim

        # Only the occupied cells: unknown ones would give ir-sim twelve times the obstacles to handle.
        Image.fromarray(np.where(grid.cells > 0, 0, 255).astype(np.uint8)[::-1]).save(Path(folder) / "map.png")
        world = {"height": height, "width": width, "step_time": STEP_S, "offset": [grid.origin.x, grid.origin.y]}
        world["obstacle_map"] = str(Path(folder) / "map.png")
        (Path(folder) / "world.yaml").write_text(yaml.safe_dump({"world": world, "robot": [robot]}))
        env = irsim.make(str(Path(folder) / "world.yaml"), display=False, disable_all_plot=True, log_level="ERROR")
    began = time.perf_counter()
    for before, after in itertools.pairwise(rows):
        env.step(np.array([[math.dist(before[1:3], after[1:3])], [wrap_angle(after[3] - before[3])]]) / STEP_S)
    seconds = time.perf_counter() - began
    if math.dist(env.robot.state[:2, 0], entry["goal"]) > 1.0 or min(env.get_lidar_scan()["ranges"]) > 9:
        raise RuntimeError("ir-sim's robot did not make the same trip on the same map")
    return seconds / (len(rows) - 1)


def measure() -> Iterator[Figure]:
    entry = reference_maps().get("tb4_maze")
    if entry is None:
        return
    ours, theirs = [], []
    for _ in range(ROUNDS):
        rehearsal = Rehearsal("goto", map=entry["yaml"], start=entry["start"], params={"goal": entry["goal"]})
        result = rehearsal.run()
        if not result.succeeded:
            raise RuntimeError(f"goto ended as {result.outcome}")
        ours.append(result.time_s / result.wall_s)
        theirs.append(STEP_S / ir_sim_seconds_per_step(entry, rehearsal.trajectory()))
    yield Figure("goto, planning and control included", f"{statistics.median(ours):.0f} times real time")
    yield Figure("ir-sim, stepping only", f"{statistics.median(theirs):.1f} times real time")
    ratio = statistics.median(ours) / statistics.median(theirs)
    yield Figure("goto / ir-sim", f"{ratio:.0f} times as fast", "at least 20", ratio >= 20)
