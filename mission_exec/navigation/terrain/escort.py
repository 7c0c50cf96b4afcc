"""Chooses the controller for a motion that something else decides. Its graph is the line that the robot is to drive."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...geometry import Pose, Velocity, advance
from ...methods.belief_graph.options import Options
from ...methods.belief_graph.policy import DEAD_END
from ..clearance import Points
from ..path import length_along
from ..pool import PlannerPool
from .choice import Choice, Chooser
from .evidence import Beliefs
from .graph import TerrainGraph

if TYPE_CHECKING:
    from ...engine.context import Context

_STEP_M, _HORIZON_M = 0.5, 5.0
_STILL = 1e-3


class Advice(NamedTuple):
    #: None if no controller can go on.
    choice: Choice | None
    #: Where the choice's nodes are.
    points: Points


def way_ahead(context: Context, pose: Pose) -> Points | None:
    """Return points along the path that is being followed, or else along the arc that is being driven."""
    wanted, limits = context._motion.wanted or Velocity(), context.robot.config.limits
    path = context.shared(PlannerPool).path if wanted.linear >= 0 else None
    if path is not None and len(path) > 1:
        path = np.vstack([(pose.x, pose.y), path[int(np.hypot(*(path - (pose.x, pose.y)).T).argmin()) + 1 :]])
    elif abs(wanted.linear) > _STILL:
        reach = max(2 * _STEP_M, limits.speed**2 / limits.braking)
        unit = Velocity(math.copysign(1, wanted.linear), min(max(wanted.angular / abs(wanted.linear), -1), 1) / reach)
        path = np.array([advance(pose, unit, along).as_list()[:2] for along in np.linspace(0, reach, 5).tolist()])
    else:
        return None
    along = length_along(path)
    step, end = max(_STEP_M, limits.speed**2 / limits.braking), min(along[-1], _HORIZON_M)
    stations = np.linspace(0, end, max(round(end / step), 1) + 1)
    return np.column_stack([np.interp(stations, along, axis) for axis in path.T])


def advise(chooser: Chooser, beliefs: Beliefs, points: Points, *, is_blind: bool) -> Advice:
    """The line ends before ground that cannot be driven, and, without the sensor, before any that was not read."""
    lengths, lines = np.maximum(np.diff(length_along(points)), 0.05), np.stack([points[:-1], points[1:]], axis=1)
    ground = beliefs.along(lines)
    options = chooser.options(ground, lengths)
    is_passable = np.isfinite(options.drive).any(axis=1) | (np.isfinite(options.look) & (not is_blind))
    is_read = ground.is_read_nearby | (not is_blind)
    # A robot that has stopped at the edge of what it has read must be able to leave.
    is_read[0] |= is_read[1:2].any()
    count = int(np.append(is_passable & is_read, False).argmin())
    if not count:
        return Advice(None, points)
    if _is_plainly_best(chooser, options, count):
        return Advice(Choice(chooser.in_use or "", list(range(count + 1)), math.inf, [], {}, ""), points)
    # The last class of ground will go on for a while, which is what makes a change of controller worth its time.
    ends = np.column_stack([np.arange(count + 1), np.arange(count + 1) + 1])
    line = TerrainGraph.of_two_way(
        points[[*range(count + 1), count]], ends, np.append(lengths[:count], chooser.terrain.stretch)
    )
    return Advice(chooser.choose(line, beliefs, 0, count + 1, np.arange(len(line.ends)) <= count), line.points)


def _is_plainly_best(chooser: Chooser, options: Options, count: int) -> bool:
    """Most of the time the controller in use is the cheapest all along, and no look could make a metre cheaper."""
    names = list(chooser.terrain.controllers)
    if chooser.in_use not in names:
        return False
    own = options.drive[:count, names.index(chooser.in_use)]
    after_look = (options.chances[:count] * options.after[:count].min(axis=2).clip(max=DEAD_END)).sum(axis=1)
    return bool(
        (own <= np.minimum(options.drive[:count].min(axis=1), after_look + options.look[:count])).all()
        and own.max() < math.inf
    )


def speed_before_danger(context: Context, chooser: Chooser, beliefs: Beliefs, points: Points) -> float:
    """Return the speed from which the robot can stop before ground on which its controller evidently falls."""
    config, lines = context.robot.config, np.stack([points[:-1], points[1:]], axis=1)
    dangers = chooser.dangers(beliefs.along(lines))[:, list(config.terrain.controllers).index(chooser.in_use or "")]
    if not dangers.any():
        return math.inf
    return math.sqrt(config.limits.braking * float(length_along(points)[dangers.argmax()]))
