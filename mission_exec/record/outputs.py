"""The options `--record`, `--checkpoint` and `--resume`, as the simulator and a robot both take them."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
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
    if resume is None or isinstance(resume, Checkpoint):
        return resume
    with _libraries_for(resume):
        from .checkpoint_file import load_checkpoint
    return load_checkpoint(resume)


@contextlib.contextmanager
def _libraries_for(file: PathOrName) -> Iterator[None]:
    """A colcon build installs no library, and rosdep may not know these."""
    try:
        yield
    except ModuleNotFoundError as problem:
        raise refusal(file, f"{problem.name} is missing; pip install mcap orjson zstandard") from None
