"""What the executive needs from a robot, real or simulated."""

from __future__ import annotations

import abc
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from ..geometry import Pose, Velocity
from .clock import Clock, SteadyClock
from .config import RobotConfig
from .frozen_scan import FrozenScanDetector
from .observation import Observation, Scan
from .peers import Peers

STANDARD_INPUTS = ("pose", "velocity", "scan", "battery", "charging", "collisions", "link", "map", "keepout", "risk")
#: These are costly, so a robot delivers them only once they have been asked for.
INPUTS_ON_DEMAND = ("image", "detections", "cloud", "terrain", "terrain_map")
MOVING_INPUTS = frozenset({"pose", "velocity", "battery", "scan"})


class Robot(abc.ABC):
    """Implement `latest`, `send_velocity`, `stop` and `is_stopped`. None of them may block.

    The standard inputs are `pose`, `velocity`, `scan`, `battery` (0 to 1), `charging`, `collisions` (a count),
    `link` (whether the operator is in reach), and three of the type `OccupancyGrid`: `map`, `keepout`, and `risk`,
    the hundredths of traversal risk round the robot. For searching there are `image`, an array of pixels; `cloud`,
    rows of x, y and z over the robot's base; and `detections`, a list of named poses in the robot's frame. `terrain`
    has rows of x and y in that frame, and a probability for each class of ground; `terrain_map` has priors likewise,
    in the map's frame. A robot may lack any of them, and may add its own. A `Failure` in place of a value says why an
    input cannot be read.
    """

    #: Virtual seconds that a job takes on a robot whose time is simulated. None runs jobs on threads.
    job_delay: float | None = None
    #: True for a robot whose inputs and clock never change once a tick has read one. It must have `_all_inputs`.
    _is_steady = False
    #: Of a steady robot: only `MOVING_INPUTS` are new in this tick, and they are sound, and were so in the tick before.
    _is_routine = False

    def __init__(
        self, config: RobotConfig, clock: Clock | None = None, places: Mapping[str, Pose] | None = None
    ) -> None:
        self.config = config
        self.clock = clock or SteadyClock()
        self.places = dict(places or {})
        self.peers = Peers()
        self._next_tick = -math.inf
        self._frozen_scan = FrozenScanDetector()

    @abc.abstractmethod
    def latest(self, name: str) -> tuple[Any, float] | None:
        """Return an input's newest value and its time on `clock`, or None if it has never been seen."""

    @abc.abstractmethod
    def send_velocity(self, velocity: Velocity) -> None:
        """Drive at a velocity until the next command. It is finite and within the robot's limits."""

    @abc.abstractmethod
    def stop(self) -> None:
        """Begin to end all motion. May be called at any time, and again."""

    @abc.abstractmethod
    def is_stopped(self) -> bool:
        """Return whether the last motion is confirmed to have ended."""

    def limit_speed(self, speed: float) -> None:
        """Slow the servers that drive the robot by goals to this many m/s, until the next call. Infinity lifts it."""
        return

    def catch_up(self) -> None:
        """Called between a mission's set-up, which may be long, and its first tick. Bring the inputs up to date."""
        return

    def wait_for_tick(self) -> None:
        """Let one tick period pass. A late tick is not made up for."""
        now = time.monotonic()
        period = self.config.tick_period
        self._next_tick = max(self._next_tick + period, now) if self._next_tick > -math.inf else now + period
        time.sleep(self._next_tick - now)

    def observe(self, name: str) -> Observation[Any]:
        """Return an input with its age."""
        latest = self.latest(name)
        if latest is None and name in INPUTS_ON_DEMAND:
            self._switch_on(name)
            latest = self.latest(name)
        if latest is None:
            return Observation(name)
        value, stamp = latest
        if name == "scan" and self.config.lidar.noise > 0:
            stamp = self._frozen_scan.true_stamp(value, stamp, lambda: self.observe("pose").value)
        return Observation(name, value, stamp, self.clock.now() - stamp, self.config.max_age.get(name, math.inf))

    def _switch_on(self, name: str) -> None:
        """Begin to deliver one of `INPUTS_ON_DEMAND`. Called at each read until it has come."""
        return

    def _all_inputs(self) -> Mapping[str, tuple[Any, float]]:
        """Return each input's value and stamp as `observe` gives them, in a mapping that is never changed."""
        raise NotImplementedError

    def save_state(self) -> Any:
        """Return what a checkpoint should keep of the robot, as plain data. A real one keeps its own place."""
        return None

    def restore_state(self, state: Any) -> None:
        """Take back what `save_state` gave, before a resumed run. Raise `Failure` to refuse."""
        return

    def final_report(self) -> dict[str, Any]:
        """Return what the robot knows better than the executive of the result's `pose`, `path_m` and `collisions`."""
        return {"collisions": self.observe("collisions").value}

    def _judge(self, claims: Mapping[str, Callable[[], Any]]) -> dict[str, Any]:
        """Return the metrics that take ground truth, which only a simulator has."""
        return {}


class Senses:
    """The side of a robot that nodes get: its inputs and its description, but not its wheels."""

    def __init__(self, robot: Robot) -> None:
        self.config = robot.config
        self.peers = robot.peers
        self._observe = robot.observe
        self._is_stopped = robot.is_stopped

    def is_stopped(self) -> bool:
        """Return whether the last motion is confirmed to have ended."""
        return self._is_stopped()

    def observe(self, name: str) -> Observation[Any]:
        """Return any input by name."""
        return self._observe(name)

    @property
    def pose(self) -> Observation[Pose]:
        return self._observe("pose")

    @property
    def velocity(self) -> Observation[Velocity]:
        return self._observe("velocity")

    @property
    def scan(self) -> Observation[Scan]:
        return self._observe("scan")

    @property
    def battery(self) -> Observation[float]:
        return self._observe("battery")

    @property
    def charging(self) -> Observation[bool]:
        return self._observe("charging")

    @property
    def collisions(self) -> Observation[int]:
        return self._observe("collisions")

    @property
    def link(self) -> Observation[bool]:
        return self._observe("link")
