"""Checks and runs missions from Python, exactly as the command does.

The simulator is imported only where it is needed: checking a mission must be quick, and must not load numba.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from py_trees.visitors import VisitorBase

from .engine.blueprint import Mission
from .engine.events import Observer, Result
from .engine.executive import Executive
from .files.bundled import PathOrName
from .files.diagnostics import Diagnostic, Diagnostics, InputError
from .geometry import Pose
from .language.loader import MissionReader, NodeSource
from .robot.config import RobotConfig, read_robot

DEFAULT_MAX_TIME_S = 4 * 3600.0


def load_mission(
    mission: PathOrName, *, params: Mapping[str, Any] | None = None, nodes: Iterable[NodeSource] = ()
) -> Mission:
    """Read and check a mission, given its path or bundled name. Raises `InputError` with every problem.

    `nodes` adds node types: Python files, modules, node classes or py_trees behaviour classes.
    """
    diagnostics = Diagnostics()
    loaded = MissionReader(diagnostics, nodes).read(mission, params)
    diagnostics.raise_errors()
    assert loaded is not None
    loaded.warnings = diagnostics.sorted()
    return loaded


def validate_mission(
    mission: PathOrName,
    *,
    params: Mapping[str, Any] | None = None,
    world: PathOrName | None = None,
    map: PathOrName | None = None,
    start: Pose | Sequence[float | str] | str | None = None,
    robot: PathOrName | RobotConfig = "default",
    nodes: Iterable[NodeSource] = (),
) -> list[Diagnostic]:
    """Return every error and warning. Goals are looked up on the map if the mission or the caller names one."""
    diagnostics = Diagnostics()
    try:
        loaded = MissionReader(diagnostics, nodes, to_run=False).read(mission, params)
        config = _read_config(robot, diagnostics)
        if world or map or start or (loaded and loaded.world_position):
            from .sim.setting import WorldChoice

            WorldChoice(world, map, start).read_for(loaded, config, diagnostics)
        elif loaded is not None:
            loaded.check_places(dict.fromkeys(("start", "dock"), Pose(0.0, 0.0)), diagnostics)
    except InputError as too_many:
        return too_many.diagnostics
    return diagnostics.sorted()


class Rehearsal:
    """One run in the simulator, checked and ready to go. The arguments are the options of `mission-exec run`.

    Raises `InputError` with every problem. Use `executive` to pause, resume or abort from another thread.
    """

    def __init__(
        self,
        mission: PathOrName,
        *,
        params: Mapping[str, Any] | None = None,
        world: PathOrName | None = None,
        map: PathOrName | None = None,
        start: Pose | Sequence[float | str] | str | None = None,
        unknown_map: bool = False,
        robot: PathOrName | RobotConfig = "default",
        nodes: Iterable[NodeSource] = (),
        seed: int = 0,
        max_time: float = DEFAULT_MAX_TIME_S,
        speed: float | None = None,
        observers: Iterable[Observer] = (),
        visitors: Iterable[VisitorBase] = (),
    ) -> None:
        from .sim.setting import WorldChoice

        if not (max_time >= 0 and (speed is None or speed > 0)):
            raise ValueError(f"max_time must not be negative and speed must be positive, got {max_time} and {speed}")
        diagnostics = Diagnostics()
        loaded = MissionReader(diagnostics, nodes).read(mission, params)
        config = _read_config(robot, diagnostics)
        ground = WorldChoice(world, map, start, unknown_map).read_for(loaded, config, diagnostics)
        diagnostics.raise_errors()
        assert loaded is not None and ground is not None

        from .record.trajectory import Trajectory
        from .sim.robot import SimulatedRobot

        self.warnings = diagnostics.sorted()
        self._robot = SimulatedRobot(ground, config, seed, speed)
        self._trajectory = Trajectory(lambda: self._robot.body.pose)
        watching = [self._trajectory, *observers]
        self.executive = Executive(
            loaded, self._robot, seed=seed, max_time=max_time, observers=watching, visitors=visitors
        )

    def run(self) -> Result:
        return self.executive.run()

    def trajectory(self) -> list[tuple[float, float, float, float]]:
        """Return the time and the true x, y and yaw at each tick so far."""
        return self._trajectory.rows()

    def save_trajectory(self, path: PathOrName) -> None:
        """Write the trajectory as CSV."""
        self._trajectory.save(Path(path))

    def save_plot(self, path: PathOrName) -> None:
        """Draw the run on its map, as PNG, SVG or PDF."""
        from .record.plot import save_plot

        save_plot(Path(path), self.executive, self._robot, self._trajectory)


def run_mission(mission: PathOrName, **options: Any) -> Result:
    """Run a mission in the simulator. The options are those of `Rehearsal`."""
    return Rehearsal(mission, **options).run()


def _read_config(robot: PathOrName | RobotConfig, diagnostics: Diagnostics) -> RobotConfig:
    """A bad robot file has been reported; the default stands in, so that the other checks still run."""
    return robot if isinstance(robot, RobotConfig) else read_robot(robot, diagnostics) or RobotConfig()
