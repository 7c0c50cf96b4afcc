"""The roadmap round the robot, made anew from each patch."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ...geometry import Pose
from ...robot.config import RobotConfig
from ..clearance import Field, Mask, Points
from ..path import speed_for_clearance
from . import cells, gain
from .cells import NO_NODE, STEP_M
from .graph import Graph, Numbers, Tree
from .patch import Patch

#: A viewpoint this near to where the robot has been has shown all that it ever will.
SPENT_WITHIN_M = 0.6
ROBOT = 0
_ROOM_OF_INTEREST_M = 0.4
_ESCAPE_CELLS = 6
_SETS_OFF_M = 1.5


@dataclass(frozen=True)
class Settings:
    """`risk_level` is the CVaR's, and `risk_weight` the extra cost of a metre at a risk of 1."""

    reach: int = 10
    min_gain: float = 1.0
    risk_level: float = 0.9
    risk_weight: float = 4.0


class LocalRoadmap:
    """Every node can be reached from the robot, which is node 0."""

    def __init__(self, patch: Patch, pose: Pose, visited: Points, config: RobotConfig, settings: Settings) -> None:
        self.box, self.pose, self.outlook = patch.box, pose, gain.Outlook(patch)
        here, needed = np.array([(pose.x, pose.y)]), config.radius + config.margin
        start = self.box.cells_of(here, STEP_M)
        clearance, self._patterns = _where_it_fits(patch, self._seen_cells(patch), needed, *start[0])
        self._room = np.minimum(clearance, np.float32(needed + _ROOM_OF_INTEREST_M))
        # One cell wider, since the robot does not keep exactly to the roadmap.
        self._risk = _doubled(ndimage.maximum_filter(patch.risk, size=3))
        self._reached = cells.flood(self._patterns, *start[0])
        picked = cells.pick_nodes(self._reached, self._room, self._risk)
        nodes = np.vstack([start, picked[abs(picked - start).max(axis=1) > 1]])
        ground = (
            self._patterns,
            _slowness(clearance, config) + np.float32(settings.risk_weight) * self._risk,
            self._risk,
        )
        self._owners, ways = cells.share_out(*ground, nodes)
        points = np.vstack([here, self.box.centres_of(nodes[1:], STEP_M)])
        self.graph = Graph.of(points, *cells.join(*ground, self._owners, ways))
        self._visited = cKDTree(visited[self.box.depth_of(visited) > -SPENT_WITHIN_M])
        self.views = self.views_from(points)
        self.gains = self.views.totals()
        #: What it costs to turn right round, in metres.
        self.cost_of_reversing = config.limits.speed * (math.pi / config.limits.turn_rate + 1.0)
        plain = self.graph.tree_from(ROBOT)
        #: From the robot, with the turn that it takes to set off.
        self.tree = Tree(plain.costs + self.cost_of_reversing * self._turns(plain) / math.pi, plain.previous)

    def views_from(self, points: Points) -> gain.Views:
        return self.outlook.views_from(points, self._visited.query(points)[0] < SPENT_WITHIN_M)

    def nodes_at(self, points: Points) -> Numbers:
        """Return the node that each point belongs to, or `NO_NODE` for one that cannot be reached within the box."""
        found = np.full(len(points), NO_NODE)
        inside = np.flatnonzero(self.box.depth_of(points) > 2 * STEP_M)
        rows, columns = self.box.cells_of(points[inside], STEP_M).T
        for up, across in ((2, 0), (-2, 0), (0, 2), (0, -2), (0, 0)):
            owners = self._owners[rows + up, columns + across]
            found[inside] = np.where(owners == NO_NODE, found[inside], owners)
        return found

    def gain_out_of_reach(self) -> float:
        """Return the best gain of a viewpoint where the robot would fit, but cannot get to."""
        picked = cells.pick_nodes((self._patterns > 0) & ~self._reached, self._room, self._risk)
        return float(self.views_from(self.box.centres_of(picked, STEP_M)).totals().max(initial=0.0))

    def _seen_cells(self, patch: Patch) -> Mask:
        border = round(math.ceil(patch.sight) / gain.CELL_M)
        return _doubled(self.outlook.cells[border:-border, border:-border] != gain.UNSEEN)

    def _turns(self, tree: Tree) -> Points:
        """Return the angle between the robot's heading and the first stretch of the way to each node."""
        own = np.arange(len(tree.costs))
        previous = np.maximum(tree.previous, ROBOT)
        first = np.where(tree.costs[previous] >= _SETS_OFF_M, previous, own)
        while (first[first] != first).any():
            first = first[first]
        east, north = (self.graph.points[first] - self.graph.points[ROBOT]).T
        turns: Points = abs((np.arctan2(north, east) - self.pose.yaw + math.pi) % math.tau - math.pi) * (own != ROBOT)
        return turns


def _doubled(coarse: np.ndarray) -> np.ndarray:
    return coarse.repeat(2, axis=0).repeat(2, axis=1)


def _slowness(clearance: Field, config: RobotConfig) -> Field:
    """Return how many times as long as in the open a metre takes."""
    top = config.limits.speed
    slowest, fastest = (speed_for_clearance(config.radius + gap, config.radius, top) for gap in (0.0, 1.0))
    speeds = slowest + (clearance - config.radius).clip(0) * (fastest - slowest)
    slowness: Field = np.maximum(top / speeds, 1).astype(np.float32)
    return slowness


def _where_it_fits(patch: Patch, is_seen: Mask, needed: float, row: int, column: int) -> tuple[Field, cells.Patterns]:
    """A robot that is too near a wall may leave by any way that takes it no nearer."""
    fine = patch.clearance
    if patch.mapped is not None:
        centres = patch.box.centres_of(np.indices(fine.shape).reshape(2, -1).T, STEP_M / 2)
        fine = np.minimum(fine, patch.mapped.clearance(centres).reshape(fine.shape).astype(np.float32))
    clearance, patterns = cells.pool(fine, needed)
    patterns *= is_seen
    if not patterns[row, column]:
        around = tuple(slice(max(middle - _ESCAPE_CELLS, 0), middle + _ESCAPE_CELLS + 1) for middle in (row, column))
        patterns[around][clearance[around] >= max(min(clearance[row, column], needed), STEP_M)] = 0b1111
    patterns[[0, -1], :] = patterns[:, [0, -1]] = 0
    return clearance, patterns
