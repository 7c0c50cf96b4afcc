"""Whether the space round the robot is a corridor or a room, after Dharmadhikari et al., section IV-B."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]

#: An outline has a range for each of so many equal sectors.
SECTORS = 120
_OCTANTS = 8
_BEARINGS = (np.arange(SECTORS) + 0.5) * (math.tau / SECTORS)
_DIRECTIONS = np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS)])
#: The heights, over the robot's base, between which a cloud's points are taken for walls.
_WALL_HEIGHTS_M = (0.2, 2.5)
_LEAST_SHARE_SEEN = 0.4
#: What lies farther off says little about the place that the robot is in.
_REACH_M = 8.0
#: An octant is like the others when its value, over the mean of all, lies between these.
_ALIKE = (0.3, 1.8)
_FRONTIER_BONUS, _FRONTIER_M = 4.0, 6.0
#: The most that the width adds to one side, which it does when it is this far from `corridor_width`.
_WIDTH_BONUS, _CLEARLY_M = 6.0, 1.0
#: A place that is shut in is a room at a lesser width, and one that leads on both ways is a corridor at a greater.
_WIDTH_BY_FRONTIERS = {0: 0.8, 2: 1.25}
#: Where the middle of the space is looked for.
_MIDDLES = np.vstack([(0, 0), *(_DIRECTIONS[::8] * radius for radius in (0.35, 0.7, 1.1, 1.6, 2.2, 3.0))])
#: How far from a disc's centre the robot may be, in radii. With a wall behind it, it may be in the room's corner. With
#: open space behind it, it may be in the mouth of a tunnel, which must not pass for the chamber beyond.
_WITH_WALL_BEHIND, _WITH_SPACE_BEHIND, _SPACE_M = 1.3, 0.6, 4.0
_BEHIND = SECTORS // 2 + np.arange(-15, 16)


class NoOutline(ValueError):
    """Says why a scan or a cloud tells nothing."""


def outline_of_scan(ranges: Numbers, angles: Numbers) -> Numbers:
    """Return the farthest range of each sector: infinite where nothing was hit, and NaN where nothing is known."""
    is_sound = ranges > 0
    outline = _farthest(ranges[is_sound], angles[is_sound])
    step = abs(angles[1] - angles[0]) if len(angles) > 1 else 0.0
    return _checked(_with_gaps_closed(outline, math.ceil(step * SECTORS / math.tau)), "scan")


def outline_of_cloud(points: Any) -> Numbers:
    """Likewise for rows of x, y and z. The floor and the roof are left out, and what is low is looked over."""
    points = np.asarray(points, dtype=np.float64)
    if points.ndim != 2 or points.shape[1] != 3:
        raise NoOutline(f"the cloud is an array of shape {points.shape}, and not rows of x, y and z")
    x, y, z = points[np.isfinite(points).all(axis=1)].T
    bearings, is_wall = np.arctan2(y, x), (z > _WALL_HEIGHTS_M[0]) & (z < _WALL_HEIGHTS_M[1])
    outline = _farthest(np.hypot(x, y)[is_wall], bearings[is_wall])
    # Where it sees only floor or roof, the lidar does look, and there is no wall in range.
    outline[np.isnan(outline) & ~np.isnan(_farthest(np.hypot(x, y), bearings))] = math.inf
    return _checked(_with_gaps_closed(outline, 2), "cloud")


def _farthest(ranges: Numbers, bearings: Numbers) -> Numbers:
    outline = np.full(SECTORS, math.nan)
    np.fmax.at(outline, np.floor(bearings * (SECTORS / math.tau)).astype(int) % SECTORS, ranges)
    return outline


def _with_gaps_closed(outline: Numbers, sectors: int) -> Numbers:
    for _ in range(min(sectors, SECTORS // _OCTANTS) if np.isnan(outline).any() else 0):
        outline = np.where(np.isnan(outline), np.roll(outline, 1), outline)
    return outline


def _checked(outline: Numbers, source: str) -> Numbers:
    if not np.isfinite(outline).any():
        raise NoOutline(f"the {source} is empty: it shows no wall")
    if (~np.isnan(outline)).mean() < _LEAST_SHARE_SEEN:
        raise NoOutline(f"the {source} covers under {_LEAST_SHARE_SEEN:.0%} of the way round")
    return outline


@dataclass(frozen=True)
class Classifier:
    """`is_paper` takes the octants round the robot, as it happens to face, and has no regard to the width."""

    corridor_width: float = 3.6
    is_paper: bool = False

    def corridor_probability(self, outline: Numbers) -> float:
        """Each octant that is like the others counts for a room, and each that is not for a corridor."""
        ranges, is_known = np.minimum(outline, _REACH_M), ~np.isnan(outline)
        points = (ranges[:, None] * _DIRECTIONS)[is_known]
        middle, width = (np.zeros(2), 0.0) if self.is_paper else _middle_of(outline, points)
        turns = (0.0,) if self.is_paper else np.arange(3) * (math.tau / _OCTANTS / 3)
        room = _OCTANTS * float(np.mean([_share_alike(points - middle, turn) for turn in turns]))
        frontiers = frontier_count(outline)
        corridor = _OCTANTS - room + _FRONTIER_BONUS * (frontiers == 2)
        excess = width - self.corridor_width * _WIDTH_BY_FRONTIERS.get(frontiers, 1.0)
        wideness = 0.0 if self.is_paper else _WIDTH_BONUS * min(max(excess / _CLEARLY_M, -1), 1)
        return (corridor + max(-wideness, 0)) / (corridor + room + abs(wideness))


def frontier_count(outline: Numbers) -> int:
    """Return how many separate stretches of an outline open into the distance."""
    is_open = outline[~np.isnan(outline)] > _FRONTIER_M
    return int((is_open & ~np.roll(is_open, 1)).sum())


def _share_alike(points: Numbers, turn: float) -> float:
    """An octant's value is the larger eigenvalue of its points' second moments. One with no point is left out."""
    x, y = points.T
    octants = np.floor((np.arctan2(y, x) - turn) * (_OCTANTS / math.tau) + 0.5).astype(int) % _OCTANTS
    counts = np.bincount(octants, minlength=_OCTANTS)
    xx, yy, xy = (
        np.bincount(octants, part, _OCTANTS)[counts > 0] / counts[counts > 0] for part in (x * x, y * y, x * y)
    )
    values = (xx + yy) / 2 + np.hypot((xx - yy) / 2, xy)
    return float(((values >= _ALIKE[0] * values.mean()) & (values <= _ALIKE[1] * values.mean())).mean())


def _middle_of(outline: Numbers, points: Numbers) -> tuple[Numbers, float]:
    """Return the centre and the diameter of the largest disc by the robot that holds no wall."""
    away = np.hypot(*_MIDDLES.T)
    radii = np.sqrt(((_MIDDLES[:, None] - points) ** 2).sum(axis=2).min(axis=1))
    sectors = np.floor(np.arctan2(_MIDDLES[:, 1], _MIDDLES[:, 0]) * (SECTORS / math.tau)).astype(int)
    has_space_behind = (outline[(sectors[:, None] + _BEHIND) % SECTORS] > _SPACE_M).any(axis=1)
    is_near = away <= radii * np.where(has_space_behind, _WITH_SPACE_BEHIND, _WITH_WALL_BEHIND)
    is_usable = is_near & ((away < outline[sectors]) | (away == 0))
    best = int((radii * is_usable).argmax())
    return _MIDDLES[best], 2 * float(radii[best])
