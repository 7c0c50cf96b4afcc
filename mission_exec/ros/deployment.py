"""Runs missions on a ROS 2 robot: checks it, ticks the tree, and answers the operator."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..engine.blueprint import Mission
from ..engine.checkpoint import Checkpoint
from ..engine.events import Observer, Result
from ..engine.executive import Executive
from ..files.bundled import PathOrName, bundled_files
from ..files.diagnostics import Diagnostic, Diagnostics, InputError
from ..geometry import Pose
from ..language.loader import MissionReader, NodeSource
from ..robot.config import RobotConfig, robot_or_default
from ..robot.peers import Use
from ..sim.world import World
from ..sim.world_choice import WorldChoice
from .doctor import Doctor
from .findings import Finding
from .heartbeat import Heartbeat
from .introspection import tree_publisher
from .keeping import Keeping
from .lifecycle import Lifecycle
from .link import Link
from .markers import Markers
from .operator import offer_services
from .reporting import EventLog, StatusReport
from .requirements import requirements_of
from .robot import RosRobot
from .sentinel import Sentinel
from .site import places_at_site, settle_in

_FLUSH_S = 0.2


class Deployment:
    """One mission on a ROS 2 robot. The arguments are the options of `mission-exec run --ros`.

    Raises `InputError` for a bad file, or if there is no ROS. Use it in a `with` block, or call `close`. `pause`,
    `resume` and `abort` may be called from any thread.
    """

    def __init__(
        self,
        mission: PathOrName,
        *,
        robot: PathOrName | RobotConfig = "default",
        params: Mapping[str, Any] | None = None,
        world: PathOrName | None = None,
        nodes: Iterable[NodeSource] = (),
        seed: int = 0,
        max_time: float | None = None,
        ros_args: Sequence[str] = (),
        observers: Iterable[Observer] = (),
        record: PathOrName | bool = True,
        checkpoint: PathOrName | None = None,
        resume: PathOrName | Checkpoint | None = None,
        lifecycle: bool = False,
    ) -> None:
        diagnostics = Diagnostics()
        self._config = robot_or_default(robot, diagnostics)
        self._nodes, self._world_name = list(nodes), world
        self._run_options: dict[str, Any] = {"seed": seed, "max_time": max_time}
        self._observers = list(observers)
        self.warnings = self._load(mission, params, diagnostics)
        self._keeping = Keeping(record, checkpoint, resume)
        self._keeping.check_against(self._mission, places_at_site(self._world, self._config, Pose(0.0, 0.0)))
        #: The run under way, or the last one.
        self.executive: Executive | None = None
        self._phase = "ready"
        self._result: Result | None = None
        self._findings: list[Finding] = []
        self._stop_request: tuple[str, str] | None = None
        self._is_leaving = self._is_asked_to_start = self._is_pause_wanted = False
        self._sentinel: Sentinel | None = None
        self._link = Link("mission_exec", ros_args, self._config.ros.frames.map, is_managed=lifecycle)
        with self._link.setting_up(getattr(robot, "name", str(robot))):
            self.robot = RosRobot(self._link, self._config)
        self._watch_motion_actions()
        self._lifecycle = Lifecycle(self) if lifecycle else None
        self._given = (str(mission), dict(params or {}))

    def __enter__(self) -> Deployment:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    @property
    def state(self) -> str:
        """`ready`, `checking`, or the executive's `running`, `paused`, `stopping` or `ended`."""
        return self.executive.state if self._phase == "running" and self.executive else self._phase

    @property
    def is_active(self) -> bool:
        """False for a lifecycle node that is not active, which starts and resumes nothing."""
        return self._lifecycle is None or self._lifecycle.is_active

    @property
    def _is_going(self) -> bool:
        """Whether a mission is under way, and has not been told to pause."""
        return self._phase in ("checking", "running") and not self._is_pause_wanted

    @property
    def recording(self) -> Path | None:
        """The file that the run under way, or the last one, is recorded in."""
        return self._keeping.recording

    def check(self, seconds: float | None = None) -> list[Finding]:
        """Wait until the robot offers all that the mission needs, for at most so long. Return every finding."""
        doctor = Doctor(self._mission, self.robot)
        seconds = self._config.ros.start_timeout if seconds is None else seconds
        with contextlib.closing(doctor):
            self._findings = doctor.wait(seconds, lambda: self._stop_request is not None, self._tell_waiting)
        own_world = self._mission.world
        is_example = self._world_name is None and own_world is not None and own_world.value in bundled_files("world")
        self._findings += settle_in(self._mission, self._world, self.robot, is_example=is_example)
        return self._findings

    def run(self) -> Result:
        """Check the robot, and run the mission to its end. If the check fails, the reason is `not_ready`.

        A lifecycle node begins when it is first activated, and returns only when it is shut down.
        """
        if self._lifecycle is not None:
            self._lifecycle.starts_mission = True
            return self.serve() or _result_without_a_run("aborted", *self._stop_request or ("aborted", ""))
        self._open_to_operator()
        return self._run_once()

    def serve(self) -> Result | None:
        """Run a mission each time that the operator starts one, until `leave`. Return the last result."""
        self._open_to_operator()
        self._link.log.info(
            f"{self._mission.name} is loaded; {'call ~/start' if self.is_active else 'activate the node'}"
        )
        while not self._is_leaving:
            self._link.pump_until(lambda: self._is_asked_to_start or self._is_leaving, math.inf)
            if not self._is_leaving:
                self._run_once()
        return self._result

    def pause(self) -> None:
        """Before the mission has started, this makes it start paused."""
        self._is_pause_wanted = self._phase in ("checking", "running")
        if self._lifecycle is not None:
            self._lifecycle.note_operators_pause()
        if self.executive is not None:
            self.executive.pause()

    def resume(self) -> None:
        """This also ends the hold after an emergency stop, unless that is still engaged."""
        if self.is_active and not self.robot.is_emergency_stopped:
            self._is_pause_wanted = False
            self.robot.let_go()
            if self.executive is not None:
                self.executive.resume()

    def abort(self, reason: str = "aborted", message: str = "") -> None:
        self._stop_request = (reason, message)
        # An abort ends a pause, so that the clean-ups can run. Those of an inactive node must not move the robot.
        if not self.is_active:
            self.robot.ros_peers.is_held = True
        if self.executive is not None and self.executive.result is None:
            self.executive.abort(reason, message)

    def leave(self, reason: str = "aborted", message: str = "") -> None:
        """Abort any mission, and make `serve` return. Clean-ups under way go on, and a paused robot stays still."""
        self._is_leaving, executive = True, self.executive
        if executive is not None and executive._is_held:
            self.robot.hold()
        if executive is None or executive.state != "stopping" or executive._is_held:
            self.abort(reason, message)

    def close(self) -> None:
        """ROS stays up until every cancel is confirmed, or the robot's `stop_timeout` has passed."""
        if self._link.is_open:
            self._see_goals_out()
            self._link.pump_until(bool, _FLUSH_S)
            self._link.close()

    def _load(
        self, mission: PathOrName, params: Mapping[str, Any] | None, diagnostics: Diagnostics
    ) -> list[Diagnostic]:
        """Raises `InputError`, and then keeps the mission that it had."""
        loaded = MissionReader(diagnostics, self._nodes, config=self._config).read(mission, params)
        choice = WorldChoice(self._world_name)
        world = choice.read(loaded, diagnostics) if choice.says_where(loaded) else None
        if loaded is not None:
            loaded.check_places(places_at_site(world, self._config, Pose(0.0, 0.0)), diagnostics)
        diagnostics.raise_errors()
        assert loaded is not None
        self._mission: Mission = loaded
        self._world: World | None = world
        return diagnostics.sorted()

    def _open_to_operator(self) -> None:
        if not hasattr(self, "_status"):
            self.robot.take_charge()
            if topic := self._config.ros.topics.name_of("heartbeat"):
                heartbeat = Heartbeat(self._link, topic, self._may_move, self.robot.commands.stop)
                self.robot.safety_thread.duties.append(heartbeat.beat)
            self._status = StatusReport(self)
            self._watchers = [EventLog(self._link), Markers(self._link), *tree_publisher(self._link)]
            offer_services(self)

    def _watch_motion_actions(self) -> None:
        uses = (one for one in requirements_of(self._mission, self.robot) if isinstance(one, Use))
        self.robot.motion_actions.watch(use.endpoint.name for use in uses if use.moves)

    def _may_move(self) -> bool:
        """Called on the safety thread."""
        executive, sentinel = self.executive, self._sentinel
        if self._phase != "running" or executive is None or sentinel is None or sentinel.is_tick_hanging:
            return False
        return executive.context.ticks > 0 and not executive._is_held and not self.robot.is_held

    def _tell_waiting(self, findings: list[Finding]) -> None:
        self._findings = findings
        for finding in findings if self._phase == "checking" else ():
            if finding.level == "problem":
                self._link.log.warning(f"waiting for {finding}")

    def _run_once(self) -> Result:
        self._phase, self._result, self.executive = "checking", None, None
        self.robot.let_go()
        self._watch_motion_actions()
        self.robot.is_starting_mission = True
        try:
            findings = self.check()
        finally:
            # From here on, Nav2's servers send each other goals for this mission.
            self.robot.is_starting_mission = False
        problems = [str(finding) for finding in findings if finding.level == "problem"]
        for finding in findings:
            if finding.level == "warning":
                self._link.log.warning(str(finding))
        if self._stop_request is not None:
            result = _result_without_a_run("aborted", *self._stop_request)
        elif problems:
            result = _result_without_a_run("failure", "not_ready", "; ".join(problems))
        else:
            result = self._execute()
        self._phase, self._result, self._is_asked_to_start = "ended", result, False
        self._is_pause_wanted = False
        self._stop_request = self._stop_request if self._is_leaving else None
        self._link.log.info(
            ": ".join(filter(None, (self._mission.name, result.outcome, result.reason, result.message)))
        )
        self._link.pump()
        return result

    def _execute(self) -> Result:
        robot = self.robot
        if robot.speed_limit is not None:
            robot.speed_limit.lift_leftover()
        try:
            resumed = self._keeping.resume
            observers = [*self._watchers, *self._observers, *self._keeping.observers(self._link.log.warning)]
            executive = Executive(self._mission, robot, observers=observers, resume=resumed, **self._run_options)
        except InputError as problems:
            return _result_without_a_run("failure", "not_ready", str(problems))
        self._keeping.resume, executive._operator = None, self
        if resumed is not None and resumed.is_paused and not resumed.is_finished:
            self._is_pause_wanted = True
            self._link.log.warning("the mission was paused at its checkpoint, and stays so until ~/resume is called")
        executive.context.each_tick(lambda: self._pause_for_emergency_stop(executive))
        robot.is_urgent = lambda: bool(executive._commands) or executive.state == "stopping"
        self.executive, self._phase = executive, "running"
        if self._is_pause_wanted:
            executive.pause()
        if self._stop_request is not None:
            executive.abort(*self._stop_request)
        self._sentinel = Sentinel(robot, executive)
        try:
            return executive.run()
        finally:
            robot.tick_began = None
            self._sentinel.close()
            self._see_goals_out()
            robot.limit_speed(math.inf)

    def _pause_for_emergency_stop(self, executive: Executive) -> None:
        if self.robot.is_held and executive.state == "running" and not self._is_leaving:
            problem = self.robot.observe("emergency_stop").problem()
            message = (
                f"paused, as by the emergency stop: {problem.message}" if problem else "paused by the emergency stop"
            )
            executive.context.emit("warning", reason="emergency_stop", message=message)
            executive.pause()

    def _see_goals_out(self) -> None:
        peers = self.robot.ros_peers
        peers.cancel_all()
        self._link.pump_until(lambda: not peers.awaits_a_cancel, self._config.stop_timeout)


def _result_without_a_run(outcome: Any, reason: str, message: str) -> Result:
    return Result(outcome, reason, message, "", 0.0, 0.0, 0, None, 0.0, None, {}, {})
