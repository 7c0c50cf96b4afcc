"""What a robot knows, and how long ago it learnt it."""

from __future__ import annotations

import enum
import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from ..geometry import Pose, Velocity
from ..values import format_beside
from .clock import TIME_EPSILON_S
from .failure import INVALID_INPUT, MISSING_INPUT, STALE_INPUT, Failure

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Value = TypeVar("Value")

_AHEAD_RAD = math.radians(20)
_SECTOR_RAD = math.radians(60)
_WIDEST_HOLE_RAD = math.radians(15)


@dataclass(frozen=True, eq=False)
class Scan:
    """One lidar sweep, in the robot's frame. A range is `inf` where nothing was hit and NaN where the beam failed."""

    ranges: NDArray[np.float64]
    angle_min: float
    angle_increment: float
    range_max: float
    #: The same ranges as float32, if they are known to fit.
    _single_precision: ClassVar[Any] = None

    @property
    def angles(self) -> NDArray[np.float64]:
        """Each beam's direction."""
        return _beam_angles(self.angle_min, self.angle_increment, len(self.ranges))

    @functools.cached_property
    def is_usable(self) -> bool:
        """False when it does not look ahead, when most beams failed, or when a whole sector ahead did."""
        if not (self._sweeps(-_AHEAD_RAD) and self._sweeps(_AHEAD_RAD)):
            return False
        working = int((self.ranges > 0).sum())
        return working == len(self.ranges) > 0 or (working * 2 > len(self.ranges) and not self._has_hole(0.0))

    def covers(self, direction: float) -> bool:
        """Return whether working beams look in a direction and well to both sides of it."""
        looking = int(self._beams_towards(direction).sum()) * abs(self.angle_increment)
        return looking > 2 * _SECTOR_RAD - 2 * abs(self.angle_increment) and not self._has_hole(direction)

    def _sweeps(self, direction: float) -> bool:
        beams_along = (direction - self.angle_min) / self.angle_increment + 1
        return beams_along % (math.tau / abs(self.angle_increment)) <= len(self.ranges) + 1

    def _beams_towards(self, direction: float) -> NDArray[np.bool_]:
        return abs((self.angles - direction + math.pi) % math.tau - math.pi) <= _SECTOR_RAD

    def _has_hole(self, direction: float) -> bool:
        failed = (self._beams_towards(direction) & ~(self.ranges > 0)).tobytes()
        # Twice over, for a hole across the ends of a full circle.
        return b"\x01" * max(math.ceil(_WIDEST_HOLE_RAD / abs(self.angle_increment)), 2) in failed * 2


def rounded_scan(ranges: NDArray[np.float64], angle_min: float, angle_increment: float, range_max: float) -> Scan:
    """Round the ranges to what a LaserScan can hold, so that a recording has them exactly in half the space."""
    narrow = ranges.astype("<f4")
    scan = Scan(narrow.astype("float64"), angle_min, angle_increment, range_max)
    vars(scan)["_single_precision"] = narrow
    return scan


@functools.lru_cache(maxsize=8)
def _beam_angles(first: float, increment: float, count: int) -> NDArray[np.float64]:
    import numpy as np

    return first + increment * np.arange(count, dtype=np.float64)


class Freshness(enum.Enum):
    FRESH = "fresh"
    STALE = "stale"
    NEVER_SEEN = "never_seen"
    INVALID = "invalid"


@dataclass(slots=True)
class Observation(Generic[Value]):
    """The latest value of one input. `stamp` is on the robot's clock; `age` and `max_age` are in seconds."""

    name: str
    value: Value | None = None
    stamp: float = -math.inf
    age: float = math.inf
    max_age: float = math.inf

    def __bool__(self) -> bool:
        raise TypeError(f"the input '{self.name}' is an Observation, not its value; use .require() or .is_fresh")

    @property
    def freshness(self) -> Freshness:
        if self.value is None:
            return Freshness.NEVER_SEEN
        # A stamp far in the future, as after a clock has jumped back, is no more to be trusted than an old one.
        if not abs(self.age) <= self.max_age + TIME_EPSILON_S:
            return Freshness.STALE
        return Freshness.FRESH if _is_valid(self.value) else Freshness.INVALID

    @property
    def is_fresh(self) -> bool:
        return self.freshness is Freshness.FRESH

    def problem(self) -> Failure | None:
        """Return why the value cannot be used, naming the input, or None when it can."""
        freshness = self.freshness
        if freshness is Freshness.FRESH:
            return None
        if freshness is Freshness.NEVER_SEEN:
            return Failure(MISSING_INPUT, f"input '{self.name}' has never been seen")
        if freshness is Freshness.STALE:
            age = format_beside(self.age, self.max_age, 1)
            return Failure(STALE_INPUT, f"input '{self.name}' is {age} s old (limit {self.max_age:g} s)")
        if isinstance(self.value, Failure):
            return Failure(INVALID_INPUT, f"input '{self.name}' cannot be read: {self.value.message}")
        blind = ", or it does not look ahead" * isinstance(self.value, Scan)
        return Failure(INVALID_INPUT, f"input '{self.name}' is not a number, or too much of it is not{blind}")

    def require(self) -> Value:
        """Return the value if it is fresh. Otherwise raise the `Failure` that fails the calling node."""
        problem = self.problem()
        if problem is not None:
            raise problem
        assert self.value is not None
        return self.value


def _is_valid(value: object) -> bool:
    if isinstance(value, Pose):
        return math.isfinite(value.x + value.y + value.yaw)
    if isinstance(value, Velocity):
        return math.isfinite(value.linear + value.angular)
    if isinstance(value, Scan):
        return value.is_usable
    if isinstance(value, float) or getattr(value, "shape", None) == ():
        return value == value  # only NaN differs from itself
    return not isinstance(value, Failure)
