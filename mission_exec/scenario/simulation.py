"""One run of a checked setting in the simulator."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from py_trees.visitors import VisitorBase

from ..engine.events import Observer, Result
from ..files.bundled import PathOrName
from ..files.diagnostics import Diagnostic
from .setting import Setting


class Simulation:
    def __init__(
        self,
        setting: Setting,
        *,
        seed: int,
        max_time: float,
        speed: float | None = None,
        observers: Iterable[Observer] = (),
        visitors: Iterable[VisitorBase] = (),
    ) -> None:
        # Imported only now, since the simulator loads numba and checking a mission must not.
        from ..engine.executive import Executive
        from ..record.trajectory import Trajectory
        from ..sim.robot import SimulatedRobot
        from .injector import Injector

        self._robot = SimulatedRobot(setting.world, setting.config, seed, speed, setting.mission.answers)
        self._trajectory = Trajectory(lambda: self._robot.body.pose)
        self._injector = Injector(setting.faults, self._robot)
        # The injector comes last, so that the others hear of an event before the fault that it sets off.
        watching = [self._trajectory, *observers, *([self._injector] if setting.faults else [])]
        self.executive = Executive(
            setting.mission, self._robot, seed=seed, max_time=max_time, observers=watching, visitors=visitors
        )

    def run(self) -> Result:
        return self.executive.run()

    def idle_faults(self) -> list[Diagnostic]:
        """Return a warning for each scripted fault that has had no effect."""
        idle = self._injector.idle_faults()
        return [Diagnostic(fault.position, f"{fault.name} {why}", "warning") for fault, why in idle.items()]

    def trajectory(self) -> list[tuple[float, float, float, float]]:
        """Return the time and the true x, y and yaw at each tick so far."""
        return self._trajectory.rows()

    def save_trajectory(self, path: PathOrName) -> None:
        """Write the trajectory as CSV."""
        self._trajectory.save(Path(path))

    def save_plot(self, path: PathOrName) -> None:
        """Draw the run on its map, as PNG, SVG or PDF."""
        from ..record.plot import save_plot

        save_plot(Path(path), self.executive, self._robot, self._trajectory)
