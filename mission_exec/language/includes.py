"""Reads a mission file and all that it includes."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ..engine.blueprint import Source
from ..files.bundled import find_file
from ..files.diagnostics import Diagnostics, Position
from ..files.document import (
    Item,
    Mapping,
    Scalar,
    Sequence,
    check_version,
    describe,
    document_in,
    is_empty,
    read_document,
    report_unknown_keys,
)

FORMAT_VERSION = 1
MISSION_KEYS = ("name", "doc", "params", "places", "world", "answers", "include", "nodes", "subtrees", "tree")
MAX_INCLUDE_DEPTH = 16
MAX_FILES = 200


def names_in(document: Mapping, key: str, diagnostics: Diagnostics) -> list[Scalar]:
    """Return the file names under a key, which holds one or a list of them."""
    section: Item | None = document.values.get(key)
    if section is None or is_empty(section):
        return []
    names = []
    for item in section.items if isinstance(section, Sequence) else [section]:
        if isinstance(item, Scalar) and not item.is_empty:
            names.append(item)
        else:
            diagnostics.error(item.position, f"{key}: expected a file's name, got {describe(item)}")
    return names


def read_files(path: Path, diagnostics: Diagnostics, named_at: Position | None) -> list[Mapping] | None:
    """Return each file once, with the mission's own last, or None if that one cannot be read."""
    reader = _IncludeReader(diagnostics)
    return reader.documents if reader.read(path, named_at, {}) else None


def read_copies(sources: Iterable[Source], diagnostics: Diagnostics) -> list[Mapping] | None:
    """Read the copies that a recording has of a mission's files. No file that they name is opened."""
    documents = []
    for path, text in sources:
        document = document_in(text, path, diagnostics)
        if document is None or not check_version(document, "mission", FORMAT_VERSION, diagnostics):
            return None
        document.values.pop("nodes", None)
        documents.append(document)
    return documents


class _IncludeReader:
    def __init__(self, diagnostics: Diagnostics) -> None:
        self.documents: list[Mapping] = []
        self._diagnostics = diagnostics
        self._seen: set[Path] = set()

    def read(self, path: Path, named_at: Position | None, chain: dict[Path, str]) -> bool:
        document = read_document(path, self._diagnostics, named_at)
        if document is None or not check_version(document, "mission", FORMAT_VERSION, self._diagnostics):
            return False
        self._seen.add(path.resolve())
        report_unknown_keys(document, MISSION_KEYS, self._diagnostics)
        for name in names_in(document, "include", self._diagnostics):
            self._include(name, {**chain, path.resolve(): path.name})
        self.documents.append(document)
        return True

    def _include(self, name: Scalar, chain: dict[Path, str]) -> None:
        path = find_file("mission", name.text, self._diagnostics, name.position)
        if path is None:
            return
        try:
            identity = path.resolve()
        except (OSError, RuntimeError, ValueError):
            identity = path
        if identity in chain:
            self._diagnostics.error(name.position, f"include cycle: {' -> '.join([*chain.values(), path.name])}")
        elif identity in self._seen:
            return
        elif len(chain) > MAX_INCLUDE_DEPTH:
            self._diagnostics.error(name.position, f"includes are nested deeper than the limit of {MAX_INCLUDE_DEPTH}")
        elif len(self._seen) >= MAX_FILES:
            self._diagnostics.error(name.position, f"the mission includes more than the limit of {MAX_FILES} files")
        else:
            self.read(path, name.position, chain)
