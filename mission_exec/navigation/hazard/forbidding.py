"""Which ground to close to the planners once a guard has said no."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ...geometry import Pose
from ..clearance import Points
from ..risk import CELL_M
from .watch import HazardWatch

_NEARBY_M = 2.5
_LIKELY_UNSAFE = 0.4
_LEAD_IN_M = 0.4
_RING = np.arange(16) * (math.tau / 16)


def forbidden_round(watch: HazardWatch, refused_at: Pose, radius: float, room: float) -> Points:
    """Return the centres of cells. The way that the robot came keeps its `room`, but for its last stretch."""
    point, trail = np.array([refused_at.x, refused_at.y]), watch.trail.points
    way_back = trail[np.hypot(*(trail - point).T) > _LEAD_IN_M]
    ring = np.column_stack([np.cos(_RING), np.sin(_RING)])
    uphill = (1 - watch.probabilities_near(np.vstack([point, point + _LEAD_IN_M * ring]))[1:]) @ ring
    # The planners add the robot's radius, and to close more than that would shut ways that run along the edge.
    centre = point + uphill / max(math.hypot(*uphill), 1e-9) * (radius + room / 2)
    reach = math.ceil(max(_NEARBY_M, 2 * radius) / CELL_M)
    cells = (np.floor(point / CELL_M) + np.indices((2 * reach + 1,) * 2).reshape(2, -1).T - reach + 0.5) * CELL_M
    is_unsafe = watch.probabilities_near(np.vstack([point, cells]))[1:] < _LIKELY_UNSAFE
    is_closed = (is_unsafe & (np.hypot(*(cells - point).T) <= _NEARBY_M)) | (np.hypot(*(cells - centre).T) <= radius)
    kept_open = way_back if len(way_back) else trail
    found: Points = cells[is_closed & (cKDTree(kept_open).query(cells)[0] > room + CELL_M)]
    return found
