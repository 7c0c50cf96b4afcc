"""The page's commands to a running mission, and its breakpoints.

To stop at a step or a breakpoint, a robot is paused. A simulation is held instead: its time stands, so the run is the
same as if nobody had looked.
"""

from __future__ import annotations

import threading
from typing import Any

from ..engine.executive import Executive
from ..engine.kinds import Action
from ..engine.node import RUNNING
from ..engine.trace import Entry
from ..files.diagnostics import InputError
from ..scenario.simulation import Simulation
from .server import Refusal

_ENDS = ("succeeded", "failed", "halted")
_POLL_S = 0.05
_LONGEST_CAUSE = 500


class Controls:
    """`obey` is for the server's thread, and `after_tick` and `hold` for the one that ticks."""

    def __init__(self, executive: Executive, breakpoints: frozenset[str]) -> None:
        self._executive, self._operator = executive, executive._operator
        self._nodes = {node.path: node for node in executive.nodes()}
        self.simulation = self._operator if isinstance(self._operator, Simulation) else None
        self.breakpoints = breakpoints & self._nodes.keys()
        #: Why it has stopped, and at which node.
        self._stop: tuple[str, str] | None = None
        #: `step`, `next` or `hold`, until that has come about.
        self._until = ""
        self._released = threading.Event()
        self._results: dict[str, tuple[str, str]] = {}

    def shown(self) -> dict[str, Any]:
        injector, executive = self.simulation and self.simulation._injector, self._executive
        return {
            "is_held": executive._is_held or executive._is_frozen,
            "is_frozen": executive._is_frozen,
            "stop": self._stop,
            "breakpoints": sorted(self.breakpoints),
            "ending": [part[:_LONGEST_CAUSE] for part in (executive._verdict or ())[:4]],
            "faults": injector.spells_under_way() if injector else [],
            "fault_changes_waiting": injector.requests_waiting if injector else 0,
        }

    def obey(self, command: dict[str, Any]) -> None:
        name = command.get("command")
        if self._executive.result is not None:
            raise Refusal("the mission has ended")
        if name == "pause":
            self._operator.pause()
        elif name in ("resume", "step", "next"):
            self._go_on("" if name == "resume" else name)
        elif name == "abort":
            self._until = ""
            self._operator.abort("aborted", "from the viewer")
        elif name == "breakpoint":
            self._set_breakpoint(command.get("node"), command.get("is_set") is True)
        elif name in ("inject", "end_fault"):
            self._change_faults(command)
        else:
            raise Refusal("the commands are pause, resume, step, next, abort, breakpoint, inject and end_fault")

    def stop_after_first_tick(self) -> None:
        self._until = "step"

    def release(self) -> None:
        self.breakpoints, self._until = frozenset(), ""
        self._released.set()

    def _go_on(self, until: str) -> None:
        if getattr(self._executive.robot, "is_emergency_stopped", False):
            raise Refusal("the emergency stop is engaged, or cannot be heard")
        if self._executive._is_held or self._executive._commands:
            self._operator.resume()
        self._until, self._stop = until, None
        self._released.set()

    def _set_breakpoint(self, path: Any, is_set: bool) -> None:
        if not isinstance(path, str) or path not in self._nodes:
            raise Refusal("the mission has no such node")
        node = self._nodes[path]
        if node._times_started and node.status is not RUNNING:
            ending = "failed" if node.failure else "succeeded" if node.status.name == "SUCCESS" else "halted"
            self._results[path] = (ending, node.failure.reason if node.failure else "")
        self.breakpoints = self.breakpoints | {path} if is_set else self.breakpoints - {path}

    def _change_faults(self, command: dict[str, Any]) -> None:
        if self.simulation is None:
            raise Refusal("faults can be injected only in the simulator")
        kind, settings = command.get("kind"), command.get("settings", {})
        if command["command"] == "end_fault":
            self.simulation._injector.end_spell(command.get("number"))
        elif not isinstance(kind, str) or not isinstance(settings, dict):
            raise Refusal("a fault has a 'kind', and its 'settings' as an object")
        else:
            try:
                self.simulation.inject(kind, settings)
            except InputError as problems:
                raise Refusal("; ".join(problem.message for problem in problems.diagnostics)) from None

    def after_tick(self, entries: list[Entry], before: list[Entry]) -> bool:
        """Return whether to stop here. `entries` are empty for a tick that only repeats the one `before`."""
        executive = self._executive
        if self._stop is not None and not executive._is_held and not executive._commands:
            self._stop = None
        if not (self._until or self.breakpoints) or executive._is_held or executive.result is not None:
            return False
        stop = self._find_stop(entries, before)
        if stop is None:
            return False
        self._released.clear()
        self._until, self._stop = "", stop
        if self.simulation is None:
            self._operator.pause()
        return True

    def hold(self) -> None:
        """Keep a simulation standing until it is told to go on, or to abort."""
        executive = self._executive
        executive._is_frozen = self.simulation is not None
        while executive._is_frozen and not self._released.wait(_POLL_S):
            executive._is_frozen = not any(command.name == "abort" for command in tuple(executive._commands))
        executive._is_frozen = False

    def _find_stop(self, entries: list[Entry], before: list[Entry]) -> tuple[str, str] | None:
        """A node that gives the same answer at every tick stops the run only when its answer changes."""
        was_ticked = {entry[1] for entry in before if entry[0] == "started"}
        results = {entry[1]: (entry[0], entry[2]) for entry in entries if entry[0] in _ENDS}
        earlier, self._results = self._results, self._results | results
        for kind, path, *_ in entries:
            is_echo = path in was_ticked and path in results and results[path] == earlier.get(path)
            if kind != "started" or is_echo:
                continue
            if path in self.breakpoints:
                return "breakpoint", path
            if self._until == "next" and isinstance(self._nodes[path], Action) and self._nodes[path].status is RUNNING:
                return "step", path
        return ("step", "") if self._until == "step" else None
