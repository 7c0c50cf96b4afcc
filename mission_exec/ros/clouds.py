"""Points from PointCloud2 messages."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..robot.failure import BAD_VALUE, Failure
from ..robot.terrain import UNKNOWN

#: So many are enough to tell the shape of a place, and few enough to record.
_MOST_POINTS = 3000
_FARTHEST_M = 1000.0
_FLOATS = {7: "f4", 8: "f8"}
#: Steps of this share of a cloud never fall into the rhythm of its rings.
_GOLDEN = (5**0.5 - 1) / 2


def points_of(message: Any) -> NDArray[np.float64]:
    """Return an even sample of the points that are numbers, as rows of x, y and z. Raises `Failure`."""
    points = _fields_of(message, "xyz", _MOST_POINTS)
    with np.errstate(invalid="ignore"):
        # Some drivers put a beam with no return at the origin.
        found: NDArray[np.float64] = points[(abs(points) < _FARTHEST_M).all(axis=1) & points.any(axis=1)]
    return found


def classified_points_of(message: Any, classes: Sequence[str], most: int) -> NDArray[np.float64]:
    """Return rows of x, y, z and a probability for each class. Without a field for `unknown`, it has what is left."""
    has_unknown = any(field.name == UNKNOWN for field in message.fields)
    rows = _fields_of(message, ["x", "y", "z", *(name for name in classes if has_unknown or name != UNKNOWN)], most)
    rows = rows[np.isfinite(rows).all(axis=1)]
    rest = (1 - rows[:, 3:].sum(axis=1)).clip(0)
    return rows if has_unknown else np.insert(rows, 3 + classes.index(UNKNOWN), rest, axis=1)


def _fields_of(message: Any, names: Sequence[str], most: int) -> NDArray[np.float64]:
    fields, count = {field.name: field for field in message.fields}, message.width * message.height
    if not all(name in fields and fields[name].datatype in _FLOATS for name in names):
        raise Failure(BAD_VALUE, f"it lacks the fields {', '.join(names[:-1])} and {names[-1]} as floats")
    order, strides = ">" if message.is_bigendian else "<", (message.row_step, message.point_step)
    picked = np.arange(count) if count <= most else (np.arange(most) * _GOLDEN % 1 * count).astype(int)
    where, columns = np.divmod(picked, max(message.width, 1)), []
    for field in (fields[name] for name in names if count):
        try:
            shape, kind = (message.height, message.width), order + _FLOATS[field.datatype]
            columns.append(np.ndarray(shape, kind, message.data, field.offset, strides)[where])
        except (TypeError, ValueError):
            raise Failure(BAD_VALUE, f"its {len(message.data):,} bytes do not hold its {count:,} points") from None
    with np.errstate(invalid="ignore"):
        return np.column_stack(columns).astype(np.float64) if count else np.empty((0, len(names)))


def turned_by(points: NDArray[np.float64], quaternion: Any) -> NDArray[np.float64]:
    axis = np.array([quaternion.x, quaternion.y, quaternion.z])
    across = 2 * np.cross(axis, points)
    turned: NDArray[np.float64] = points + quaternion.w * across + np.cross(axis, across)
    return turned


def moved_by(points: NDArray[np.float64], transform: Any) -> NDArray[np.float64]:
    """Apply a geometry_msgs/Transform."""
    shift = transform.translation
    moved = turned_by(points, transform.rotation)
    moved += (shift.x, shift.y, shift.z)
    return moved
