"""Everything that one run owns and its nodes share. Nothing here is process-wide."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from ..files.text import relative_to
from ..geometry import Pose
from ..robot.failure import MISSING_INPUT, Failure
from ..robot.interface import Robot, Senses
from .checkpoint import Stateful
from .dock_state import DockState
from .events import Event, EventKind, NodeError, Observer
from .jobs import JobRunner
from .motion import MotionArbiter
from .tape import Tape
from .trace import Trace

if TYPE_CHECKING:
    import numpy as np

    from ..layers import Layer
    from ..navigation.planner import PlannerEntry
    from .node import Node

Shared = TypeVar("Shared")

_LOG = logging.getLogger("mission_exec")


def random_stream(seed: int, name: str) -> np.random.Generator:
    """Return a generator of its own for each name, so that one user's draws never shift another's."""
    import numpy as np

    digest = hashlib.sha256(f"{seed}/{name}".encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "little"))


class Context:
    """What a node reaches as `self.context`, at any depth.

    `now` is the time for timers, which stands still during a pause; `time` is seconds since the start.
    """

    def __init__(self, robot: Robot, places: Mapping[str, Pose], seed: int, observers: Iterable[Observer]) -> None:
        self.robot = Senses(robot)
        self.places = dict(places)
        self.seed = seed
        self.now = 0.0
        self.time: float = 0.0
        self.ticks: int = 0
        self.metrics: dict[str, Any] = {}
        self._motion: MotionArbiter = MotionArbiter(robot, lambda: self.now)
        self._jobs = JobRunner(robot, lambda: self.now)
        self._planners: Mapping[str, PlannerEntry] = {}
        self._data_files: Mapping[str, Path] = {}
        self._observers = list(observers)
        self._listeners: dict[EventKind, list[Observer]] = {}
        self._watches_nodes = False
        self._sort_listeners()
        self._errors: list[NodeError] = []
        self._visited: list[Node] | None = None
        self._tick_hooks: list[Callable[[], None]] = []
        self._shared: dict[Callable[[Context], Any], Any] = {}
        self._streams: dict[str, np.random.Generator] = {}
        self._event_count = 0
        self._tape = Tape()
        self._trace: Trace | None = None
        #: Each in a tuple of its own, so that to draw the same object again counts as a change.
        self._layers: dict[str, tuple[Layer | Callable[[], Layer | None] | None]] = {}
        #: What nodes have found out, such as a map, for a simulator to measure against its truth at the end.
        self._claims: dict[str, Callable[[], Any]] = {}
        #: The reason and the message of the result, should the mission succeed.
        self._conclusion = ("", "")
        self._saved_progress: object = None
        self._kept: dict[str, Stateful] = {}
        #: What a checkpoint has for the names that `keep` has not been given yet.
        self._unclaimed: dict[str, Any] = {}

    @property
    def is_replay(self) -> bool:
        """True when the inputs come from a recording. A node that acts other than through the robot must then not."""
        return self._tape.is_replay

    def random(self, name: str) -> np.random.Generator:
        """Return the run's seeded stream of random numbers for a name."""
        if name not in self._streams:
            self._streams[name] = random_stream(self.seed, name)
        return self._streams[name]

    def file(self, written: str) -> Path:
        """Return the path that a port with `reads` gives: from the file that names it, or else the working folder."""
        return self._data_files.get(written) or relative_to(Path(), written)

    def shared(self, factory: Callable[[Context], Shared]) -> Shared:
        """Return the run's one `factory(context)`, made at first use: state that several nodes have in common."""
        if factory not in self._shared:
            self._shared[factory] = factory(self)
        made: Shared = self._shared[factory]
        return made

    def approach(self, goal: Pose) -> Pose:
        """Return where to drive for a goal: the goal, or the staging pose if it is a dock that the robot docks on."""
        return self.shared(DockState).approach(goal) if self.robot.config.docking.is_used else goal

    def is_docked_at(self, goal: Pose) -> bool:
        """Return whether the robot is on the dock that a goal leads to."""
        return self.robot.config.docking.is_used and self.shared(DockState).is_docked_at(self.approach(goal))

    def each_tick(self, hook: Callable[[], None]) -> None:
        """Call `hook` before every tick of the tree, whichever nodes run, and during a pause."""
        self._tick_hooks.append(hook)

    def draw(self, name: str, layer: Layer | Callable[[], Layer | None] | None) -> None:
        """Put a layer on the viewer's map, in place of the last of that name. None takes it away.

        A function is called later, and only if the run is watched or recorded, so it must change nothing.
        """
        self._layers[name] = (layer,)

    def keep(self, name: str, shared: Stateful) -> None:
        """Put an object's `save_state()` in checkpoints. In a resumed run it gets `restore_state(state)` at once."""
        self._kept[name] = shared
        if (state := self._unclaimed.pop(name, None)) is not None:
            shared.restore_state(state)

    def outside(self, name: str, function: Callable[[], Shared]) -> Shared:
        """Return `function()`, which reads or does something beyond the robot. A replay only gives what it returned."""
        work = self._tape.intervene(f"outside/{name}", function)
        if work is None:
            raise Failure(MISSING_INPUT, f"the recording has no '{name}' at this tick")
        result: Shared = work()
        return result

    def emit(self, kind: EventKind, node: str = "", reason: str = "", message: str = "", **data: Any) -> None:
        """Tell the observers of an event."""
        if self._trace is not None:
            self._trace.open.append((kind, node, reason, message, data))
        listeners = self._listeners.get(kind)
        if listeners is None:
            return
        self._event_count += 1
        event = Event(self._event_count, self.time, self.ticks, kind, node, reason, message, data)
        self._call(listeners, "on_event", event)

    def _notify(self, hook: str, argument: object) -> None:
        if self._trace is not None and hook != "on_start":
            self._trace.close_tick()
        self._call(self._observers, hook, argument)

    def _call(self, observers: list[Observer], hook: str, argument: object) -> None:
        """What an observer reads is kept off the tape, since a replay does not have that observer."""
        tape = self._tape
        thread, tape.thread = tape.thread, None
        try:
            for observer in observers:
                try:
                    getattr(observer, hook)(argument)
                except Exception as problem:
                    self._drop(observer, problem)
        finally:
            tape.thread = thread

    def _traced(self) -> Trace:
        """Return the run's trace, which is kept only from the first time that it is asked for."""
        self._trace = self._trace or Trace()
        return self._trace

    def _connect(self, robot: Robot, tape: Tape) -> None:
        """Send all dealings with the robot by way of a stand-in, and a tape."""
        vars(self.robot).update(vars(Senses(robot)))
        self._motion._robot, self._tape, self._jobs.tape = robot, tape, tape

    def _drop(self, observer: Observer, problem: Exception) -> None:
        _LOG.warning("dropped the observer %s, which raised %r", type(observer).__name__, problem)
        self._observers = [other for other in self._observers if other is not observer]
        self._sort_listeners()

    def _sort_listeners(self) -> None:
        self._listeners = {}
        for observer in self._observers:
            for kind in observer.event_kinds if type(observer).on_event is not Observer.on_event else ():
                self._listeners.setdefault(kind, []).append(observer)
        self._watches_nodes = "started" in self._listeners or "succeeded" in self._listeners

    def _record_error(self, error: NodeError) -> None:
        if error not in self._errors:
            self._errors.append(error)
            self.emit("error", error.path, "exception", str(error))
