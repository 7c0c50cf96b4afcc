"""Takes ticks to the disk on a thread of its own, so that no state of the disk can hold up a mission."""

from __future__ import annotations

import collections
import contextlib
import os
import threading
import time
from collections.abc import Callable
from pathlib import Path

from ..files.text import explain_unwritable
from .file_names import is_stream
from .mcap_writer import McapWriter
from .tick_writer import TickWriter
from .topics import Tick

#: About the most memory that ticks may take while they wait for the disk: over half an hour of the default robot's.
BACKLOG_BYTES = 96 * 2**20
_TICK_BYTES, _EVENT_BYTES = 2500, 200
_WRITE_EVERY_S = 0.4
_TICKS_IN_A_CHUNK = 1000
_RETRY_S = 1.0
_SLOW_S = 2.0
_CLOSING_S = 5.0

#: Takes the way to write, and writes what comes before the first tick.
Beginning = Callable[[Callable[[bytes], None]], tuple[McapWriter, TickWriter]]


class _GivenUp(Exception):
    """The run has ended, and the disk still takes nothing."""


class Spool:
    """A write that fails is tried again until the run ends, so a disk that is cleared in time loses nothing.

    With `spare_bytes`, that much of the disk is left to others.
    One that `is_durable` also outlasts a power cut.
    """

    def __init__(self, path: Path, begin: Beginning, beams: int, *, spare_bytes: int, is_durable: bool) -> None:
        self._path, self._begin, self._spare_bytes, self._is_durable = path, begin, spare_bytes, is_durable
        # A steady robot's tick holds on to its whole scan, at twelve bytes a beam.
        self._steady_bytes = _TICK_BYTES + 12 * beams
        self._ticks: collections.deque[tuple[int, Tick | bytes]] = collections.deque()
        # Each thread has a count of its own, so neither needs a lock.
        self._bytes_in = self._bytes_out = 0
        self._failure = ""
        self._writing_since: float | None = None
        self._file: int | None = None
        self._is_whole = False
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="mission-exec recorder", daemon=True)
        self._thread.start()

    @property
    def has_room(self) -> bool:
        return self._bytes_in - self._bytes_out < BACKLOG_BYTES

    @property
    def is_half_empty(self) -> bool:
        return self._bytes_in - self._bytes_out < BACKLOG_BYTES / 2

    @property
    def problem(self) -> str:
        """Say what is wrong with the disk now, if anything."""
        since = self._writing_since
        return self._failure or ("the disk is slow" if since and time.monotonic() - since > _SLOW_S else "")

    def add(self, tick: Tick) -> None:
        size = (_TICK_BYTES if tick.readings is None else self._steady_bytes) + _EVENT_BYTES * len(tick.events)
        for name, value in tick.drawn:
            if name != "pose":
                size += (value[0] if name == "scan" else getattr(value, "cells", value)).nbytes
        self._bytes_in += size
        self._ticks.append((size, tick))

    def add_routine(self, tick: bytes) -> None:
        self._bytes_in += len(tick)
        self._ticks.append((len(tick), tick))

    def close(self) -> str:
        """Wait a little for the rest to be written. Return why it was not, or nothing."""
        self._closing.set()
        self._thread.join(_CLOSING_S)
        return "" if self._is_whole else self._failure or "the disk is slow"

    def _run(self) -> None:
        try:
            writer, ticks = self._begin(self._write)
            self._write_ticks(writer, ticks)
            writer.finish()
            self._sync()
            self._is_whole = True
        except _GivenUp:
            pass
        except Exception as problem:
            self._failure = f"the recorder has failed with {problem!r}"
        finally:
            if self._file is not None:
                with contextlib.suppress(OSError):
                    os.close(self._file)

    def _write_ticks(self, writer: McapWriter, ticks: TickWriter) -> None:
        is_closing = False
        while not is_closing:
            is_closing = self._closing.wait(_WRITE_EVERY_S)
            waiting = len(self._ticks)
            for _ in range(0, waiting, _TICKS_IN_A_CHUNK):
                self._write_chunk(writer, ticks)
            if waiting:
                self._sync()

    def _write_chunk(self, writer: McapWriter, ticks: TickWriter) -> None:
        taken = [self._ticks.popleft() for _ in range(min(len(self._ticks), _TICKS_IN_A_CHUNK))]
        sizes, waiting = zip(*taken, strict=True)
        ticks.write_all(waiting)
        writer.end_chunk()
        self._bytes_out += sum(sizes)

    def _write(self, data: bytes) -> None:
        self._writing_since, rest = time.monotonic(), memoryview(data)
        while rest:
            try:
                rest = rest[os.write(self._open_file(), rest) :]
                self._failure = ""
            except OSError as problem:
                self._failure = explain_unwritable(problem)
                if self._closing.is_set():
                    raise _GivenUp from None
                self._closing.wait(_RETRY_S)
        self._writing_since = None

    def _open_file(self) -> int:
        if self._file is None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._file = os.open(
                self._path, os.O_WRONLY | (0 if is_stream(self._path) else os.O_CREAT | os.O_EXCL), 0o666
            )
        if self._spare_bytes:
            disk = os.fstatvfs(self._file)
            if disk.f_bavail * disk.f_frsize < self._spare_bytes:
                raise OSError(0, f"under {self._spare_bytes >> 20} MB of the disk is free")
        return self._file

    def _sync(self) -> None:
        """A power cut loses whatever the system has not yet put on the disk. A pipe has no such thing."""
        if not self._is_durable:
            return
        self._writing_since = time.monotonic()
        with contextlib.suppress(OSError):
            os.fdatasync(self._open_file())
        self._writing_since = None
