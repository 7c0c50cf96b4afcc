"""Paths, and the smoothing that makes a chain of cells into one."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..kernel import kernel
from .clearance import NO_GREY, Field, Grey, Points, clearance_at, grey_cost_at
from .grid import Frame
from .surroundings import COMFORT_M

SPACING_M = 0.05
CREEP_SPEED = 0.12
_CROWDING_WEIGHT = 1.5
_RELAXATIONS = 60


@dataclass(frozen=True, eq=False)
class Path:
    """Points in the map frame, about `SPACING_M` apart, each with the clearance that it had when planned."""

    points: Points
    clearances: Points
    #: True for a straight line that must be kept to closely.
    is_exact: bool = False

    def in_frame(self, frame: Frame) -> Points:
        return frame.points_to_local(self.points)


@kernel
def crowding(clearance: float, needed: float) -> float:
    """Return the cost of a metre: 1 in the open, rising as the gap beside the robot closes. This is the inflation."""
    lack = max(1.0 - (clearance - needed) / COMFORT_M, 0.0)
    return 1.0 + _CROWDING_WEIGHT * lack * lack


@kernel
def speed_for_clearance(clearance: float, radius: float, top_speed: float) -> float:
    return CREEP_SPEED + 4.0 * max(clearance - radius, 0.0) * max(top_speed, 1.0)


def length_along(corners: Points) -> Points:
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(corners, axis=0).T))])


def resample(corners: Points) -> Points:
    """Return evenly spaced points along a line, both of its ends among them."""
    along = length_along(corners)
    stations = np.linspace(0, along[-1], max(math.ceil(along[-1] / SPACING_M), 1) + 1)
    return np.column_stack([np.interp(stations, along, corners[:, axis]) for axis in (0, 1)])


def smooth(chain: Points, field: Field, resolution: float, needed: float, grey: Grey = NO_GREY) -> Points:
    """Straighten a chain of local points and round its corners, never making a tight spot tighter or a way dearer."""
    points = resample(chain[_shortcut(field, resolution, chain, needed, grey)])
    _relax(field, resolution, points, needed, grey)
    return points


@kernel
def link_cost(field: Field, resolution: float, start: Points, end: Points, needed: float) -> float:
    """Return a straight line's cost, or infinity if it has less room than is needed and than there is at its start."""
    cost, least = _line_cost(field, resolution, start, end, needed)
    at_start = clearance_at(field, resolution, start[0], start[1])
    return cost if least >= min(needed, at_start) - 1e-3 and least > 0 else math.inf


@kernel
def _line_cost(field: Field, resolution: float, start: Points, end: Points, needed: float) -> tuple[float, float]:
    """Return a straight line's cost and its least clearance."""
    length = math.hypot(end[0] - start[0], end[1] - start[1])
    samples = int(length / resolution * 1.5) + 1
    cost, least = 0.0, math.inf
    for sample in range(samples):
        share = (sample + 0.5) / samples
        x, y = start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share
        clearance = clearance_at(field, resolution, x, y)
        cost += crowding(clearance, needed) * length / samples
        least = min(least, clearance)
    return cost, least


@kernel
def grey_cost_of_line(grey: Grey, resolution: float, start: Points, end: Points) -> float:
    """Return what a keep-out mask's grey adds to a straight line's cost."""
    if not grey.size:
        return 0.0
    length = math.hypot(end[0] - start[0], end[1] - start[1])
    samples = int(length / resolution * 1.5) + 1
    total = 0.0
    for sample in range(samples):
        share = (sample + 0.5) / samples
        x, y = start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share
        total += grey_cost_at(grey, resolution, x, y)
    return total * length / samples


@kernel
def _shortcut(field: Field, resolution: float, chain: Points, needed: float, grey: Grey) -> NDArray[np.int64]:
    kept = [0]
    chain_cost, chain_least = 0.0, math.inf
    for index in range(1, len(chain)):
        step_cost, step_least = _line_cost(field, resolution, chain[index - 1], chain[index], needed)
        step_cost += grey_cost_of_line(grey, resolution, chain[index - 1], chain[index])
        chain_cost, chain_least = chain_cost + step_cost, min(chain_least, step_least)
        cost, least = _line_cost(field, resolution, chain[kept[-1]], chain[index], needed)
        cost += grey_cost_of_line(grey, resolution, chain[kept[-1]], chain[index])
        if cost > chain_cost + 1e-6 or least < min(chain_least, needed + 0.15) - 1e-6:
            kept.append(index - 1)
            chain_cost, chain_least = step_cost, step_least
    kept.append(len(chain) - 1)
    return np.array(kept)


@kernel
def _relax(field: Field, resolution: float, points: Points, needed: float, grey: Grey) -> None:
    """Pull each point towards its neighbours, and in a tight spot towards the middle of the gap."""
    roomy = needed + 0.15
    probe = resolution / 2
    for _ in range(_RELAXATIONS):
        for index in range(1, len(points) - 1):
            x = (points[index - 1, 0] + 2 * points[index, 0] + points[index + 1, 0]) / 4
            y = (points[index - 1, 1] + 2 * points[index, 1] + points[index + 1, 1]) / 4
            clearance = clearance_at(field, resolution, x, y)
            if clearance < roomy:
                push = 0.05 * (roomy - clearance) / resolution
                east = clearance_at(field, resolution, x + probe, y) - clearance_at(field, resolution, x - probe, y)
                north = clearance_at(field, resolution, x, y + probe) - clearance_at(field, resolution, x, y - probe)
                x, y = x + push * east, y + push * north
                clearance = clearance_at(field, resolution, x, y)
            grey_before = grey_cost_at(grey, resolution, points[index, 0], points[index, 1])
            if grey_cost_at(grey, resolution, x, y) > grey_before:
                continue
            if clearance >= min(clearance_at(field, resolution, points[index, 0], points[index, 1]), needed + 0.05):
                points[index, 0], points[index, 1] = x, y
