"""A campaign with every file that it reads, so that a worker needs no shared disk and never sees a later edit."""

from __future__ import annotations

import glob
import hashlib
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from .. import __version__
from ..files.diagnostics import Diagnostics, Position
from ..files.text import Mirror
from .campaign_file import Campaign

MAX_BYTES = 256 * 1024 * 1024


@dataclass(frozen=True)
class Bundle:
    """All paths are absolute, as they are on the machine that made it."""

    files: dict[str, bytes]
    campaign: str
    node_files: tuple[str, ...]
    home: str
    release: str
    #: The same for the same contents and release, wherever the files lie.
    fingerprint: str

    def unpack(self, root: Path) -> Mirror:
        mirror = Mirror(root, self.home)
        for path, data in self.files.items():
            mirror.path_of(path).parent.mkdir(parents=True, exist_ok=True)
            mirror.path_of(path).write_bytes(data)
        return mirror


def pack(campaign: Campaign, node_files: Sequence[str], diagnostics: Diagnostics) -> Bundle:
    """Call it once the cells have been checked with the same diagnostics, which then know what was read."""
    paths = {path.absolute() for path in (*diagnostics.files_read, *_extra_files(campaign, diagnostics))}
    paths |= set(_modules_beside({path.resolve().parent: path.parent for path in paths if path.suffix == ".py"}))
    where = Position(str(campaign.path))
    if sum(path.stat().st_size for path in paths) > MAX_BYTES:
        diagnostics.error(where, f"the campaign's files are larger than the limit of {MAX_BYTES >> 20} MiB in all")
    for path in paths:
        if os.path.normpath(str(path).lstrip("/")).startswith("../"):
            diagnostics.error(where, f"the path '{path}' climbs above the root")
    diagnostics.raise_errors()
    files = {str(path): path.read_bytes() for path in paths}
    digests = sorted({path.name.encode(errors="replace") + hashlib.sha256(files[str(path)]).digest() for path in paths})
    fingerprint = hashlib.sha256(b"".join([__version__.encode(), *digests])).hexdigest()
    absolute_nodes = tuple(str(Path(file).absolute()) for file in node_files)
    return Bundle(files, str(campaign.path.absolute()), absolute_nodes, str(Path.home()), __version__, fingerprint)


def _extra_files(campaign: Campaign, diagnostics: Diagnostics) -> Iterator[Path]:
    for pattern in campaign.extra_files:
        folder = campaign.path.parent
        names = glob.glob(pattern.text, root_dir=folder, recursive=True)  # noqa: PTH207 - pathlib refuses some patterns
        found = [folder / name for name in names if (folder / name).is_file()]
        if not found:
            diagnostics.error(pattern.position, f"files: nothing matches '{pattern.text}'")
        yield from found


def _modules_beside(folders: dict[Path, Path]) -> Iterator[Path]:
    """Yield the modules that node files have imported from their own folders, given as real path and as written."""
    for name, module in list(sys.modules.items()):
        file, top = getattr(module, "__file__", None), name.partition(".")[0]
        if not isinstance(file, str) or top.startswith("mission_exec"):
            continue
        for real, written in folders.items():
            if Path(file) == real / f"{top}.py" or Path(file).is_relative_to(real / top):
                yield written / Path(file).relative_to(real)
