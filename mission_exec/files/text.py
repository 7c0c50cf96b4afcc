"""Text files as people really save them: with a byte-order mark, in UTF-16, in a Windows code page."""

from __future__ import annotations

import codecs
import os
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from ..values import suggest
from .diagnostics import Diagnostics, Position

MAX_FILE_BYTES = 2 * 1024 * 1024

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


class Mirror(NamedTuple):
    """A folder that holds copies of another machine's files, each under its path there."""

    root: Path
    home: str

    def path_of(self, absolute: str) -> Path:
        return self.root / absolute.lstrip("/")


#: Set in a campaign's worker, so that an absolute path in a copied file leads to a copy too.
MIRROR: ContextVar[Mirror | None] = ContextVar("mirror", default=None)


def relative_to(referring_file: Path, written: str) -> Path:
    """Resolve a path that one file gives for another: from that file's folder, with `~` expanded."""
    path = os.path.expanduser(written.replace("\\", "/"))  # noqa: PTH111 - pathlib raises on an unknown ~user
    mirror = MIRROR.get()
    if mirror is not None and path.startswith("/") and referring_file.is_relative_to(mirror.root):
        return mirror.path_of(mirror.home + written[1:] if written.startswith("~/") else path)
    return referring_file.parent / path


def explain_unreadable(path: Path, error: OSError | ValueError) -> str:
    """Say why a file cannot be opened, naming a neighbour with a similar name."""
    if not isinstance(error, FileNotFoundError):
        return str(getattr(error, "strerror", None) or error).lower()
    try:
        neighbours = [entry.name for entry in path.parent.iterdir() if entry.suffix.lower() == path.suffix.lower()]
    except OSError:
        neighbours = []
    return "no such file" + suggest(path.name, neighbours)


def explain_unwritable(error: OSError) -> str:
    return str(error.strerror or error).lower()


def read_text(
    path: Path, diagnostics: Diagnostics, named_at: Position | None = None, max_bytes: int = MAX_FILE_BYTES
) -> str | None:
    """Return a file's text with plain line ends, or report why it cannot be read.

    `named_at` is where another file refers to this one; a missing file is reported there.
    """
    try:
        with path.open("rb") as stream:
            data = stream.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        diagnostics.files_missing.add(path)
        subject = f"'{path}'" if named_at else "the file"
        diagnostics.error(named_at or Position(str(path)), f"cannot read {subject}: {explain_unreadable(path, error)}")
        return None
    diagnostics.files_read.add(path)
    if len(data) > max_bytes:
        diagnostics.error(Position(str(path), 1, 1), f"the file is larger than the limit of {max_bytes >> 20} MiB")
        return None
    text = _decode(data, str(path), diagnostics)
    if text is None:
        return None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, file: str, diagnostics: Diagnostics) -> str | None:
    encoding = _evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding or "utf-8", errors="replace")
        position = Position(file, before.count("\n") + 1, len(before) - before.rfind("\n"))
    if encoding is None and b"\0" not in data:
        try:
            text = data.decode("cp1252")
        except UnicodeDecodeError:
            pass
        else:
            diagnostics.warning(position, "the file is not UTF-8 and was read as Windows-1252; save it as UTF-8")
            return text
    diagnostics.error(position, f"the file is not valid {(encoding or 'utf-8').upper()} text; save it as UTF-8")
    return None


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKED_ENCODINGS:
        if data.startswith(mark):
            return encoding
    # YAML starts with an ASCII character, so a zero byte beside it gives away UTF-16 without a mark.
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None
