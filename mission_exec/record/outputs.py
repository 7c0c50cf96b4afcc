"""The options `--record`, `--checkpoint` and `--resume`, as the simulator and a robot both take them."""

from __future__ import annotations

import contextlib
import logging
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ..engine.checkpoint import Checkpoint
from ..files.bundled import PathOrName
from ..files.diagnostics import refusal

if TYPE_CHECKING:
    from .checkpointer import Checkpointer
    from .recorder import Recorder


def keepers_for(record: PathOrName | None, checkpoint: PathOrName | None) -> list[Recorder | Checkpointer]:
    """Return the observers that write the files. Their libraries are imported only if there is one to write."""
    keepers: list[Recorder | Checkpointer] = []
    if record is not None and checkpoint is not None and os.path.realpath(record) == os.path.realpath(checkpoint):
        raise refusal(record, "the recording and the checkpoint need a file each")
    if record is not None:
        with _libraries_for(record):
            from .recorder import Recorder
        keepers.append(Recorder(record))
    if checkpoint is not None:
        with _libraries_for(checkpoint):
            from .checkpointer import Checkpointer
        keepers.append(Checkpointer(checkpoint))
    return keepers


def checkpoint_in(resume: PathOrName | Checkpoint | None) -> Checkpoint | None:
    """Return what to resume from. With no file yet there is nothing, so one command serves a first boot and a restart.

    Raises `InputError` for a file that is there and is not a sound checkpoint.
    """
    if resume is None or isinstance(resume, Checkpoint):
        return resume
    if _is_absent(Path(resume)):
        logging.getLogger("mission_exec").warning(
            "%s: there is no checkpoint yet, so the mission starts afresh", resume
        )
        return None
    with _libraries_for(resume):
        from .checkpoint_file import load_checkpoint
    return load_checkpoint(resume)


def _is_absent(path: Path) -> bool:
    """A broken link or a folder that cannot be read may hide progress, so neither counts as absent."""
    try:
        path.stat()
    except FileNotFoundError:
        return not any(part.is_symlink() and not part.exists() for part in (path, *path.parents))
    except (OSError, ValueError):
        return False
    return False


@contextlib.contextmanager
def _libraries_for(file: PathOrName) -> Iterator[None]:
    """A colcon build installs no library, and rosdep may not know these."""
    try:
        yield
    except ModuleNotFoundError as problem:
        raise refusal(file, f"{problem.name} is missing; pip install mcap orjson zstandard") from None
