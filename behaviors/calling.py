"""Calling any action or service of the robot's other programs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from mission_exec import RUNNING, SUCCESS, Action, Blueprint, Output, Port, Status
from mission_exec.robot.peers import CALL_REASONS, Call, Endpoint, Requirement, field_at
from mission_exec.values import INT, REASON, BadValue

from .endpoints import endpoint_written_in


class _Calling(Action):
    _call: Call | None = None

    def terminate(self, new_status: Status) -> None:
        if self._call is not None:
            self._call.cancel()
            self._call = None


class CallAction(_Calling):
    """Sends a goal to a ROS action and waits for its result. A halt cancels the goal, even before it is accepted.

    A goal that `moves` the robot waits its turn for the wheels. A pause or an emergency stop cancels it, and it is sent
    again afterwards. Set `moves: false` for one that may run while the robot drives, or must not be sent twice.
    """

    action = Port[str]("ros_name", "The action's name")
    type_ = Port[str]("interface", "Its type, such as nav2_msgs/action/Spin", name="type")
    goal = Port[dict[str, Any]]("map", "The goal's fields", default={})
    moves = Port[bool]("bool", "Whether it may move the robot", default=True)
    inputs = Port[list[str]](
        "list[text]", "Inputs, such as scan, without which a goal that moves is stopped", default=[]
    )
    timeout = Port[float]("duration", "How long the result may take", default="1h", unit="s")
    server_timeout = Port[float](
        "duration", "How long the server may take to appear, and to accept", default=5, unit="s"
    )
    silence = Port[float | None](
        "duration", "How long the server may give no sign of life; else until DDS drops it", default=None, minimum=0.5
    )
    codes = Port[dict[str, Any]]("map", "The reason to fail with for each `error_code` of the result", default={})
    result = Output[dict[str, Any]]("map", "The result, also of a goal that was aborted")
    feedback = Output[dict[str, Any]]("map", "The latest feedback")
    takes_time = True
    reasons: ClassVar = {
        **CALL_REASONS,
        "call_timeout": "there was no result within `timeout`",
        "motion_busy": "another running node is moving the robot",
    }

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        for code, reason in (blueprint.constant("codes") or {}).items():
            try:
                INT.convert(code, {})
                REASON.convert(reason, {})
            except BadValue as problem:
                yield f"codes: {problem}"

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[Requirement]:
        for use in endpoint_written_in(blueprint, "action", "action", "goal"):
            yield use._replace(moves=blueprint.constant("moves") is not False)
        yield from blueprint.constant("inputs") or ()

    def initialise(self) -> None:
        self._endpoint, self._goal, self._moves = Endpoint("action", self.action, self.type_), self.goal, self.moves
        self.motion_inputs = tuple(self.inputs)
        self.feedback_message = self._endpoint.name

    def update(self) -> Status:
        call = self._call
        if call is not None and call.feedback is not None and "feedback" in self.blueprint.outputs:
            self.feedback = field_at(call.feedback, "")
        if call is not None and call.outcome not in ("", "stopped"):
            return self._conclude(call)
        if self.has_run_for(self.timeout):
            return self.fail("call_timeout", f"{self._endpoint.name} gave no result within {self.timeout:g} s")
        if (not self._moves or self.acquire_motion()) and (call is None or call.outcome):
            options: dict[str, Any] = {"wait": self.server_timeout, "moves": self._moves, "silence": self.silence}
            self._call = self.robot.peers.call(self._endpoint, self._goal, **options)
        return RUNNING

    def _conclude(self, call: Call) -> Status:
        if "result" in self.blueprint.outputs:
            self.result = field_at(call.result, "")
        if call.outcome == "succeeded":
            return SUCCESS
        reason = self.codes.get(str(call.code), call.outcome) if call.outcome == "aborted" else call.outcome
        return self.fail(reason, f"{self._endpoint.name}: {call.describe()}")


class CallService(_Calling):
    """Calls a ROS service and waits for its response."""

    service = Port[str]("ros_name", "The service's name")
    type_ = Port[str]("interface", "Its type, such as std_srvs/srv/SetBool", name="type")
    request = Port[dict[str, Any]]("map", "The request's fields", default={})
    timeout = Port[float]("duration", "How long the server may take to appear and answer", default=5, unit="s")
    check_success = Port[bool]("bool", "Fail if the response has a field `success` that is false", default=True)
    response = Output[dict[str, Any]]("map", "The response")
    takes_time = True
    reasons: ClassVar = {
        "server_unavailable": CALL_REASONS["server_unavailable"],
        "call_timeout": "there was no response within `timeout`",
        "refused": "the response's `success` is false",
    }

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[Requirement]:
        return endpoint_written_in(blueprint, "service", "service", "request")

    def initialise(self) -> None:
        name = self.feedback_message = self.service
        self._call = self.robot.peers.call(Endpoint("service", name, self.type_), self.request, wait=self.timeout)

    def update(self) -> Status:
        call, name = self._call, self.feedback_message
        assert call is not None
        if not call.outcome and not self.has_run_for(self.timeout):
            return RUNNING
        if not call.outcome:
            reason = "call_timeout" if call.is_accepted else "server_unavailable"
            return self.fail(reason, f"{name} did not answer within {self.timeout:g} s")
        if call.outcome != "succeeded":
            return self.fail(call.outcome, f"{name}: {call.describe()}")
        self.response = field_at(call.result, "")
        if self.check_success and call.result.get("success") is False:
            return self.fail("refused", f"{name} refused: {call.result.get('message') or 'it gave no cause'}")
        return SUCCESS
