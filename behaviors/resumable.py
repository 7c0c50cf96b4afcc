"""What sequences and loops share: a place in their work that can outlive a halt."""

from __future__ import annotations

from typing import Any

from mission_exec import RUNNING, Control, Port, Status


class Resumable(Control):
    resume = Port[bool]("bool", "After a halt, carry on from the step that was interrupted", default=False)
    _index = 0
    _resumes = False
    _was_halted = False

    def initialise(self) -> None:
        self._resumes = self.resume
        if not (self._was_halted and self._resumes):
            self._index = 0

    def terminate(self, new_status: Status) -> None:
        self._was_halted = new_status is Status.INVALID

    def save_state(self) -> Any:
        if self.status is not RUNNING and not self.has_progress():
            return None
        return {"index": self._index, "resumes": self._resumes, "was_halted": self._was_halted}

    def restore_state(self, state: Any) -> None:
        self._index, self._resumes, self._was_halted = state["index"], state["resumes"], state["was_halted"]

    def has_progress(self) -> bool:
        return self._was_halted and self._resumes

    def drop_progress(self) -> None:
        self._was_halted = False
        super().drop_progress()
