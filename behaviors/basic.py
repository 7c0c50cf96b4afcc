"""Leaves that need no robot."""

from __future__ import annotations

from typing import Any

from mission_exec import RUNNING, SUCCESS, Action, Assignments, Port, Status


class Succeed(Action):
    """Succeeds at once."""

    def update(self) -> Status:
        return SUCCESS


class Fail(Action):
    """Fails at once, with a reason of your choice."""

    reason = Port[str]("reason", "The reason to fail with", default="failed")
    message = Port[str]("text", "An explanation for people", default="")

    def update(self) -> Status:
        return self.fail(self.reason, self.message)


class Conclude(Action):
    """Gives the reason and the message that the mission's result will have if it succeeds, and tells the operator."""

    reason = Port[str]("reason", "Why the work is over, such as complete")
    message = Port[str]("text", "An explanation for people", default="")

    def update(self) -> Status:
        self.context._conclusion = (self.reason, self.message)
        self.log(": ".join(filter(None, self.context._conclusion)))
        return SUCCESS

    def save_state(self) -> Any:
        return list(self.context._conclusion)

    def restore_state(self, state: Any) -> None:
        self.context._conclusion = (state[0], state[1])


class Wait(Action):
    """Runs for a time, then succeeds."""

    duration = Port[float]("duration", "How long to wait", unit="s")
    takes_time = True

    def initialise(self) -> None:
        self._seconds = self.duration

    def update(self) -> Status:
        return SUCCESS if self.has_run_for(self._seconds) else RUNNING

    def save_state(self) -> Any:
        return {"seconds": self._seconds} if self.status is RUNNING else None

    def restore_state(self, state: Any) -> None:
        self._seconds = state["seconds"]


class Log(Action):
    """Shows a message to the operator, and succeeds."""

    message = Port[str]("text", "The message; `$text('at ', stop)` puts values in it")
    level = Port[str]("text", "How much it matters", default="info", choices=("info", "warning"))

    def update(self) -> Status:
        if self.level == "warning":
            self.warn(self.message)
        else:
            self.log(self.message)
        return SUCCESS


class Set(Action):
    """Sets variables, as in `set: {count: $count + 1, done: true}`.

    Every value is worked out before any is set, so either all change or none does.
    """

    values = Assignments("Any other key is a variable, with its new value")

    def update(self) -> Status:
        self.variables.update(self.values)
        return SUCCESS
