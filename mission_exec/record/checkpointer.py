"""Keeps a file up to date with a run's progress."""

from __future__ import annotations

import contextlib
import errno
import os
import threading
import time
from pathlib import Path
from typing import Any

from ..engine.checkpoint import Checkpoint
from ..engine.events import Event, EventKind, Observer, Result
from ..engine.executive import Executive
from ..engine.kinds import Action
from ..engine.node import RUNNING
from ..engine.resumption import CheckpointTaker
from ..files.atomic import replacing, unused_name
from ..files.bundled import PathOrName
from ..files.diagnostics import InputError, refusal
from ..files.text import explain_unwritable
from .checkpoint_file import FORMAT, OPENING, encode_checkpoint, load_checkpoint, plain_checkpoint
from .plain import to_plain

#: With no step done, timers and the map are still saved this often, in real seconds.
_EVERY_S = 1.0
#: How long a simulated tick, whose time stands still, waits for a step to be on the disk.
_SIMULATED_WAIT_S = 1.0
_PROGRESS = ("nodes", "variables", "metrics", "timer_s")
_SLOW_S = 2.0
_CLOSING_S = 5.0


class Checkpointer(Observer):
    """Give it to one run as an observer. Raises `InputError` if the file is something else, or cannot be made.

    Trouble is a warning with the reason `checkpoint`, and is listed in `problems`.
    """

    event_kinds = frozenset[EventKind](["state"])

    def __init__(self, path: PathOrName) -> None:
        self.path = Path(path)
        self.problems: list[str] = []
        check_checkpoint_path(self.path)
        self._last: dict[str, Any] | None = None
        self._due = 0.0
        self._disk_problem = ""

    def on_start(self, executive: Executive) -> None:
        self._executive, self._taker, self._trace = executive, CheckpointTaker(executive), executive.context._traced()
        self._routines = {node.path for node in executive.nodes() if node.is_routine}
        self._actions = {node.path for node in executive.nodes() if isinstance(node, Action)} - self._routines
        self._was_routine = False
        self._is_simulated = executive.robot.job_delay is not None
        resumed = executive._resumed_from
        if resumed is None or not _is_same_file(Path(resumed.source), self.path):
            self._set_earlier_aside()
        self._writer = _Writer(self.path, is_durable=not self._is_simulated)
        self._save(resumed)

    def on_event(self, event: Event) -> None:
        """The last chance to see the tree before it is halted. A run that has not succeeded resumes from here."""
        root = self._executive.root
        if event.message == "stopping" and root is not None and root.status is RUNNING:
            self._save_progress()

    def on_tick(self, executive: Executive) -> None:
        trace = self._trace
        # A round of routine nodes is no progress, and nor is the tick that differs only by coming after one.
        paths, was_routine = {entry[1] for entry in trace.last}, self._was_routine
        self._was_routine = not paths.isdisjoint(self._routines)
        is_news = bool(paths) and not (trace.is_repeat or was_routine or self._was_routine)
        has_stepped = is_news or not paths.isdisjoint(self._actions)
        if executive.state in ("running", "paused") and (has_stepped or time.monotonic() >= self._due):
            self._save_progress()
        if self._writer.problem != self._disk_problem:
            self._disk_problem = self._writer.problem
            if self._disk_problem:
                self._warn(f"the checkpoint {self.path} is out of date: {self._disk_problem}; the mission goes on")

    def on_end(self, result: Result) -> None:
        if result.succeeded:
            self._save()
        elif self._last is not None:
            # The clean-ups may have moved the robot.
            where = {"pose": self._executive._last_pose, "robot": self._executive.robot.save_state()}
            self._writer.put(self._last | self._progress_before_failure(result) | to_plain(where))
        if problem := self._writer.close():
            self._warn(f"the checkpoint {self.path} lacks the end of the run: {problem}")

    def _progress_before_failure(self, result: Result) -> dict[str, Any]:
        """Since then the tree may only have used up its remedies, and to resume from there would fail at once."""
        root = self._executive.root
        failure = root.failure if root is not None and result.outcome == "failure" else None
        progress = failure and failure._progress_before
        return progress if isinstance(progress, dict) else {}

    def _save_progress(self) -> None:
        # Until its first tick, a resumed tree does not yet hold the progress.
        if self._executive._resumption is None and not self._taker.is_failing():
            self._save()

    def _save(self, checkpoint: Checkpoint | None = None) -> None:
        try:
            plain, left_out = plain_checkpoint(checkpoint or self._taker.take())
        except Exception as problem:
            self._warn(f"no checkpoint can be taken: {type(problem).__name__}: {problem}")
            return
        for what in left_out:
            self._warn(f"the checkpoint leaves out {what}")
        self._last, self._due = plain, time.monotonic() + _EVERY_S
        self._executive.context._saved_progress = {part: plain[part] for part in _PROGRESS}
        self._writer.put(plain, wait=_SIMULATED_WAIT_S * self._is_simulated)

    def _set_earlier_aside(self) -> None:
        """To forget `--resume` must not cost the progress that was to be resumed."""
        with contextlib.suppress(OSError):
            if self.path.is_file() and self.path.stat().st_size and _may_hold_progress(self.path):
                backup = self.path.replace(unused_name(self.path.with_name(f"{self.path.name}.bak")))
                message = f"the earlier checkpoint is now {backup}"
                self._executive.context.emit("log", reason="checkpoint", message=message)

    def _warn(self, message: str) -> None:
        if message not in self.problems:
            self.problems.append(message)
            self._executive.context.emit("warning", reason="checkpoint", message=message)


class _Writer:
    """Writes on a thread of its own. A checkpoint that is still waiting when a newer one comes is passed over."""

    def __init__(self, path: Path, *, is_durable: bool) -> None:
        self._path, self._is_durable = path, is_durable
        self._failure = ""
        self._waiting: dict[str, Any] | None = None
        self._writing_since: float | None = None
        self._is_closed = False
        self._change = threading.Condition()
        threading.Thread(target=self._run, name="mission-exec checkpoints", daemon=True).start()

    @property
    def problem(self) -> str:
        since = self._writing_since
        return self._failure or ("the disk is slow" if since and time.monotonic() - since > _SLOW_S else "")

    def put(self, plain: dict[str, Any], wait: float = 0.0) -> None:
        with self._change:
            was_idle, self._waiting = self._is_idle(), plain
            self._change.notify_all()
            if was_idle:
                self._change.wait_for(self._is_idle, wait)

    def close(self) -> str:
        """Wait a little for the last one to be written. Return why it was not, or nothing."""
        with self._change:
            self._is_closed = True
            self._change.notify_all()
            return self._failure if self._change.wait_for(self._is_idle, _CLOSING_S) else "the disk is slow"

    def _is_idle(self) -> bool:
        return self._waiting is None and self._writing_since is None

    def _run(self) -> None:
        while True:
            with self._change:
                self._writing_since = None
                self._change.notify_all()
                self._change.wait_for(lambda: self._waiting is not None or self._is_closed)
                if self._waiting is None:
                    return
                plain, self._waiting, self._writing_since = self._waiting, None, time.monotonic()
            try:
                text = encode_checkpoint(plain)
                with replacing(self._path, is_durable=self._is_durable, has_one_writer=True) as stream:
                    stream.write(text)
                self._failure = ""
            except OSError as problem:
                self._failure = explain_unwritable(problem)


def _may_hold_progress(path: Path) -> bool:
    try:
        earlier = load_checkpoint(path)
    except InputError:
        return True
    return earlier.ticks > 0 and not earlier.is_finished


def _is_same_file(first: Path, second: Path) -> bool:
    return os.path.realpath(first) == os.path.realpath(second)


def check_checkpoint_path(path: Path) -> None:
    """Raises `InputError`, but not for a full disk: that must not stop a mission."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_dir():
            raise refusal(path, "a checkpoint is a file, and this is a folder")
        if path.is_file():
            with path.open("rb") as stream:
                start = stream.read(400).replace(b"\0", b"")
            if not (OPENING.encode().startswith(start) or FORMAT.encode() in start):
                raise refusal(path, "it exists and is not a checkpoint; delete it, or choose another name")
        if (path.is_file() or not path.exists()) and not os.access(path.resolve().parent, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    except OSError as problem:
        if problem.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise refusal(path, f"cannot write the checkpoint: {explain_unwritable(problem)}") from None
