"""The one way that this package compiles a function with numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


class _Compilation(event.Listener):
    """Notices when numba compiles, as opposed to loading what it has kept on disk."""

    has_begun = False

    def on_start(self, _event: event.Event) -> None:
        self.has_begun = True

    def on_end(self, _event: event.Event) -> None:
        """Only the start matters."""


COMPILATION = _Compilation()
event.register("numba:compile", COMPILATION)


def kernel(function: Function) -> Function:
    """Compile at first use, keep the result on disk, and let other threads run meanwhile."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:
        # Nowhere to write the cache, as on a robot with a read-only disk.
        return cast(Function, numba.njit(nogil=True)(function))
