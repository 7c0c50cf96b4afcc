"""Kernels for rays and contact against the true map and its obstacles. All are exact."""

from __future__ import annotations

import math

import numpy as np

from ..kernel import kernel
from ..navigation.clearance import Field, Points

#: Each obstacle is a row of: x, y, yaw, half length, half width, radius. A disc has only a radius, a box none.
Shapes = Points

_HALF_DIAGONAL = math.sqrt(0.5)


@kernel
def cast_on_grid(field: Field, x: float, y: float, yaw: float, angles: Points, longest: float) -> Points:
    """Return each ray's length, in cells. `field` is the clearance in cells, so a ray can leap over open ground."""
    height, width = field.shape
    lengths = np.full(len(angles), math.inf)
    for beam in range(len(angles)):
        across, up = math.cos(yaw + angles[beam]), math.sin(yaw + angles[beam])
        length = 0.0
        while length <= longest:
            east, north = x + across * length, y + up * length
            if not (0 <= east < width and 0 <= north < height) or field[int(north), int(east)] == 0:
                lengths[beam] = length
                break
            column, row = int(east), int(north)
            if field[row, column] > 1.4:
                length += field[row, column] - _HALF_DIAGONAL
            else:
                length += min(_to_next_cell(east - column, across), _to_next_cell(north - row, up)) + 1e-6
    return lengths


@kernel
def _to_next_cell(within: float, rate: float) -> float:
    # A ray that runs along a cell's edge never crosses it, however the last bit of its direction falls.
    if abs(rate) < 1e-7:
        return math.inf
    return (1 - within) / rate if rate > 0 else -within / rate


@kernel
def cast_on_shapes(
    shapes: Shapes, x: float, y: float, yaw: float, angles: Points, ranges: Points, longest: float
) -> None:
    """Shorten each range to the first obstacle that its beam meets."""
    for centre_x, centre_y, turn, half_length, half_width, radius in shapes:
        if math.hypot(x - centre_x, y - centre_y) - half_length - half_width - radius > longest:
            continue
        along, aside = _seen_from(centre_x, centre_y, turn, x, y)
        for beam in range(len(angles)):
            across, up = math.cos(yaw + angles[beam] - turn), math.sin(yaw + angles[beam] - turn)
            if radius > 0:
                middle = -(along * across + aside * up)
                squared = radius * radius - (along * along + aside * aside - middle * middle)
                enters, leaves = (
                    (middle - math.sqrt(squared), middle + math.sqrt(squared)) if squared >= 0 else (1.0, 0.0)
                )
            else:
                first, second = _slab(along, across, half_length), _slab(aside, up, half_width)
                enters, leaves = max(first[0], second[0]), min(first[1], second[1])
            if enters <= leaves and leaves > 0 and enters <= longest:
                ranges[beam] = min(ranges[beam], max(enters, 0.0))


@kernel
def _slab(offset: float, direction: float, half: float) -> tuple[float, float]:
    rate = direction if abs(direction) > 1e-12 else 1e-12
    first, second = (-half - offset) / rate, (half - offset) / rate
    return min(first, second), max(first, second)


@kernel
def _seen_from(origin_x: float, origin_y: float, turn: float, x: float, y: float) -> tuple[float, float]:
    cos, sin = math.cos(turn), math.sin(turn)
    return cos * (x - origin_x) + sin * (y - origin_y), cos * (y - origin_y) - sin * (x - origin_x)


@kernel
def distance_to_shapes(shapes: Shapes, x: float, y: float) -> float:
    """Return the distance to the nearest obstacle, negative inside one."""
    nearest = math.inf
    for centre_x, centre_y, turn, half_length, half_width, radius in shapes:
        along, aside = _seen_from(centre_x, centre_y, turn, x, y)
        beyond_end, beyond_side = abs(along) - half_length, abs(aside) - half_width
        outside = math.hypot(max(beyond_end, 0.0), max(beyond_side, 0.0))
        nearest = min(nearest, outside + min(max(beyond_end, beyond_side), 0.0) - radius)
    return nearest


@kernel
def distance_on_grid(field: Field, x: float, y: float, limit: float) -> float:
    """Return the distance in cells, up to `limit`, to the nearest solid cell or the map's edge."""
    height, width = field.shape
    nearest: float = min(x, y, width - x, height - y, limit)
    if nearest <= 0 or field[int(y), int(x)] - _HALF_DIAGONAL >= nearest:
        return nearest
    for row in range(int(y - nearest), min(int(y + nearest) + 1, height)):
        for column in range(int(x - nearest), min(int(x + nearest) + 1, width)):
            if field[row, column] == 0:
                gap = math.hypot(max(abs(column + 0.5 - x) - 0.5, 0.0), max(abs(row + 0.5 - y) - 0.5, 0.0))
                nearest = min(nearest, gap)
    return nearest
