"""Tells the rest of ROS how the mission is going: the log, a latched status and diagnostics."""

from __future__ import annotations

import json
import time
from typing import TYPE_CHECKING, Any

from ..engine.commentary import Commentary
from ..engine.events import Event, Observer, Result
from ..engine.executive import Executive
from ..files.diagnostics import printable
from .link import Link

if TYPE_CHECKING:
    from .deployment import Deployment

_OK, _WARN, _ERROR, _STALE = range(4)
_DIAGNOSTICS_S = 1.0
_STATUS_S = 0.1


class EventLog(Observer):
    event_kinds = ("log", "warning", "error", "state", "failed", "halted")

    def __init__(self, link: Link) -> None:
        self._log = link.log
        self._commentary = Commentary(self._show_comment)

    def on_start(self, executive: Executive) -> None:
        self._commentary.on_start(executive)

    def on_event(self, event: Event) -> None:
        if event.kind in ("failed", "halted"):
            self._commentary.on_event(event)
            return
        name = event.node.rpartition("/")[2]
        text = printable(f"{name}: {event.message}" if name else event.message)
        # rclpy ties a severity to each line that logs.
        if event.kind == "error":
            self._log.error(text)
        elif event.kind == "warning":
            self._log.warning(text)
        else:
            self._log.info(f"the mission is {text}" if event.kind == "state" else printable(event.message))

    def on_tick(self, executive: Executive) -> None:
        self._commentary.on_tick(executive)

    def on_end(self, result: Result) -> None:
        self._commentary.on_end(result.time_s)

    def _show_comment(self, _seconds: float, line: str, is_trouble: bool) -> None:
        if is_trouble:
            self._log.warning(printable(line))
        else:
            self._log.info(printable(line))


class StatusReport:
    """`~/status` is sent when it changes, and `/diagnostics` once a second."""

    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment
        self._link = link = deployment._link
        self._status = link.advertise("~/status", "std_msgs/String", "latched")
        self._diagnostics = link.advertise("/diagnostics", "diagnostic_msgs/DiagnosticArray")
        self._last: dict[str, Any] = {}
        self._status_at = self._diagnostics_at = 0.0
        link.chores.append(self._report)

    def _report(self) -> None:
        now = time.monotonic()
        if now >= self._status_at or self._deployment.state != self._last["state"]:
            self._status_at, status = now + _STATUS_S, self._current()
            # Before a mission, the check has its own say.
            for problem in self._deployment.robot.problems() if status["state"] not in ("ready", "checking") else ():
                if problem not in self._last.get("problems", ()):
                    self._link.log.error(problem)
            if status != self._last:
                self._last = status
                self._link.publish(self._status, {"data": json.dumps(status)})
        if now >= self._diagnostics_at:
            self._diagnostics_at = now + _DIAGNOSTICS_S
            entries = [self._mission_entry(), *self._input_entries()]
            self._link.publish(self._diagnostics, {"header": {"stamp": self._link.stamp()}, "status": entries})

    def _current(self) -> dict[str, Any]:
        deployment = self._deployment
        executive, result = deployment.executive, deployment._result
        found = [str(finding) for finding in deployment._findings if finding.level == "problem"]
        return {
            "version": 1,
            "state": "stopping" if deployment.state == "ended" and result is None else deployment.state,
            "mission": deployment._mission.name,
            "running": [node.path for node in executive.running_leaves()] if executive else [],
            "emergency_stop": deployment.robot.is_emergency_stopped,
            "problems": found or deployment.robot.problems(),
            "result": result
            and {key: getattr(result, key) for key in ("outcome", "reason", "message", "node", "time_s")},
        }

    def _entry(self, name: str, level: int, message: str, **values: object) -> dict[str, Any]:
        pairs = [{"key": key, "value": str(value)} for key, value in values.items()]
        names = {"name": f"{self._link.node.get_name()}: {name}", "hardware_id": self._link.node.get_namespace()}
        return {**names, "level": level, "message": message, "values": pairs}

    def _mission_entry(self) -> dict[str, Any]:
        status, deployment = self._last, self._deployment
        result, state = status["result"], status["state"]
        if unconfirmed := deployment.robot.ros_peers.problems():
            level, message = _ERROR, unconfirmed[0]
        elif status["emergency_stop"]:
            level, message = _ERROR, "emergency stop"
        elif result is not None and result["outcome"] != "success":
            level, message = (
                _WARN if result["outcome"] == "aborted" else _ERROR,
                f"{result['outcome']}: {result['reason']}",
            )
        else:
            level, message = _WARN if state == "paused" or status["problems"] else _OK, state
        overruns = deployment._sentinel.overruns if deployment._sentinel else 0
        values = {"mission": status["mission"], "running": ", ".join(status["running"]), "overlong ticks": overruns}
        return self._entry("mission", level, message, **values)

    def _input_entries(self) -> list[dict[str, Any]]:
        robot, entries = self._deployment.robot, []
        if self._deployment.state in ("ready", "ended"):
            robot.inputs.refresh()
        for name in sorted({*robot.inputs.readings, *robot.inputs.problems}):
            seen = robot.observe(name)
            problem = robot.inputs.problems.get(name) or getattr(seen.problem(), "message", "")
            level = _OK if not problem else _STALE if seen.freshness.value == "stale" else _ERROR
            entries.append(self._entry(name, level, problem or "fresh", age=f"{seen.age:.2f}"))
        return entries
