"""What the nodes that drive have in common. Navigation is imported at set-up, so checking a mission loads no numba."""

from __future__ import annotations

import abc
from typing import TYPE_CHECKING

from mission_exec import RUNNING, SUCCESS, Action, Failure, Port, Pose, Status, Velocity
from mission_exec.navigation.headway import rule_out_empty_battery
from mission_exec.navigation.sharing import shared_surroundings

if TYPE_CHECKING:
    from mission_exec.navigation.safety import Outlook


MOTION_REASONS = {
    "battery_empty": "the robot did not move, and its battery reads empty",
    "stale_input": "the pose, scan or risk stayed old for the robot's `input_timeout`; likewise `missing_input`, "
    "`invalid_input`",
    "motion_busy": "another running node is moving the robot",
    "cancel_unconfirmed": "the motion before this one did not end within the robot's `stop_timeout`",
    "undock_failed": "the robot was docked and did not get off; likewise `undock_timeout`, `lidar_asleep`",
}


class Moving(Action):
    takes_time = True

    def setup(self, **_options: object) -> None:
        from mission_exec.navigation.safety import Outlook

        self._outlook_type = Outlook
        self._surroundings = self.context.shared(shared_surroundings)
        self._last_command = Velocity()
        config = self.robot.config
        has_topic = self.robot.peers.is_ros and config.ros.topics.names_risk
        self._must_sense_risk = config.risk_sensor.required or has_topic
        self._ticks_without_risk = 0

    @abc.abstractmethod
    def _move(self, pose: Pose) -> Status:
        """Do one tick's work, with the wheels and a fresh pose and scan at hand."""

    def update(self) -> Status:
        # Any other node undocks the robot as it acquires motion.
        if not self._asked_to_move and self._is_docked_at_destination():
            return SUCCESS
        # A robot that can sense a drop must not drive on when that sense is lost.
        if "risk" not in self.motion_inputs and (self._must_sense_risk or not self._surroundings.risk.is_empty):
            self.motion_inputs = (*self.motion_inputs, "risk")
        if not self.acquire_motion() or not self._can_read_ground():
            return RUNNING
        try:
            return self._move(self.robot.pose.require())
        except Failure as failure:
            if failure.reason == "stuck":
                rule_out_empty_battery(self.robot, failure.message)
            raise

    def _is_docked_at_destination(self) -> bool:
        if not self.robot.config.docking.is_used:
            return False
        ports = [port for port in self.declarations.values() if isinstance(port, Port) and port.destination]
        goals = [getattr(self, port.attribute) for port in ports]
        return any(isinstance(goal, Pose) and self.context.is_docked_at(goal) for goal in goals)

    def _can_read_ground(self) -> bool:
        """As with any other lost input, the robot stands and waits for a time."""
        problem, config = self._surroundings.risk_problem, self.robot.config
        self._ticks_without_risk = 0 if problem is None else self._ticks_without_risk + 1
        if problem is not None and self._ticks_without_risk == 1:
            self.warn(f"stopped: {problem.message}", reason=problem.reason)
        if problem is not None and self._ticks_without_risk * config.tick_period > config.input_timeout:
            self._ticks_without_risk = 0
            raise Failure(problem.reason, problem.message)
        return problem is None

    def _look(self) -> Outlook:
        measured = self.robot.velocity
        velocity = measured.require() if measured.is_fresh else self._last_command
        pose, scan = self.robot.pose.require(), self.robot.scan.require()
        return self._outlook_type(self.robot.config, pose, velocity, scan, self._surroundings.space)

    def _send(self, command: Velocity | None) -> None:
        """Drive. With no command, the arbiter stops the robot."""
        self._last_command = command or Velocity()
        if command is not None:
            self.drive(*command)
