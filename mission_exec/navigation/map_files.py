"""Reads and writes ROS map_server maps: a YAML file beside an image."""

from __future__ import annotations

import os
import warnings
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin, PpmImagePlugin, UnidentifiedImageError

from ..files.atomic import replacing
from ..files.diagnostics import Diagnostics, Position
from ..files.document import Mapping, read_document
from ..files.models import COORDINATES, FileModel, key, read_model
from ..files.text import explain_unreadable, relative_to
from ..geometry import Pose
from ..values import BOOL, ValueType
from .grid import FREE, MAX_CELLS, OCCUPIED, SOLID_FROM, UNKNOWN, OccupancyGrid

_UNKNOWN_GREY, _FREE_GREY, _OCCUPIED_GREY = 205, 254, 0
# With the usual two imported by name, Pillow need not load all its other readers to look for them.
_FORMATS = (str(PpmImagePlugin.PpmImageFile.format), str(PngImagePlugin.PngImageFile.format), "BMP", "JPEG", "TIFF")
_IMAGE_SUFFIXES = (".pgm", ".png", ".bmp", ".jpg")
_NEGATE = ValueType("bool", lambda value, places: BOOL.convert({"0": False, "1": True}.get(str(value), value), places))


@dataclass(frozen=True)
class _MapFile(FileModel):
    # As in map_server: tools add keys of their own.
    ignores_other_keys = True

    image: str = key("text")
    resolution: float = key("float", minimum=0.001, maximum=10)
    origin: Pose = key(COORDINATES)
    free_thresh: float = key("float", minimum=0, maximum=1)
    occupied_thresh: float = key("float", minimum=0, maximum=1)
    negate: bool = key(_NEGATE, default=False)
    mode: str = key("text", default="trinary", choices=("trinary", "scale", "raw"))


def read_map(path: Path, diagnostics: Diagnostics, named_at: Position | None = None) -> OccupancyGrid | None:
    if path.suffix.lower() in _IMAGE_SUFFIXES:
        diagnostics.error(named_at or Position(str(path)), "this is the map's image; give the YAML file that names it")
        return None
    document = read_document(path, diagnostics, named_at)
    settings = read_model(_MapFile, document, diagnostics) if document else None
    if document is None or settings is None:
        return None
    if settings.free_thresh > settings.occupied_thresh:
        problem = f"free_thresh ({settings.free_thresh}) is above occupied_thresh ({settings.occupied_thresh})"
        diagnostics.error(document.values["free_thresh"].position, problem)
        return None
    image = _find_image(path, settings.image, document.values["image"].position, diagnostics)
    try:
        levels, transparent = _read_image(image)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as problem:
        diagnostics.error(document.values["image"].position, f"image: cannot read '{image}': {_why(image, problem)}")
        return None
    diagnostics.files_read.add(image)
    cells = _occupancy_by_level(settings)[levels]
    if transparent is not None and settings.mode != "raw":
        cells[transparent] = UNKNOWN
    _warn_of_surprises(settings, levels, cells, document, diagnostics)
    return OccupancyGrid(np.ascontiguousarray(cells[::-1]), settings.resolution, settings.origin)


def load_map(path: str | os.PathLike[str]) -> OccupancyGrid:
    """Read a map_server map. Raises `InputError`."""
    diagnostics = Diagnostics()
    grid = read_map(Path(path), diagnostics)
    diagnostics.raise_errors_or_log()
    assert grid is not None
    return grid


def save_map(grid: OccupancyGrid, path: str | os.PathLike[str]) -> None:
    """Write a trinary map_server map: the YAML file at `path`, and a PGM image beside it."""
    image = Path(path).with_suffix(".pgm")
    grey = np.full(grid.cells.shape, _FREE_GREY, dtype=np.uint8)
    grey[grid.cells >= SOLID_FROM] = _OCCUPIED_GREY
    grey[grid.cells == UNKNOWN] = _UNKNOWN_GREY
    origin = [float(grid.origin.x), float(grid.origin.y), float(grid.origin.yaw)]
    if not np.isfinite(origin).all():
        raise ValueError(f"the map's origin is not finite: {origin}")
    # By way of a draft, so that a crash does not cost the map that was saved before.
    draft = image.with_name(f".{image.name}")
    Image.fromarray(grey[::-1]).save(draft)
    draft.replace(image)
    settings = {"image": image.name, "mode": "trinary", "resolution": float(grid.resolution), "origin": origin}
    settings |= {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    with replacing(Path(path)) as stream:
        stream.write(yaml.safe_dump(settings, sort_keys=False, default_flow_style=None))


def _find_image(map_file: Path, written: str, position: Position, diagnostics: Diagnostics) -> Path:
    """Map savers write the image's path as it was on their computer. When the map is copied, the image goes with it."""
    image, as_windows = relative_to(map_file, written), PureWindowsPath(written)
    beside = map_file.parent / as_windows.name
    if os.path.isfile(image) or image == beside:  # noqa: PTH113 - pathlib raises in a folder that may not be read
        return image
    if os.path.isfile(beside):  # noqa: PTH113
        note = f"image: there is no '{written}' here, so '{beside.name}' beside this file is read"
        diagnostics.warning(position, f"{note}; Nav2 needs 'image: {beside.name}'")
        return beside
    # If even its folder is not here, the error is of more use about the place where the image could be put.
    return image if os.path.isdir(image.parent) or not as_windows.anchor else beside  # noqa: PTH112


def _read_image(path: Path) -> tuple[NDArray[np.uint16], NDArray[np.bool_] | None]:
    """Return the sum of each pixel's three colours, which keeps their mean exact, and where it is transparent."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        with Image.open(path, formats=_FORMATS) as image:
            if image.width * image.height > MAX_CELLS:
                raise Image.DecompressionBombError
            if image.mode.startswith("I"):
                return (np.asarray(image) // 257 * 3).astype(np.uint16), None
            if image.mode == "L" and "transparency" not in image.info:
                return np.asarray(image).astype(np.uint16) * np.uint16(3), None
            pixels = np.asarray(image.convert("RGBA"))
    return pixels[..., 0].astype(np.uint16) + pixels[..., 1] + pixels[..., 2], pixels[..., 3] < 255


def _why(path: Path, problem: Any) -> str:
    if isinstance(problem, Image.DecompressionBombError):
        return f"it has more than the limit of {MAX_CELLS:,} cells"
    if isinstance(problem, UnidentifiedImageError):
        return "it is not a PGM, PNG or BMP image"
    if getattr(problem, "errno", None):
        return explain_unreadable(path, problem)
    return f"it is truncated or damaged ({problem})"


def _occupancy_by_level(settings: _MapFile) -> NDArray[np.int8]:
    grey = np.arange(3 * 255 + 1) / 3
    if settings.mode == "raw":
        return np.where(np.rint(grey) <= OCCUPIED, np.rint(grey), UNKNOWN).astype(np.int8)
    darkness = grey / 255 if settings.negate else 1 - grey / 255
    table = np.full(grey.shape, float(UNKNOWN))
    if settings.mode == "scale":
        span = max(settings.occupied_thresh - settings.free_thresh, 1e-9)
        table = np.rint((darkness - settings.free_thresh) / span * 100)
    table[darkness >= settings.occupied_thresh] = OCCUPIED
    table[darkness <= settings.free_thresh] = FREE
    return table.astype(np.int8)


def _warn_of_surprises(
    settings: _MapFile, levels: NDArray[np.uint16], cells: NDArray[np.int8], document: Mapping, diagnostics: Diagnostics
) -> None:
    if settings.origin.yaw:
        note = f"origin: the yaw of {settings.origin.yaw:g} is applied here, but Nav2 may ignore it"
        diagnostics.warning(document.values["origin"].position, note)
    if settings.mode == "trinary" and not settings.negate:
        misread = np.count_nonzero((levels == 3 * _UNKNOWN_GREY) & (cells == FREE))
        if misread:
            note = f"{misread} cells of grey 205, which map savers write for unknown, load as free"
            diagnostics.warning(document.values["free_thresh"].position, f"{note}; to mend it, set free_thresh: 0.196")
