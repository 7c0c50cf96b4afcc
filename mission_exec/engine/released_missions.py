"""Bundled mission files that have changed since a release, in ways that leave their checkpoints valid."""

from __future__ import annotations

from ..files.bundled import bundled_files
from .blueprint import Source

#: The SHA-256 of each such file as it was released. An entry may stay only while the paths of the file's nodes do.
_RELEASED_DIGESTS = {
    "common": ("e7debf799272de8ceed7beeb81b4ab45f0fe65cdb9bce849fa720682635b4575",),
    "patrol": ("828eed2ea62378ec7d828d91a6148ebe5a7b2bbcab6115c6394ccd7bb897adaa",),
}


def is_earlier_release_of(source: Source, digest: str) -> bool:
    """Return whether `source` is a bundled file, and `digest` is that of a release which it can carry on from."""
    name = source.path.stem
    bundled = bundled_files("mission").get(name)
    is_bundled = bundled is not None and bundled.resolve() == source.path.resolve()
    return is_bundled and digest in _RELEASED_DIGESTS.get(name, ())
