"""The functions and built-in names of expressions, and the rules of their operators."""

from __future__ import annotations

import keyword
import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..engine.node import Node
from ..geometry import Pose
from ..robot.failure import BAD_VALUE, INVALID_INPUT, Failure
from ..values import (
    ANY,
    BOOL,
    FLOAT,
    INT,
    LARGEST_EXACT_INTEGER,
    NUMBER,
    POSE,
    TEXT,
    ValueType,
    as_text,
    quote,
    suggest,
)

MAX_LENGTH_OF_RESULT = 100_000
# In m/s and rad/s: a real robot at rest does not measure exactly zero.
_STILL = 0.01


class Function(NamedTuple):
    """`call` takes the node that is asking, then the arguments."""

    call: Callable[..., Any]
    result: ValueType
    fewest: int = 1
    most: int = 1


class Field(NamedTuple):
    read: Callable[[Node], Any]
    type: ValueType


def number(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise Failure(BAD_VALUE, f"expected a number, got {quote(value)}")
    if math.isnan(value):
        raise Failure(INVALID_INPUT, "a value is not a number (NaN)")
    return value


def truth(value: Any) -> bool:
    if not isinstance(value, bool) and getattr(value, "dtype", None) != "bool":
        raise Failure(BAD_VALUE, f"expected true or false, got {quote(value)}")
    return bool(value)


def bounded(value: Any) -> Any:
    """Keep a result from growing without end when a loop feeds it back."""
    if isinstance(value, str | list | dict) and _size(value, MAX_LENGTH_OF_RESULT, 0) > MAX_LENGTH_OF_RESULT:
        raise Failure(BAD_VALUE, f"the result is larger than the limit of {MAX_LENGTH_OF_RESULT:,} items or letters")
    if isinstance(value, int) and abs(value) >= LARGEST_EXACT_INTEGER:
        return float(value)
    if isinstance(value, float) and math.isinf(value):
        raise Failure(BAD_VALUE, "the result is too large")
    return value


def _size(value: Any, allowed: int, depth: int) -> int:
    if not isinstance(value, list | dict):
        return len(value) if isinstance(value, str) else 1
    total = 1 if depth < 32 else allowed + 1
    for item in value.values() if isinstance(value, dict) else value:
        if total > allowed:
            break
        total += _size(item, allowed - total, depth + 1)
    return total


def add(left: Any, right: Any) -> Any:
    if (isinstance(left, str) and isinstance(right, str)) or (isinstance(left, list) and isinstance(right, list)):
        return left + right  # type: ignore[operator]
    if isinstance(left, str) or isinstance(right, str):
        raise Failure(BAD_VALUE, f"cannot add {quote(left)} and {quote(right)}; join them with text(a, b)")
    return number(left) + number(right)


def equal(left: Any, right: Any) -> bool:
    for value in (left, right):
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            number(value)
    if isinstance(right, Pose) and not isinstance(left, Pose):
        left, right = right, left
    if isinstance(left, Pose) and isinstance(right, str | list):
        return right in (left.name, left.as_list())
    return bool(left == right)


def contains(item: Any, collection: Any) -> bool:
    if isinstance(collection, list | tuple):
        return any(equal(item, member) for member in collection)
    return item in collection


def field_of(value: Any, name: str) -> Any:
    """Read a mapping's key or an object's plain attribute."""
    if isinstance(value, Mapping):
        if name in value:
            return value[name]
        raise Failure(BAD_VALUE, f"there is no key '{name}'{suggest(name, map(str, value))}")
    if isinstance(value, list) and name in ("x", "y", "yaw"):
        value = POSE.convert(value, {})
    found = getattr(value, name, None)
    if found is None or callable(found):
        raise Failure(BAD_VALUE, f"{quote(value)} has no field '{name}'")
    return found


def item_of(value: Any, index: Any) -> Any:
    if isinstance(value, Mapping):
        return field_of(value, as_text(index))
    return (value.as_list() if isinstance(value, Pose) else value)[INT.convert(index, {})]


def _distance(node: Node, first: Any, second: Any = None) -> float:
    places = node.context.places
    origin: Pose = node.robot.pose.require() if second is None else POSE.convert(second, places)
    return origin.distance_to(POSE.convert(first, places))


def _extreme(pick: Callable[[Any], Any]) -> Function:
    def call(_node: Node, *values: Any) -> Any:
        return pick(number(value) for value in (values[0] if len(values) == 1 else values))

    return Function(call, NUMBER, 1, 16)


def _maths(function: Callable[..., Any], most: int = 1) -> Function:
    return Function(lambda _node, *values: function(*map(number, values)), NUMBER, 1, most)


def _round(value: float, digits: int = 0) -> float:
    return round(value, max(-20, min(20, digits))) if digits else round(value)


FUNCTIONS = {
    "abs": _maths(abs),
    "round": _maths(_round, 2),
    "floor": _maths(math.floor),
    "ceil": _maths(math.ceil),
    "sqrt": _maths(math.sqrt),
    "sin": _maths(math.sin),
    "cos": _maths(math.cos),
    "radians": _maths(math.radians),
    "degrees": _maths(math.degrees),
    "min": _extreme(min),
    "max": _extreme(max),
    "len": Function(lambda _node, value: len(value), INT),
    "text": Function(lambda _node, *values: "".join(map(as_text, values)), TEXT, 1, 16),
    "distance": Function(_distance, FLOAT, 1, 2),
    "input": Function(lambda node, name: node.robot.observe(name).require(), ANY),
    "fresh": Function(lambda node, name: node.robot.observe(name).is_fresh, BOOL),
}


def _handled_failure(node: Node) -> Failure:
    """Return the nearest failure that is being handled. A condition's "no" counts only if there is no other."""
    handled = []
    current: Any = node
    while isinstance(current, Node):
        handled += [current.handled_failure] if current.handled_failure else []
        current = current.parent
    return min(handled, key=lambda failure: failure.from_condition, default=Failure(""))


def _nearest(node: Node) -> float:
    scan = node.robot.scan.require()
    return float(scan.ranges[scan.ranges > 0].min(initial=scan.range_max))


BUILT_IN_NAMES: dict[str, dict[str, Field]] = {
    "robot": {
        "pose": Field(lambda node: node.robot.pose.require(), POSE),
        "x": Field(lambda node: node.robot.pose.require().x, FLOAT),
        "y": Field(lambda node: node.robot.pose.require().y, FLOAT),
        "yaw": Field(lambda node: node.robot.pose.require().yaw, FLOAT),
        "speed": Field(lambda node: abs(node.robot.velocity.require().linear), FLOAT),
        "turn_rate": Field(lambda node: abs(node.robot.velocity.require().angular), FLOAT),
        "nearest": Field(_nearest, FLOAT),
        "battery": Field(lambda node: node.robot.battery.require(), FLOAT),
        "charging": Field(lambda node: node.robot.charging.require(), BOOL),
        "collisions": Field(lambda node: node.robot.collisions.require(), INT),
        "link": Field(lambda node: node.robot.link.require(), BOOL),
        "driving": Field(lambda node: node.context._motion.is_driving, BOOL),
        "stopped": Field(lambda node: max(map(abs, node.robot.velocity.require())) < _STILL, BOOL),
    },
    "mission": {
        "time": Field(lambda node: node.context.time, FLOAT),
        "ticks": Field(lambda node: node.context.ticks, INT),
    },
    "failure": {
        "reason": Field(lambda node: _handled_failure(node).reason, TEXT),
        "message": Field(lambda node: _handled_failure(node).message, TEXT),
        "node": Field(lambda node: _handled_failure(node).node, TEXT),
    },
}

#: The input behind each field of `robot` that is not named after one.
INPUT_OF_FIELD = {
    **dict.fromkeys(("x", "y", "yaw"), "pose"),
    **dict.fromkeys(("speed", "turn_rate", "stopped"), "velocity"),
    "nearest": "scan",
}

TRUTH_WORDS = {"true": True, "false": False}
_RESERVED = {*BUILT_IN_NAMES, "places", *TRUTH_WORDS}


def variable_name_problem(name: str) -> str:
    """Say why a name cannot be a variable's, or return nothing."""
    if name.startswith("$") and name[1:].isidentifier():
        return f"a variable's name is written without '$' here: {name[1:]}"
    if not name.isidentifier() or name.startswith("_"):
        return f"{quote(name)} is not a variable name; use letters, digits and '_', starting with a letter"
    if name in _RESERVED or keyword.iskeyword(name):
        return f"'{name}' has a meaning in expressions; choose another name"
    return ""
