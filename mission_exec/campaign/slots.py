"""Worker processes. Each does one run at a time, so a crash is known to belong to that run and harms no other."""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

from .. import __version__
from .bundle import Bundle
from .rows import Row, Task, error_row

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerError(Exception):
    """The workers cannot do the campaign. That is no run's fault, so it makes no row."""


class _Slot:
    def __init__(self, bundle: Bundle) -> None:
        self._root = Path(tempfile.mkdtemp(prefix="mission-exec-")).resolve()
        mirror = bundle.unpack(self._root)
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 - closed with the slot
        arguments = [str(self._root), bundle.home, bundle.campaign, *bundle.node_files]
        self._process = subprocess.Popen(
            [sys.executable, "-m", "mission_exec.campaign.worker", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            cwd=mirror.path_of(bundle.campaign).parent,
            env=os.environ | _ONE_THREAD,
            # Ctrl-C is for the campaign, which then ends its workers itself.
            start_new_session=True,
        )
        self._is_ready = False

    def ask(self, task: Task) -> Row | None:
        """Return the run's row, or None if the process died."""
        assert self._process.stdin is not None
        if not self._is_ready and self._answer() is None:
            if self._process.wait() < 0:
                return None
            self._log.seek(0)
            raise WorkerError(f"a worker could not start: {self._log.read()[-1000:].decode(errors='replace')}")
        self._is_ready = True
        self._log.seek(0)
        self._log.truncate()
        with contextlib.suppress(BrokenPipeError):
            os.write(self._process.stdin.fileno(), json.dumps(task).encode() + b"\n")
        answer = self._answer() or {}
        if "fatal" in answer:
            raise WorkerError(f"a worker cannot read the campaign: {answer['fatal']}")
        row: Row | None = answer.get("row")
        return row

    def _answer(self) -> Any:
        assert self._process.stdout is not None
        line = self._process.stdout.readline()
        return json.loads(line) if line.endswith(b"\n") else None

    def cause_of_death(self) -> str:
        code = self._process.wait()
        self._log.seek(0)
        if b"Timeout (" in self._log.read()[-100_000:]:
            return "a tick never returned, and the process was ended"
        return (
            f"the process was ended by a signal: {signal.strsignal(-code)}"
            if code < 0
            else f"the process exited with code {code}"
        )

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        with self._process, self._log:
            self._process.kill()
        shutil.rmtree(self._root, ignore_errors=True)


class SlotPool:
    """`run` may be called from many threads. Each gets a process of its own, which later runs use again."""

    def __init__(self, bundle: Bundle) -> None:
        if bundle.release != __version__:
            raise WorkerError(f"a worker has mission_exec {__version__}, and the campaign began with {bundle.release}")
        self._bundle = bundle
        self._lock = threading.Lock()
        self._idle: list[_Slot] = []
        self._busy: set[_Slot] = set()
        self._is_closed = False

    def run(self, task: Task) -> Row:
        """A process that dies may have been killed from outside, so only a second death counts as the run's crash."""
        for _attempt in range(2):
            slot, row = self._take(), None
            try:
                row = slot.ask(task)
                if row is not None:
                    return row
                cause = slot.cause_of_death()
            finally:
                self._give_back(slot, is_alive=row is not None)
        if self._is_closed:
            raise WorkerError("the campaign was stopped")
        return error_row(task, "crashed", cause)

    def _take(self) -> _Slot:
        with self._lock:
            if self._is_closed:
                raise WorkerError("the campaign was stopped")
            slot = self._idle.pop() if self._idle else _Slot(self._bundle)
            self._busy.add(slot)
            return slot

    def _give_back(self, slot: _Slot, *, is_alive: bool) -> None:
        with self._lock:
            self._busy.remove(slot)
            if is_alive and not self._is_closed:
                self._idle.append(slot)
            else:
                slot.close()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for slot in self._busy:
                slot.kill()
            while self._idle:
                self._idle.pop().close()
