"""Where the runs on a robot are recorded and checkpointed. One process may serve many."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ..engine.blueprint import Mission
from ..engine.checkpoint import Checkpoint
from ..engine.events import Observer
from ..files.atomic import unused_name
from ..files.bundled import PathOrName
from ..files.diagnostics import Diagnostics
from ..geometry import Pose
from ..record.file_names import is_folder, is_stream
from ..record.outputs import checkpoint_in, keepers_for

if TYPE_CHECKING:
    from ..record.recorder import Recorder


def usual_folder() -> str:
    return os.path.expanduser(f"{os.environ.get('ROS_HOME') or '~/.ros'}/mission_exec/")  # noqa: PTH111


class Keeping:
    """Raises `InputError` for a file that is named and cannot be used. Trouble with the usual folder only warns."""

    def __init__(
        self, record: PathOrName | bool, checkpoint: PathOrName | None, resume: PathOrName | Checkpoint | None
    ) -> None:
        #: For the next run only.
        self.resume = checkpoint_in(resume)
        keepers_for(None if isinstance(record, bool) else record, checkpoint)
        self._record = None if record is False else usual_folder() if record is True else record
        self._checkpoint = checkpoint
        self._recorder: Recorder | None = None

    @property
    def recording(self) -> Path | None:
        return self._recorder.path if self._recorder else None

    def check_against(self, mission: Mission, places: Mapping[str, Pose]) -> None:
        """Refuse a checkpoint now, and not only when the operator starts the mission."""
        diagnostics = Diagnostics()
        if self.resume is not None:
            self.resume.check(mission, mission.check_places(places, diagnostics), False, diagnostics)
        diagnostics.raise_errors()

    def observers(self, warn: Callable[[str], None]) -> list[Observer]:
        """Return those for the next run. Where one file is named, later runs get numbered ones beside it."""
        record, self._recorder = self._record, None
        if record is not None:
            try:
                from ..record.recorder import Recorder
            except ModuleNotFoundError as problem:
                warn(f"not recording: {problem.name} is missing; pip install mcap orjson zstandard")
            else:
                keeps_name = is_folder(record) or is_stream(Path(record))
                self._recorder = Recorder(record if keeps_name else unused_name(Path(record)), _is_optional=True)
        return [*([self._recorder] if self._recorder else []), *keepers_for(None, self._checkpoint)]
