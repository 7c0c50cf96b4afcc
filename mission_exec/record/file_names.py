"""Where a recording goes, given that none is ever overwritten."""

from __future__ import annotations

import errno
import os
import stat
from pathlib import Path

from ..files.atomic import unused_name
from ..files.bundled import PathOrName
from ..files.diagnostics import refusal
from ..files.text import explain_unwritable


def is_folder(path: PathOrName) -> bool:
    return os.fspath(path).endswith("/") or os.path.isdir(path)  # noqa: PTH112 - pathlib raises on an overlong name


def check_recording_path(path: PathOrName) -> None:
    """Raises `InputError`, but not for a full disk: that must not stop a mission."""
    file = unused_name(Path(path) / "trial.mcap") if is_folder(path) else Path(path)
    if is_stream(file):
        return
    if os.path.lexists(file):
        raise refusal(file, "it exists, and a recording is never overwritten; choose another name, or a folder")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch(exist_ok=False)
        file.unlink()
    except OSError as problem:
        if problem.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise refusal(path, f"cannot write the recording: {explain_unwritable(problem)}") from None


def is_stream(path: Path) -> bool:
    """A pipe, or a device such as /dev/null, has no content to be overwritten."""
    try:
        mode = path.stat().st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)
