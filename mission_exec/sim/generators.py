"""Seeded worlds. Each is connected by construction, and has a start and the places `a` to `d` and `goal`.

They draw from `RandomState`, whose stream numpy never changes: a world file must always mean the same world.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..geometry import Pose
from ..navigation.grid import FREE, OCCUPIED, OccupancyGrid
from .world_file import TerrainPatch

RESOLUTION = 0.1
#: Carves as `FREE` does, and notes a room.
_ROOM = 1

Point = tuple[float, float]
Square = tuple[int, int]


class _Canvas:
    """Solid rock, to be carved in metres."""

    def __init__(self, width: float, height: float, seed: int) -> None:
        self.width, self.height = width, height
        self.random = np.random.RandomState(seed)
        self.cells = np.full((round(height / RESOLUTION), round(width / RESOLUTION)), OCCUPIED, dtype=np.int8)
        #: Which cells were carved as part of a room, and not of a passage.
        self.rooms = np.zeros(self.cells.shape, dtype=np.bool_)
        self.terrain: list[TerrainPatch] = []

    def box(self, left: float, bottom: float, right: float, top: float, value: int = FREE) -> None:
        first, low, last, high = (max(round(edge / RESOLUTION), 0) for edge in (left, bottom, right, top))
        self._paint(np.s_[low:high, first:last], ..., value)

    def disc(self, x: float, y: float, radius: float, value: int = FREE) -> None:
        low, first = (max(int((centre - radius) / RESOLUTION), 0) for centre in (y, x))
        window = np.s_[low : int((y + radius) / RESOLUTION) + 1, first : int((x + radius) / RESOLUTION) + 1]
        north = (np.arange(self.cells[window].shape[0]) + low + 0.5) * RESOLUTION - y
        east = (np.arange(self.cells[window].shape[1]) + first + 0.5) * RESOLUTION - x
        self._paint(window, north[:, None] ** 2 + east**2 <= radius**2, value)

    def _paint(self, window: tuple[slice, slice], part: Any, value: int) -> None:
        self.cells[window][part] = FREE if value == _ROOM else value
        self.rooms[window][part] |= value == _ROOM

    def passages(self, columns: int, rows: int, loops: float, branching: float) -> list[tuple[Square, Square]]:
        """Return links between neighbouring squares: a random spanning tree, and a share `loops` of the others.

        With no `branching` the tree has long winding ways; with more it has more side passages and dead ends.
        """
        links: list[tuple[Square, Square]] = []
        trail, seen = [(0, 0)], {(0, 0)}
        while trail:
            if self.random.uniform() < branching:
                trail.append(trail.pop(self.random.randint(len(trail))))
            column, row = trail[-1]
            around = [(column + 1, row), (column, row + 1), (column - 1, row), (column, row - 1)]
            options = [near for near in around if 0 <= near[0] < columns and 0 <= near[1] < rows and near not in seen]
            if not options:
                trail.pop()
                continue
            chosen = options[self.random.randint(len(options))]
            links.append((trail[-1], chosen))
            seen.add(chosen)
            trail.append(chosen)
        for column, row in itertools.product(range(columns), range(rows)):
            for near in ((column + 1, row), (column, row + 1)):
                if near in seen and self.random.uniform() < loops:
                    links.append(((column, row), near))
        return links


def _maze(canvas: _Canvas) -> list[Point]:
    wall = 0.2
    columns, rows = int(canvas.width // 2), int(canvas.height // 2)
    across, up = (canvas.width - wall) / columns, (canvas.height - wall) / rows
    for link in canvas.passages(columns, rows, loops=0.08, branching=0.1):
        (left, bottom), (right, top) = min(link), max(link)
        canvas.box(left * across + wall, bottom * up + wall, (right + 1) * across, (top + 1) * up)
    squares = itertools.product(range(columns), range(rows))
    return [((column + 0.5) * across + wall / 2, (row + 0.5) * up + wall / 2) for column, row in squares]


def _cave(canvas: _Canvas, pitch_m: float = 7.0, scale: float = 1.0, widening: float = 0.0) -> list[Point]:
    columns, rows = (max(int(side // pitch_m), 2) for side in (canvas.width, canvas.height))
    pitch = np.array([canvas.width / columns, canvas.height / rows])
    chambers = {
        square: (np.array(square) + 0.5 + canvas.random.uniform(-0.2, 0.2, 2)) * pitch
        for square in itertools.product(range(columns), range(rows))
    }
    for centre in chambers.values():
        size = canvas.random.uniform(0.4, 1.3) * scale
        canvas.disc(centre[0], centre[1], scale, _ROOM)
        for _ in range(12):
            x, y = centre + canvas.random.uniform(-size, size, 2)
            canvas.disc(x, y, size * canvas.random.uniform(0.6, 1.0), _ROOM)
    for first, second in canvas.passages(columns, rows, loops=0.15, branching=0.6):
        start, stretch = chambers[first], chambers[second] - chambers[first]
        sideways = np.array([-stretch[1], stretch[0]])
        bow, wiggle, width = canvas.random.uniform([-0.12, -0.06, 0.65], [0.12, 0.06, 1.0])
        for share in np.linspace(0, 1, int(np.hypot(*stretch) / 0.25)):
            swerve = bow * math.sin(math.pi * share) + wiggle * math.sin(3 * math.pi * share)
            x, y = start + stretch * share + sideways * swerve + canvas.random.uniform(-0.15, 0.15, 2)
            canvas.disc(x, y, width + widening + canvas.random.uniform(0, 0.25))
    return [(float(x), float(y)) for x, y in chambers.values()]


def _subway(canvas: _Canvas) -> list[Point]:
    width, height, random = canvas.width, canvas.height, canvas.random
    tracks = [height * share for share in (0.3, 0.7)]
    left, right = width * random.uniform(0.25, 0.35), width * random.uniform(0.65, 0.75)
    canvas.box(left, tracks[0] - 1.3, right, tracks[1] + 1.3, _ROOM)
    for x, y in itertools.product(
        np.arange(left + 2, right - 1.5, 3.0), np.arange(tracks[0] + 2.5, tracks[1] - 2, 3.0)
    ):
        canvas.box(x - 0.3, y - 0.3, x + 0.3, y + 0.3, OCCUPIED)
    for x in (left * random.uniform(0.3, 0.6), width - (width - right) * random.uniform(0.3, 0.6)):
        canvas.box(x - 0.8, tracks[0], x + 0.8, tracks[1])
    spots: list[Point] = []
    for y, outwards in zip(tracks, (-1, 1), strict=True):
        canvas.box(0.5, y - 1.3, width - 0.5, y + 1.3)
        spots += [(1.5, y), (width - 1.5, y)]
        room_depth = tracks[0] - 2.3
        for x in np.arange(4.0, width - 3, 7.0):
            door, half_width = x + random.uniform(-0.8, 0.8), random.uniform(1.8, 2.9)
            near, far = y + outwards * 1.7, y + outwards * (1.7 + room_depth * random.uniform(0.6, 1.0))
            if room_depth >= 2.5 and random.uniform() < 0.75:
                canvas.box(x - half_width, min(near, far), x + half_width, max(near, far), _ROOM)
                canvas.box(door - 0.6, min(y, near), door + 0.6, max(y, near))
                spots.append((float(x), (near + far) / 2))
    return spots


def _building(canvas: _Canvas) -> list[Point]:
    """Corridors from west to east, joined at both ends, with a row of furnished rooms on each side."""
    wall, corridor = 0.2, 2.0
    count = max(int(canvas.height // 15), 1)
    lines = [(number + 0.5) * canvas.height / count for number in range(count)]
    for x in (wall, canvas.width - wall - corridor):
        canvas.box(x, lines[0], x + corridor, lines[-1])
    spots: list[Point] = []
    for y in lines:
        canvas.box(wall, y - corridor / 2, canvas.width - wall, y + corridor / 2)
        spots += [(x, y) for x in (wall + corridor / 2, canvas.width / 2, canvas.width - wall - corridor / 2)]
        for outwards in (-1, 1):
            near, far = y + outwards * (corridor / 2 + wall), y + outwards * (canvas.height / count - wall) / 2
            left, end = 2 * wall + corridor, canvas.width - 2 * wall - corridor
            while left < end:
                right = left + canvas.random.uniform(4, 11)
                right = end if end - right < 4 else right
                _furnished_room(canvas, left, right, near, far)
                door = canvas.random.uniform(left + 0.9, right - 0.9)
                canvas.box(door - 0.6, min(y, near), door + 0.6, max(y, near))
                left = right + wall
    return spots


def _furnished_room(canvas: _Canvas, left: float, right: float, near: float, far: float) -> None:
    """Furniture keeps 1 m from the walls and from other furniture, so that it shuts nothing off."""
    bottom, top = sorted((near, far))
    canvas.box(left, bottom, right, top, _ROOM)
    for x, y in itertools.product(np.arange(left + 1.8, right - 1.7, 2.8), np.arange(bottom + 1.8, top - 1.7, 2.8)):
        chance, half_length, half_width = canvas.random.uniform([0, 0.2, 0.2], [1, 0.7, 0.7])
        if chance < 0.3:
            canvas.box(x - half_length, y - half_width, x + half_length, y + half_width, OCCUPIED)


def _hall(canvas: _Canvas) -> list[Point]:
    """One room, with a round block in its middle and machinery here and there."""
    width, height = canvas.width, canvas.height
    canvas.box(0, 0, width, height, _ROOM)
    canvas.disc(width / 2, height / 2, min(width, height) / 9, OCCUPIED)
    for x, y in itertools.product(np.arange(3.5, width - 3, 4.3), np.arange(3.5, height - 3, 4.3)):
        chance, half_length, half_width = canvas.random.uniform([0, 0.3, 0.3], [1, 1.0, 1.0])
        if chance < 0.5 and math.dist((x, y), (width / 2, height / 2)) > min(width, height) / 9 + 2.5:
            canvas.box(x - half_length, y - half_width, x + half_length, y + half_width, OCCUPIED)
    return [*itertools.product((1.5, width - 1.5), (1.5, height - 1.5)), (width / 2, 1.5)]


def _forest(canvas: _Canvas) -> list[Point]:
    width, height, gap = canvas.width, canvas.height, 0.95
    canvas.box(0, 0, width, height, _ROOM)
    glades = list(itertools.product((1.5, width / 2, width - 1.5), (1.5, height / 2, height - 1.5)))
    # Only trees in neighbouring squares can be too close, which keeps a large forest quick to grow.
    nearby: dict[tuple[int, ...], list[tuple[float, float, float]]] = {}
    for x, y, radius in canvas.random.uniform(
        [0, 0, 0.12], [width, height, 0.45], (int(width * height * 0.6), 3)
    ).tolist():
        squares = itertools.product(*(range(int(along // 2) - 1, int(along // 2) + 2) for along in (x, y)))
        others = [tree for square in squares for tree in nearby.get(square, [])] + [(*glade, 0.0) for glade in glades]
        if all(math.dist((x, y), other[:2]) > radius + other[2] + gap for other in others):
            nearby.setdefault((int(x // 2), int(y // 2)), []).append((x, y, radius))
            canvas.disc(x, y, radius, OCCUPIED)
    return glades


def _course(canvas: _Canvas) -> list[Point]:
    """Passages between six by three crossings, which makes 27 segments. Half are stairs or rubble from end to end."""
    half_width, random = 1.25, canvas.random
    east, north = (
        np.linspace(2, side - 2, count) + np.pad(random.uniform(-0.2, 0.2, count - 2), 1) * side / count
        for side, count in ((canvas.width, 6), (canvas.height, 3))
    )
    rows = [((first, y), (second, y)) for y in north for first, second in itertools.pairwise(east)]
    columns = [((x, first), (x, second)) for x in east for first, second in itertools.pairwise(north)]
    for (left, bottom), (right, top) in rows + columns:
        canvas.box(left - half_width, bottom - half_width, right + half_width, top + half_width)
        kind, length = random.choice(["", "stair", "rubble"], p=[0.5, 0.25, 0.25]), right - left + top - bottom
        if kind and length > 2 * half_width:
            middle = Pose((left + right) / 2, (bottom + top) / 2, math.atan2(top - bottom, right - left))
            size = (length - 2 * half_width, 2 * half_width + 2 * RESOLUTION)
            canvas.terrain.append(TerrainPatch(at=middle, size=size, kind=str(kind)))
    return [(float(x), float(y)) for x in east for y in north]


GENERATORS: dict[str, Callable[[_Canvas], list[Point]]] = {
    "cave": _cave,
    "cavern": functools.partial(_cave, pitch_m=20.0, scale=4.0, widening=0.4),
    "building": _building,
    "hall": _hall,
    "maze": _maze,
    "subway": _subway,
    "forest": _forest,
    "course": _course,
}


class Generated(NamedTuple):
    grid: OccupancyGrid
    #: `start` is among them.
    places: dict[str, Pose]
    #: Which cells are in a room or a chamber. The other free ones are in a corridor.
    rooms: NDArray[np.bool_]
    terrain: list[TerrainPatch]


def generate(kind: str, seed: int, width: float, height: float) -> Generated:
    canvas = _Canvas(width, height, seed)
    spots = GENERATORS[kind](canvas)
    canvas.cells[[0, 1, -2, -1], :] = OCCUPIED
    canvas.cells[:, [0, 1, -2, -1]] = OCCUPIED
    shares = {"start": (0, 0), "a": (1, 0), "b": (1, 1), "c": (0, 1), "d": (0.5, 0.5), "goal": (1, 1)}
    places = {}
    for name, (across, up) in shares.items():
        x, y = min(spots, key=lambda spot: math.dist(spot, (across * width, up * height)))
        places[name] = Pose(round(x, 2), round(y, 2), any_heading=name != "start")
    return Generated(OccupancyGrid(canvas.cells, RESOLUTION, Pose(0.0, 0.0)), places, canvas.rooms, canvas.terrain)
