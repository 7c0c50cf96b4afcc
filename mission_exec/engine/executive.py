"""Ticks one mission on one robot, from its start to a confirmed stop."""

from __future__ import annotations

import collections
import math
import threading
import time
import traceback
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from py_trees.visitors import VisitorBase

from ..files.diagnostics import Diagnostics
from ..geometry import Pose
from ..robot.clock import TIME_EPSILON_S
from ..robot.failure import Failure
from ..robot.interface import Robot
from .blueprint import Mission
from .build import build_tree
from .checkpoint import Checkpoint
from .context import Context
from .dock_state import DockState
from .events import NodeError, Observer, Outcome, Result
from .lifecycle import Lifecycle, State
from .node import RUNNING, SUCCESS, Node
from .resumption import Resumption
from .tape import Tape


class _Verdict(NamedTuple):
    outcome: Outcome
    reason: str = ""
    message: str = ""
    node: str = ""
    details: str = ""


class _Command(NamedTuple):
    name: str
    reason: str = ""
    message: str = ""


class Executive:
    """One run. Call `run`, or call `tick` yourself until `result` is set.

    `pause`, `resume` and `abort` may be called from any thread or a signal handler; they act at the next tick.
    Raises `InputError` if the mission names a place that neither it nor the robot has, or if `resume` is a checkpoint
    of another mission.
    """

    def __init__(
        self,
        mission: Mission,
        robot: Robot,
        *,
        seed: int = 0,
        max_time: float | None = None,
        observers: Iterable[Observer] = (),
        visitors: Iterable[VisitorBase] = (),
        resume: Checkpoint | None = None,
    ) -> None:
        diagnostics = Diagnostics()
        places = mission.check_places(robot.places, diagnostics)
        if resume is not None:
            resume.check(mission, places, robot.job_delay is not None, diagnostics)
        diagnostics.raise_errors()
        if resume is not None:
            resume.hand_to(robot)
            places |= resume.places
        self.mission = mission
        self.robot = robot
        self._taped_robot = robot
        #: What a viewer's commands go to: whatever runs the executive, if that has rules of its own.
        self._operator: Any = self
        #: True while a viewer keeps a simulation standing between two ticks.
        self._is_frozen = False
        self._resumed_from = resume
        self._resumption = None if resume is None else Resumption(resume, self)
        self.context = Context(robot, places, seed, observers)
        self.context._planners, self.context._data_files = mission.planners, mission.data_files
        self.variables: dict[str, Any] = {}
        self.result: Result | None = None
        #: The top node. None only if a node's constructor raised, which ends the run at its first tick.
        self.root: Node | None = None
        self._visitors = list(visitors)
        self._max_time = max_time
        self._deadline = math.inf if max_time is None else max_time + (resume.time_s if resume else 0.0)
        self._lifecycle = Lifecycle(lambda: self.context.emit("state", message=self.state))
        self._commands: collections.deque[_Command] = collections.deque()
        self._verdict: _Verdict | None = None
        self._set_up: list[Node] = []
        self._last_clock: float | None = None
        self._wall_start = 0.0
        self._ticks_awaiting_stop = 0
        self._is_held = False
        self._last_pose: Pose | None = None
        self._path_m = 0.0
        try:
            self.root = build_tree(mission.tree, self.context, self.variables)
        except NodeError as error:
            self.context._record_error(error)
            return
        for name, (port, binding) in mission.params.items():
            self.variables[name] = port.convert(binding.evaluate(self.root), places)
        if self._resumption is not None:
            self._resumption.restore_context()
        if resume is not None and resume.is_paused and not resume.is_finished and robot.job_delay is None:
            self._commands.append(_Command("pause", message="as it was at its checkpoint"))

    @property
    def state(self) -> State:
        return self._lifecycle.state

    def nodes(self) -> list[Node]:
        """Return every node, parents before their children."""
        found: list[Node] = []
        pending = [self.root] if self.root else []
        while pending:
            found.append(pending.pop())
            pending.extend(child for child in reversed(found[-1].children) if isinstance(child, Node))
        return found

    def running_leaves(self) -> list[Node]:
        """Return the deepest running nodes: what the robot is doing now."""
        return _running_leaves(self.root) if self.root and self.root.status is RUNNING else []

    def pause(self) -> None:
        """Stop the robot and the tree's timers. This also holds the clean-ups of a mission that is stopping."""
        self._commands.append(_Command("pause"))

    def resume(self) -> None:
        self._commands.append(_Command("resume"))

    def abort(self, reason: str = "aborted", message: str = "") -> None:
        """Halt the tree, let its clean-ups run, and end as `aborted`. If it is already stopping, cut them short."""
        self._commands.append(_Command("abort", reason, message))

    def run(self) -> Result:
        """Tick until the mission has ended. Ctrl-C aborts it properly before `KeyboardInterrupt` is passed on."""
        try:
            return self._run_to_end()
        except KeyboardInterrupt:
            self.robot.stop()
            self.abort("interrupted")
            self._run_to_end()
            raise
        finally:
            if self.result is None:
                self.robot.stop()

    def _run_to_end(self) -> Result:
        self.tick()
        while self.result is None:
            self._guarded(self._taped_robot.wait_for_tick)
            self.tick()
        return self.result

    def tick(self) -> None:
        """Do one tick's work. The first call starts the mission; calls after its end do nothing."""
        if self.result is not None:
            return
        if self.state == "ready":
            self._start()
        self.context._tape.thread = threading.get_ident()
        self.context.ticks += 1
        self._guarded(self._sense)
        was_halting = self.state == "stopping"
        while self._commands:
            self._guarded(self._obey)
        if self.root is not None and self.state == "running":
            self._guarded(self._tick_tree)
        elif self.root is not None and was_halting and not self._is_held and self.root.status is RUNNING:
            self._guarded(self.root._continue_ending)
        if self.context.time >= self._deadline - TIME_EPSILON_S:
            self._guarded(self._time_out)
        self._guarded(self.context._motion.settle)
        self.context._notify("on_tick", self)
        if self.state == "stopping" and not self.running_leaves():
            self._end_once_stopped()

    def _guarded(self, act: Callable[[], None]) -> None:
        """Turn an exception, from a node or from the robot itself, into the mission's orderly end."""
        try:
            act()
        except NodeError as error:
            self.context._record_error(error)
        except Exception as problem:
            self.context._record_error(NodeError("", problem))
        if self.context._errors and (self._verdict is None or self._verdict.outcome != "error"):
            first = self.context._errors[0]
            details = "".join(traceback.format_exception(first.cause))
            self._verdict = _Verdict("error", "exception", str(first), first.path, details)
            self._guarded(lambda: self._stop(_Verdict("error")))

    def _start(self) -> None:
        self.context._notify("on_start", self)
        self.context._tape.thread = threading.get_ident()
        self._lifecycle.fire("start")
        self._guarded(self._set_up_nodes)
        self._guarded(self._taped_robot.catch_up)
        if self._resumption is not None:
            self._guarded(self._resumption.announce)
        if self._resumed_from is not None and self._resumed_from.is_finished:
            self._guarded(lambda: self._stop(_Verdict("success")))
        self._wall_start = time.perf_counter()

    def _connect(self, robot: Robot, tape: Tape) -> None:
        """Before the start, put a stand-in and a tape between the run and its robot."""
        self._taped_robot = robot
        self.context._connect(robot, tape)

    def _set_up_nodes(self) -> None:
        if self.robot.config.docking.is_used:
            self.context.shared(DockState)
        for node in self.nodes():
            self._set_up.append(node)
            try:
                node.setup()
            except Failure as failure:
                self._stop(_Verdict("failure", failure.reason, failure.message, node.path))
                return
            except (Exception, SystemExit) as problem:
                raise NodeError(node.path, problem) from problem

    def _sense(self) -> None:
        self._read_clock()
        for hook in self.context._tick_hooks:
            hook()
        # Looked at in every tick, so that noticing a frozen scan does not depend on who else looks.
        self._taped_robot.observe("scan")
        pose = self._taped_robot.observe("pose")
        if pose.value is not None and pose.is_fresh:
            self._path_m += pose.value.distance_to(self._last_pose or pose.value)
            self._last_pose = pose.value

    def _read_clock(self) -> None:
        clock = self._taped_robot.clock.now()
        passed = 0.0 if self._last_clock is None else clock - self._last_clock
        self._last_clock = clock
        if passed < 0:
            self.context.emit("warning", reason="clock_jump", message=f"the clock went back by {-passed:g} s")
            return
        # Rounding keeps the error of many small sums out of timers and reports.
        self.context.time = round(self.context.time + passed, 9)
        if not self._is_held:
            self.context.now = round(self.context.now + passed, 9)

    def _tick_tree(self) -> None:
        root = self.root
        assert root is not None
        if self._resumption is None:
            self._step(root)
        else:
            self._resumption.first_tick(lambda: self._step(root))
            self._resumption = None
        if root.status is SUCCESS:
            self._stop(_Verdict("success", *self.context._conclusion))
        elif root.status is not RUNNING and root.failure is not None:
            self._stop(_Verdict("failure", root.failure.reason, root.failure.message, root.failure.node))

    def _step(self, root: Node) -> None:
        if not self._visitors:
            root.step()
            return
        visited = list(root.tick())
        for visitor in tuple(self._visitors):
            try:
                visitor.initialise()
                for node in root.iterate() if visitor.full else visited:
                    node.visit(visitor)
                visitor.finalise()
            except Exception as problem:
                self._visitors.remove(visitor)
                self.context.emit("warning", message=f"dropped the visitor {type(visitor).__name__}: {problem!r}")

    def _obey(self) -> None:
        name, reason, message = self._commands.popleft()
        self.context.emit("command", reason=name, message=message, **({"cause": reason} if reason else {}))
        if name == "abort":
            self._abort(_Verdict("aborted", reason, message))
        elif name == "pause":
            self._pause()
        else:
            self._resume()

    def _pause(self) -> None:
        self._is_held = True
        self._lifecycle.fire("pause")
        self.context._motion.revoke()

    def _resume(self) -> None:
        self._is_held = False
        self._lifecycle.fire("resume")

    def _abort(self, verdict: _Verdict) -> None:
        # Only the operator can set a paused robot going again: an error or a time-out leaves its clean-ups held.
        self._is_held = False
        if self.state == "stopping":
            self._cut_cleanups_short()
        self._stop(verdict)

    def _cut_cleanups_short(self) -> None:
        self._is_held = False
        if self.root is not None:
            self.root._is_out_of_time = True

    def _time_out(self) -> None:
        if self._is_held and self.state == "stopping":
            self._cut_cleanups_short()
        if self._verdict is None:
            running = ", ".join(node.path for node in self.running_leaves())
            self._stop(_Verdict("timeout", "max_time", f"still running after {self._max_time:g} s: {running}"))

    def _stop(self, verdict: _Verdict) -> None:
        self._verdict = self._verdict or verdict
        if not self._lifecycle.fire("stop"):
            return
        try:
            self.context._motion.revoke()
        finally:
            if self.root is not None:
                self.root._halt_for(self._verdict.outcome)

    def _end_once_stopped(self) -> None:
        # Counted in ticks, so that the wait also ends on a robot whose clock has stopped.
        waited = self._ticks_awaiting_stop * self.robot.config.tick_period
        self._ticks_awaiting_stop += 1
        if not self._confirms_stop():
            if waited < self.robot.config.stop_timeout - TIME_EPSILON_S:
                return
            message = f"the robot did not confirm within {waited:g} s that it had stopped"
            self.context.emit("warning", reason="cancel_unconfirmed", message=message)
            if self._verdict is not None and self._verdict.outcome == "success":
                self._verdict = _Verdict("failure", "cancel_unconfirmed", message)
            elif self._verdict is not None and self._verdict.reason != "cancel_unconfirmed":
                self._verdict = self._verdict._replace(
                    message="; ".join(filter(None, (self._verdict.message, message)))
                )
        self._shut_down_nodes()
        self._lifecycle.fire("end")
        self.result = self._summarise()
        self.context._notify("on_end", self.result)

    def _shut_down_nodes(self) -> None:
        while self._set_up:
            self._guarded(lambda: _shut_down(self._set_up.pop()))

    def _confirms_stop(self) -> bool:
        answers: list[bool] = []
        self._guarded(lambda: answers.append(self._taped_robot.is_stopped()))
        return any(answers)

    def _summarise(self) -> Result:
        assert self._verdict is not None
        journey: dict[str, Any] = {"pose": self._last_pose, "path_m": self._path_m, "collisions": 0}
        self._guarded(lambda: journey.update(self._taped_robot.final_report()))
        self._guarded(lambda: self.context.metrics.update(self.robot._judge(self.context._claims)))
        return Result(
            **self._verdict._asdict(),
            time_s=self.context.time,
            wall_s=time.perf_counter() - self._wall_start,
            ticks=self.context.ticks,
            **journey,
            variables=dict(self.variables),
            metrics=dict(self.context.metrics),
        )


def _running_leaves(node: Node) -> list[Node]:
    running = [child for child in node.children if isinstance(child, Node) and child.status is RUNNING]
    return [leaf for child in running for leaf in _running_leaves(child)] or [node]


def _shut_down(node: Node) -> None:
    try:
        node.shutdown()
    except (Exception, SystemExit) as problem:
        raise NodeError(node.path, problem) from problem
