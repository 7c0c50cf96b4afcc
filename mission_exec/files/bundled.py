"""Finds the missions, worlds and robots that ship with the package."""

from __future__ import annotations

import importlib.util
import os
from pathlib import Path
from typing import Literal

from ..values import quote, suggest
from .diagnostics import Diagnostics, Position
from .text import relative_to

Kind = Literal["mission", "world", "robot"]
PathOrName = str | os.PathLike[str]

_FOLDERS: dict[Kind, tuple[str, str]] = {
    "mission": ("mission_exec_trees", ""),
    "world": ("mission_exec_config", "worlds"),
    "robot": ("mission_exec_config", "robots"),
}


def bundled_files(kind: Kind) -> dict[str, Path]:
    """Return the bundled files of one kind, by name."""
    package, folder = _FOLDERS[kind]
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        return {}
    return {path.stem: path for path in sorted((Path(spec.origin).parent / folder).glob("*.yaml"))}


def find_file(
    kind: Kind, written: PathOrName, diagnostics: Diagnostics, named_at: Position | None = None
) -> Path | None:
    """Resolve a path or a bundled name. A path in a file, at `named_at`, is relative to that file."""
    text = os.fspath(written)
    path = relative_to(Path(named_at.file if named_at else "."), text)
    if os.path.isfile(path) or path.suffix or "/" in text:  # noqa: PTH113 - pathlib raises on an overlong name
        return path
    bundled = bundled_files(kind)
    if text.lower() in bundled:
        return bundled[text.lower()]
    beside = [f"{text}.yaml"] if os.path.isfile(f"{path}.yaml") else []  # noqa: PTH113
    hint = suggest(text, beside or bundled) or f"; the bundled ones are {', '.join(bundled)}"
    diagnostics.error(named_at or Position(text), f"{quote(text)} is neither a file nor a bundled {kind}{hint}")
    return None
