"""Plays a fault script against one run."""

from __future__ import annotations

import collections
import copy
import itertools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ..engine.events import Event, NodeError, Observer
from ..engine.executive import Executive
from ..engine.ports import Port
from ..robot.clock import TIME_EPSILON_S
from ..sim.faults.base import NODE_PATTERN, Fault
from .moments import Occurrences, is_met
from .script import ScriptedFault
from .truth import Truth

if TYPE_CHECKING:
    from ..sim.robot import SimulatedRobot


class _Player:
    """One scripted fault in one run: it waits for its trigger, has its spell, and may wait again."""

    def __init__(self, scripted: ScriptedFault, number: int, executive: Executive, robot: SimulatedRobot) -> None:
        self.scripted = scripted
        self.number = self.spells = 0
        self._struck_earlier = False
        self._executive, self._robot, self._context = executive, robot, executive.context
        trigger = self._trigger = scripted.trigger
        self._when = Occurrences(trigger.when) if trigger.when else None
        # Timing and effect draw from streams of their own, so that a change to one leaves the other as it was.
        self._timing = self._context.random(f"fault/{scripted.name}/{number}/timing")
        self._effect = self._context.random(f"fault/{scripted.name}/{number}")
        self._next_by_clock = math.inf if trigger.when else trigger.at + self._random_gap()
        # In a resumed run, a spell that would be over by now is not had again.
        lasts = trigger.duration or (math.inf if scripted.kind.lasts else 0.0)
        while self._next_by_clock + trigger.delay + lasts < self._context.time:
            self._next_by_clock += self._random_gap() if trigger.rate else math.inf
        self._occurrences = 0
        self._begins_at = self._ends_at = math.inf
        self._fault: Fault | None = None

    @property
    def has_struck(self) -> bool:
        return self._struck_earlier or (self._fault is not None and self._fault.has_struck)

    @property
    def is_under_way(self) -> bool:
        return self._fault is not None

    def cut_short(self) -> None:
        self._ends_at = 0.0

    def _random_gap(self) -> float:
        return float(self._timing.exponential(1 / self._trigger.rate)) if self._trigger.rate else 0.0

    def _is_due(self, time: float) -> bool:
        return self._context.time >= time - TIME_EPSILON_S

    def hear(self, cue: Event | Truth) -> bool:
        """Take an event, or the state of affairs before a tick. Return whether a spell began or ended."""
        before = (self.spells, self._fault)
        until = self._trigger.until
        told_to_end = self._fault is not None and until is not None and is_met(until, cue)
        if self._fault is not None and not isinstance(cue, Event) and self._fault.elapsed > 0:
            self._fault.update()
        if self._fault is not None and (told_to_end or self._fault._is_finished or self._is_due(self._ends_at)):
            self._end(self._fault)
        if self._occurs(cue):
            self._occurrences += 1
            is_free = self._fault is None and self._begins_at == math.inf
            if is_free and self._occurrences >= self._trigger.nth and self.spells < self._trigger.times:
                self._begins_at = self._context.time + self._trigger.delay
        if self._is_due(self._begins_at):
            self._begin()
        return before != (self.spells, self._fault)

    def _occurs(self, cue: Event | Truth) -> bool:
        if self._when is not None:
            return self._is_due(self._trigger.at) and self._when.at(cue)
        occurs = self._is_due(self._next_by_clock)
        while self._is_due(self._next_by_clock):
            self._next_by_clock += self._random_gap() if self._trigger.rate else math.inf
        return occurs

    def _begin(self) -> None:
        kind, trigger = self.scripted.kind, self._trigger
        self.spells += 1
        self._begins_at, self._ends_at = math.inf, self._context.time + (trigger.duration or math.inf)
        fault = self._fault = kind()
        fault._attach_to_run(
            self._executive, self._robot, self._effect, trigger.duration is None and trigger.until is None
        )
        for name, port in kind.declarations.items():
            if isinstance(port, Port):
                value = copy.deepcopy(self.scripted.values.get(name, port.default))
                is_ready = value is None or port.type is NODE_PATTERN
                vars(fault)[port.attribute] = value if is_ready else port.convert(value, self._context.places)
        fault.begin()
        if not kind.lasts:
            fault.finish()
        self._context.emit("fault", reason="began", message=self.scripted.summary, name=self.scripted.name)

    def _end(self, fault: Fault) -> None:
        self._fault = None
        with fault._undo:
            fault.end()
        self._struck_earlier = self._struck_earlier or fault.has_struck
        name = self.scripted.name
        self._context.emit("fault", reason="ended", message=f"{name} is over", name=name, brief=fault._is_finished)


class Injector(Observer):
    """It listens as an observer does, but is part of the run: an exception in a fault is the run's error.

    A fault that an event sets off begins within that event, so it can still hit the node that has just started.
    """

    def __init__(self, script: Sequence[ScriptedFault], robot: SimulatedRobot) -> None:
        self._script = script
        self._robot = robot
        self._players: list[_Player] = []
        self._numbers = itertools.count()
        #: What other threads have asked for, to be done before the next tick.
        self._requests: collections.deque[Callable[[], None]] = collections.deque()
        self._cues: list[Event | Truth] = []
        moments = [moment for fault in script for moment in (fault.trigger.when, fault.trigger.until)]
        self.event_kinds = {kind for moment in moments for kind in getattr(moment, "kinds", ())}
        # An event can set a fault off in the middle of a tick, and a user's own fault may raise between two.
        if self.event_kinds or not all(fault.kind.__module__.startswith("mission_exec.") for fault in script):
            robot._is_steady = False

    def on_start(self, executive: Executive) -> None:
        self._executive, self._context, self._truth = executive, executive.context, Truth(executive, self._robot)
        for scripted in self._script:
            self._add_player(scripted)
        self._before_tick()
        executive.context.each_tick(self._before_tick)

    def add(self, scripted: ScriptedFault) -> None:
        """Begin a fault at the next tick. Any thread may call this, and the next three."""

        def add_now() -> None:
            scripted.trigger.at = self._context.time
            self._add_player(scripted)

        self._requests.append(add_now)

    @property
    def requests_waiting(self) -> int:
        return len(self._requests)

    def spells_under_way(self) -> list[tuple[int, str]]:
        """Return each one's number and summary."""
        return [(player.number, player.scripted.summary) for player in tuple(self._players) if player.is_under_way]

    def end_spell(self, number: object) -> None:
        self._requests.extend(player.cut_short for player in tuple(self._players) if player.number == number)

    def _add_player(self, scripted: ScriptedFault) -> None:
        namesakes = sum(earlier.scripted.name == scripted.name for earlier in self._players)
        player = _Player(scripted, namesakes, self._executive, self._robot)
        player.number = next(self._numbers)
        self._players.append(player)

    def _before_tick(self) -> None:
        while self._requests:
            self._requests.popleft()()
        if self._players:
            self._pass_on(self._truth)

    def on_event(self, event: Event) -> None:
        self._pass_on(event)

    def idle_faults(self) -> dict[ScriptedFault, str]:
        """Return the faults that have had no effect, and why."""
        return {
            player.scripted: "found nothing to act on" if player.spells else "never fired"
            for player in self._players
            if not player.has_struck
        }

    def _pass_on(self, cue: Event | Truth) -> None:
        """Faults that set each other off are queued, not nested, and have a bounded number of turns in a tick."""
        self._cues.append(cue)
        if len(self._cues) > 1:
            return
        changed, tape = False, self._context._tape
        thread, tape.thread = tape.thread, None
        for turn, current in enumerate(self._cues):
            for player in self._players if turn <= 4 * len(self._players) else ():
                changed |= self._tell(player, current)
        tape.thread = thread
        self._cues.clear()
        if changed:
            self._robot.publish()

    def _tell(self, player: _Player, cue: Event | Truth) -> bool:
        try:
            return player.hear(cue)
        except Exception as problem:
            self._players = [other for other in self._players if other is not player]
            self._context._record_error(NodeError(f"fault {player.scripted.name}", problem))
            return False
