"""A run's progress between two ticks, and the checks on whether a mission may carry on from it."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from ..files.diagnostics import Diagnostics, Position, refusal
from ..geometry import Pose
from ..robot.failure import Failure
from ..robot.interface import Robot
from ..values import AnyPlace, as_json, quote
from .blueprint import Mission
from .released_missions import is_earlier_release_of


class Stateful(Protocol):
    """Whatever has state to keep in a checkpoint: a node, a robot, or something that nodes share."""

    def save_state(self) -> Any: ...
    def restore_state(self, state: Any) -> None: ...


@dataclass
class Checkpoint:
    """What `load_checkpoint` returns, and `resume=` takes. Only `time_s` and `is_finished` are for others to read."""

    mission: str
    #: The name and digest of each of the mission's files, its own last.
    files: list[list[str]]
    params: dict[str, Any]
    places: dict[str, Pose]
    is_simulated: bool
    time_s: float
    #: The time for timers, which leaves out pauses.
    timer_s: float
    ticks: int
    is_paused: bool
    is_finished: bool
    pose: Pose | None
    path_m: float
    #: By the path of the subtree that they belong to; the mission's own are under "".
    variables: dict[str, dict[str, Any]]
    metrics: dict[str, Any]
    nodes: dict[str, dict[str, Any]]
    shared: dict[str, Any]
    random: dict[str, Any]
    robot: Any
    #: The file that it came from, for messages.
    source: str = field(default="the checkpoint", compare=False)

    def check(self, mission: Mission, places: Mapping[str, Pose], is_simulated: bool, diagnostics: Diagnostics) -> None:
        """Report each reason why a run cannot carry on from here."""
        for problem in self._mismatches(mission, places):
            diagnostics.error(Position(self.source), f"cannot resume: {problem}")
        if self.is_simulated and not is_simulated:
            problem = "it was made in the simulator, so this robot has done none of what it lists"
            diagnostics.error(Position(self.source), f"cannot resume: {problem}")

    def _mismatches(self, mission: Mission, places: Mapping[str, Pose]) -> Iterator[str]:
        files = digests_of(mission)
        for file, source, (_, saved) in zip(files, mission.sources, self.files, strict=False):
            if is_earlier_release_of(source, saved):
                file[1] = saved
        if [digest for _, digest in files] != [digest for _, digest in self.files]:
            known = {digest for _, digest in self.files}
            changed = ", ".join(name for name, digest in files if digest not in known) or "what it includes"
            is_other = self.mission != mission.name
            yield (
                f"it is of the mission {quote(self.mission)}" if is_other else f"the mission has changed, in {changed}"
            )
            return
        for name, value in values_of_params(mission).items():
            # One that a later release has added is not in the checkpoint.
            if value != self.params.get(name, value):
                yield f"the parameter '{name}' has changed from {quote(self.params.get(name))} to {quote(value)}"
        for name in sorted({use.value for use in mission.place_uses} & self.places.keys() & places.keys()):
            before, now = self.places[name], places[name]
            follows_start = before == self.places.get("start") and now == places.get("start")
            if before != now and not follows_start:
                yield f"the place '{name}' has changed from {before} to {now}"

    def hand_to(self, robot: Robot) -> None:
        """Give a robot its part. Raises `InputError` if it cannot carry on from here."""
        try:
            if self.robot is not None:
                robot.restore_state(self.robot)
        except Failure as failure:
            raise refusal(self.source, f"cannot resume: {failure.message}") from None


def digests_of(mission: Mission) -> list[list[str]]:
    return [[source.path.name, hashlib.sha256(source.text.encode()).hexdigest()] for source in mission.sources]


def values_of_params(mission: Mission) -> dict[str, Any]:
    """`90` and `1.5min` come out the same. A place stays its name, since places are compared on their own."""

    def by_name(value: Any) -> Any:
        if isinstance(value, list):
            return [by_name(item) for item in value]
        return value.name if isinstance(value, Pose) and value.name else as_json(value)

    return {name: by_name(port.convert(given.value, AnyPlace())) for name, (port, given) in mission.params.items()}
