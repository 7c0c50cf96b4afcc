"""How dark an image is."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...robot.failure import INVALID_INPUT, Failure

Grey = NDArray[np.uint8]

#: No more pixels than this are looked at, or recorded.
ROWS, COLUMNS = 18, 48
_LUMA = np.array([0.299, 0.587, 0.114])
_STRIPS = 16


def thumbnail(pixels: NDArray[Any]) -> NDArray[Any]:
    """Pick pixels, and do not average them, which would lose the share that is dark."""
    rows, columns = (
        ((np.arange(min(most, count)) + 0.5) * count / min(most, count)).astype(int)
        for most, count in zip((ROWS, COLUMNS), pixels.shape, strict=False)
    )
    picked: NDArray[Any] = pixels[rows[:, None], columns]
    return picked


def as_grey(image: Any) -> Grey:
    """Take rows and columns of grey levels from 0 to 255, or of red, green and blue. Raises `Failure`."""
    pixels = np.asarray(image)
    has_shape = pixels.ndim == 2 or (pixels.ndim == 3 and pixels.shape[2] in (3, 4))
    if pixels.dtype.kind not in "uif" or not has_shape or not pixels.size:
        raise Failure(INVALID_INPUT, f"input 'image' is no picture: it has the shape {pixels.shape}")
    pixels = thumbnail(pixels)
    if not np.isfinite(pixels).all():
        raise Failure(INVALID_INPUT, "input 'image' has pixels that are not numbers")
    grey: Grey = np.rint(pixels[..., :3] @ _LUMA if pixels.ndim == 3 else pixels).clip(0, 255).astype(np.uint8)
    return grey


def darkness_of(grey: Grey, dark_below: int) -> float:
    """Return the share of the pixels that are dark."""
    return float((grey < dark_below).mean())


def darkness_by_strip(grey: Grey, dark_below: int) -> NDArray[np.float64]:
    """Return that share for each upright strip, from the left, raised by its standard error.

    Only the middle rows count: a lit floor says nothing of the dark wall beyond it.
    """
    height, width = grey.shape
    is_dark = grey[height // 3 : height - height // 3] < dark_below
    starts = np.unique(np.arange(_STRIPS) * width // _STRIPS)
    counts = np.diff(starts, append=width) * len(is_dark)
    shares = np.add.reduceat(is_dark.sum(axis=0), starts) / counts
    raised: NDArray[np.float64] = np.minimum(shares + np.sqrt(shares * (1 - shares) / counts), 1.0)
    return raised
