"""The viewer's layers for a policy."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np

from ...layers import Colour, LineLayer, PointLayer
from ...robot.terrain import LOOK
from .joining import Leg

if TYPE_CHECKING:
    from ...engine.context import Context

_COLOURS: tuple[Colour, ...] = ("green", "blue", "orange", "purple", "teal", "red")


def draw_policy(context: Context, leg: Leg | None) -> None:
    """The likeliest way to the goal, in a colour for each controller, and the places to look from."""
    for number, name in enumerate(context.robot.config.terrain.controllers):
        context.draw(f"policy: {name}", leg and functools.partial(_lines, leg, name, _COLOURS[number % len(_COLOURS)]))
    context.draw(f"policy: {LOOK}", leg and functools.partial(_looks, leg))


def _lines_of(leg: Leg, action: str) -> np.ndarray:
    edges = [edge for edge, how in leg.choice.route if how == action]
    return np.asarray(leg.graph.points[leg.graph.ends[edges]])


def _lines(leg: Leg, controller: str, colour: Colour) -> LineLayer:
    return LineLayer(_lines_of(leg, controller), colour)


def _looks(leg: Leg) -> PointLayer:
    return PointLayer(_lines_of(leg, LOOK)[:, 0], "red")
