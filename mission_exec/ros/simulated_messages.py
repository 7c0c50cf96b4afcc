"""The fields of the messages that carry the simulator's images, clouds, detections and hazards."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..robot.peers import field_at
from .messages import MessageView, pose_fields

_FLOAT32, _SPHERE = 7, 2


def image_fields(pixels: Any, *, is_compressed: bool) -> tuple[dict[str, Any], bytes]:
    """An image that a fault has made NaN is sent with no data."""
    from PIL import Image

    (height, width), is_sound = pixels.shape, np.isfinite(pixels).all()
    grey, packed = np.nan_to_num(pixels).clip(0, 255).astype(np.uint8), io.BytesIO()
    if not is_compressed:
        return {"height": height, "width": width, "step": width, "encoding": "mono8"}, grey.tobytes() * bool(is_sound)
    Image.fromarray(grey).save(packed, "PNG")
    return {"format": "png"}, packed.getvalue() * bool(is_sound)


def cloud_fields(points: Any, names: Sequence[str] = "xyz") -> tuple[dict[str, Any], bytes]:
    axes = [{"name": name, "offset": 4 * index, "datatype": _FLOAT32, "count": 1} for index, name in enumerate(names)]
    shape = {"height": 1, "width": len(points), "point_step": 4 * len(names), "row_step": 4 * points.size}
    return {"fields": axes, **shape}, points.astype("<f4").tobytes()


def marker_fields(sightings: Any, header: dict[str, Any]) -> list[dict[str, Any]]:
    look = {"header": header, "type": _SPHERE, "scale": dict.fromkeys("xyz", 0.3), "color": {"g": 1.0, "a": 1.0}}
    sound = sightings if isinstance(sightings, list) else []
    return [{**look, "ns": seen.name, "id": index, "pose": pose_fields(seen)} for index, seen in enumerate(sound)]


def number_fields(empty: Any, path: str, reading: Any, header: dict[str, Any]) -> dict[str, Any]:
    """Put a reading in the field that a path names. A whole-number field gets the nearest."""
    *steps, last = path.replace("[", ".").replace("]", "").split(".")
    held = None if last.isdecimal() else field_at(MessageView(empty), path)
    fields: Any = dict(zip("xy", reading, strict=False)) if isinstance(held, dict) else reading
    fields = round(max(np.nan_to_num(reading), 0)) if type(held) is int else fields
    for step in reversed([*steps, last]):
        fields = [0.0] * int(step) + [fields] if step.isdecimal() else {step: fields}
    return dict(fields, header=header) if hasattr(empty, "header") else dict(fields)
