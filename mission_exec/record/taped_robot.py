"""Stands between a run and its robot, and passes everything by a tape. A recording and its replay use the same one."""

from __future__ import annotations

import abc
from collections.abc import Callable
from typing import Any

from ..engine.executive import Executive
from ..engine.tape import Signal, Tape
from ..geometry import Velocity
from ..robot.interface import Robot
from ..robot.observation import Observation
from ..robot.peers import Call, Endpoint, Inbox, Message, Peers
from .plain import to_plain

_STOP = Velocity()


class RobotTape(Tape, abc.ABC):
    """A tape that also carries the robot's inputs and clock, and collects the commands that go to the wheels."""

    def __init__(self) -> None:
        self.commands: list[Velocity] = []
        #: The clock's last reading, which most inputs' times can be told from.
        self.clock = float("nan")
        #: How often each key has been read in this tick.
        self._reads: dict[str, int] = {}
        self._tick = 0

    @abc.abstractmethod
    def observe(self, name: str) -> Observation[Any]:
        """Return an input."""

    @abc.abstractmethod
    def read_clock(self, now: float) -> float:
        """Return the tick's time on the robot's clock."""

    def new_key(self, kind: str) -> str:
        return f"{kind}/{self._tick}.{self._count(kind)}"

    def _count(self, key: str) -> int:
        """Count a read, and return how many came before it in this tick."""
        earlier = self._reads.get(key, 0)
        self._reads[key] = earlier + 1
        return earlier

    def passing_errors(self, key: str, work: Callable[..., Any], *arguments: Any) -> Any:
        """Call something that returns nothing of note, and may raise."""
        try:
            result = work(*arguments)
        except Exception as problem:
            self.happen(key, problem)
            raise
        recorded: Exception | None = self.happen(key, None)
        if recorded is not None:
            raise recorded
        return result


def connect(executive: Executive, tape: RobotTape) -> None:
    executive._connect(_TapedRobot(executive, tape), tape)


def bypass_for_inputs(executive: Executive) -> None:
    """From now on, let inputs be read straight from the robot."""
    vars(executive._taped_robot)["observe"] = executive.context.robot._observe = executive.robot.observe


class _TapedRobot(Robot):
    def __init__(self, executive: Executive, tape: RobotTape) -> None:
        self._robot, self._tape = executive.robot, tape
        super().__init__(self._robot.config, self, self._robot.places)
        self.peers = _TapedPeers(executive, tape)
        self.observe = tape.observe  # type: ignore[method-assign]
        self._stopped = Signal("is_stopped")
        if self._robot._is_steady:
            # It neither raises nor runs callbacks.
            vars(self)["wait_for_tick"] = self._robot.wait_for_tick

    def now(self) -> float:
        return self._tape.read_clock(self._robot.clock.now())

    def latest(self, name: str) -> tuple[Any, float] | None:
        seen = self.observe(name)
        return None if seen.value is None else (seen.value, seen.stamp)

    def send_velocity(self, velocity: Velocity) -> None:
        self._tape.commands.append(velocity)
        self._tape.passing_errors("error/send_velocity", self._robot.send_velocity, velocity)

    def stop(self) -> None:
        if self._tape.commands[-1:] != [_STOP]:
            self._tape.commands.append(_STOP)
        self._tape.passing_errors("error/stop", self._robot.stop)

    def limit_speed(self, speed: float) -> None:
        self._tape.passing_errors("error/limit_speed", self._robot.limit_speed, speed)

    def is_stopped(self) -> bool:
        answer = self._tape.passing_errors("error/is_stopped", self._robot.is_stopped)
        return self._tape.follow(self._stopped, bool(answer))

    def catch_up(self) -> None:
        self._tape.passing_errors("error/catch_up", self._off_the_tape, self._robot.catch_up)

    def wait_for_tick(self) -> None:
        self._tape.passing_errors("error/wait_for_tick", self._off_the_tape, self._robot.wait_for_tick)

    def final_report(self) -> dict[str, Any]:
        return dict(self._tape.passing_errors("error/final_report", self._robot.final_report))

    def _off_the_tape(self, wait: Callable[[], None]) -> None:
        """A robot may run callbacks meanwhile, which a replay does not."""
        thread, self._tape.thread = self._tape.thread, None
        try:
            wait()
        finally:
            self._tape.thread = thread


class _TapedPeers(Peers):
    """What is sent goes into the run's trace, as entries of the kinds `call`, `cancel` and `publish`."""

    def __init__(self, executive: Executive, tape: RobotTape) -> None:
        self._peers, self._tape, self._trace = executive.robot.peers, tape, executive.context._traced()
        self.ros_node, self.is_ros = self._peers.ros_node, self._peers.is_ros
        self._inboxes: dict[Endpoint, _TapedInbox] = {}
        self._hearing: dict[str, Signal] = {}

    def call(self, endpoint: Endpoint, request: Message, *, replaces: Call | None = None, **options: Any) -> Call:
        self._note("call", endpoint, request)
        replaced = replaces.call if isinstance(replaces, _TapedCall) else replaces
        call = self._tape.passing_errors(
            f"error/call/{endpoint.name}", lambda: self._peers.call(endpoint, request, replaces=replaced, **options)
        )
        return _TapedCall(call, self._tape, f"call/{endpoint.name}", lambda: self._note("cancel", endpoint))

    def inbox(self, endpoint: Endpoint) -> Inbox:
        inbox = self._tape.passing_errors(f"error/inbox/{endpoint.name}", self._peers.inbox, endpoint)
        if endpoint not in self._inboxes:
            self._inboxes[endpoint] = _TapedInbox(inbox, self._tape, f"topic/{endpoint.name}/{endpoint.qos}")
        return self._inboxes[endpoint]

    def is_heard(self, endpoint: Endpoint) -> bool:
        answer = self._tape.passing_errors(f"error/is_heard/{endpoint.name}", self._peers.is_heard, endpoint)
        signal = self._hearing.setdefault(endpoint.name, Signal(f"is_heard/{endpoint.name}"))
        return self._tape.follow(signal, bool(answer))

    def publish(self, endpoint: Endpoint, message: Message) -> None:
        self._note("publish", endpoint, message)
        self._tape.passing_errors(f"error/publish/{endpoint.name}", self._peers.publish, endpoint, message)

    def _note(self, kind: str, endpoint: Endpoint, message: Message | None = None) -> None:
        data = {} if message is None else {"type": endpoint.type, "message": to_plain(message, True)}
        self._trace.open.append((kind, "", "", endpoint.name, data))


def _followed(attribute: str) -> Any:
    def read(self: Any) -> Any:
        return self._tape.follow(self._signals[attribute], getattr(self._followed, attribute))

    return property(read)


class _TapedCall(Call):
    _FOLLOWED = ("outcome", "detail", "is_accepted", "result", "feedback", "cause", "is_silent")
    outcome, detail, is_accepted, result, feedback, cause, is_silent = map(_followed, _FOLLOWED)

    def __init__(self, call: Call, tape: RobotTape, kind: str, on_cancel: Callable[[], None]) -> None:
        self.call = self._followed = call
        self._tape, self._on_cancel = tape, on_cancel
        key = tape.new_key(kind)
        self._signals = {name: Signal(f"{key}/{name}") for name in self._FOLLOWED}

    def cancel(self) -> None:
        if not self.outcome:
            self._on_cancel()
        self.call.cancel()

    def end(self, outcome: str, detail: str = "") -> None:
        self.call.end(outcome, detail)


class _TapedInbox(Inbox):
    """Only the messages that are read are recorded: of a fast topic, that is one a tick."""

    _FOLLOWED = ("count", "stamp", "age")
    count, stamp, age = map(_followed, _FOLLOWED)

    def __init__(self, inbox: Inbox, tape: RobotTape, key: str) -> None:
        self._followed, self._tape = inbox, tape
        self._signals = {name: Signal(f"{key}/{name}") for name in (*self._FOLLOWED, "messages")}
        self._last_read: list[Message] = []

    def since(self, count: int) -> list[Message]:
        found = self._followed.since(count)
        if list(map(id, found)) != list(map(id, self._last_read)):
            self._last_read = found
        messages = self._tape.follow(self._signals["messages"], self._last_read)
        # A changed mission may ask for fewer than were read.
        return messages[max(len(messages) - (self.count - count), 0) :]
