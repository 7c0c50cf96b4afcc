"""What the searching nodes of one run have in common. Get it with `context.shared(Lookout)`."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geometry import Pose
from ...layers import GridLayer, PointLayer
from ...methods.hypergame import camera_range
from ...robot.config import RobotConfig
from ...robot.observation import Scan
from ..clearance import Mask, Points
from ..exploration.atlas import Atlas, sample_roadmap
from ..exploration.gain import OPEN
from ..exploration.patch import Box
from ..path import resample
from ..windows import GrowingGrid
from .eye import Eye, Picture
from .finds import Finds
from .images import darkness_by_strip
from .surface_map import CELL_M, SEEN, SurfaceMap, Surfaces
from .tours import Wish, best_tour

if TYPE_CHECKING:
    from ...engine.context import Context

_MEASURE_EVERY_S, _DRAW_EVERY_S = 30.0, 5.0
_LIGHT_CELL_M = 1.0
_SAME_SIDE_M, _THIN_M = 0.5, 0.02
#: So that a few cells in an empty window do not pass for great progress.
_LEAST_SURFACE_M, _LEAST_FLOOR_M2 = 10.0, 10.0


class Lookout:
    """From the moment that it is made, each picture marks surfaces and each detection is noted, whichever nodes run."""

    def __init__(self, context: Context) -> None:
        _warm_up()
        self._context, self._camera = context, context.robot.config.camera
        self._atlas, self.eye = context.shared(Atlas), context.shared(Eye)
        self.surface_map, self._finds = SurfaceMap(self._camera), Finds()
        #: Whether the whole image gives one range, as in the paper, and not each strip its own.
        self.has_one_range = False
        #: The robot's pose at the latest picture that has marked the map.
        self.last_view: Pose | None = None
        #: How many pictures have. A robot that stands still takes them all from one pose.
        self.view_count = 0
        self._darkness = GrowingGrid(np.nan, np.float32)
        self._progress = {"volume_progress": 0.0, "surface_progress": 0.0}
        self._last_window: Surfaces | None = None
        self._discovered = 0.0
        self._next_measure = self._next_drawing = 0.0
        self.eye.listeners.append(self._mark)
        context.keep("lookout", self)
        self.eye.detector.listeners.append(self._note_detections)
        context._claims["surfaces"] = self._finds.poses
        context.metrics["objects_found"] = self._finds.as_list()

    def save_state(self) -> Any:
        light = {"corner": self._darkness.corner, "cells": self._darkness.cells}
        parts = {"surfaces": self.surface_map.save_state(), "finds": self._finds.save_state()}
        return {**parts, "light": light, "progress": self._progress}

    def restore_state(self, state: Any) -> None:
        self.surface_map.restore_state(state["surfaces"])
        self._finds.restore_state(state["finds"])
        self._darkness.corner, self._darkness.cells = tuple(state["light"]["corner"]), state["light"]["cells"].copy()
        self._progress = dict(state["progress"])

    def surfaces_in(self, box: Box) -> Surfaces:
        return self.surface_map.in_box(box, self._atlas.scanned)

    def range_now(self) -> float:
        """Eq. 1 for the latest picture. Raises `Failure` if there is none."""
        return float(camera_range(self.eye.require().darkness, self._camera.dark_range, self._camera.lit_range))

    def assess(self, pose: Pose, reach: int) -> dict[str, Any]:
        """Return the share of the surface round a pose that is seen, and the running sums of progress."""
        window, before = self.surfaces_in(Box.around(pose, reach)), self._last_window
        seen, unseen = window.seen_length(), window.length(window.unseen())
        discovered = self._atlas.scanned.area_discovered
        if before is not None:
            # The window moves, so the surface that is newly seen is measured in the last one.
            after = window if window.box == before.box else self.surfaces_in(before.box)
            mapped = max(np.count_nonzero(window.sight == OPEN) * CELL_M**2, _LEAST_FLOOR_M2)
            self._progress["volume_progress"] += float((discovered - self._discovered) / mapped)
            newly_seen = after.length((after.marks == SEEN) & (before.marks != SEEN))
            self._progress["surface_progress"] += newly_seen / max(after.length(), _LEAST_SURFACE_M)
        self._last_window, self._discovered = window, discovered
        self._report()
        return {"seen": seen / (seen + unseen) if seen + unseen else 1.0, **self._progress}

    def measure(self) -> None:
        """Note the surface seen so far in the run's metrics."""
        surfaces, metrics = self.surfaces_in(self._atlas.whole_map()), self._context.metrics
        metrics["surface_seen_m"] = seen = round(surfaces.seen_length(), 1)
        metrics["surface_left_m"] = round(surfaces.length(surfaces.marks != SEEN), 1)
        metrics.setdefault("surface_seen_m_over_time", []).append([round(self._context.now, 1), seen])

    def _report(self) -> None:
        context = self._context
        if context.time >= self._next_measure:
            self._next_measure = context.time + _MEASURE_EVERY_S
            self.measure()
        if context.time >= self._next_drawing:
            self._next_drawing = context.time + _DRAW_EVERY_S
            whole = functools.cache(lambda: self.surfaces_in(self._atlas.whole_map()))
            context.draw("dark", self._light_layer)
            context.draw("surface seen", lambda: _surface_layer(whole(), whole().marks == SEEN, "green"))
            context.draw("surface not seen", lambda: _surface_layer(whole(), whole().marks != SEEN, "red"))
            context.draw(
                "objects", lambda: PointLayer(self._finds.poses(), "purple", [one.name for one in self._finds.poses()])
            )

    def _light_layer(self) -> GridLayer | None:
        bottom, left = self._darkness.corner
        corner = Pose(left * _LIGHT_CELL_M, bottom * _LIGHT_CELL_M)
        return (
            GridLayer(self._darkness.cells, _LIGHT_CELL_M, corner, "blue", high=3)
            if self._darkness.cells.size
            else None
        )

    def _mark(self, picture: Picture) -> None:
        robot, camera = self._context.robot, self._camera
        if picture.pose is None or not robot.pose.is_fresh or not robot.scan.is_fresh:
            return
        darkness = (
            np.array([picture.darkness]) if self.has_one_range else darkness_by_strip(picture.grey, camera.dark_below)
        )
        ranges, pose = camera_range(darkness, camera.dark_range, camera.lit_range), robot.pose.require()
        self.surface_map.mark_view(pose, picture.pose.yaw + camera.heading, ranges, robot.scan.require())
        self.last_view = picture.pose
        self.view_count += 1
        left, bottom = (math.floor(along / _LIGHT_CELL_M) for along in (pose.x, pose.y))
        self._darkness.window_to_write(bottom, left, 1)[:] = picture.darkness

    def _note_detections(self, sightings: list[Pose], pose: Pose) -> None:
        context = self._context
        for place in self._finds.add(sightings, pose, context.time, self._is_one_side):
            context.emit("log", message=f"found {place}")
        context.metrics["objects_found"] = self._finds.as_list()

    def _is_one_side(self, first: Points, second: Points) -> bool:
        """The way between may bend a little, as round the corner that an object stands at."""
        space, middle, aside = self._atlas.scanned.space, (first + second) / 2, (second - first)[::-1] * (1, -1)
        ways = (resample(np.array([first, middle + bend * aside, second])) for bend in (0, 0.7, -0.7))
        # A line that grazes a wall has its ends in it.
        return math.dist(first, second) < _SAME_SIDE_M or any(
            (space.clearance(way)[3:-3] > _THIN_M).all() for way in ways
        )


def _surface_layer(surfaces: Surfaces, which: Mask, colour: Any) -> GridLayer:
    """Cells are merged, the more the larger the map, so that a line of them still shows."""
    cells = surfaces.is_surface & which
    step = max(math.ceil(max(cells.shape) / 800), 2)
    for axis in (0, 1):
        cells = np.logical_or.reduceat(cells, np.arange(0, cells.shape[axis], step), axis=axis)
    return GridLayer(cells, step * CELL_M, Pose(surfaces.box.west, surfaces.box.south), colour)


@functools.cache
def _warm_up() -> None:
    """Compile or load the kernels, so that no tick waits for numba."""
    local, config = sample_roadmap(), RobotConfig()
    SurfaceMap(config.camera).mark_view(local.pose, 0.0, np.ones(1), Scan(np.ones(8), 0.0, 0.7, 10.0))
    sight = np.full((60, 60), OPEN, dtype=np.int8)
    surfaces = Surfaces(local.box, sight, np.zeros(sight.shape, dtype=np.uint8), np.eye(60, dtype=np.bool_))
    best_tour(local, local.gains >= 0, surfaces, Wish(3.0, 0.1, viewpoints=2), config, 0)
