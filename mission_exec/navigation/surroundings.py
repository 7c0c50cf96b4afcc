"""What the robot believes about the space round it: its map if it has one, keep-out zones, and its scans."""

from __future__ import annotations

import collections
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..geometry import Pose
from ..robot.failure import Failure
from ..robot.interface import Senses
from ..robot.observation import Scan
from . import mapping
from .clearance import ClearanceMap, Mask, Points, clearance_of, fill_window
from .grid import FREE, MAX_CELLS, OCCUPIED, UNKNOWN, Frame, OccupancyGrid

#: Coarser maps are subdivided: otherwise no cell's centre may lie in the middle of a door.
RESOLUTION = 0.05
#: The gap beside the robot beyond which more room makes no difference to a plan or a speed.
COMFORT_M = 0.5
_GROWTH_M = 8.0
_TRAIL_POINTS, _TRAIL_STEP_M, _ON_TRAIL_M = 200, 0.02, 0.08


class Surroundings:
    """With a map, scans add only what it lacks. Without one, they build a grid that grows as the robot goes."""

    def __init__(self, robot: Senses) -> None:
        self._robot = robot
        self._map: OccupancyGrid | None = None
        self._keepout: OccupancyGrid | None = None
        self._scan_stamp = -math.inf
        self._space: ClearanceMap | None = None
        self._trail: collections.deque[Pose] = collections.deque(maxlen=_TRAIL_POINTS)
        #: Whether scans have added any obstacle.
        self.has_marks = False

    @property
    def has_map(self) -> bool:
        return self._map is not None

    @property
    def is_mapping(self) -> bool:
        """True once the scans have begun a map of their own."""
        return self._map is None and self._space is not None

    @property
    def space(self) -> ClearanceMap:
        """The clearance now. It changes with each scan; `snapshot` gives one to plan on."""
        if self._space is None:
            self._robot.pose.require()
            self.update()
        assert self._space is not None
        return self._space

    def save_state(self) -> Any:
        if self._space is None or (self.has_map and not self.has_marks):
            return None
        frame = self._space.frame
        where = {"origin": frame.origin, "resolution": frame.resolution}
        return {**where, "has_map": self.has_map, "evidence": self._evidence}

    def restore_state(self, state: Any) -> None:
        """What the scans have added to one map says nothing about another."""
        frame, evidence = Frame(state["origin"], state["resolution"]), state["evidence"]
        if not (self.has_map or state["has_map"]):
            self._lay_out(frame, np.zeros(evidence.shape, dtype=np.bool_), evidence)
        elif self.has_map and (frame, evidence.shape) == (self.space.frame, self._mapped.shape):
            self._lay_out(frame, self._mapped, evidence)
        self._scan_stamp = -math.inf

    def snapshot(self) -> ClearanceMap:
        space = self.space
        self._refresh_freed_tiles()
        return ClearanceMap(space.field.copy(), space.frame)

    def sensed_map(self) -> OccupancyGrid:
        """Return what the scans alone have shown."""
        return self.sensed_map_later()()

    def sensed_map_later(self) -> Callable[[], OccupancyGrid]:
        """Return a function that gives the sensed map as of now, and may be called on any thread."""
        frame, evidence = self.space.frame, self._evidence.copy()

        def sensed_map() -> OccupancyGrid:
            cells = np.full(evidence.shape, UNKNOWN, dtype=np.int8)
            cells[evidence > 0], cells[evidence < 0] = OCCUPIED, FREE
            return OccupancyGrid(cells, frame.resolution, frame.origin)

        return sensed_map

    def mapped_obstacle_test(self) -> Callable[[Points], Mask]:
        """Return a test of which points on the grid are in an obstacle of the map, or a keep-out zone, as of now."""
        frame, fixed = self.space.frame, self._fixed
        return lambda points: fixed[tuple((frame.points_to_local(points)[:, ::-1] / frame.resolution).astype(int).T)]

    def recent_ground(self) -> Callable[[Pose], bool]:
        """Return a test of whether a point is where the robot has lately been, as of now."""
        trail = list(self._trail)
        return lambda point: any(point.distance_to(earlier) < _ON_TRAIL_M for earlier in trail)

    def update(self) -> None:
        """Take in a new map, mask or scan."""
        grid, keepout = self._robot.observe("map").value, self._robot.observe("keepout").value
        if grid is not self._map or keepout is not self._keepout:
            self._map, self._keepout, self._space = grid, keepout, None
            if grid is not None:
                self._adopt(grid)
        pose, scan = self._robot.pose, self._robot.scan
        if pose.value is None or not pose.is_fresh:
            return
        if not self._trail or pose.value.distance_to(self._trail[-1]) > _TRAIL_STEP_M:
            self._trail.append(pose.value)
        self.include(pose.value, self._robot.config.lidar.range + 2)
        if scan.value is not None and scan.stamp != self._scan_stamp and scan.is_fresh:
            self._scan_stamp = scan.stamp
            self._integrate(scan.value, pose.value)

    def forget_marks(self) -> None:
        """Drop the obstacles that stand on ground once known to be free and are out of sight: they may have gone."""
        self._evidence[self._evidence > (0 if self.has_map else mapping.NEWCOMER)] = mapping.SEEN_FREE
        self._lay_out(self.space.frame, self._mapped, self._evidence)
        self._scan_stamp = -math.inf
        self.update()

    def include(self, point: Pose, around: float) -> None:
        """Without a map, grow the grid until it holds a point and its neighbourhood."""
        if self._map is not None:
            return
        if self._space is None:
            corner = Pose(math.floor(point.x), math.floor(point.y))
            frame, evidence = Frame(corner, RESOLUTION), np.zeros((1, 1), dtype=np.int8)
        else:
            frame, evidence = self._space.frame, self._evidence
        x, y = frame.to_local(point.x, point.y)
        height, width = (count * RESOLUTION for count in evidence.shape)
        lacking = (around - y, y + around - height, around - x, x + around - width)
        if max(lacking) <= 0:
            return
        below, above, before, after = (
            math.ceil((lack + _GROWTH_M) / RESOLUTION) if lack > 0 else 0 for lack in lacking
        )
        if (evidence.shape[0] + below + above) * (evidence.shape[1] + before + after) > MAX_CELLS:
            raise Failure("goal_off_map", f"a map that reaches {point} would pass the limit of {MAX_CELLS:,} cells")
        evidence = np.pad(evidence, ((below, above), (before, after)))
        origin = Pose(frame.origin.x - before * RESOLUTION, frame.origin.y - below * RESOLUTION)
        self._lay_out(Frame(origin, RESOLUTION), np.zeros(evidence.shape, dtype=np.bool_), evidence)

    def _adopt(self, grid: OccupancyGrid) -> None:
        parts = max(
            min(math.ceil(grid.resolution / RESOLUTION - 0.1), math.isqrt(MAX_CELLS // 4 // grid.cells.size)), 1
        )
        mapped = grid.solid().repeat(parts, axis=0).repeat(parts, axis=1)
        self._lay_out(Frame(grid.origin, grid.resolution / parts), mapped, np.zeros(mapped.shape, dtype=np.int8))

    def _lay_out(self, frame: Frame, mapped: Mask, evidence: mapping.Evidence) -> None:
        config = self._robot.config
        self._mapped, self._evidence = mapped, evidence
        self._fixed = mapped | self._keepout.occupied_under(frame, mapped.shape) if self._keepout else mapped
        self._solid = self._fixed | (evidence > 0)
        self._freed = np.zeros([count // mapping.TILE + 1 for count in mapped.shape], dtype=np.bool_)
        self._reach = math.ceil((config.radius + config.margin + COMFORT_M) / frame.resolution)
        self._space = ClearanceMap(clearance_of(self._solid, frame.resolution, self._reach), frame)
        self.has_marks = bool((evidence > 0).any())

    def _integrate(self, scan: Scan, pose: Pose) -> None:
        space, noise = self.space, self._robot.config.lidar.noise
        resolution, local = space.frame.resolution, space.frame.local_pose(pose)
        # A hit is put a little behind the surface, so that range noise does not thicken the walls.
        depth = min(2 * noise + 0.005, resolution / 2)
        if self.has_marks or not self.has_map:
            lengths = np.where(scan.ranges > 0, np.minimum(scan.ranges + depth, scan.range_max - resolution), 0.0)
            mapping.weaken_marks(lengths, scan.angles, local, resolution, self._evidence, self._freed)
            if not self.has_map:
                mapping.trace_free(lengths, scan.angles, local, resolution, self._evidence)
        hits = mapping.find_hits(scan.ranges, scan.angles, local, resolution, depth)
        slack = math.ceil(max(4 * noise, 0.03) / resolution)
        arrays = (self._evidence, self._solid, space.field)
        if mapping.mark_hits(hits, self._mapped, slack, *arrays, resolution, self._reach):
            self.has_marks = True
        if self.has_marks:
            self._refresh_freed_tiles(near=local)

    def _refresh_freed_tiles(self, near: tuple[float, float, float] | None = None) -> None:
        """Raise the clearance where obstacles have gone. Far from the robot that can wait for the next plan."""
        space, size, reach = self.space, mapping.TILE, self._reach
        resolution = space.frame.resolution
        for tile_row, tile_column in np.argwhere(self._freed).tolist():
            bottom, left = tile_row * size, tile_column * size
            centre = ((left + size / 2) * resolution, (bottom + size / 2) * resolution)
            if near is not None and math.dist(near[:2], centre) > (size + 2 * reach) * resolution:
                continue
            self._freed[tile_row, tile_column] = False
            tile = np.s_[bottom : bottom + size, left : left + size]
            self._solid[tile] = self._fixed[tile] | (self._evidence[tile] > 0)
            window = (bottom - reach, bottom + size + reach, left - reach, left + size + reach)
            fill_window(self._solid, space.field, resolution, reach, *window)
