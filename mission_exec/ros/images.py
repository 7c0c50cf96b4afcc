"""Small grey pictures from Image and CompressedImage messages."""

from __future__ import annotations

import io
from typing import Any, NamedTuple

import numpy as np

from ..navigation.visual.images import COLUMNS, ROWS, Grey, as_grey, thumbnail
from ..robot.failure import BAD_VALUE, Failure
from ..values import quote

_MOST_PIXELS = 64_000_000


class _Layout(NamedTuple):
    """The bytes of a value, the values of a pixel, and which of them are red, green and blue, or the grey level."""

    size: int
    channels: int
    picked: Any


_LAYOUTS = {
    **dict.fromkeys(("mono8", "8uc1", "nv12", "nv21", "nv24"), _Layout(1, 1, 0)),
    "mono16": _Layout(2, 1, 0),
    **dict.fromkeys(("yuv422", "uyvy"), _Layout(1, 2, 1)),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), _Layout(1, 2, 0)),
    "8uc3": _Layout(1, 3, [2, 1, 0]),
    "8uc4": _Layout(1, 4, [2, 1, 0]),
    **{
        f"{order}{8 * size}": _Layout(size, len(order), [order.index(colour) for colour in "rgb"])
        for order in ("rgb", "bgr", "rgba", "bgra")
        for size in (1, 2)
    },
    **{
        f"bayer_{order}{8 * size}": _Layout(size, 1, 0) for order in ("rggb", "bggr", "gbrg", "grbg") for size in (1, 2)
    },
}


def grey_of(message: Any) -> Grey:
    """Raises `Failure`."""
    return _of_raw(message) if hasattr(message, "encoding") else _of_compressed(message)


def _of_raw(message: Any) -> Grey:
    layout, height, width, step = _LAYOUTS.get(message.encoding.lower()), message.height, message.width, message.step
    if layout is None:
        raise Failure(BAD_VALUE, f"its encoding {quote(message.encoding)} is not one of grey, colour, YUV or Bayer")
    data, pixel_bytes = np.frombuffer(message.data, dtype=np.uint8), layout.size * layout.channels
    if not height * width or step < width * pixel_bytes or len(data) < height * step:
        raise Failure(BAD_VALUE, f"its {len(data):,} bytes are no {width} x {height} picture with a step of {step}")
    shape = (height, width, layout.channels, layout.size)
    values = data[: height * step].reshape(height, step)[:, : width * pixel_bytes].reshape(shape)
    upper_bytes = values[..., 0 if message.is_bigendian else -1]
    return as_grey(thumbnail(upper_bytes)[..., layout.picked])


def _of_compressed(message: Any) -> Grey:
    from PIL import Image, UnidentifiedImageError

    try:
        with Image.open(io.BytesIO(bytes(message.data)), formats=("JPEG", "PNG")) as picture:
            if picture.width * picture.height > _MOST_PIXELS:
                raise ValueError(f"it has over {_MOST_PIXELS:,} pixels")
            picture.draft("L", (8 * COLUMNS, 8 * ROWS))
            is_deep = picture.mode.startswith("I")
            return as_grey(thumbnail(np.asarray(picture)) // 256 if is_deep else np.asarray(picture.convert("L")))
    except UnidentifiedImageError:
        raise Failure(BAD_VALUE, "it is neither a JPEG nor a PNG") from None
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as problem:
        raise Failure(BAD_VALUE, f"it cannot be decoded: {problem}") from None
