"""The sections of world, robot and map files, as dataclasses whose fields say how to read and check each key."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import MISSING
from typing import Any, ClassVar, TypeVar

from ..geometry import Pose
from ..values import MAP, POSE, TEXT, BadValue, Bounds, Places, ValueType, guess, parse_type, quote, suggest
from .angles import warn_of_degrees
from .diagnostics import Diagnostics, Position
from .document import Item, Mapping, Scalar, Sequence, describe, is_empty

_LARGEST_COORDINATE_M = 1e8
_MOST_ITEMS = 1000


def _to_coordinates(value: Any, places: Places) -> Pose:
    if isinstance(value, str):
        raise BadValue(f"expected [x, y] or [x, y, yaw], got {quote(value)}")
    pose: Pose = POSE.convert(value, places)
    if max(abs(pose.x), abs(pose.y)) > _LARGEST_COORDINATE_M:
        raise BadValue(f"coordinates are limited to {_LARGEST_COORDINATE_M:g} m, got {pose}")
    return pose


class Under(str):
    """A problem's text, with the keys under which it lies, so that it can be reported at their line."""

    keys: tuple[str, ...]

    def __new__(cls, text: str, *keys: str) -> Under:
        problem = super().__new__(cls, text)
        problem.keys = keys
        return problem


def _position_of(problem: BadValue, item: Item) -> Position:
    position = item.position
    for name in getattr(problem.args[0], "keys", ()):
        if isinstance(item, Mapping) and name in item.values:
            position, item = item.key_positions[name], item.values[name]
    return position


#: A pose that is not a place's name.
COORDINATES = ValueType("pose", _to_coordinates)


@dataclasses.dataclass(frozen=True)
class Key:
    """`holds` is `list` or `dict` for a key with several values of its kind."""

    kind: ValueType | type[FileModel]
    doc: str
    bounds: Bounds
    holds: type | None

    def convert_one(self, value: Any) -> Any:
        if isinstance(self.kind, ValueType):
            return self.bounds.apply(self.kind.convert(value, {}))
        return value if isinstance(value, self.kind) else self.kind(**value)

    def convert(self, value: Any) -> Any:
        if self.holds is dict:
            return {name: self.convert_one(one) for name, one in value.items()}
        return [self.convert_one(one) for one in value] if self.holds else self.convert_one(value)


def key(
    kind: str | ValueType | type[FileModel],
    doc: str = "",
    *,
    default: Any = MISSING,
    holds: type | None = None,
    **bounds: Any,
) -> Any:
    """Declare a field. One that holds several values is empty by default, and a section has its own defaults."""
    described = Key(parse_type(kind) if isinstance(kind, str) else kind, doc, Bounds(**bounds), holds)
    factory = holds or (kind if isinstance(kind, type) else None)
    if default is MISSING and factory is not None:
        return dataclasses.field(default_factory=factory, metadata={"key": described})
    return dataclasses.field(default=default, metadata={"key": described})


@dataclasses.dataclass(frozen=True)
class FileModel:
    """Made in Python, it converts and checks its values as a file's are, and raises `ValueError`."""

    ignores_other_keys: ClassVar[bool] = False

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            try:
                object.__setattr__(self, field.name, None if value is None else field.metadata["key"].convert(value))
            except BadValue as problem:
                raise BadValue(f"{field.name}: {problem}") from None
        for problem_of_whole in self.problems():
            raise BadValue(problem_of_whole)

    def problems(self) -> Iterator[str]:
        """Yield what is wrong with the values taken together."""
        return iter(())


def is_required(field: dataclasses.Field[Any]) -> bool:
    return field.default is MISSING and field.default_factory is MISSING


Model = TypeVar("Model", bound=FileModel)


def read_model(model: type[Model], item: Item, diagnostics: Diagnostics, label: str = "") -> Model | None:
    """Return a document, or a section of one, as a model; or report all that is wrong with it."""
    prefix, errors = f"{label}." if label else "", diagnostics.error_count
    if not isinstance(item, Mapping):
        diagnostics.error(item.position, f"{label}: expected a mapping, got {describe(item)}")
        return None
    fields, values = {field.name: field for field in dataclasses.fields(model)}, {}
    for name, value in item.values.items():
        if name not in fields and not model.ignores_other_keys:
            hint = suggest(name, fields) or f"; the keys are {', '.join(fields)}"
            diagnostics.error(item.key_positions[name], f"unknown key {quote(prefix + name)}{hint}")
        elif name in fields and not _is_left_out(fields[name], value):
            values[name] = _read_key(fields[name].metadata["key"], value, diagnostics, prefix + name)
    for name in (name for name, field in fields.items() if is_required(field) and name not in values):
        diagnostics.error(item.position, f"'{prefix}{name}' is missing")
    try:
        return model(**values) if diagnostics.error_count == errors else None
    except BadValue as problem:
        diagnostics.error(_position_of(problem, item), f"{label}: {problem}" if label else str(problem))
        return None


def _is_left_out(field: dataclasses.Field[Any], item: Item) -> bool:
    """A section or an optional text may be empty. A limit, a topic, a choice or a file must not be lost so."""
    if field.default_factory is not MISSING:
        return is_empty(item)
    described: Key = field.metadata["key"]
    is_optional_text = described.kind == TEXT and not is_required(field)
    is_blank = isinstance(item, Scalar) and (item.is_empty or not item.text)
    return is_optional_text and is_blank and field.default is not None and not described.bounds.choices


def _read_key(described: Key, item: Item, diagnostics: Diagnostics, label: str) -> Any:
    if described.holds is None:
        return _read_one(described, item, diagnostics, label)
    if described.holds is dict and isinstance(item, Mapping):
        return {name: _read_one(described, one, diagnostics, f"{label}.{name}") for name, one in item.values.items()}
    if described.holds is list and isinstance(item, Sequence) and len(item.items) <= _MOST_ITEMS:
        return [_read_one(described, one, diagnostics, label) for one in item.items]
    wanted = "a mapping" if described.holds is dict else f"a list of at most {_MOST_ITEMS:,} items"
    diagnostics.error(item.position, f"{label}: expected {wanted}, got {describe(item)}")
    return None


def _read_one(described: Key, item: Item, diagnostics: Diagnostics, label: str) -> Any:
    if not isinstance(described.kind, ValueType):
        return read_model(described.kind, item, diagnostics, label)
    try:
        if isinstance(item, Scalar) and (item.is_empty or not item.text):
            raise BadValue("a value is missing")
        if described.kind.name == "text" and not isinstance(item, Scalar):
            raise BadValue(f"expected text, got {describe(item)}")
        written = _as_plain(item, guess if described.kind is MAP else str)
        warn_of_degrees(described.kind, written, item.position, diagnostics)
        return described.convert_one(written)
    except BadValue as problem:
        diagnostics.error(_position_of(problem, item), f"{label}: {problem}")
        return None


def _as_plain(item: Item, read_unquoted: Callable[[str], Any]) -> Any:
    """Scalars stay text for their key's type to read, but for those in a free mapping, which have none."""
    if isinstance(item, Sequence):
        return [_as_plain(element, read_unquoted) for element in item.items]
    if isinstance(item, Scalar):
        return item.text if item.quoted else read_unquoted(item.text)
    return {name: _as_plain(one, read_unquoted) for name, one in item.values.items()}
