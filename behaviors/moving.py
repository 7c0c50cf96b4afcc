"""What the nodes that drive have in common. Navigation is imported at set-up, so checking a mission loads no numba."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mission_exec import Action, Context, Velocity

if TYPE_CHECKING:
    from mission_exec.navigation.safety import Outlook
    from mission_exec.navigation.surroundings import Surroundings


def _shared_surroundings(context: Context) -> Surroundings:
    from mission_exec.navigation.surroundings import Surroundings
    from mission_exec.navigation.warm_up import warm_up

    warm_up()
    surroundings = Surroundings(context.robot)
    surroundings.update()
    context.each_tick(surroundings.update)
    return surroundings


class Moving(Action):
    takes_time = True

    def setup(self, **_options: object) -> None:
        from mission_exec.navigation.safety import Outlook

        self._outlook_type = Outlook
        self._surroundings = self.context.shared(_shared_surroundings)
        self._last_command = Velocity()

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
