"""The simulated camera: its images, what a detector finds in them, and which surfaces it has really seen."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry import Pose, relative_to
from ..methods.hypergame import camera_range
from ..navigation.clearance import Mask, Points
from ..navigation.grid import OccupancyGrid
from ..robot.config import RobotConfig
from .cloud import ROOF_M, SENSOR_HEIGHT_M
from .light import FULL_LIGHT, even_light, paint_light
from .scene import Scene
from .surfaces import surface_cells, viewable_surface
from .world import World
from .world_file import LightPatch

_COLUMNS, _ROWS, _HEIGHT_OF_VIEW_RAD = 48, 18, math.radians(60)
_FARTHEST_M = 40.0
#: Surfaces reflect between this share of the light and all of it.
_DULLEST = 0.2
#: The light of the robot's own lamp, one metre off.
_LAMP = 0.15
_GRAIN = 2.0
#: The standard deviation of a detection's position: a part for the object's size, and a share of its range.
_ERROR_M, _ERROR_SHARE = 0.03, 0.02
_SAME_OBJECT_M = 1.0
_REACHABLE_WITHIN_M = 1.0


class Camera:
    """Each thing is made out as far as its own light allows. The robot can only estimate that from the images."""

    def __init__(self, world: World, config: RobotConfig, scene: Scene, noise: np.random.Generator) -> None:
        #: The faults that keep it from taking pictures.
        self.outages: list[object] = []
        #: What faults do to the light: each is a patch, or a level for everywhere.
        self.changes_of_light: list[LightPatch | float] = []
        self._light, self._painted = world.light, list(self.changes_of_light)
        self._world, self._config, self._scene, self._noise = world, config, scene, noise
        self._objects = np.array([(one.x, one.y) for one in world.objects]).reshape(-1, 2)
        half_width, half_height = math.tan(config.camera.field_of_view / 2), math.tan(_HEIGHT_OF_VIEW_RAD / 2)
        self._bearings = np.arctan(np.linspace(half_width, -half_width, _COLUMNS))
        slopes = np.linspace(half_height, -half_height, _ROWS)[:, None] * np.cos(self._bearings)
        self._to_floor_or_roof = np.where(slopes < 0, -SENSOR_HEIGHT_M, ROOF_M - SENSOR_HEIGHT_M) / slopes

    @functools.cached_property
    def unseen(self) -> Mask:
        """The surface cells of the world's map that it has not made out yet."""
        return surface_cells(self._world)

    def save_state(self) -> Any:
        return {"unseen": np.packbits(self.unseen)} if "unseen" in vars(self) else None

    def restore_state(self, state: Any) -> None:
        self.unseen &= np.unpackbits(state["unseen"], count=self.unseen.size).reshape(self.unseen.shape) > 0

    def _repaint(self) -> None:
        self._painted = list(self.changes_of_light)
        own = self._world.light or even_light(self._world.grid, 1.0)
        self._light = dataclasses.replace(own, cells=own.cells.copy())
        for change in self._painted:
            if isinstance(change, LightPatch):
                paint_light(self._light, [change])
            else:
                self._light = even_light(self._world.grid, change)

    def take_picture(self, robot: Pose) -> dict[str, Any]:
        """Return the inputs `image` and `detections`, or neither."""
        if self.outages:
            return {}
        if self.changes_of_light != self._painted:
            self._repaint()
        lens = Pose(robot.x, robot.y, robot.yaw + self._config.camera.heading)
        self._see_surfaces(lens)
        in_sight = np.flatnonzero(self._makes_out(lens, *self._objects.T)).tolist() if len(self._objects) else []
        detections = [self._detection_of(self._world.objects[number], robot) for number in in_sight]
        return {"image": self._image(lens), "detections": detections}

    def judge(self, reported: Sequence[Pose], safe_floor: Points | None) -> dict[str, Any]:
        """Return the metrics of a search that has reported some objects. Only a hazard makes a `safe_floor`."""
        light = self._world.light or even_light(self._world.grid, 1.0)
        seen = surface_cells(self._world) & ~self.unseen
        viewable = seen | viewable_surface(self._world, self._config, self.unseen, self._ranges_in(light))
        metrics = {"surface_seen_fraction": round(int(seen.sum()) / max(int(viewable.sum()), 1), 4)}
        unmatched, objects, is_found = list(reported), self._world.objects, []
        for one in objects:
            namesakes = [
                other for other in unmatched if other.name == one.name and one.distance_to(other) < _SAME_OBJECT_M
            ]
            is_found.append(bool(namesakes))
            if namesakes:
                unmatched.remove(min(namesakes, key=one.distance_to))
        if objects:
            metrics["objects_found_fraction"] = round(sum(is_found) / len(objects), 4)
            metrics["objects_wrongly_listed"] = len(unmatched)
        if objects and safe_floor is not None:
            gaps = np.array([np.hypot(*(safe_floor - (one.x, one.y)).T).min(initial=np.inf) for one in objects])
            metrics["safe_objects"] = int((gaps <= _REACHABLE_WITHIN_M).sum())
            metrics["safe_objects_found"] = int(((gaps <= _REACHABLE_WITHIN_M) & is_found).sum())
        return metrics

    def _ranges_in(self, light: OccupancyGrid) -> NDArray[np.float32]:
        ranges: NDArray[np.float32] = self._range_in(np.arange(101) / FULL_LIGHT).astype(np.float32)[light.cells]
        return ranges

    def _range_in(self, light: Points) -> Points:
        """Eq. 1, for the share of a surface's pixels that come out dark in this light."""
        camera = self._config.camera
        darkness = (camera.dark_below / 255 / np.maximum(light, 1e-3) - _DULLEST) / (1 - _DULLEST)
        ranges: Points = camera_range(darkness.clip(0, 1), camera.dark_range, camera.lit_range)
        return ranges

    def _light_at(self, east: Points, north: Points) -> Points:
        return np.ones(east.shape) if self._light is None else self._light.values_at(east, north).clip(0) / FULL_LIGHT

    def _makes_out(self, lens: Pose, east: Points, north: Points) -> Mask:
        camera, distances = self._config.camera, np.hypot(east - lens.x, north - lens.y)
        bearings = (np.arctan2(north - lens.y, east - lens.x) - lens.yaw + math.pi) % math.tau - math.pi
        found: Mask = (abs(bearings) <= camera.field_of_view / 2) & (distances <= camera.lit_range)
        if found.any():
            sight = self._scene.cast(lens, bearings[found], camera.lit_range)
            found[found] = distances[found] <= np.minimum(
                sight, self._range_in(self._light_at(east[found], north[found]))
            )
        return found

    def _see_surfaces(self, lens: Pose) -> None:
        grid, reach = self._world.grid, self._config.camera.lit_range
        x, y = grid.frame.to_local(lens.x, lens.y)
        bottom, top, left, right = (
            max(int(edge / grid.resolution), 0) for edge in (y - reach, y + reach, x - reach, x + reach)
        )
        window = self.unseen[bottom : top + 1, left : right + 1]
        rows, columns = np.divmod(np.flatnonzero(window), max(window.shape[1], 1))
        centres = grid.frame.to_world((columns + left + 0.5) * grid.resolution, (rows + bottom + 0.5) * grid.resolution)
        window[rows, columns] = ~self._makes_out(lens, *centres)

    def _image(self, lens: Pose) -> NDArray[np.uint8]:
        to_walls = np.minimum(self._scene.cast(lens, self._bearings, _FARTHEST_M), _FARTHEST_M)
        ranges = np.minimum(to_walls, self._to_floor_or_roof)
        # A wall has the light of the air before it.
        short, directions = ranges - self._world.grid.resolution / 2, lens.yaw + self._bearings
        light = self._light_at(lens.x + short * np.cos(directions), lens.y + short * np.sin(directions))
        lit = (light + _LAMP / np.maximum(ranges, 0.3) ** 2) * self._noise.uniform(_DULLEST, 1, ranges.shape)
        pixels: NDArray[np.uint8] = (255 * lit + self._noise.normal(0, _GRAIN, lit.shape)).clip(0, 255).astype(np.uint8)
        return pixels

    def _detection_of(self, thing: Pose, robot: Pose) -> Pose:
        seen = relative_to(thing, robot)
        ahead, aside = self._noise.normal((seen.x, seen.y), _ERROR_M + _ERROR_SHARE * thing.distance_to(robot)).tolist()
        return Pose(ahead, aside, any_heading=True, name=thing.name)
