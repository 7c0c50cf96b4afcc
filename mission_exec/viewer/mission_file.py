"""Shows a mission that is not running: one that waits to start, or a file, which is read again at each save."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..engine.blueprint import Mission
from ..files.bundled import PathOrName
from ..files.diagnostics import Diagnostic, Diagnostics, InputError
from ..files.text import read_text
from ..language.loader import NodeSource
from ..record.run_header import Outline
from ..robot.config import RobotConfig
from ..scenario.setting import SettingReader
from ..sim.world import World
from ..sim.world_choice import WorldChoice
from .board import Board
from .server import Refusal


def still_board(mode: str, name: str, mission: Mission | None, world: World | None, radius: float) -> Board:
    outline, sources = (Outline.of(mission), mission.sources) if mission else (Outline({}, {}), [])
    places = {**(world.all_places() if world else {}), **(mission.places if mission else {})}
    board = Board(mode, mission.name if mission else name, outline, sources, places, radius)
    if world is not None:
        board.note_drawn("map", world.grid)
        board.note_drawn("keepout", world.keepout)
        board.note_pose(world.start)
    return board


class WaitingMission:
    def __init__(self, mission: Mission) -> None:
        self._board = still_board("live", mission.name, mission, None, RobotConfig().radius)

    def catch_up(self) -> Board:
        return self._board

    def obey(self, command: dict[str, Any]) -> None:
        raise Refusal("the mission has not started")


class MissionFile:
    """While the file is too broken to give a tree, the last one stays, beside the errors."""

    def __init__(
        self,
        mission: PathOrName,
        choice: WorldChoice,
        params: Mapping[str, Any] | None,
        nodes: Iterable[NodeSource],
        robot: PathOrName | RobotConfig,
    ) -> None:
        self._mission, self._choice, self._params, self._nodes, self._robot = (
            mission,
            choice,
            params,
            list(nodes),
            robot,
        )
        self._stamps: dict[Path, Any] = {}
        self._board: Board | None = None
        self._read()

    def catch_up(self) -> Board | None:
        if changed := [path for path, stamp in self._stamps.items() if _stamp_of(path) != stamp]:
            _forget_modules_in(changed)
            self._read()
        return self._board

    def obey(self, command: dict[str, Any]) -> None:
        raise Refusal("this is a mission file; 'mission-exec run --view' runs it")

    def _read(self) -> None:
        # Taken first, so that a save in the middle of the reading is noticed. A file that has gone is still watched.
        stamps = {path: _stamp_of(path) for path in (Path(self._mission), *self._stamps)}
        diagnostics, mission, setting = Diagnostics(), None, None
        try:
            reader = SettingReader(self._mission, self._params, self._nodes, diagnostics, self._robot, to_run=False)
            mission, setting = reader.mission, reader.finish(self._choice)
            problems = diagnostics.sorted()
        except InputError as too_many:
            problems = too_many.diagnostics
        files = diagnostics.files_read | diagnostics.files_missing
        # A node file may import any module beside it.
        files |= {module for path in files if path.suffix == ".py" for module in path.parent.glob("*.py")}
        self._stamps = {path: _stamp_of(path) for path in files} | stamps
        if mission is not None or self._board is None:
            world, config = (setting.world, setting.config) if setting else (None, RobotConfig())
            self._board = still_board("file", Path(self._mission).name, mission, world, config.radius)
        is_stale = mission is None and any(problem.severity == "error" for problem in problems)
        self._board.history.set("notice", "The tree cannot be drawn as the file stands." if is_stale else None, None)
        self._board.history.set("problems", _with_their_lines(problems), None)


def _forget_modules_in(paths: Iterable[Path]) -> None:
    for path in paths:
        loaded_from = getattr(sys.modules.get(path.stem), "__file__", None)
        if loaded_from is not None and Path(loaded_from) == path.resolve():
            del sys.modules[path.stem]


def _stamp_of(path: Path) -> tuple[int, ...] | None:
    try:
        status = os.stat(path)  # noqa: PTH116
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def _with_their_lines(problems: list[Diagnostic]) -> list[dict[str, Any]]:
    files = {problem.position.file for problem in problems if problem.position.line}
    lines = {file: (read_text(Path(file), Diagnostics()) or "").split("\n") for file in files}
    found = []
    for problem in problems:
        file, line, _ = problem.position
        found.append({**problem.as_dict(), "text": "".join(lines.get(file, [])[line - 1 : line])[:200]})
    return found
