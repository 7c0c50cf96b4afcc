"""Writes a finding as a scenario of its own."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import yaml

from ...files.diagnostics import Diagnostics, Position
from ...files.document import Item, Mapping, Scalar, Sequence
from ...files.text import relative_to
from ...scenario.reading import listed
from ...scenario.script import faults_listed

_PATH_KEYS = ("mission", "world", "map", "robot", "nodes", "set")
_NOWHERE = Position("")


def with_nodes(document: Mapping, node_files: Collection[str]) -> Mapping:
    """Add the files of `--nodes`, so that a finding needs no option."""
    added = [Scalar(_NOWHERE, str(Path(file).resolve())) for file in node_files]
    nodes = Sequence(_NOWHERE, [*listed(document.values.get("nodes")), *added])
    return Mapping(document.position, document.values | {"nodes": nodes}) if added else document


def scenario_text(
    document: Mapping, added: list[Item], seed: int, doc: str, folder: Path, absent: Collection[str]
) -> str:
    """Return the scenario with one seed and its faults written out, as it must read in another folder.

    Expectations that name one of the `absent` faults are left out.
    """
    values: dict[str, Item] = {"version": Scalar(_NOWHERE, "1"), "doc": Scalar(_NOWHERE, doc, quoted=True)}
    for key, item in document.values.items():
        if key not in ("version", "name", "doc", "seeds", "faults", "random_faults", "expect"):
            values[key] = _moved(item, folder, is_parameter=key == "set") if key in _PATH_KEYS else item
    values["seeds"] = Sequence(_NOWHERE, [Scalar(_NOWHERE, str(seed))])
    values["faults"] = Sequence(_NOWHERE, [*faults_listed(document.values.get("faults"), Diagnostics()), *added])
    values["expect"] = _expectations(document.values["expect"], absent)
    root = _as_node(Mapping(_NOWHERE, values), is_flow=False)
    for key, section in root.value:
        section.flow_style = key.value not in ("faults", "expect") or not section.value
        for fault in section.value if key.value == "faults" else ():
            fault.flow_style = False
    text: str = yaml.serialize(root, width=10_000, allow_unicode=True)
    return text


def _moved(item: Item, folder: Path, *, is_parameter: bool) -> Item:
    if isinstance(item, Sequence):
        return Sequence(item.position, [_moved(part, folder, is_parameter=is_parameter) for part in item.items])
    if isinstance(item, Mapping):
        return Mapping(
            item.position, {key: _moved(part, folder, is_parameter=True) for key, part in item.values.items()}
        )
    path = relative_to(Path(item.position.file), item.text)
    if not os.path.isfile(path) or (is_parameter and not path.suffix):  # noqa: PTH113 - pathlib raises on an overlong name
        return item
    return Scalar(item.position, os.path.relpath(path.resolve(), folder.resolve()), quoted=item.quoted)


def _expectations(section: Item, absent: Collection[str]) -> Item:
    if not isinstance(section, Mapping):
        return section
    kept = Mapping(section.position)
    for key, item in section.values.items():
        is_one_order = key == "in_order" and not all(isinstance(part, Sequence) for part in listed(item))
        parts = [item] if is_one_order else listed(item)
        standing = [
            part for part in parts if key in ("outcome", "reason", "metrics") or not set(_words_in(part)) & set(absent)
        ]
        if standing and key != "success_rate":
            kept.values[key] = item if len(standing) == len(parts) else Sequence(item.position, standing)
    if not kept.values.keys() & {"outcome", "reason"} and ("success_rate" in section.values or not kept.values):
        allowed = ["success"] if "success_rate" in section.values else ["success", "failure", "aborted"]
        kept.values["outcome"] = Sequence(_NOWHERE, [Scalar(_NOWHERE, outcome) for outcome in allowed])
    return kept


def _words_in(item: Item) -> Iterator[str]:
    if isinstance(item, Scalar):
        yield item.text
    else:
        parts = item.items if isinstance(item, Sequence) else item.values.values()
        yield from (word for part in parts for word in _words_in(part))


def _as_node(item: Item, *, is_flow: bool = True) -> yaml.Node:
    """Scalars keep their text and their quotes, since it is the key's type that gives them a meaning."""
    if isinstance(item, Scalar):
        resolver: Any = yaml.resolver.Resolver()
        tag = resolver.resolve(yaml.ScalarNode, item.text, (not item.quoted, item.quoted))
        return yaml.ScalarNode(tag, item.text, style='"' if item.quoted else None)
    if isinstance(item, Sequence):
        return yaml.SequenceNode("tag:yaml.org,2002:seq", [_as_node(part) for part in item.items], flow_style=is_flow)
    pairs = [(_as_node(Scalar(_NOWHERE, key)), _as_node(part)) for key, part in item.values.items()]
    return yaml.MappingNode("tag:yaml.org,2002:map", pairs, flow_style=is_flow)
