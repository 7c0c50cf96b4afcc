"""The coverage planner: samples sets of viewpoints, takes the best, and orders it as a tour. Section IV-E."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...geometry import Pose, wrap_angle
from ...kernel import kernel
from ...robot.config import RobotConfig
from ..clearance import Mask, Points
from ..exploration.graph import Numbers
from ..exploration.local_roadmap import LocalRoadmap
from .surface_map import CELL_M, Surfaces
from .viewpoints import Viewpoints, viewpoints_on

_MOST_CANDIDATES, _DRAWS_A_STOP = 150, 8
#: Beyond driving and turning: to brake and set off, and to wait for a picture.
_STOP_S, _PICTURE_S = 1.0, 0.5
#: What is seen this much later is worth 1/e as much.
_PATIENCE_S = 20.0
_SAME_PLACE_M = 0.3


@dataclass(frozen=True)
class Wish:
    """`viewpoints` and `sets` are the paper's q and p. `is_paper` draws evenly, and judges a set by Eq. 10 alone."""

    camera_range: float
    min_gain: float
    viewpoints: int = 1
    sets: int = 1
    horizon: float = math.inf
    is_paper: bool = False


class Stop(NamedTuple):
    """The robot's pose, and the centres of the surface cells that no earlier stop shows."""

    pose: Pose
    surface: Points


class Tour(NamedTuple):
    stops: list[Stop]
    #: The cost of the way to the first stop, in metres.
    cost: float

    def as_plan(self) -> dict[str, Any]:
        gain = sum(len(stop.surface) for stop in self.stops) * CELL_M
        stops = [{"at": stop.pose, "surface": stop.surface} for stop in self.stops]
        return {"exists": True, "stops": stops, "goal": self.stops[0].pose, "utility": gain, "length": self.cost}


def best_tour(
    local: LocalRoadmap, is_open: Mask, surfaces: Surfaces, wish: Wish, config: RobotConfig, seed: int
) -> Tour | None:
    nodes = np.flatnonzero(is_open & (local.tree.costs <= wish.horizon))
    views = viewpoints_on(
        surfaces, local.graph.points, nodes, wish.camera_range, config.camera.field_of_view, wish.min_gain
    )
    if not len(views.nodes):
        return None
    random = np.random.default_rng(seed)
    merits = np.log(views.gains) - local.tree.costs[views.nodes] / config.limits.speed / _PATIENCE_S
    if wish.viewpoints == 1 and not wish.is_paper:
        return _as_tour([int(merits.argmax())], views, local, config, wish.min_gain)
    # With Gumbel noise, the top few are a draw in proportion to the merits.
    noisy = merits * (not wish.is_paper) + random.gumbel(size=len(merits))
    candidates = np.argsort(-noisy, kind="stable")[:_MOST_CANDIDATES]
    times = _times_between(candidates, views, local, config)
    if wish.is_paper:
        chosen = _best_even_set(candidates, views, wish, random)
    else:
        luck, least = random.random((wish.sets, wish.viewpoints, _DRAWS_A_STOP)), wish.min_gain / CELL_M - 1e-6
        chosen = _best_guided_set(candidates, views, views.gains[candidates], times, least, luck)
    with_start = np.append(chosen, len(candidates))
    order = shortest_order(np.ascontiguousarray(times[np.ix_(with_start, chosen)]))
    return _as_tour(candidates[chosen[order]].tolist(), views, local, config, wish.min_gain)


def _as_tour(order: list[int], views: Viewpoints, local: LocalRoadmap, config: RobotConfig, min_gain: float) -> Tour:
    """A viewpoint that adds too little to those before it is dropped. The first never does."""
    is_covered, stops = np.zeros(len(views.targets), dtype=np.bool_), []
    for number in order:
        shown = views.shown_by(number)
        if len(new := shown[~is_covered[shown]]) * CELL_M >= min_gain - 1e-6:
            is_covered[new] = True
            x, y = local.graph.points[views.nodes[number]].round(3).tolist()
            stops.append(
                Stop(Pose(x, y, wrap_angle(views.headings[number] - config.camera.heading)), views.targets[new])
            )
    return Tour(stops, float(local.tree.costs[views.nodes[order[0]]]))


def _times_between(candidates: Numbers, views: Viewpoints, local: LocalRoadmap, config: RobotConfig) -> Points:
    """Return the seconds from each candidate, and in a last row from the robot, to having looked from each."""
    nodes, yaws = (
        np.append(views.nodes[candidates], 0),
        np.append(views.headings[candidates] - config.camera.heading, local.pose.yaw),
    )
    sources, row_of = np.unique(nodes, return_inverse=True)
    costs, points = local.graph.trees_from(sources)[0][row_of][:, nodes], local.graph.points[nodes]
    east, north = np.moveaxis(points[None] - points[:, None], 2, 0)
    is_trip = costs > _SAME_PLACE_M
    directions = np.where(is_trip, np.arctan2(north, east), yaws[:, None])
    turns = sum(abs((directions - yaw + math.pi) % math.tau - math.pi) for yaw in (yaws[:, None], yaws))
    times: Points = costs / config.limits.speed + turns / config.limits.turn_rate + _STOP_S * is_trip + _PICTURE_S
    return np.ascontiguousarray(times[:, :-1])


def set_gain(numbers: Numbers, views: Viewpoints) -> float:
    """Eq. 10, in metres: a cell that several viewpoints show counts once."""
    return len(np.unique(np.concatenate([views.shown_by(number) for number in numbers]))) * CELL_M


def _best_even_set(candidates: Numbers, views: Viewpoints, wish: Wish, random: np.random.Generator) -> Numbers:
    sets = [random.permutation(len(candidates))[: wish.viewpoints] for _ in range(wish.sets)]
    return max(sets, key=lambda chosen: set_gain(candidates[chosen], views))


@kernel
def _best_guided_set(
    candidates: Numbers, views: Viewpoints, gains: Points, times: Points, least: float, luck: Points
) -> Numbers:
    """Each next viewpoint is the best of a few that are drawn by gain over time. A set's gain is discounted by time."""
    best, best_worth = np.empty(0, np.int64), -1.0
    chosen, is_covered = np.empty(luck.shape[1], np.int64), np.zeros(len(views.targets), np.bool_)
    for draws in luck:
        is_covered[:], left, last, count, spent, worth = False, gains / CELL_M, len(candidates), 0, 0.0, 0.0
        for shares in draws:
            sums, pick, pick_rate = np.cumsum((left / times[last]) ** 2), -1, 0.0
            for share in shares:
                drawn = min(np.searchsorted(sums, share * sums[-1], side="right"), len(sums) - 1)
                shown = views.shown[views.starts[candidates[drawn]] : views.starts[candidates[drawn] + 1]]
                new = (~is_covered[shown]).sum()
                left[drawn] = new * (new >= least)
                if left[drawn] / times[last, drawn] > pick_rate:
                    pick, pick_rate = drawn, left[drawn] / times[last, drawn]
            if pick >= 0:
                is_covered[views.shown[views.starts[candidates[pick]] : views.starts[candidates[pick] + 1]]] = True
                spent += times[last, pick]
                worth += left[pick] * math.exp(-spent / _PATIENCE_S)
                chosen[count], count, last, left[pick] = pick, count + 1, pick, 0.0
        if worth > best_worth:
            best, best_worth = chosen[:count].copy(), worth
    return best


@kernel
def shortest_order(times: Points) -> Numbers:
    """Held and Karp's exact open tour. `times` has a row for each stop, and a last one for the start."""
    count = times.shape[1]
    totals, before = np.full((1 << count, count), math.inf), np.full((1 << count, count), -1)
    for stop in range(count):
        totals[1 << stop, stop] = times[count, stop]
    for visited in range(1 << count):
        for last in range(count):
            for stop in range(count if totals[visited, last] < math.inf else 0):
                more, total = visited | 1 << stop, totals[visited, last] + times[last, stop]
                if more != visited and total < totals[more, stop]:
                    totals[more, stop], before[more, stop] = total, last
    order, visited = np.empty(count, np.int64), (1 << count) - 1
    last = int(totals[visited].argmin())
    for place in range(count - 1, -1, -1):
        order[place], last, visited = last, before[visited, last], visited & ~(1 << last)
    return order
