"""Turns a node's layer into plain data, of a size that a page can draw."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry import Pose
from ..layers import GridLayer, LineLayer, PointLayer

_MOST_POINTS, _MOST_CELLS_ACROSS, _LONGEST_TEXT = 20_000, 1024, 300


def drawing_of(layer: Any) -> dict[str, Any] | None:
    """Whatever is wrong with a layer, or with the function that gives it, is told in its place."""
    try:
        return _as_drawing(layer() if callable(layer) else layer)
    except Exception as problem:
        return {"shape": "problem", "text": f"{type(problem).__name__}: {problem}"[:_LONGEST_TEXT]}


def _as_drawing(layer: Any) -> dict[str, Any] | None:
    if isinstance(layer, PointLayer):
        rows = _rows(layer.points, _MOST_POINTS)
        is_sound = np.asarray(np.isfinite(rows).all(axis=1))
        labels = [str(label)[:_LONGEST_TEXT] for label in itertools.compress(layer.labels, is_sound.tolist())]
        return {"shape": "points", "colour": str(layer.colour), "points": rows[is_sound].tolist(), "labels": labels}
    if isinstance(layer, LineLayer):
        style = {"colour": str(layer.colour), "is_faint": bool(layer.is_faint)}
        return {"shape": "lines", **style, "lines": _lines(layer.lines)}
    if isinstance(layer, GridLayer):
        return _grid(layer)
    if layer is not None:
        raise TypeError(f"expected a PointLayer, LineLayer or GridLayer, got a {type(layer).__name__}")
    return None


def _rows(points: Any, most: int) -> NDArray[np.float64]:
    points = points[:most]
    with contextlib.suppress(AttributeError):
        points = points if isinstance(points, np.ndarray) else [(point.x, point.y) for point in points]
    return np.array(points, dtype=float)[:, :2].round(3) if len(points) else np.empty((0, 2))


def _lines(lines: Any) -> list[Any]:
    """A point that is not a number leaves a gap."""
    if isinstance(lines, np.ndarray) and lines.shape[1:] == (2, 2):
        edges = lines[: _MOST_POINTS // 2].astype(float)
        return list(edges[np.isfinite(edges).all(axis=(1, 2))].round(3).tolist())
    found: list[Any] = []
    room = _MOST_POINTS
    for line in lines:
        rows = _rows(line, room)
        parts = np.split(rows, np.flatnonzero(~np.isfinite(rows).all(axis=1)))
        found += [part.tolist() for part in (parts[0], *(part[1:] for part in parts[1:])) if len(part) > 1]
        room -= max(len(rows), 1)
        if room < 2:
            break
    return found


def _grid(layer: GridLayer) -> dict[str, Any]:
    values = np.asarray(layer.values)
    if values.ndim != 2 or not values.size:
        raise ValueError(f"a GridLayer's values are rows and columns, not an array of shape {values.shape}")
    step = -(-max(values.shape) // _MOST_CELLS_ACROSS)
    with np.errstate(all="ignore"):
        shares = (values[::step, ::step].astype(float) - layer.low) / (layer.high - layer.low)
    shades = (np.nan_to_num(shares).clip(0, 1) * 255).astype(np.uint8)
    frame = {"resolution": float(layer.resolution * step), "origin": Pose(*dataclasses.astuple(layer.origin)[:3])}
    style = {"colour": str(layer.colour), "starts_hidden": bool(layer.starts_hidden)}
    return {"shape": "grid", **style, "shades": shades, **frame}
