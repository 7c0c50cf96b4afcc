"""Values as JSON and back, exactly. What JSON has no form for is a mapping with one key that starts with `$`.

Reading builds only the types that are listed here, so a file can never run code.
"""

from __future__ import annotations

import base64
import collections
import dataclasses
import json
import math
import sys
import types
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import orjson
import zstandard

from ..engine.events import NodeError
from ..geometry import Pose, Velocity
from ..navigation.grid import OccupancyGrid
from ..robot.failure import Failure
from ..robot.observation import Scan

MAX_ARRAY_BYTES = 512 * 2**20
_DEEPEST = 64
_OS_ERROR_FIELDS = ("errno", "strerror", "filename")
_AS_THEY_ARE = frozenset({str, int, bool, type(None)})
#: All that can go wrong with data that is not what `to_plain` made.
UNREADABLE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError, zstandard.ZstdError)


class NotPlain(TypeError):
    """A value has no form as plain data."""


def to_plain(value: Any, is_lenient: bool = False, depth: int = 0) -> Any:
    """Return a copy for `dumps`, which may be called later and on another thread.

    `is_lenient` is for a recording, which must take anything. It keeps only the fields, or only the name, of an object
    of another type, and leaves a ROS message as it is until `dumps`.
    """
    kind = type(value)
    if kind is float:
        return value if math.isfinite(value) else {"$float": str(value)}
    if kind in _AS_THEY_ARE:
        return value
    if kind is Velocity:
        return {"$velocity": _numbers(value)}
    if kind is Pose:
        extras = [value.any_heading, value.name] if value.any_heading or value.name else []
        return {"$pose": _numbers((value.x, value.y, value.yaw)) + extras}
    if depth < _DEEPEST:
        return _composite(value, lambda part: to_plain(part, is_lenient, depth + 1), is_lenient)
    if is_lenient:
        return "..."
    raise NotPlain(f"it holds itself, or is nested over {_DEEPEST} deep")


def _numbers(values: tuple[float, ...]) -> list[Any]:
    return list(values) if math.isfinite(sum(values)) else [to_plain(float(value)) for value in values]


def _composite(value: Any, plain: Callable[[Any], Any], is_lenient: bool) -> Any:
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        if is_lenient and not isinstance(value, dict):
            return value
        if all(type(key) is str and not key.startswith("$") for key in value):
            return {key: plain(item) for key, item in value.items()}
        return {"$map": [[plain(key), plain(item)] for key, item in value.items()]}
    if type(value) in (tuple, set, frozenset):
        return {f"${type(value).__name__}": [plain(item) for item in value]}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        return value.copy()
    if isinstance(value, np.number | np.bool_ | np.str_):
        return plain(value.item())
    if isinstance(value, bytes):
        return {"$bytes": base64.b64encode(value).decode()}
    return _object(value, plain, is_lenient)


def _object(value: Any, plain: Callable[[Any], Any], is_lenient: bool) -> Any:
    if isinstance(value, Failure):
        return {"$failure": plain([value.reason, str(value.message), value.node, value.from_condition, value._doubt])}
    if isinstance(value, Scan):
        return {"$scan": plain([value.ranges, value.angle_min, value.angle_increment, value.range_max])}
    if isinstance(value, OccupancyGrid):
        return {"$grid": plain([value.cells, value.resolution, value.origin])}
    if isinstance(value, NodeError) and not is_lenient:
        raise NotPlain(f"save_state raised {value}")
    if not is_lenient:
        raise NotPlain(f"a {type(value).__name__} is not plain data")
    if isinstance(value, BaseException):
        kinds = [[kind.__module__, kind.__name__] for kind in type(value).__mro__]
        numbered = {name: getattr(value, name) for name in _OS_ERROR_FIELDS} if isinstance(value, OSError) else {}
        return {"$error": [kinds, str(value), plain({"args": value.args, **numbered, **vars(value)})]}
    if isinstance(value, str):
        return str(value)
    if isinstance(value, tuple):
        return {"$named": [list(getattr(value, "_fields", ())), plain(list(value))]}
    if dataclasses.is_dataclass(value):
        return {"$object": {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}}
    return f"<{type(value).__name__}>"


def _put_off(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        packed = base64.b64encode(zstandard.compress(value.tobytes(), 1)).decode()
        return {"$array": {"dtype": value.dtype.str, "shape": value.shape, "zstd": packed}}
    return to_plain(value.item() if isinstance(value, np.generic) else dict(value), True)


dumps = json.JSONEncoder(separators=(",", ":"), default=_put_off, allow_nan=False, check_circular=False).encode


def as_bytes(plain: Any) -> bytes:
    """Like `dumps`, in a tenth of the time. orjson refuses only huge integers and text that is not Unicode."""
    try:
        return orjson.dumps(plain, _put_off)
    except TypeError:
        return dumps(plain).encode()


def loads(text: str | bytes) -> Any:
    """Raises one of `UNREADABLE`."""
    return json.loads(text, object_hook=_untagged)


def _untagged(mapping: dict[str, Any]) -> Any:
    if len(mapping) != 1:
        return mapping
    [(key, content)] = mapping.items()
    return _READERS[key](content) if key.startswith("$") else mapping


def unpacked(data: bytes, most_bytes: int) -> bytes:
    """Return what zstd data holds, as far as it goes, and no more than so many bytes."""
    parts, size = [], 0
    for part in zstandard.ZstdDecompressor().read_to_iter(data):
        parts.append(part)
        size += len(part)
        if size > most_bytes:
            raise ValueError("compressed data is larger than it says")
    return b"".join(parts)


def _read_array(content: dict[str, Any]) -> Any:
    dtype = np.dtype(str(content["dtype"]))
    size = math.prod(map(int, content["shape"])) * dtype.itemsize
    if dtype.kind not in "biufc" or size > MAX_ARRAY_BYTES:
        raise ValueError(f"an array is not of numbers, or is larger than the limit of {MAX_ARRAY_BYTES >> 20} MiB")
    return np.frombuffer(unpacked(base64.b64decode(content["zstd"]), size), dtype).reshape(content["shape"]).copy()


def _read_failure(content: list[Any]) -> Failure:
    reason, message, node, from_condition, doubt = content
    failure = Failure(reason, message, node, from_condition=from_condition)
    return failure if doubt is None else failure.in_doubt(doubt)


def _read_error(content: list[Any]) -> BaseException:
    """The stand-in has the exception's name, text and fields, and is of the nearest of its types that is loaded."""
    kinds, text, fields = content
    loaded = (getattr(sys.modules.get(module), "__dict__", {}).get(name) for module, name in kinds)
    base = next((kind for kind in loaded if isinstance(kind, type) and issubclass(kind, Exception)), Exception)
    own = {"__init__": lambda _self: None, "__str__": lambda _self: text}
    problem: BaseException = type(kinds[0][1], (base,), own)()
    for name, value in fields.items():
        if not name.startswith("__"):
            setattr(problem, name, value)
    return problem


def _read_named_tuple(content: list[Any]) -> tuple[Any, ...]:
    names, values = content
    return collections.namedtuple("Recorded", names, rename=True)(*values) if names else tuple(values)


_READERS: dict[str, Callable[[Any], Any]] = {
    "$float": float,
    "$pose": lambda content: Pose(*content),
    "$velocity": lambda content: Velocity(*content),
    "$map": dict,
    "$tuple": tuple,
    "$set": set,
    "$frozenset": frozenset,
    "$bytes": base64.b64decode,
    "$array": _read_array,
    "$scan": lambda content: Scan(*content),
    "$grid": lambda content: OccupancyGrid(*content),
    "$failure": _read_failure,
    "$error": _read_error,
    "$named": _read_named_tuple,
    "$object": lambda content: types.SimpleNamespace(**content),
}
