"""Maps, scans and layers in the compact forms that the page draws."""

from __future__ import annotations

import base64
import io
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ..geometry import Pose
from ..navigation.grid import SOLID_FROM, UNKNOWN, OccupancyGrid
from ..robot.observation import Scan

_MOST_PIXELS_ACROSS = 2048
_MOST_BEAMS = 720


def grid_picture(grid: OccupancyGrid) -> dict[str, Any]:
    """Its shades are 0 for free, 1 for unknown and 2 for occupied. A large grid is pooled, so thin walls survive."""
    shades = (grid.cells == UNKNOWN).astype(np.uint8) + np.uint8(2) * (grid.cells >= SOLID_FROM)
    step = -(-max(shades.shape) // _MOST_PIXELS_ACROSS)
    for axis in (0, 1) if step > 1 else ():
        shades = np.maximum.reduceat(shades, np.arange(0, shades.shape[axis], step), axis=axis)
    picture, known = _picture(shades, grid.resolution * step, grid.origin), shades != 1
    if known.any():
        columns, rows = (np.flatnonzero(known.any(axis=axis))[[0, -1]] + np.array([0, 1]) for axis in (0, 1))
        east, north = grid.frame.to_world(*np.meshgrid(columns * picture["resolution"], rows * picture["resolution"]))
        picture["bounds"] = [float(edge) for edge in (east.min(), north.min(), east.max(), north.max())]
    return picture


def layer_picture(drawing: dict[str, Any] | None) -> dict[str, Any] | None:
    if drawing is None or drawing["shape"] != "grid":
        return drawing
    picture = _picture(drawing["shades"], drawing["resolution"], drawing["origin"])
    return {"shape": "grid", "colour": drawing["colour"], "starts_hidden": drawing.get("starts_hidden"), **picture}


def _picture(shades: NDArray[np.uint8], resolution: float, origin: Pose) -> dict[str, Any]:
    file = io.BytesIO()
    Image.fromarray(shades).save(file, "png", compress_level=3)
    placed = {"resolution": resolution, "origin": [origin.x, origin.y, origin.yaw]}
    return {"png": base64.b64encode(file.getvalue()).decode(), **placed}


def scan_picture(scan: Scan) -> dict[str, Any]:
    """Ranges are centimetres in 16 bits, and 0 where nothing was hit."""
    step = -(-len(scan.ranges) // _MOST_BEAMS) or 1
    ranges = scan.ranges[::step]
    centimetres = np.where((ranges > 0) & (ranges < 600), ranges * 100, 0).astype("<u2")
    angles = {"first": float(scan.angle_min), "step": float(scan.angle_increment * step)}
    return {"ranges": base64.b64encode(centimetres.tobytes()).decode(), **angles}
