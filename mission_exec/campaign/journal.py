"""The record of finished runs, a line of JSON each, from which an interrupted campaign carries on."""

from __future__ import annotations

import array
import fcntl
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..files.diagnostics import Diagnostic, InputError, Position
from .rows import Row

FORMAT_VERSION = 1

_NOT_DONE = -1


class Journal:
    """Rows stay on disk. Memory holds only where each one is."""

    def __init__(self, path: Path, fingerprint: str, run_count: int) -> None:
        self._path = path
        self._offsets = array.array("q", [_NOT_DONE]) * run_count
        self._stream = path.open("a+b")
        try:
            self._lock()
            self._load({"version": FORMAT_VERSION, "fingerprint": fingerprint})
        except BaseException:
            self.close()
            raise

    def _refusal(self, problem: str, line: int = 0) -> InputError:
        return InputError([Diagnostic(Position(str(self._path), line, int(bool(line))), problem)])

    def _lock(self) -> None:
        try:
            fcntl.flock(self._stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise self._refusal("another campaign is writing to this folder") from None

    def _load(self, header: dict[str, Any]) -> None:
        self._stream.seek(0)
        offset = 0
        # A last line without its end was cut short by a kill. It is dropped, and its run is done again.
        for number, line in enumerate(filter(lambda line: line.endswith(b"\n"), self._stream), start=1):
            try:
                self._take(json.loads(line), offset, header)
            except (ValueError, LookupError, TypeError):
                raise self._refusal("the line is damaged; delete it, and its run is done again", number) from None
            offset += len(line)
        self._stream.truncate(offset)
        if offset == 0:
            self._append(header)

    def _take(self, entry: dict[str, Any], offset: int, header: dict[str, Any]) -> None:
        if offset:
            self._offsets[entry["run"]] = offset
        elif entry["version"] > FORMAT_VERSION:
            raise self._refusal(f"it has format version {entry['version']}, which is newer; upgrade mission_exec", 1)
        elif entry["fingerprint"] != header["fingerprint"]:
            problem = "these results are from other files or another release of mission_exec"
            raise self._refusal(f"{problem}; choose another --out, or move this folder away")

    def _append(self, entry: dict[str, Any]) -> int:
        offset = self._stream.seek(0, os.SEEK_END)
        self._stream.write(json.dumps(entry).encode() + b"\n")
        self._stream.flush()
        return offset

    def add(self, row: Row) -> None:
        self._offsets[row["run"]] = self._append(row)

    def done_count(self) -> int:
        return len(self._offsets) - self._offsets.count(_NOT_DONE)

    def missing(self) -> Iterator[int]:
        return (number for number, offset in enumerate(self._offsets) if offset == _NOT_DONE)

    def rows(self) -> Iterator[Row]:
        """Yield the finished runs in the order of their numbers."""
        for offset in self._offsets:
            if offset != _NOT_DONE:
                self._stream.seek(offset)
                yield json.loads(self._stream.readline())

    def close(self) -> None:
        self._stream.close()
