"""Offers the simulator's dock over ROS: the robot file's two actions, and the dock's status."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from ..robot.failure import Failure
from ..robot.peers import Call, Endpoint, Message
from ..sim.dock import Dock
from ..sim.robot import SimulatedRobot
from .battery import UNKNOWN
from .link import Link
from .messages import MessageView, build, interface

#: What a Create 3 draws off its dock and takes on it.
_DISCHARGE_CURRENT_A, _CHARGE_CURRENT_A = -0.5, 1.0


class _OpenGoal(NamedTuple):
    handle: Any
    goal: Call
    ended: Any


class SimulatedDock:
    """It does nothing for a robot with no `docking`. Call `update` at every tick."""

    def __init__(self, link: Link, robot: SimulatedRobot) -> None:
        self._link, self._robot, self._settings = link, robot, robot.config.docking
        self._open_goals: list[_OpenGoal] = []
        self._servers: list[Any] = []
        self._status: Any = None
        if robot.dock is None:
            return
        try:
            self._offer(robot.dock)
        except Failure as failure:
            link.log.warning(f"the dock is not simulated: {failure.message}")

    def _offer(self, dock: Dock) -> None:
        self._serve(self._settings.dock_endpoint, dock.accepts_docking, dock.dock)
        self._serve(self._settings.undock_endpoint, dock.accepts_undocking, dock.undock)
        if self._settings.has_status_topic:
            topic = self._robot.config.ros.topics.docked
            self._status = self._link.advertise(topic, self._settings.status_type, self._robot.config.ros.qos.docked)

    def _serve(self, endpoint: Endpoint, accepts: Callable[[], bool], begin: Callable[[Message], Call]) -> None:
        from rclpy.action import ActionServer, CancelResponse, GoalResponse
        from rclpy.callback_groups import ReentrantCallbackGroup

        action_type = interface(endpoint.type, "action")

        async def execute(handle: Any) -> Any:
            goal, ended = begin(MessageView(handle.request)), self._link.rclpy.task.Future()
            self._open_goals.append(_OpenGoal(handle, goal, ended))
            await ended
            if goal.outcome == "succeeded":
                handle.succeed()
            elif handle.is_cancel_requested:
                handle.canceled()
            else:
                handle.abort()
            return self._message(action_type.Result, goal.result)

        server = ActionServer(
            self._link.node,
            action_type,
            endpoint.name,
            execute,
            goal_callback=lambda _request: GoalResponse.ACCEPT if accepts() else GoalResponse.REJECT,
            cancel_callback=lambda _handle: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )
        self._servers.append(server)

    def _message(self, message_type: Any, fields: Message) -> Any:
        """Fields come and go between releases, so those that the type lacks are left out."""
        known = message_type.get_fields_and_field_types()
        values = {name: value for name, value in fields.items() if name in known}
        return build(message_type, values, self._robot.config.ros.frames.base)

    def update(self, header: Message) -> None:
        for handle, goal, ended in self._open_goals:
            if handle.is_cancel_requested:
                goal.cancel()
            if goal.outcome:
                ended.set_result(None)
        self._open_goals = [one for one in self._open_goals if not one.goal.outcome]
        dock, docked = self._robot.dock, self._robot.observe("docked")
        # A fault may have silenced it.
        if dock is not None and self._status is not None and docked.age == 0:
            fields = {"header": header, "dock_visible": dock.is_visible, self._settings.status_field: docked.value}
            self._status.publish(self._message(self._status.msg_type, fields))


def battery_fields(robot: SimulatedRobot, level: float, supply_status: int) -> dict[str, Any]:
    """Return a BatteryState by the robot file's conventions. A Create 3 tells of charging only by its current."""
    settings = robot.config.ros.battery
    current = _CHARGE_CURRENT_A if robot.observe("charging").value is True else _DISCHARGE_CURRENT_A
    currents = {"positive": current, "negative": -current, "unsigned": abs(current)}
    return {
        "percentage": level * settings.scale,
        "current": currents[settings.charging_current],
        "power_supply_status": UNKNOWN if robot.config.docking.kind == "create3" else supply_status,
    }
