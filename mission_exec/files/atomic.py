"""Writes a file so that a reader, or a crash, finds either the old one or the new one, or under a name that is free."""

from __future__ import annotations

import contextlib
import itertools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO


@contextlib.contextmanager
def replacing(path: Path, *, is_durable: bool = False, has_one_writer: bool = False) -> Iterator[TextIO]:
    """`is_durable` makes that hold through a power cut too. With one writer, a draft that a kill left is reused."""
    if path.exists() and not path.is_file():
        # A device or a pipe is written to, never replaced.
        with path.open("w", encoding="utf-8", newline="") as stream:
            yield stream
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name}.part" if has_one_writer else f".{target.name}.{os.getpid()}.part")
    try:
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as stream:
            yield stream
            if is_durable:
                stream.flush()
                os.fsync(stream.fileno())
        draft.replace(target)
        if is_durable:
            _sync_folder(target.parent)
    finally:
        draft.unlink(missing_ok=True)


def unused_name(path: Path, *, also: str = "") -> Path:
    """Return the path, or else one with a number added. `also` is the suffix of a file that goes with it."""
    names = itertools.chain([path], (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2)))
    return next(name for name in names if not any(map(os.path.lexists, (name, name.with_suffix(also or name.suffix)))))


def _sync_folder(folder: Path) -> None:
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
