"""The tape of a replay, which gives what was recorded in place of what a robot would."""

from __future__ import annotations

import collections
import math
import sys
from collections.abc import Callable, Iterator
from threading import get_ident
from typing import Any, TypeVar

from ..engine.tape import Attempt, Signal
from ..geometry import Velocity
from ..navigation.grid import OccupancyGrid
from ..robot.clock import VirtualClock
from ..robot.config import RobotConfig
from ..robot.interface import Robot
from ..robot.observation import Observation, Scan
from ..robot.peers import Call, Endpoint, Message, Peers
from . import ros_messages
from .recording import RecordedTick
from .run_header import RunHeader
from .taped_robot import RobotTape
from .topics import ON_ITS_TOPIC

Value = TypeVar("Value")

#: For a job that the recording does not have, because only a changed mission starts it.
_JOB_DELAY_S = 0.2


class ReplayTape(RobotTape):
    is_replay = True

    def __init__(self, config: RobotConfig, tick: int) -> None:
        super().__init__()
        #: The inputs and topics that were asked for, and are not in the recording.
        self.missing: dict[str, None] = {}
        self._config = config
        self._tick = self._next_tick = tick
        self._values: dict[str, Any] = {}
        self._frames: dict[str, Any] = {}
        #: This tick's changes of each key, by the number of reads before them.
        self._changes: dict[str, dict[int, Any]] = {}

    def load(self, tick: RecordedTick) -> None:
        """Raises one of `UNREADABLE` for a tick that makes no sense."""
        for key, changes in self._changes.items():
            self._values[key] = changes[max(changes)]
        self._reads, self.commands, self._changes = {}, [], {}
        self._tick, self._next_tick = self._next_tick, tick.number
        messages = collections.defaultdict(lambda: iter(()), {name: iter(data) for name, data in tick.messages.items()})
        for written, value in tick.changes.items():
            key, at, reads = written.rpartition("@")
            key, earlier = (key, int(reads)) if at and reads.isdecimal() else (written, 0)
            kind, _, name = key.partition("/")
            if kind == "frame":
                self._frames[name] = value
            elif kind == "input" and name in ("scan", "map", "keepout"):
                value = self._drawn_input(name, value, messages[f"/{name}"])
            self._changes.setdefault(key, {})[earlier] = value

    def _drawn_input(self, name: str, value: Any, messages: Iterator[bytes]) -> Any:
        if isinstance(value, Scan):
            next(messages, None)
        if not isinstance(value, str) or value != ON_ITS_TOPIC:
            return value
        message = next(messages, None)
        if message is None:
            raise ValueError(f"a message on /{name} is missing")
        if name == "scan":
            return Scan(ros_messages.ranges_in(message), *self._frames[name])
        return OccupancyGrid(ros_messages.grid_in(message).cells, *self._frames[name])

    def keys(self) -> Iterator[str]:
        """Yield the keys that change in this tick."""
        yield from self._changes

    def observe(self, name: str) -> Observation[Any]:
        earlier = self._count(name)
        if problem := self._changes.get(f"error/input/{name}", {}).get(earlier):
            raise problem
        return self._observation(name, earlier)

    def last_seen(self, name: str) -> Observation[Any]:
        """Return an input as it was at the end of the tick."""
        return self._observation(name, sys.maxsize)

    def _observation(self, name: str, earlier: int) -> Observation[Any]:
        value = self._value(f"input/{name}", earlier, self)
        if value is self:
            self.missing[f"the input '{name}'"] = None
        if value is None or value is self:
            return Observation(name)
        timing = self._value(f"time/{name}", earlier, None)
        stamp = self.clock if timing is None else timing[0] if isinstance(timing, list) else timing
        age = timing[1] if isinstance(timing, list) else self.clock - stamp
        return Observation(name, value, stamp, age, self._config.max_age.get(name, math.inf))

    def read_clock(self, now: float) -> float:
        self.clock = float(self._value("clock", 0, now))
        return self.clock

    def follow(self, signal: Signal, value: Value) -> Value:
        recorded = self._value(signal.key, self._count(signal.key), self)
        if recorded is self and signal.key.startswith("topic/"):
            self.missing[f"the topic '{signal.key.removeprefix('topic/').rsplit('/', 2)[0]}'"] = None
        return value if recorded is self else recorded

    def happen(self, key: str, value: Value | None) -> Value | None:
        return self._changes.get(key, {}).get(self._count(key))

    def intervene(self, key: str, work: Callable[[], Any] | None) -> Callable[[], Any] | None:
        outcome: list[Any] | None = self.happen(key, None)
        return None if outcome is None else Attempt(*outcome).result

    def _count(self, key: str) -> int:
        return super()._count(key) if get_ident() == self.thread else self._reads.get(key, 0)

    def _value(self, key: str, earlier: int, otherwise: Any) -> Any:
        changes = self._changes.get(key, {})
        due = [reads for reads in changes if reads <= earlier]
        return changes[max(due)] if due else self._values.get(key, otherwise)


class AbsentRobot(Robot):
    """What is behind the tape in a replay. It has the recorded robot's description, and does nothing."""

    def __init__(self, header: RunHeader) -> None:
        super().__init__(RobotConfig(**header.robot), VirtualClock(), header.places)
        self.job_delay = _JOB_DELAY_S if header.is_simulated else None
        self.peers = _AbsentPeers()
        self.peers.is_ros = header.is_ros

    def latest(self, name: str) -> tuple[Any, float] | None:
        return None

    def send_velocity(self, velocity: Velocity) -> None:
        return

    def stop(self) -> None:
        return

    def is_stopped(self) -> bool:
        return True

    def wait_for_tick(self) -> None:
        return


class _AbsentPeers(Peers):
    def call(self, endpoint: Endpoint, request: Message, **_options: Any) -> Call:
        return Call()
