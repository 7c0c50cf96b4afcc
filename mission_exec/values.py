"""The types of ports and parameters. The declared type, never YAML's guess, decides how text is read."""

from __future__ import annotations

import abc
import bisect
import dataclasses
import difflib
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from .geometry import Pose

Places = Mapping[str, Pose]

NUMBER_PATTERN = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
REASON_PATTERN = r"[a-z][a-z0-9_]*"
PLANNER_PATTERN = r"[\w.-]+"
LARGEST_EXACT_INTEGER = 2**53
_LONGEST_NUMBER = 64
_MOST_DIGITS = 17
_MOST_COMPARED, _MOST_LISTED = 80, 20
_QUANTITY = re.compile(rf"({NUMBER_PATTERN})\s*([a-zA-Z°]*)")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_SECONDS_PER_UNIT = {"": 1.0, "ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0}
_RADIANS_PER_UNIT = {"": 1.0, "rad": 1.0, "deg": math.pi / 180, "°": math.pi / 180}


class BadValue(ValueError):
    """A value does not fit its type. The message says what was expected."""


class AnyPlace(dict[str, Pose]):
    """Stands in for the places until the world is known: every plain name is one."""

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name[:1].isalpha()

    def __missing__(self, name: str) -> Pose:
        return Pose(0.0, 0.0)


@dataclasses.dataclass(frozen=True)
class ValueType:
    """A type as missions write it, such as `float` or `list[pose]`."""

    name: str
    convert: Callable[[Any, Places], Any] = dataclasses.field(compare=False, repr=False)
    element: ValueType | None = None


class Bounds(NamedTuple):
    """What a port or a key asks of a value beyond its type. `above` is exclusive, and choices ignore letter case."""

    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    choices: tuple[str, ...] = ()

    def apply(self, value: Any) -> Any:
        """Return the value, or the choice that it names. Raises `BadValue`."""
        if self.choices:
            text = as_text(value)
            for choice in self.choices:
                if choice.lower() == text.lower():
                    return choice
            raise BadValue(f"expected one of {', '.join(self.choices)}, got {quote(text)}{suggest(text, self.choices)}")
        if self.minimum is not None and value < self.minimum:
            raise BadValue(f"must be at least {self.minimum:.12g}, got {quote(value)}")
        if self.maximum is not None and value > self.maximum:
            raise BadValue(f"must be at most {self.maximum:.12g}, got {quote(value)}")
        if self.above is not None and value <= self.above:
            raise BadValue(f"must be more than {self.above:.12g}, got {quote(value)}")
        return value


def quote(value: object) -> str:
    """Show a value in a message: short, and with control characters escaped."""
    text = repr(value) if isinstance(value, str) else as_text(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a "did you mean" clause to append to a message, or nothing when no name is close."""
    by_lower_case = {name.lower(): name for name in known}
    # Comparing is slow, so among very many names only the alphabetical neighbours are tried.
    names, wanted = sorted(by_lower_case), word[:100].lower()
    first = max(min(bisect.bisect(names, wanted) - _MOST_COMPARED // 2, len(names) - _MOST_COMPARED), 0)
    close = difflib.get_close_matches(wanted, names[first : first + _MOST_COMPARED], n=1, cutoff=0.65)
    return f"; did you mean '{by_lower_case[close[0]]}'?" if close else ""


def format_beside(value: float, limit: float, precision: int, style: str = "f") -> str:
    """Round a value for a message, but keep enough digits to show on which side of a limit it is."""
    if not math.isfinite(value):
        return f"{value:{style}}"
    for digits in range(precision, _MOST_DIGITS):
        text = f"{value:.{digits}{style}}"
        shown = float(f"{text[:-1]}e-2") if style == "%" else float(text)
        if (shown < limit, shown > limit) == (value < limit, value > limit):
            return text
    return f"{value:.{_MOST_DIGITS}{style}}"


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).lower()


class Named(abc.ABCMeta):
    """Gives a class its `type_name`: its own name in snake_case, or the one in `class X(Base, name="x")`.

    `__init_subclass__` cannot do this: before Python 3.11, ABCMeta takes the keyword `name` for its own.
    """

    def __new__(
        cls, class_name: str, bases: tuple[type, ...], namespace: dict[str, Any], /, name: str = "", **options: Any
    ) -> Any:
        return super().__new__(
            cls, class_name, bases, {**namespace, "type_name": name or snake_case(class_name)}, **options
        )


def as_text(value: object) -> str:
    """Write a value as a mission file would."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(as_text(item) for item in value) + "]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_text(item)}" for key, item in value.items()) + "}"
    return "nothing" if value is None else str(value)


def as_json(value: object, _ancestors: tuple[int, ...] = ()) -> Any:
    """Return plain JSON data for any value. NaN becomes null, and other objects a short summary."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Pose):
        return as_json(value.as_list())
    if id(value) in _ancestors or len(_ancestors) > 32:
        return "..."
    ancestors = (*_ancestors, id(value))
    if isinstance(value, list | tuple):
        return [as_json(item, ancestors) for item in value]
    if isinstance(value, Mapping):
        return {str(key): as_json(item, ancestors) for key, item in value.items()}
    if getattr(value, "size", math.inf) in range(101) and hasattr(value, "tolist"):
        return as_json(value.tolist(), ancestors)
    return f"<{type(value).__name__}>"


def guess(text: str) -> bool | int | float | str:
    """Read unquoted text that has no declared type: true, false, a number, or else text."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if text.lower().lstrip("+-") in (".nan", ".inf") or re.fullmatch(NUMBER_PATTERN, text[:_LONGEST_NUMBER]):
        return _to_number(text, {})
    return text


def _quantity(value: Any, expected: str, units: Mapping[str, float]) -> float:
    number = math.nan
    if isinstance(value, str):
        match = _QUANTITY.fullmatch(value.strip()) if len(value) <= _LONGEST_NUMBER else None
        if match and match[2].lower() in units:
            number = float(match[1]) * units[match[2].lower()]
        elif re.fullmatch(r"[-+]?\d+,\d+\s*[a-z]*", value[:_LONGEST_NUMBER]):
            raise BadValue(f"expected {expected}, got {quote(value)}; write decimals with a point")
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
    if not math.isfinite(number):
        raise BadValue(f"expected {expected}, got {quote(value)}")
    return number


def _to_float(value: Any, _places: Places) -> float:
    return _quantity(value, "a finite number", {"": 1.0})


def _to_int(value: Any, _places: Places) -> int:
    number = _quantity(value, "a whole number", {"": 1.0})
    if not number.is_integer() or abs(number) >= LARGEST_EXACT_INTEGER:
        raise BadValue(f"expected a whole number of at most 15 digits, got {quote(value)}")
    return int(number)


def _to_number(value: Any, places: Places) -> int | float:
    number = _to_float(value, places)
    written_whole = isinstance(value, numbers.Integral) or (isinstance(value, str) and value.lstrip("+-").isdigit())
    return int(number) if written_whole and abs(number) < LARGEST_EXACT_INTEGER else number


def _to_duration(value: Any, _places: Places) -> float:
    seconds = _quantity(value, "a duration such as 90, 90s or 1.5min", _SECONDS_PER_UNIT)
    if seconds < 0:
        raise BadValue(f"a duration cannot be negative, got {quote(value)}")
    return seconds


def _to_angle(value: Any, _places: Places) -> float:
    return _quantity(value, "an angle such as 1.57 (radians) or 90deg", _RADIANS_PER_UNIT)


def _to_bool(value: Any, _places: Places) -> bool:
    if isinstance(value, bool) or getattr(value, "dtype", None) == "bool":
        return bool(value)
    if isinstance(value, str) and value.lower() in _TRUTH:
        return _TRUTH[value.lower()]
    raise BadValue(f"expected true or false, got {quote(value)}")


def _matching(pattern: str, expected: str) -> Callable[[Any, Places], str]:
    """Return a converter for names of one form. The only spaces that any allows are for the eye."""

    def convert(value: Any, _places: Places) -> str:
        if not isinstance(value, str) or not re.fullmatch(pattern, value, re.ASCII):
            raise BadValue(f"expected {expected}, got {quote(value)}")
        return value.replace(" ", "")

    return convert


def _to_pose(value: Any, places: Places) -> Pose:
    if isinstance(value, str):
        if value in places:
            return dataclasses.replace(places[value], name=value)
        if not re.fullmatch(r"[^\W\d][\w -]*", value):
            raise BadValue(f"expected a pose such as [x, y] or [x, y, yaw], or a place, got {quote(value)}")
        listing = f"; the places are {', '.join(sorted(places))}" if 0 < len(places) <= _MOST_LISTED else ""
        hint = suggest(value, places) or listing
        raise BadValue(f"unknown place {quote(value)}{hint}")
    name = value.name if isinstance(value, Pose) else ""
    parts = value.as_list() if isinstance(value, Pose) else _as_sequence(value)
    if parts is None or len(parts) not in (2, 3):
        raise BadValue(f"expected a pose such as [x, y] or [x, y, yaw], or a place, got {quote(value)}")
    yaw = _to_angle(parts[2], places) if len(parts) == 3 else 0.0
    return Pose(_to_float(parts[0], places), _to_float(parts[1], places), yaw, len(parts) == 2, name)


def _to_map(value: Any, _places: Places) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise BadValue(f"expected a mapping, got {quote(value)}")
    return dict(value)


def _as_sequence(value: Any) -> list[Any] | None:
    if hasattr(value, "tolist"):
        value = value.tolist()
    return list(value) if isinstance(value, list | tuple) else None


def list_of(element: ValueType) -> ValueType:
    def convert(value: Any, places: Places) -> list[Any]:
        items = _as_sequence(value)
        if items is None:
            raise BadValue(f"expected a list, got {quote(value)}")
        return [element.convert(item, places) for item in items]

    return ValueType("list" if element is ANY else f"list[{element.name}]", convert, element)


ANY = ValueType("any", lambda value, _places: value)
BOOL = ValueType("bool", _to_bool)
INT = ValueType("int", _to_int)
FLOAT = ValueType("float", _to_float)
NUMBER = ValueType("number", _to_number)
DURATION = ValueType("duration", _to_duration)
ANGLE = ValueType("angle", _to_angle)
TEXT = ValueType("text", lambda value, _places: as_text(value))
REASON = ValueType("reason", _matching(REASON_PATTERN, "a snake_case reason such as door_locked"))
PLANNER = ValueType("planner", _matching(PLANNER_PATTERN, "a planner's name, such as astar"))
GLOBAL_PLANNER = ValueType("global planner", PLANNER.convert)
LOCAL_PLANNER = ValueType("local planner", PLANNER.convert)
PLANNER_PAIR = ValueType(
    "planner_pair",
    _matching(f"{PLANNER_PATTERN} */ *{PLANNER_PATTERN}", "a global and a local planner, such as astar/pursuit"),
)
ROS_NAME = ValueType(
    "ros_name", _matching(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", "a ROS name such as scan or /robot/scan")
)
INTERFACE = ValueType(
    "interface", _matching(r"[a-z]\w*/((msg|srv|action)/)?[A-Z]\w*", "a ROS type such as std_msgs/msg/Bool")
)
POSE = ValueType("pose", _to_pose)
MAP = ValueType("map", _to_map)
LIST = list_of(ANY)

NUMERIC_TYPES = (INT, FLOAT, NUMBER, DURATION, ANGLE)
TEXT_TYPES = (TEXT, REASON, PLANNER, PLANNER_PAIR, ROS_NAME, INTERFACE)
NAMED_TYPES = {kind.name: kind for kind in (ANY, BOOL, *NUMERIC_TYPES, *TEXT_TYPES, POSE, MAP, LIST)}
_SYNONYMS = {"str": TEXT, "string": TEXT, "boolean": BOOL, "integer": INT, "dict": MAP}
_DEEPEST_LIST_TYPE = 8


def parse_type(name: str) -> ValueType:
    """Return the type that a name such as `duration` or `list[pose]` stands for."""
    plain = name.strip().lower()
    if plain.startswith("list[") and plain.endswith("]") and plain.count("[") <= _DEEPEST_LIST_TYPE:
        return list_of(parse_type(plain[len("list[") : -1]))
    kind = NAMED_TYPES.get(plain) or _SYNONYMS.get(plain)
    if kind is None:
        hint = suggest(name, NAMED_TYPES) or f"; the types are {', '.join(NAMED_TYPES)} and list[TYPE]"
        raise BadValue(f"unknown type {quote(name)}{hint}")
    return kind
