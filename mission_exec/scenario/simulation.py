"""One run of a checked setting in the simulator."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from py_trees.visitors import VisitorBase

from ..engine.checkpoint import Checkpoint
from ..engine.events import Observer, Result
from ..files.bundled import PathOrName
from ..files.diagnostics import Diagnostic, Diagnostics, Position
from ..record.outputs import checkpoint_in, keepers_for
from .setting import Setting

if TYPE_CHECKING:
    from ..sim.faults.base import Fault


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
        record: PathOrName | None = None,
        checkpoint: PathOrName | None = None,
        resume: PathOrName | Checkpoint | None = None,
    ) -> None:
        # Imported only now, since the simulator loads numba and checking a mission must not.
        from ..engine.executive import Executive
        from ..record.trajectory import Trajectory
        from ..sim.robot import SimulatedRobot
        from .injector import Injector

        resumed, self._keepers = checkpoint_in(resume), keepers_for(record, checkpoint)
        self._records = record is not None
        self._robot = SimulatedRobot(setting.world, setting.config, seed, speed, setting.mission.answers)
        if resumed is not None and not resumed.is_simulated and resumed.pose is not None:
            self._robot.put_at(resumed.pose, resumed.source)
        self._trajectory = Trajectory(lambda: self._robot.body.pose)
        self._injector = Injector(setting.faults, self._robot)
        # The injector comes last, so that the others hear of an event before the fault that it sets off.
        watching = [self._trajectory, *observers, *self._keepers, self._injector]
        self.executive = Executive(
            setting.mission,
            self._robot,
            seed=seed,
            max_time=max_time,
            observers=watching,
            visitors=visitors,
            resume=resumed,
        )
        self._setting, self.executive._operator = setting, self

    def pause(self) -> None:
        self.executive.pause()

    def resume(self) -> None:
        self.executive.resume()

    def abort(self, reason: str = "aborted", message: str = "") -> None:
        self.executive.abort(reason, message)

    def inject(self, kind: str, settings: Mapping[str, Any] | None = None) -> None:
        """Begin a fault at the next tick, from any thread. Raises `InputError`.

        `settings` are its keys in a fault script, with `for` and `delay`. Text is read as YAML.
        """
        from .unscripted import read_unscripted

        places = self.executive.context.places
        self._injector.add(read_unscripted(kind, settings or {}, self._fault_kinds(), self._setting, places))

    def _fault_kinds(self) -> dict[str, type[Fault]]:
        from .script import FaultRegistry

        return FaultRegistry(Diagnostics(), self._setting.registry).types

    @property
    def recording(self) -> Path | None:
        """The file that the run is recorded in, once it has started."""
        return self._keepers[0].path if self._records else None

    def file_problems(self) -> list[Diagnostic]:
        """Return a warning for each trouble in writing the recording or the checkpoint."""
        return [Diagnostic(Position(str(one.path)), text, "warning") for one in self._keepers for text in one.problems]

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
