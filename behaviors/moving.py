"""What the nodes that drive have in common. Navigation is imported at set-up, so checking a mission loads no numba."""

from __future__ import annotations

import abc
from typing import TYPE_CHECKING

from mission_exec import RUNNING, Action, Context, Failure, Pose, Status, Velocity
from mission_exec.navigation.headway import rule_out_empty_battery

if TYPE_CHECKING:
    from mission_exec.navigation.safety import Outlook
    from mission_exec.navigation.surroundings import Surroundings


MOTION_REASONS = {
    "battery_empty": "the robot did not move, and its battery reads empty",
    "stale_input": "the pose or scan stayed old for the robot's `input_timeout`; likewise `missing_input`, "
    "`invalid_input`",
    "motion_busy": "another running node is moving the robot",
    "cancel_unconfirmed": "the motion before this one did not end within the robot's `stop_timeout`",
}


def _shared_surroundings(context: Context) -> Surroundings:
    from mission_exec.navigation.surroundings import Surroundings
    from mission_exec.navigation.warm_up import warm_up

    warm_up()
    surroundings = Surroundings(context.robot)
    surroundings.update()
    context.keep("surroundings", surroundings)
    context.each_tick(surroundings.update)
    return surroundings


class Moving(Action):
    takes_time = True

    def setup(self, **_options: object) -> None:
        from mission_exec.navigation.safety import Outlook

        self._outlook_type = Outlook
        self._surroundings = self.context.shared(_shared_surroundings)
        self._last_command = Velocity()

    @abc.abstractmethod
    def _move(self, pose: Pose) -> Status:
        """Do one tick's work, with the wheels and a fresh pose and scan at hand."""

    def update(self) -> Status:
        if not self.acquire_motion():
            return RUNNING
        try:
            return self._move(self.robot.pose.require())
        except Failure as failure:
            if failure.reason == "stuck":
                rule_out_empty_battery(self.robot, failure.message)
            raise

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
