"""What a run tells those who watch it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

from ..geometry import Pose
from ..values import as_json

if TYPE_CHECKING:
    from .executive import Executive

EventKind = Literal[
    "started", "succeeded", "failed", "halted", "error", "log", "warning", "decision", "state", "fault", "command"
]
Outcome = Literal["success", "failure", "timeout", "aborted", "error"]


class Event(NamedTuple):
    """One thing that happened. `node` is a path, or empty for the mission as a whole."""

    sequence: int
    time: float
    tick: int
    kind: EventKind
    node: str
    reason: str
    message: str
    data: Mapping[str, Any]


def tell(event: Event) -> str:
    """Put an event into words."""
    if event.kind == "fault":
        return f"fault: {event.message}"
    if event.kind == "state":
        return "the mission has ended" if event.message == "ended" else f"the mission is {event.message}"
    details = ": ".join(filter(None, (event.reason, event.message)))
    if event.kind in ("log", "warning", "error", "command"):
        return f"{event.kind}: {details}"
    if event.kind == "decision":
        return f"{event.node.rpartition('/')[2]}: {event.message}"
    if event.kind == "halted":
        return f"{event.node} was halted"
    return f"{event.node} {event.kind}" + (f": {details}" if details else "")


def best_option(decision: Event) -> str:
    """Return the option that is named as chosen, or else the one with the highest score, or else nothing."""
    scores = {option: score for option, score in decision.data.get("scores", {}).items() if score is not None}
    return decision.data.get("chosen") or max(scores, key=scores.__getitem__, default="")


@dataclass(frozen=True)
class Result:
    """How a run ended. `node` is the path of the node that failed or raised, and `details` its traceback."""

    outcome: Outcome
    reason: str
    message: str
    node: str
    time_s: float
    wall_s: float
    ticks: int
    pose: Pose | None
    path_m: float
    #: None on a robot that does not count its contacts.
    collisions: int | None
    variables: dict[str, Any]
    metrics: dict[str, Any]
    details: str = ""

    @property
    def succeeded(self) -> bool:
        return self.outcome == "success"

    def describe_contacts(self) -> str:
        return "contacts not measured" if self.collisions is None else f"{self.collisions} contacts"

    def as_dict(self) -> dict[str, Any]:
        """Return the object that `run --json` prints."""
        return {name: as_json(value) for name, value in vars(self).items() if name != "details"}


class Observer:
    """Watches a run. One that raises is dropped with a warning, and the run goes on."""

    #: The events that `on_event` is for. A large tree ticks faster if nobody asks for its starts and ends.
    event_kinds: Collection[EventKind] = get_args(EventKind)

    def on_start(self, executive: Executive) -> None:
        """Called once, before the first tick."""

    def on_event(self, event: Event) -> None:
        """Called for each event, in order."""

    def on_tick(self, executive: Executive) -> None:
        """Called after each tick, paused ones included."""

    def on_end(self, result: Result) -> None:
        """Called once, when the robot has stopped."""


class NodeError(BaseException):
    """An exception on its way out of a node. It is no `Exception`, so that no node above can swallow it."""

    def __init__(self, path: str, cause: BaseException) -> None:
        self.path = path
        self.cause = cause

    def __str__(self) -> str:
        return f"{type(self.cause).__name__}: {self.cause}"
