"""Warns of an angle that is read as radians, but was most likely written in degrees."""

from __future__ import annotations

import math
from typing import Any

from ..values import FLOAT, BadValue, ValueType
from .diagnostics import Diagnostics, Position

#: A full turn, as people round it up.
_FULL_TURN = 6.3
#: How near to a number of quarter turns a rounded angle such as 12.57 is.
_ROUNDING = 0.02


def warn_of_degrees(kind: ValueType, written: Any, position: Position, diagnostics: Diagnostics) -> None:
    """Check an angle, or the yaw of a pose, as it is written. One with a unit is taken at its word."""
    if kind.name == "angle":
        subject, angle = "the angle", written
    elif kind.name == "pose" and isinstance(written, list | tuple) and len(written) == 3:
        subject, angle = "the yaw", written[2]
    else:
        return
    try:
        number = FLOAT.convert(angle, {})
    except BadValue:
        return
    if _looks_like_degrees(number):
        problem = f"{subject} {number:g} is read as radians, which is {abs(number) / math.tau:.3g} turns"
        diagnostics.warning(position, f"{problem}; write {number:g}deg, or {number:g}rad if that is meant")


def _looks_like_degrees(number: float) -> bool:
    is_quarter_turns = not number.is_integer() and abs(math.remainder(number, math.pi / 2)) < _ROUNDING
    return abs(number) > _FULL_TURN and not is_quarter_turns
