"""Finds, when a node's class is defined, where it would overwrite something that the engine keeps on each node."""

from __future__ import annotations

import dis
import itertools
from collections.abc import Collection, Iterator
from types import FunctionType


def overwritten_names(node_class: type, reserved: Collection[str]) -> Iterator[str]:
    """Yield each reserved name that the class defines, or that one of its methods assigns on `self`."""
    for name, member in vars(node_class).items():
        if name in reserved:
            yield name
        elif isinstance(member, FunctionType) and not set(member.__code__.co_names).isdisjoint(reserved):
            yield from (stored for stored in _stored_on_self(member) if stored in reserved)


def _stored_on_self(method: FunctionType) -> Iterator[str]:
    own_name = method.__code__.co_varnames[:1]
    for load, store in itertools.pairwise(dis.get_instructions(method)):
        # Newer interpreters load two locals with one instruction.
        loaded = load.argval[-1:] if isinstance(load.argval, tuple) else (load.argval,)
        if store.opname == "STORE_ATTR" and "ATTR" not in load.opname and loaded == own_name:
            yield store.argval
