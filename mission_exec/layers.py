"""What a node can draw on the viewer's map, with `context.draw(name, layer)`. Coordinates are in the map frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from .geometry import Pose

#: Each has a shade for the light page and one for the dark.
Colour = Literal["blue", "green", "orange", "red", "purple", "teal", "grey"]


@dataclass(frozen=True, eq=False)
class PointLayer:
    """`points` are poses, or rows of x and y."""

    points: Any
    colour: Colour = "purple"
    labels: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class LineLayer:
    """Each of `lines` is two or more points, so a graph's edges can be an array of shape (edges, 2, 2).

    A faint layer is drawn thin, under the others.
    """

    lines: Any
    colour: Colour = "purple"
    is_faint: bool = False


@dataclass(frozen=True, eq=False)
class GridLayer:
    """`values[row, column]`, laid out as a map is. It is clear at `low` and for NaN, and full at `high`.

    One that starts hidden is in the list of layers, for the operator to switch on.
    """

    values: Any
    resolution: float
    origin: Pose
    colour: Colour = "purple"
    low: float = 0.0
    high: float = 1.0
    starts_hidden: bool = False


Layer = PointLayer | LineLayer | GridLayer
