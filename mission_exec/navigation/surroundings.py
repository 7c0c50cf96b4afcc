"""What the robot believes about the space round it: any map, keep-out zones, its scans and the ground's risk."""

from __future__ import annotations

import collections
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..geometry import Pose
from ..layers import GridLayer
from ..robot.failure import Failure
from ..robot.interface import Senses
from ..robot.observation import Scan
from . import mapping
from .blocked_goal_memory import BlockedGoalMemory
from .clearance import NO_GREY, ClearanceMap, Field, Mask, Points, clearance_of, fill_window
from .grid import FREE, MAX_CELLS, OCCUPIED, UNKNOWN, Frame, OccupancyGrid
from .keepout import grey_under, lethal_zones
from .risk import CELL_M, RiskMap
from .windows import GrowingGrid, cut

#: Coarser maps are subdivided: otherwise no cell's centre may lie in the middle of a door.
RESOLUTION = 0.05
#: The gap beside the robot beyond which more room makes no difference to a plan or a speed.
COMFORT_M = 0.5
_GROWTH_M = 8.0
_REREAD_AFTER_M = 0.5
_TRAIL_POINTS, _TRAIL_STEP_M, _ON_TRAIL_M = 200, 0.02, 0.08


class Surroundings:
    """With a map, scans add only what it lacks. Without one, they build a grid that grows as the robot goes."""

    def __init__(self, robot: Senses, *, uses_map: bool = True) -> None:
        self.risk = RiskMap(robot.config.risk_sensor)
        #: Ground that a hazard has closed, on the cells of the risk map.
        self._forbidden = GrowingGrid(False, np.bool_)
        self.blocked_goal = BlockedGoalMemory()
        self._robot, self._uses_map = robot, uses_map
        self._risk_reading: OccupancyGrid | None = None
        self._risk_read_at = self._risk_came_at = Pose(0.0, 0.0)
        #: Why the latest reading of the ground, though fresh, cannot be driven on.
        self.risk_problem: Failure | None = None
        self._map: OccupancyGrid | None = None
        self._keepout: OccupancyGrid | None = None
        self._scan_stamp = -math.inf
        self._space: ClearanceMap | None = None
        self._trail: collections.deque[Pose] = collections.deque(maxlen=_TRAIL_POINTS)
        #: Whether scans have added any obstacle.
        self.has_marks = False
        #: A running sum in m², which is cheaper than `seen_area` and good for differences.
        self.area_discovered = 0.0

    @property
    def has_map(self) -> bool:
        return self._map is not None

    @property
    def scan_time(self) -> float:
        """When the latest scan was taken."""
        return self._robot.scan.stamp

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
        if self._space is None or (self.has_map and not self.has_marks and self.risk.is_empty):
            return None
        frame = self._space.frame
        where = {"origin": frame.origin, "resolution": frame.resolution}
        closed = {"risk": self.risk.save_state(), "forbidden": self._forbidden_centres()}
        return {**where, "has_map": self.has_map, "evidence": self._evidence, **closed}

    def restore_state(self, state: Any) -> None:
        """What the scans have added to one map says nothing about another."""
        frame, evidence = Frame(state["origin"], state["resolution"]), state["evidence"]
        if state.get("risk") is not None:
            self.risk.restore_state(state["risk"])
        if not (self.has_map or state["has_map"]):
            self._lay_out(frame, np.zeros(evidence.shape, dtype=np.bool_), evidence)
        elif self.has_map and (frame, evidence.shape) == (self.space.frame, self._mapped.shape):
            self._lay_out(frame, self._mapped, evidence)
        self.forbid(state.get("forbidden", np.empty((0, 2))))
        self._scan_stamp = -math.inf

    def forbid(self, centres: Points) -> None:
        """Make obstacles of the cells under some points, for good."""
        for column, row in np.floor(centres / CELL_M).astype(int).tolist():
            self._forbidden.window_to_write(row, column, 1)[:] = True
        self._refresh_round(centres)

    @property
    def has_closed_ground(self) -> bool:
        """False if `is_closed` cannot be true anywhere."""
        return self._keepout is not None or bool(self._forbidden.cells.size) or not self.risk.is_empty

    def is_closed(self, points: Points) -> Mask:
        """Return which points are in a keep-out zone, or on ground that its risk or a hazard has closed."""
        east, north = points.T
        rows, columns = (np.floor(along / CELL_M).astype(int) for along in (north, east))
        closed: Mask = self._forbidden.at(rows, columns) | self.risk.is_impassable_at(east, north)
        if self._keepout is not None:
            closed |= self._keepout.values_at(east, north) >= OCCUPIED
        return closed

    def forbidden_layer(self) -> GridLayer | None:
        bottom, left = self._forbidden.corner
        cells = self._forbidden.cells
        return GridLayer(cells, CELL_M, Pose(left * CELL_M, bottom * CELL_M), "orange") if cells.size else None

    def _forbidden_centres(self) -> Points:
        return (np.argwhere(self._forbidden.cells) + self._forbidden.corner + 0.5)[:, ::-1] * CELL_M

    def are_known(self, points: Points) -> Mask:
        """Return which points, well within the grid, the map has, or else have been seen to be free."""
        if self.has_map:
            return np.ones(len(points), dtype=np.bool_)
        frame = self.space.frame
        columns, rows = (frame.points_to_local(points) / frame.resolution).astype(int).T
        # Far off, the beams leave cells between them.
        around = [self._evidence[rows + up, columns + across] < 0 for up in (-1, 0, 1) for across in (-1, 0, 1)]
        found: Mask = np.any(around, axis=0)
        return found

    def snapshot(self) -> ClearanceMap:
        space = self.space
        self._refresh_freed_tiles()
        return ClearanceMap(space.field.copy(), space.frame, space.grey)

    def snapshot_around(self, centre: Pose, reach: float) -> ClearanceMap:
        """Return a square of the clearance, whose cost does not grow with the map. All beyond it is solid."""
        space = self.space
        self._refresh_freed_tiles()
        resolution = space.frame.resolution
        x, y = space.frame.to_local(centre.x, centre.y)
        left, bottom, size = int((x - reach) / resolution), int((y - reach) / resolution), int(2 * reach / resolution)
        corner = Pose(*space.frame.to_world(left * resolution, bottom * resolution), space.frame.origin.yaw)
        grey = cut(space.grey, (bottom, left), (size, size), 0) if space.grey.size else NO_GREY
        return ClearanceMap(cut(space.field, (bottom, left), (size, size), 0), Frame(corner, resolution), grey)

    def block(self, west: float, south: float, size: tuple[float, float]) -> tuple[mapping.Evidence, Field]:
        """Return copies of the evidence and the clearance in a box, by its width and height. Only without a map."""
        space = self.space
        self._refresh_freed_tiles()
        return self.evidence_in(west, south, size), cut(space.field, *self._cells_of(west, south, size), 0)

    def evidence_in(self, west: float, south: float, size: tuple[float, float]) -> mapping.Evidence:
        cells = self._cells_of(west, south, size)
        return cut(self._evidence, *cells, mapping.UNSEEN)

    def _cells_of(
        self, west: float, south: float, size: tuple[float, float]
    ) -> tuple[tuple[int, int], tuple[int, int]]:
        column, row = (round(along / RESOLUTION) for along in self.space.frame.to_local(west, south))
        return (row, column), (round(size[1] / RESOLUTION), round(size[0] / RESOLUTION))

    def seen_area(self) -> float:
        """Return the square metres that the scans have shown to be free."""
        return float(np.count_nonzero(self._evidence < 0) * self.space.frame.resolution**2)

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

    def sensed_obstacles(self) -> Mask:
        """Return a copy of which cells of `space` the scans have marked."""
        return self._evidence > 0

    def recent_ground(self) -> Callable[[Pose], bool]:
        """Return a test of whether a point is where the robot has lately been, as of now."""
        trail = list(self._trail)
        return lambda point: any(point.distance_to(earlier) < _ON_TRAIL_M for earlier in trail)

    def update(self) -> None:
        """Take in a new map, mask, scan or reading of the ground."""
        grid = self._robot.observe("map").value if self._uses_map else None
        keepout = self._robot.observe("keepout").value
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
        risk = self._robot.observe("risk")
        if risk.value is not None and risk.is_fresh:
            self._read_ground(risk.value, pose.value)

    def _read_ground(self, reading: OccupancyGrid, pose: Pose) -> None:
        """A grid that seldom changes may cover more than is in range, so it is read again as the robot moves."""
        if reading is not self._risk_reading:
            self._risk_reading, self._risk_came_at = reading, pose
        elif pose.distance_to(self._risk_read_at) <= _REREAD_AFTER_M:
            return
        self._risk_read_at, self.risk_problem = pose, self.risk.flaw_of(reading, pose, self._risk_came_at)
        self._refresh_round(self.risk.take_in(reading, pose))

    def _refresh_round(self, centres: Points) -> None:
        """Bring the clearance up to date round cells of the risk map that have been closed or opened."""
        if not len(centres):
            return
        frame = self.space.frame
        corners = (centres[:, None] + CELL_M / 2 * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])).reshape(-1, 2)
        tiles = (frame.points_to_local(corners)[:, ::-1] // (mapping.TILE * frame.resolution)).astype(int)
        indices = tuple(tiles.clip(0, np.array(self._freed.shape) - 1).T)
        self._freed[indices] = self._may_be_closed[indices] = True
        self.has_marks = True
        self._refresh_freed_tiles()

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
        self._fixed, grey = mapped, NO_GREY
        if self._keepout is not None:
            self._fixed = mapped | lethal_zones(self._keepout).occupied_under(frame, mapped.shape)
            grey = grey_under(self._keepout, frame, mapped.shape)
        self._solid = self._fixed | (evidence > 0)
        self._freed = np.zeros([count // mapping.TILE + 1 for count in mapped.shape], dtype=np.bool_)
        #: The tiles in which the risk map has ever had an impassable cell.
        self._may_be_closed = self._freed.copy()
        self._reach = math.ceil((config.radius + config.margin + COMFORT_M) / frame.resolution)
        self._space = ClearanceMap(clearance_of(self._solid, frame.resolution, self._reach), frame, grey)
        self.has_marks = bool((evidence > 0).any())
        self._refresh_round(np.vstack([self.risk.impassable_centres(), self._forbidden_centres()]))

    def _integrate(self, scan: Scan, pose: Pose) -> None:
        space, noise = self.space, self._robot.config.lidar.noise
        resolution, local = space.frame.resolution, space.frame.local_pose(pose)
        # A hit is put a little behind the surface, so that range noise does not thicken the walls.
        depth = min(2 * noise + 0.005, resolution / 2)
        if self.has_marks or not self.has_map:
            lengths = np.where(scan.ranges > 0, np.minimum(scan.ranges + depth, scan.range_max - resolution), 0.0)
            mapping.weaken_marks(lengths, scan.angles, local, resolution, self._evidence, self._freed)
            if not self.has_map:
                cells = mapping.trace_free(lengths, scan.angles, local, resolution, self._evidence)
                self.area_discovered += cells * resolution**2
        ranges, beams = scan.ranges, (scan.angles, local, resolution, depth)
        if noise and not self.has_map:
            ranges = mapping.without_strays(ranges, *beams, min(2.5 * noise, 2 * resolution), self._evidence)
        hits = mapping.find_hits(ranges, *beams)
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
            if self._may_be_closed[tile_row, tile_column]:
                up, across = (np.indices(self._solid[tile].shape) + 0.5) * resolution
                points = space.frame.to_world(left * resolution + across, bottom * resolution + up)
                self._solid[tile] |= self.risk.is_impassable_at(*points)
                self._solid[tile] |= self._forbidden.at(
                    *(np.floor(along / CELL_M).astype(int) for along in points[::-1])
                )
            window = (bottom - reach, bottom + size + reach, left - reach, left + size + reach)
            fill_window(self._solid, space.field, resolution, reach, *window)
