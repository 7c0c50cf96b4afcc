"""What sequences and loops share: a place in their work that can outlive a halt."""

from __future__ import annotations

from mission_exec import Control, Port, Status


class Resumable(Control):
    resume = Port[bool]("bool", "After a halt, carry on from the step that was interrupted", default=False)
    _index = 0
    _resumes = False

    def initialise(self) -> None:
        self._resumes = self.resume
        if not self._resumes:
            self._index = 0

    def terminate(self, new_status: Status) -> None:
        if new_status is not Status.INVALID:
            self._index = 0

    def has_progress(self) -> bool:
        return self._resumes and self._index > 0
