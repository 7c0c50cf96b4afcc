"""A copy of what the robot knows of a box of ground, for a job to work on."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...geometry import Pose
from ...methods.local_global import cvar
from ..clearance import ClearanceMap, Field, Points
from ..mapping import Evidence
from ..risk import CELL_M
from ..surroundings import RESOLUTION, Surroundings


@dataclass(frozen=True)
class Box:
    """Its edges are at whole metres, so that the cells of all boxes line up."""

    west: int
    south: int
    width: int
    height: int

    @classmethod
    def around(cls, centre: Pose, reach: int) -> Box:
        return cls(round(centre.x) - reach, round(centre.y) - reach, 2 * reach, 2 * reach)

    @classmethod
    def over(cls, space: ClearanceMap) -> Box:
        height, width = (math.ceil(count * RESOLUTION) + 1 for count in space.field.shape)
        return cls(math.floor(space.frame.origin.x), math.floor(space.frame.origin.y), width, height)

    @classmethod
    def holding(cls, points: Points) -> Box:
        (west, south), (east, north) = (
            np.floor(ends).astype(int).tolist() for ends in (points.min(axis=0), points.max(axis=0))
        )
        return cls(west, south, east - west + 1, north - south + 1)

    def grown(self, by: int) -> Box:
        return Box(self.west - by, self.south - by, self.width + 2 * by, self.height + 2 * by)

    def depth_of(self, points: Points) -> Points:
        """Return how far each point is inside the edge. Outside it is negative."""
        inside = points - (self.west, self.south)
        depths: Points = np.minimum(inside, (self.width, self.height) - inside).min(axis=1)
        return depths

    def cells_of(self, points: Points, size: float) -> np.ndarray:
        """Return the row and column of each point, on a grid with cells of a size."""
        return np.floor((points - (self.west, self.south)) / size).astype(np.int64)[:, ::-1].copy()

    def centres_of(self, cells: np.ndarray, size: float) -> Points:
        centres: Points = (cells[:, ::-1] + 0.5) * size + (self.west, self.south)
        return centres


@dataclass(frozen=True, eq=False)
class Patch:
    box: Box
    #: How far the lidar is counted on to see. `evidence` reaches that much farther than the box, in whole metres.
    sight: float
    evidence: Evidence
    clearance: Field
    #: The CVaR of each cell of the risk map.
    risk: Field
    #: What a map, if the robot has one, says of the clearance.
    mapped: ClearanceMap | None

    @property
    def outer_box(self) -> Box:
        return self.box.grown(math.ceil(self.sight))


def take_patch(box: Box, sight: float, level: float, scanned: Surroundings, driven_on: Surroundings) -> Patch:
    """`scanned` has only what the scans have shown. `driven_on` is the same one unless the robot has a map."""
    border = math.ceil(sight)
    outer, cells, per_metre = box.grown(border), round(border / RESOLUTION), round(1 / CELL_M)
    evidence, clearance = scanned.block(outer.west, outer.south, (outer.width, outer.height))
    shape = (box.height * per_metre, box.width * per_metre)
    risk = cvar(*driven_on.risk.window(box.south * per_metre, box.west * per_metre, shape), level)
    centre, reach = Pose(box.west + box.width / 2, box.south + box.height / 2), math.hypot(box.width, box.height) / 2
    mapped = driven_on.snapshot_around(centre, reach) if driven_on.has_map else None
    inner = np.ascontiguousarray(clearance[cells:-cells, cells:-cells])
    return Patch(box, sight, evidence, inner, risk.clip(0, 1).astype(np.float32), mapped)
