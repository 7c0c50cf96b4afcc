"""Checks and runs missions from Python, exactly as the command does."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from py_trees.visitors import VisitorBase

from .engine.blueprint import Mission
from .engine.checkpoint import Checkpoint
from .engine.events import Observer, Result
from .files.bundled import PathOrName
from .files.diagnostics import Diagnostic, Diagnostics, InputError, log_warnings
from .geometry import Pose
from .language.loader import MissionReader, NodeSource
from .robot.config import RobotConfig, robot_or_default
from .scenario.setting import SettingReader
from .scenario.simulation import Simulation
from .sim.world_choice import WorldChoice

if TYPE_CHECKING:
    from .campaign.runner import CampaignResult
    from .campaign.stress.runner import StressResult
    from .scenario.verdict import Verdict

DEFAULT_MAX_TIME_S = 4 * 3600.0


def load_mission(
    mission: PathOrName,
    *,
    params: Mapping[str, Any] | None = None,
    nodes: Iterable[NodeSource] = (),
    robot: PathOrName | RobotConfig = "default",
) -> Mission:
    """Read and check a mission, given its path or bundled name. Raises `InputError` with every problem.

    `nodes` adds node types: Python files, modules, node classes or py_trees behaviour classes. `robot` matters where it
    drives through Nav2, whose ids are then the planners.
    """
    diagnostics = Diagnostics()
    loaded = MissionReader(diagnostics, nodes, config=robot_or_default(robot, diagnostics)).read(mission, params)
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
    faults: PathOrName | None = None,
) -> list[Diagnostic]:
    """Return every error and warning. Goals are looked up on the map if the mission or the caller names one."""
    diagnostics = Diagnostics()
    try:
        reader = SettingReader(mission, params, nodes, diagnostics, robot, to_run=False)
        reader.read_fault_file(faults)
        reader.finish(WorldChoice(world, map, start))
    except InputError as too_many:
        return too_many.diagnostics
    return diagnostics.sorted()


class Rehearsal(Simulation):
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
        faults: PathOrName | None = None,
        seed: int = 0,
        max_time: float = DEFAULT_MAX_TIME_S,
        speed: float | None = None,
        observers: Iterable[Observer] = (),
        visitors: Iterable[VisitorBase] = (),
        record: PathOrName | None = None,
        checkpoint: PathOrName | None = None,
        resume: PathOrName | Checkpoint | None = None,
    ) -> None:
        if not (max_time >= 0 and (speed is None or speed > 0)):
            raise ValueError(f"max_time must not be negative and speed must be positive, got {max_time} and {speed}")
        diagnostics = Diagnostics()
        reader = SettingReader(mission, params, nodes, diagnostics, robot)
        reader.read_fault_file(faults)
        setting = reader.finish(WorldChoice(world, map, start, unknown_map))
        diagnostics.raise_errors()
        assert setting is not None
        self.warnings = diagnostics.sorted()
        super().__init__(
            setting,
            seed=seed,
            max_time=max_time,
            speed=speed,
            observers=observers,
            visitors=visitors,
            record=record,
            checkpoint=checkpoint,
            resume=resume,
        )


def run_mission(mission: PathOrName, **options: Any) -> Result:
    """Run a mission in the simulator. The options are those of `Rehearsal`. Warnings go to `logging`."""
    rehearsal = Rehearsal(mission, **options)
    log_warnings(rehearsal.warnings)
    result = rehearsal.run()
    log_warnings([*rehearsal.idle_faults(), *rehearsal.file_problems()])
    return result


def run_scenario(scenario: PathOrName, *, seeds: Sequence[int] = (), nodes: Iterable[NodeSource] = ()) -> Verdict:
    """Run a scenario file and judge it, as `mission-exec test` does. `seeds` replaces the file's own."""
    from .scenario.verdict import judge_scenario

    return judge_scenario(Path(scenario), seeds=seeds, nodes=nodes)


def run_campaign(
    campaign: PathOrName,
    *,
    out: PathOrName | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    nodes: Iterable[PathOrName] = (),
) -> CampaignResult:
    """Run what a campaign still lacks, as `mission-exec campaign` does. Raises `InputError` or `WorkerError`."""
    from .campaign.runner import CampaignRunner

    runner = CampaignRunner(Path(campaign), None if out is None else Path(out), [os.fspath(file) for file in nodes])
    return runner.run(jobs, scheduler)


def run_stress(
    scenario: PathOrName,
    *,
    runs: int = 200,
    findings: int = 5,
    seed: int = 0,
    out: PathOrName | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    nodes: Iterable[PathOrName] = (),
) -> StressResult:
    """Search a scenario's random faults, as `mission-exec stress` does. Raises `InputError` or `WorkerError`."""
    from .campaign.stress.runner import StressRunner

    runner = StressRunner(Path(scenario), None if out is None else Path(out), [os.fspath(file) for file in nodes])
    return runner.run(runs=runs, seed=seed, most_findings=findings, jobs=jobs, scheduler=scheduler)
