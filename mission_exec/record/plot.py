"""A picture of a simulated run: the map, what the map lacks, and where the robot went."""

from __future__ import annotations

import itertools
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch, Rectangle, RegularPolygon
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from ..engine.executive import Executive
from ..files.diagnostics import printable
from ..geometry import Pose
from ..navigation.grid import SOLID_FROM, UNKNOWN, OccupancyGrid
from ..navigation.keepout import lethal_cells
from ..sim.hazard_field import USUAL_LIMIT
from ..sim.robot import SimulatedRobot
from ..sim.world_file import DROP_FROM
from ..values import POSE
from .trajectory import Trajectory

_FREE, _UNKNOWN, _WALL, _KEEPOUT = "#ffffff", "#d9dce1", "#30343b", "#f3b8b8"
_OBSTACLE, _GOAL, _START, _CONTACT = "#e08a1e", "#1f5fbf", "#1a7f45", "#d01c1c"
_CLEAR, _UNSEEN = "#00000000", "#8fa3bdc0"
_RISKS = {"mild risk": "#fbeccb", "high risk": "#f0b98c", "drop": "#8c1d18"}
_DARK, _UNSEEN_SURFACE, _OBJECT = "#1b2a5a30", "#ff2d2d", "#b020c8"
_SAFETY = {"found safe": "#7fcf9560", "unsafe": "#e0303060"}
_TERRAINS = ("#9cc4f0", "#d9b38c", "#c5b0d5", "#98df8a", "#f7b6d2")
_MOST_PIXELS = 1400
#: So that the classes of ground keep the colours of their keys.
_OVER_TINTS, _OVER_TERRAIN = 0.1, 0.2


def save_plot(path: Path, executive: Executive, robot: SimulatedRobot, trajectory: Trajectory) -> None:
    rows = np.array(trajectory.rows()).reshape(-1, 4)
    left, right, bottom, top = _extent(robot.world.grid)
    shape = min(max((top - bottom) / (right - left), 0.3), 1.3)
    figure = Figure(figsize=(10, 8.2 * shape + 1.5), dpi=120, layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlabel="x (m)", ylabel="y (m)", xlim=(left, right), ylim=(bottom, top))
    axes.set_facecolor(_UNKNOWN)
    keys = [
        *_draw_world(axes, robot),
        *_draw_risk(axes, robot),
        *_draw_terrain(axes, robot),
        *_draw_unseen(axes, executive, robot),
    ]
    keys += [*_draw_search(axes, executive, robot), *_draw_hazards(axes, executive, robot), *_draw_sea(axes, robot)]
    _draw_trail(figure, axes, rows)
    _draw_marks(axes, executive, robot)
    figure.suptitle(printable(_title(executive, robot)), parse_math=False)
    figure.legend(
        handles=[*axes.get_legend_handles_labels()[0], *keys],
        loc="outside lower center",
        ncols=8,
        frameon=False,
        columnspacing=1.2,
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path)


def _title(executive: Executive, robot: SimulatedRobot) -> str:
    heading = f"{executive.mission.name[:40]} in {robot.world.name[:30]}"
    result = executive.result
    if result is None:
        return heading
    outcome = f"{result.outcome} ({result.reason})" if result.reason else result.outcome
    return f"{heading}: {outcome}, {result.path_m:.1f} m in {result.time_s:.1f} s, {result.describe_contacts()}"


def _extent(grid: OccupancyGrid) -> tuple[float, float, float, float]:
    """Frame the known part of the map, which may be a small part of its image."""
    known = grid.cells != UNKNOWN
    columns, rows = np.flatnonzero(known.any(axis=0))[[0, -1]], np.flatnonzero(known.any(axis=1))[[0, -1]]
    across, up = np.meshgrid(
        (columns + np.array([0, 1])) * grid.resolution, (rows + np.array([0, 1])) * grid.resolution
    )
    east, north = grid.frame.to_world(across, up)
    return east.min() - 0.5, east.max() + 0.5, north.min() - 0.5, north.max() + 0.5


def _draw_cells(
    axes: Axes, grid: OccupancyGrid, shades: NDArray[np.uint8], colours: list[str], zorder: float = 0.0
) -> None:
    # A large map is pooled by its darkest cell, so that thin walls survive and memory stays small.
    step = math.ceil(max(shades.shape) / _MOST_PIXELS)
    for axis in (0, 1):
        shades = np.maximum.reduceat(shades, np.arange(0, shades.shape[axis], step), axis=axis)
    height, width = (count * step * grid.resolution for count in shades.shape)
    placed = Affine2D().rotate(grid.origin.yaw).translate(grid.origin.x, grid.origin.y) + axes.transData
    pixels = ListedColormap(colours)(shades, bytes=True)
    extent = (0, width, 0, height)
    axes.imshow(pixels, origin="lower", extent=extent, transform=placed, interpolation="nearest", zorder=zorder)


def _draw_world(axes: Axes, robot: SimulatedRobot) -> list[Patch]:
    world, keys = robot.world, []
    shades = (world.grid.cells == UNKNOWN).astype(np.uint8) + np.uint8(2) * (world.grid.cells >= SOLID_FROM)
    _draw_cells(axes, world.grid, shades, [_FREE, _UNKNOWN, _WALL])
    if world.keepout is not None:
        shades = (world.keepout.cells > 0).astype(np.uint8) + lethal_cells(world.keepout)
        _draw_cells(axes, world.keepout, shades, [_CLEAR, _KEEPOUT + "48", _KEEPOUT + "b0"])
        keys += [Patch(color=_KEEPOUT, label="keep out")] if (shades == 2).any() else []
        keys += [Patch(color=_KEEPOUT + "48", label="costly")] if (shades == 1).any() else []
    for obstacle, (x, y, yaw, half_length, half_width, radius) in robot.scene.last_seen.values():
        corner, size = (x - half_length, y - half_width), (2 * half_length, 2 * half_width)
        outline = (
            Circle((x, y), radius)
            if radius
            else Rectangle(corner, *size, angle=math.degrees(yaw), rotation_point="center")
        )
        outline.set_color(_OBSTACLE)
        axes.add_patch(outline)
        loop = [*obstacle.path, *obstacle.path[:1]]
        axes.plot([point.x for point in loop], [point.y for point in loop], ":", color=_OBSTACLE, linewidth=1)
    return [*keys, Patch(color=_OBSTACLE, label="not on the map")] if robot.scene.last_seen else keys


def _draw_risk(axes: Axes, robot: SimulatedRobot) -> list[Patch]:
    layer, floor = robot.ground.layer, ~robot.world.grid.solid()
    if layer is None:
        return []
    shades = np.digitize(layer.cells * floor, [10, 40, 100 * DROP_FROM]).astype(np.uint8)
    _draw_cells(axes, layer, shades, [_CLEAR, *_RISKS.values()])
    return [
        Patch(color=colour, label=name) for shade, (name, colour) in enumerate(_RISKS.items(), 1) if shade in shades
    ]


def _draw_terrain(axes: Axes, robot: SimulatedRobot) -> list[Patch]:
    layer, classes = robot.footing.layer, list(robot.config.terrain.classes)
    if layer is None:
        return []
    shades = (layer.cells * ~robot.world.grid.solid()).astype(np.uint8)
    colours = [_CLEAR, *itertools.islice(itertools.cycle(_TERRAINS), len(classes) - 1)]
    _draw_cells(axes, layer, shades, colours, _OVER_TINTS)
    return [Patch(color=colours[shade], label=classes[shade]) for shade in np.unique(shades) if shade]


def _draw_unseen(axes: Axes, executive: Executive, robot: SimulatedRobot) -> list[Patch]:
    """Only for a mission that explores."""
    grid, sensed_map = robot.world.grid, executive.context._claims.get("map")
    if sensed_map is None:
        return []
    unseen = ~grid.solid() & (sensed_map().values_under(grid.frame, grid.cells.shape) == UNKNOWN)
    _draw_cells(axes, grid, unseen.astype(np.uint8), [_CLEAR, _UNSEEN], _OVER_TERRAIN)
    return [Patch(color=_UNSEEN, label="floor not mapped")]


def _draw_search(axes: Axes, executive: Executive, robot: SimulatedRobot) -> list[Patch]:
    """Only for a mission that looks at surfaces."""
    world, reported = robot.world, executive.context._claims.get("surfaces")
    if reported is None:
        return []
    grid, keys = world.grid, [Patch(color=_UNSEEN_SURFACE, label="surface not seen")]
    if world.light is not None:
        _draw_cells(axes, grid, ((world.light.cells < 30) & ~grid.solid()).astype(np.uint8), [_CLEAR, _DARK])
        keys.append(Patch(color=_DARK, label="dark"))
    _draw_cells(axes, grid, robot.camera.unseen.astype(np.uint8), [_CLEAR, _UNSEEN_SURFACE], _OVER_TERRAIN)
    for objects, label, fill in ((world.objects, "object", "none"), (reported(), "found", "full")):
        style: dict[str, Any] = {"color": _OBJECT, "fillstyle": fill, "markersize": 5 if fill == "full" else 10}
        axes.plot([one.x for one in objects], [one.y for one in objects], "D", label=label * bool(objects), **style)
    return keys


def _draw_hazards(axes: Axes, executive: Executive, robot: SimulatedRobot) -> list[Patch]:
    """What is truly unsafe, and what the mission has found safe."""
    grid, claim = robot.world.grid, executive.context._claims.get("hazard", lambda: None)()
    if robot.exposure is None or not robot.world.hazards:
        return []
    step = math.ceil(max(max(grid.cells.shape) / 200, 0.1 / grid.resolution))
    coarse = OccupancyGrid(grid.cells[step // 2 :: step, step // 2 :: step], grid.resolution * step, grid.origin)
    is_floor, shades = ~coarse.solid(), np.zeros(coarse.cells.shape, dtype=np.uint8)
    points = coarse.frame.points_to_world((np.argwhere(is_floor)[:, ::-1] + 0.5) * coarse.resolution)
    levels = {name: field.levels_at(points) for name, field in robot.exposure.fields().items()}
    if claim is not None and levels.keys() >= set(claim.inputs):
        shades[is_floor] = np.where(claim.is_safe(points, levels), claim.found_safe(points), 2)
    else:
        shades[is_floor] = 2 * (levels.get("hazard", 0.0) > USUAL_LIMIT)
    _draw_cells(axes, coarse, (shades == 1).astype(np.uint8), [_CLEAR, _SAFETY["found safe"]])
    _draw_cells(axes, coarse, (shades == 2).astype(np.uint8), [_CLEAR, _SAFETY["unsafe"]], _OVER_TERRAIN)
    return [
        Patch(color=colour, label=name) for shade, (name, colour) in enumerate(_SAFETY.items(), 1) if shade in shades
    ]


def _draw_sea(axes: Axes, robot: SimulatedRobot) -> list[Patch]:
    sea = robot.world.sea
    if sea is None:
        return []
    centres, colour = sea.hexagons.centres(), _SAFETY["unsafe"]
    for centre in centres[~sea.safe_cells() & ~sea.is_shallow]:
        axes.add_patch(RegularPolygon(centre, 6, radius=sea.hexagons.side, orientation=math.pi / 6, color=colour))
    axes.quiver(
        *centres[~sea.is_shallow].T, *sea.current_at(centres[~sea.is_shallow]).T, color=_GOAL, alpha=0.45, width=0.002
    )
    return [Patch(color=colour, label="current sets towards shallows")]


def _draw_trail(figure: Figure, axes: Axes, rows: NDArray[np.float64]) -> None:
    moved = np.flatnonzero(np.diff(rows[:, 1:3], axis=0).any(axis=1))
    if len(moved):
        segments = np.stack([rows[moved, 1:3], rows[moved + 1, 1:3]], axis=1)
        driven = np.cumsum(np.hypot(*(segments[:, 1] - segments[:, 0]).T))
        trail = LineCollection(list(segments), array=driven, cmap="viridis", linewidth=2.2, capstyle="round")
        axes.add_collection(trail, autolim=False)
        figure.colorbar(trail, ax=axes, label="distance driven (m)", shrink=0.7, pad=0.02)


def _draw_marks(axes: Axes, executive: Executive, robot: SimulatedRobot) -> None:
    def mark(poses: list[Pose], label: str, marker: str, colour: str, **style: Any) -> None:
        if poses:
            east, north = [pose.x for pose in poses], [pose.y for pose in poses]
            axes.plot(east, north, marker, color=colour, label=label, markeredgewidth=2, zorder=4, **style)

    goals = {POSE.convert(goal.value, executive.context.places): None for goal in executive.mission.destinations}
    mark(list(goals), "goal", "o", _GOAL, markersize=12, fillstyle="none")
    for goal in goals:
        backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
        where: dict[str, Any] = {"xytext": (9, 7), "textcoords": "offset points"}
        axes.annotate(printable(goal.name), (goal.x, goal.y), color=_GOAL, bbox=backing, parse_math=False, **where)
    mark([robot.world.start], "start", "s", _START, markersize=6)
    mark([robot.body.pose], "end", "o", _WALL, markersize=4)
    incidents = executive.context.metrics.get("planner_history", [])
    mark([one["place"] for one in incidents], "planner failed", "^", _CONTACT, markersize=7, fillstyle="none")
    mark(robot.body.contacts, "contact", "x", _CONTACT, markersize=10)
