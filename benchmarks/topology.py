"""How often one reading tells a corridor from a room, at random poses and headings in generated worlds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure as Picture

from mission_exec import OccupancyGrid, Pose, load_map
from mission_exec.methods.topology import Classifier, Numbers, outline_of_cloud, outline_of_scan
from mission_exec.navigation.clearance import clearance_of
from mission_exec.robot.config import Lidar
from mission_exec.sim.cloud import cloud_from
from mission_exec.sim.generators import generate
from mission_exec.sim.scene import Scene
from mission_exec.sim.shapes import reachable_centres
from mission_exec.sim.world import World

from .common import Figure, reference_maps

SIZES = {"building": (60, 45), "subway": (60, 40), "cavern": (80, 80), "maze": (30, 30)}
SENSORS = ("scan", "cloud", "270° scan")
TARGET = 0.9
DRAWN = ("stata_basement", "aws_hospital")


def outline_at(scene: Scene, pose: Pose, sensor: str, random: np.random.Generator) -> Numbers:
    lidar = Lidar()
    if sensor == "cloud":
        return outline_of_cloud(cloud_from(scene, pose, lidar, random))
    angles = np.radians(np.arange(-180.0, 180) if sensor == "scan" else np.arange(-135.0, 136))
    return outline_of_scan(scene.cast(pose, angles, lidar.range) + random.normal(0, lidar.noise, len(angles)), angles)


def free_poses(grid: OccupancyGrid, within: np.ndarray, count: int, random: np.random.Generator) -> Iterator[Pose]:
    cells = np.argwhere(within & (clearance_of(grid.solid(), grid.resolution, 12) >= 0.3))
    for row, column in random.choice(cells, count) if len(cells) else ():
        x, y = grid.frame.to_world((column + 0.5) * grid.resolution, (row + 0.5) * grid.resolution)
        yield Pose(x, y, random.uniform(-math.pi, math.pi))


def accuracy(kind: str, sensor: str, classifier: Classifier, seeds: range, poses: int) -> float:
    """As many poses are in rooms as in corridors, so that to give one answer everywhere gets half."""
    right = []
    for seed in seeds:
        grid, places, rooms, _ = generate(kind, seed, *SIZES[kind])
        scene, random = Scene(World(grid, places["start"])), np.random.default_rng(seed)
        for is_corridor, within in ((False, rooms), (True, ~rooms)):
            outlines = (outline_at(scene, pose, sensor, random) for pose in free_poses(grid, within, poses, random))
            right += [(classifier.corridor_probability(outline) > 0.5) == is_corridor for outline in outlines]
    return float(np.mean(right))


def draw_on_public_maps() -> None:
    maps = reference_maps()
    picture = Picture(figsize=(13, 5.5), dpi=100, layout="constrained")
    for axes, name in zip(picture.subplots(1, 2, width_ratios=[3, 1.2]), DRAWN if maps else (), strict=False):
        grid, random = load_map(maps[name]["yaml"]), np.random.default_rng(0)
        start = Pose(*maps[name]["start"])
        scene, reachable = Scene(World(grid, start)), reachable_centres(grid, grid.solid(), start, 0.3)
        poses = list(free_poses(grid, reachable, 5000, random))
        beliefs = [Classifier().corridor_probability(outline_at(scene, pose, "scan", random)) for pose in poses]
        across, up = grid.frame.to_local(*np.array([(pose.x, pose.y) for pose in poses]).T)
        height, width = (count * grid.resolution for count in grid.cells.shape)
        axes.imshow(grid.solid(), cmap="Greys", vmax=4, origin="lower", extent=(0, width, 0, height))
        dots = axes.scatter(across, up, c=beliefs, s=4, cmap="RdBu", vmin=0, vmax=1, linewidths=0)
        axes.set(title=name, xlabel="m", xlim=(across.min() - 2, across.max() + 2), ylim=(up.min() - 2, up.max() + 2))
    if maps:
        picture.colorbar(dots, ax=picture.axes, label="from room (0) to corridor (1)", shrink=0.7)
        Path("out").mkdir(exist_ok=True)
        picture.savefig("out/topology.png")


def measure() -> Iterator[Figure]:
    draw_on_public_maps()
    for kind in SIZES:
        for sensor in SENSORS:
            own, paper = (accuracy(kind, sensor, Classifier(is_paper=flag), range(10), 100) for flag in (False, True))
            yield Figure(f"{kind}, {sensor}", f"{own:.1%}; the paper's rule {paper:.1%}", "90%", own >= TARGET)
