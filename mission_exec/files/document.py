"""YAML as a tree of uninterpreted text that remembers its positions.

The tree is built from parser events without recursion, so that limits apply before the work is done.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ..values import INT, BadValue, quote, suggest
from .diagnostics import Diagnostics, Position
from .text import read_text

MAX_NESTING = 200
MAX_VALUES = 500_000

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TOO_DEEP = f"the YAML is nested deeper than the limit of {MAX_NESTING} levels"
_TEXT_TAG = "tag:yaml.org,2002:str"


@dataclass(slots=True)
class Scalar:
    position: Position
    text: str
    quoted: bool = False

    @property
    def is_empty(self) -> bool:
        return not self.quoted and self.text in ("", "~", "null", "Null", "NULL")


@dataclass(slots=True)
class Sequence:
    position: Position
    items: list[Item] = field(default_factory=list)


@dataclass(slots=True)
class Mapping:
    position: Position
    values: dict[str, Item] = field(default_factory=dict)
    key_positions: dict[str, Position] = field(default_factory=dict)
    #: Of a file's top level, the file's whole text.
    source: str = ""


Item = Scalar | Sequence | Mapping


def is_empty(item: Item | None) -> bool:
    return item is None or (isinstance(item, Scalar) and item.is_empty)


def describe(item: Item) -> str:
    """Name an item for a message."""
    if isinstance(item, Scalar):
        return "nothing" if item.is_empty else quote(item.text)
    return "a list" if isinstance(item, Sequence) else "a mapping"


def report_unknown_keys(mapping: Mapping, known: Collection[str], diagnostics: Diagnostics) -> None:
    for key, position in mapping.key_positions.items():
        if key not in known:
            hint = suggest(key, known) or f"; the keys are {', '.join(known)}"
            diagnostics.error(position, f"unknown key {quote(key)}{hint}")


def read_document(path: Path, diagnostics: Diagnostics, named_at: Position | None = None) -> Mapping | None:
    """Read a YAML file whose top level is a mapping."""
    text = read_text(path, diagnostics, named_at)
    return None if text is None else document_in(text, path, diagnostics)


def document_in(text: str, path: Path, diagnostics: Diagnostics) -> Mapping | None:
    root = parse(text, str(path), diagnostics)
    if isinstance(root, Mapping):
        root.source = text
    if root is None or isinstance(root, Mapping):
        return root
    problem = "the file is empty" if is_empty(root) else f"expected 'key: value' lines, got {describe(root)}"
    diagnostics.error(root.position, problem)
    return None


def top_level_keys(path: Path) -> set[str]:
    """Return a file's keys without reporting anything, to tell what kind of file it is."""
    document = read_document(path, Diagnostics())
    return set(document.values) if document else set()


def check_version(document: Mapping, what: str, newest: int, diagnostics: Diagnostics) -> bool:
    """Check and remove the `version` key. Return false for a newer format, about which nothing else can be said."""
    item = document.values.pop("version", None)
    document.key_positions.pop("version", None)
    if item is None:
        diagnostics.error(document.position, f"the format version is missing; add 'version: {newest}'")
        return True
    try:
        version: int = INT.convert(item.text if isinstance(item, Scalar) else None, {})
    except BadValue:
        version = 0
    if version < 1:
        diagnostics.error(item.position, f"version: expected a format version such as {newest}, got {describe(item)}")
    elif version > newest:
        diagnostics.error(
            item.position,
            f"this {what} has format version {version}, newer than version {newest} which this release reads; "
            "upgrade mission_exec",
        )
    return version <= newest


def parse(text: str, source: str, diagnostics: Diagnostics, *, numbered: bool = True) -> Item | None:
    """Parse YAML text. Without `numbered`, as for a command-line value, positions carry no line."""
    builder = _Builder(source, diagnostics, numbered)
    try:
        for event in yaml.parse(text, Loader=_LOADER):
            builder.take(event)
    except _Refusal as refusal:
        diagnostics.error(*refusal.args)
    except yaml.MarkedYAMLError as error:
        diagnostics.error(builder.position(error.problem_mark), _explain_syntax(error, text))
    except (yaml.YAMLError, UnicodeError):
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        before = text[: found.start()] if found else ""
        position = Position(source, before.count("\n") + 1, len(before) - before.rfind("\n"))
        diagnostics.error(position, f"the control character {found[0] if found else ''!r} is not allowed in YAML text")
    else:
        return builder.root
    return None


def _explain_syntax(error: yaml.MarkedYAMLError, text: str) -> str:
    if "nesting depth" in (error.problem or ""):
        return _TOO_DEEP
    message = f"YAML syntax: {error.problem}"
    if error.context and error.context_mark:
        message += f" ({error.context} from line {error.context_mark.line + 1})"
    lines = text.split("\n")
    line = lines[min(error.problem_mark.line, len(lines) - 1)] if error.problem_mark else ""
    if "\t" in line[: len(line) - len(line.lstrip())]:
        return message + "; indent with spaces, not tabs"
    spaced = [number for number, other in enumerate(lines, start=1) if "\xa0" in other.partition("#")[0]]
    if spaced:
        return message + f"; line {spaced[0]} has a no-break space"
    if "quoted scalar" in (error.context or "") and ":\\" in line:
        return message + "; put a Windows path in single quotes"
    if "mapping values" in (error.problem or "") and line.count(": ") > 1:
        return message + "; put quotes round text that has ': ' in it"
    if "flow" in (error.context or "") and ("$" in line or "list[" in line):
        return message + "; inside {...} or [...], put quotes round text that has brackets or commas"
    return message


class _Refusal(Exception):
    """Parsing cannot go on. The arguments are a position and a message."""


@dataclass(slots=True)
class _Measured:
    """An item with the size and depth that it has once its aliases are written out."""

    item: Item
    anchor: str | None = None
    size: int = 1
    depth: int = 1
    pending_key: Item | None = None


class _Builder:
    def __init__(self, source: str, diagnostics: Diagnostics, numbered: bool) -> None:
        self._source = source
        self._diagnostics = diagnostics
        self._numbered = numbered
        self._open: list[_Measured] = []
        self._anchors: dict[str, _Measured] = {}
        self._value_count = 0
        self.root: Item = Scalar(Position(source, 1, 1) if numbered else Position(source), "")

    def position(self, mark: Any) -> Position:
        if mark is None or not self._numbered:
            return Position(self._source)
        return Position(self._source, mark.line + 1, mark.column + 1)

    def take(self, event: Any) -> None:
        if isinstance(event, yaml.CollectionEndEvent):
            self._attach(self._open.pop())
            return
        if not isinstance(event, yaml.NodeEvent):
            return
        position = self.position(event.start_mark)
        if isinstance(event, yaml.AliasEvent):
            target = self._follow_alias(str(event.anchor), position)
            self._count(target, position)
            self._attach(_Measured(target.item, None, target.size, target.depth))
            return
        new = _Measured(self._new_item(event, position), event.anchor)
        if not self._open and not is_empty(self.root):
            if is_empty(new.item):
                return
            raise _Refusal(position, "a second YAML document starts here; a file holds one")
        self._count(new, position)
        if isinstance(new.item, Scalar):
            self._attach(new)
        else:
            self._open.append(new)

    def _new_item(self, event: Any, position: Position) -> Item:
        if event.tag not in (None, "!", _TEXT_TAG):
            self._diagnostics.error(position, f"the YAML tag {quote(event.tag)} is not supported")
        if isinstance(event, yaml.ScalarEvent):
            return Scalar(position, event.value, bool(event.style) or event.tag is not None)
        return Sequence(position) if isinstance(event, yaml.SequenceStartEvent) else Mapping(position)

    def _follow_alias(self, anchor: str, position: Position) -> _Measured:
        if any(enclosing.anchor == anchor for enclosing in self._open):
            raise _Refusal(position, f"the alias *{anchor} is inside its own anchor, which makes a cycle")
        if anchor not in self._anchors:
            raise _Refusal(position, f"the alias *{anchor} has no anchor above it{suggest(anchor, self._anchors)}")
        return self._anchors[anchor]

    def _count(self, new: _Measured, position: Position) -> None:
        self._value_count += new.size
        if self._value_count > MAX_VALUES:
            raise _Refusal(position, f"the file expands to more than the limit of {MAX_VALUES:,} values")
        if len(self._open) + new.depth > MAX_NESTING:
            raise _Refusal(position, _TOO_DEEP)

    def _attach(self, done: _Measured) -> None:
        if isinstance(done.item, Mapping) and "<<" in done.item.values:
            self._merge(done.item)
        if done.anchor:
            self._anchors[done.anchor] = done
        if not self._open:
            self.root = done.item
            return
        parent = self._open[-1]
        parent.size += done.size
        parent.depth = max(parent.depth, done.depth + 1)
        if isinstance(parent.item, Sequence):
            parent.item.items.append(done.item)
        elif parent.pending_key is None:
            parent.pending_key = done.item
        elif isinstance(parent.item, Mapping):
            self._add_entry(parent.item, parent.pending_key, done.item)
            parent.pending_key = None

    def _add_entry(self, mapping: Mapping, key: Item, value: Item) -> None:
        if not isinstance(key, Scalar):
            self._diagnostics.error(key.position, f"a key must be text, got {describe(key)}")
        elif key.text in mapping.values:
            first_line = mapping.key_positions[key.text].line
            self._diagnostics.error(key.position, f"duplicate key {quote(key.text)}; it is first on line {first_line}")
        else:
            mapping.values[key.text] = value
            mapping.key_positions[key.text] = key.position

    def _merge(self, mapping: Mapping) -> None:
        merged = mapping.values.pop("<<")
        position = mapping.key_positions.pop("<<")
        for source in merged.items if isinstance(merged, Sequence) else [merged]:
            if not isinstance(source, Mapping):
                self._diagnostics.error(position, f"'<<' merges mappings, got {describe(source)}")
                continue
            for key, value in source.values.items():
                mapping.values.setdefault(key, value)
                mapping.key_positions.setdefault(key, source.key_positions[key])
