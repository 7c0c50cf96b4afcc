"""Writing the robot's own map to a file."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from mission_exec import RUNNING, SUCCESS, Failure, Port, Status
from mission_exec.files.atomic import unused_name
from mission_exec.files.text import explain_unwritable

from .roadmaps import Exploring

if TYPE_CHECKING:
    from collections.abc import Callable

    from mission_exec import OccupancyGrid


class SaveMap(Exploring):
    """Writes what the robot's scans have shown, for map_server: a YAML file, and a PGM image beside it.

    If either exists, and this run did not write it, a number is added to the name. The metric `map_file` has it.
    """

    file = Port[str]("text", "The YAML file, from the working folder; with no text nothing is written")
    overwrite = Port[bool]("bool", "Replace files of that name", default=False)
    reasons: ClassVar = {"not_saved": "the files could not be written"}

    def initialise(self) -> None:
        self._wanted, later = self.file, self._atlas.scanned.sensed_map_later()
        earlier = self._atlas.saved_as.get(self._wanted)
        where = (earlier or self._wanted, self.overwrite or earlier is not None)
        self._job = self.start_job(_write, later, *where, outside=True) if self._wanted else None

    def update(self) -> Status:
        if self._job is not None and not self._job.done:
            return RUNNING
        if self._job is not None:
            written = self._atlas.saved_as[self._wanted] = self.context.metrics["map_file"] = self._job.result()
            self.log(f"saved the map as {written}")
        return SUCCESS


def _write(make_map: Callable[[], OccupancyGrid], wanted: str, overwrite: bool) -> str:
    from mission_exec.navigation.map_files import save_map

    try:
        name = f"{wanted}/map" if wanted.endswith("/") or Path(wanted).is_dir() else wanted
        path = Path(name if name.lower().endswith((".yaml", ".yml")) else f"{name}.yaml")
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        path = path if overwrite else unused_name(path, also=".pgm")
        save_map(make_map().cropped(), path)
    except (OSError, ValueError) as problem:
        cause = explain_unwritable(problem) if isinstance(problem, OSError) else problem
        raise Failure("not_saved", f"{wanted}: {cause}") from None
    return str(path)
