"""What the nodes that write a file have in common."""

from __future__ import annotations

import abc
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

from mission_exec import RUNNING, SUCCESS, Action, Context, Failure, Port, Status
from mission_exec.files.atomic import unused_name
from mission_exec.files.text import explain_unwritable

Writer = Callable[[Path], None]

_DEADLINE_S = 120.0


class _NamesUsed(dict[str, str]):
    """The file that each name has come to mean in this run."""

    def __init__(self, context: Context) -> None:
        context.keep("saved files", self)

    def save_state(self) -> Any:
        return dict(self)

    def restore_state(self, state: Any) -> None:
        self.update(state)


class Saving(Action):
    file = Port[str]("text", "The file, from the working folder; with no text nothing is written")
    overwrite = Port[bool]("bool", "Replace files of that name", default=False)
    reasons: ClassVar = {"not_saved": "the files could not be written"}
    #: It names the metric, and the file in a folder that is given.
    _subject: ClassVar[str]
    _noun_for_people: ClassVar[str]
    #: Those that the file may have, the usual one first; and that of a file that goes with it.
    _suffixes: ClassVar[tuple[str, ...]]
    _beside: ClassVar[str] = ""

    @abc.abstractmethod
    def _writer(self) -> Writer | None:
        """Copy what is to be written, and return a function that writes it on any thread; or None for nothing."""

    def initialise(self) -> None:
        self._wanted, self._names = self.file, self.context.shared(_NamesUsed)
        writer, earlier = self._writer() if self._wanted else None, self._names.get(self._wanted)
        where = (earlier or self._wanted, self.overwrite or earlier is not None)
        self._job = writer and self.start_job(self._write, writer, *where, deadline=_DEADLINE_S, outside=True)

    def update(self) -> Status:
        if self._job is not None and not self._job.done:
            return RUNNING
        if self._job is not None:
            written = self._names[self._wanted] = self.context.metrics[f"{self._subject}_file"] = self._job.result()
            self.log(f"saved the {self._noun_for_people} as {written}")
        return SUCCESS

    def _write(self, writer: Writer, wanted: str, overwrite: bool) -> str:
        try:
            name = f"{wanted}/{self._subject}" if wanted.endswith("/") or Path(wanted).is_dir() else wanted
            path = Path(name if name.lower().endswith(self._suffixes) else name + self._suffixes[0])
            if not path.parent.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
            path = path if overwrite else unused_name(path, also=self._beside)
            writer(path)
        except (OSError, ValueError) as problem:
            cause = explain_unwritable(problem) if isinstance(problem, OSError) else problem
            raise Failure("not_saved", f"{wanted}: {cause}") from None
        return str(path)
