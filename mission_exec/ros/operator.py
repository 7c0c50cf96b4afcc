"""The operator's services. Each is a `std_srvs/Trigger`, so a client needs no interface package of ours."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..files.diagnostics import Diagnostics, InputError
from ..language.parameters import YamlText
from ..values import as_json, quote
from .messages import interface

if TYPE_CHECKING:
    from .deployment import Deployment

_IDLE = ("ready", "ended")


class _Refusal(Exception):
    pass


def offer_services(deployment: Deployment) -> None:
    node = deployment._link.node
    mission, params = deployment._given
    settings = [
        f"{name}={value if isinstance(value, YamlText) else json.dumps(as_json(value))}"
        for name, value in params.items()
    ]
    # Any type is taken, so that a wrong one gets a message from `load` and not a traceback from rclpy.
    any_type = interface("rcl_interfaces/ParameterDescriptor")
    node.declare_parameter("mission", mission, any_type(dynamic_typing=True))
    node.declare_parameter("set", settings or [""], any_type(dynamic_typing=True))
    for name, act in {"start": _start, "pause": _pause, "resume": _resume, "abort": _abort, "load": _load}.items():
        node.create_service(
            interface("std_srvs/Trigger", "service"), f"~/{name}", functools.partial(_answer, act, deployment)
        )


def _answer(act: Callable[[Deployment], str], deployment: Deployment, _request: Any, response: Any) -> Any:
    try:
        response.success, response.message = True, act(deployment)
    except (_Refusal, InputError) as refusal:
        response.success, response.message = False, str(refusal)
    return response


def _require(deployment: Deployment, *states: str) -> None:
    state = "starting" if deployment._is_asked_to_start and deployment.state in _IDLE else deployment.state
    if state not in states:
        raise _Refusal(f"the mission is {state}")


def _require_released(deployment: Deployment) -> None:
    if not deployment.is_active:
        raise _Refusal("the lifecycle node is not active")
    switch = deployment.robot.inputs.emergency_stop
    if switch is not None and switch.state is None:
        raise _Refusal("the emergency stop has not been heard yet")
    if deployment.robot.is_emergency_stopped:
        raise _Refusal("the emergency stop is engaged, or cannot be heard")


def _start(deployment: Deployment) -> str:
    _require(deployment, *_IDLE)
    _require_released(deployment)
    deployment._is_asked_to_start = True
    return f"starting {deployment._mission.name}"


def _pause(deployment: Deployment) -> str:
    _require(deployment, "checking", "running", "paused", "stopping")
    deployment.pause()
    return "pausing"


def _resume(deployment: Deployment) -> str:
    _require(deployment, "checking", "running", "paused", "stopping")
    _require_released(deployment)
    deployment.resume()
    return "resuming"


def _abort(deployment: Deployment) -> str:
    _require(deployment, "starting", "checking", "running", "paused", "stopping")
    deployment.abort()
    return "aborting"


def _load(deployment: Deployment) -> str:
    """The mission and its NAME=VALUE settings are the node's parameters `mission` and `set`."""
    _require(deployment, *_IDLE)
    node, params = deployment._link.node, {}
    written = node.get_parameter("set").value or ""
    for assignment in filter(None, map(str, written if isinstance(written, list) else [written])):
        name, equals, value = assignment.partition("=")
        if not equals:
            raise _Refusal(f"set: expected NAME=VALUE, got {quote(assignment)}")
        params[name.strip()] = YamlText(value.strip())
    warnings = deployment._load(str(node.get_parameter("mission").value), params, Diagnostics())
    deployment.robot.ros_peers.disconnect()
    deployment._keeping.resume = None
    deployment._phase, deployment._result, deployment._findings, deployment.executive = "ready", None, [], None
    return "\n".join([f"loaded {deployment._mission.name}", *map(str, warnings)])
