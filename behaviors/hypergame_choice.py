"""Choosing between exploring, and sparse or dense visual coverage."""

from __future__ import annotations

import dataclasses
from typing import Any, ClassVar

from mission_exec import FAILURE, RUNNING, Child, Control, Failure, Node, Port, Status
from mission_exec.methods.hypergame import BEHAVIORS, Game, Round, Situation

_USUAL = Game()
_PROGRESS = ("volume_progress", "surface_progress")
_SHORTEST_ROUND_S = 1.0


def _share(doc: str) -> Port[float]:
    return Port[float]("float", doc, minimum=0, maximum=1)


class HypergameChoice(Control):
    """Runs `explore`, `sparse` or `dense`, by the surface seen, the kind of place, the light, and how each has done.

    It chooses when it starts and after each `round`, and ends when the chosen child does. A child that fails with
    `no_plan` or `cannot_see`, or because a condition says no, has nothing to do, and the next best is run. An input
    that is missing, NaN or out of range is unknown: a share then counts as a half, and the light as dark.
    """

    seen = _share("The share of the surface nearby that the camera has seen")
    corridor = _share("The probability that this is a corridor, and not a room")
    darkness = _share("The share of the image that is dark")
    volume_progress = Port[float]("float", "A running sum of the shares of the local volume mapped", default=0)
    surface_progress = Port[float]("float", "And of the local surface seen", default=0)
    explore = Child[Node]("What explores")
    sparse = Child[Node]("What looks at surfaces in good light")
    dense = Child[Node]("What looks at them in the dark")
    round = Port[float]("duration", "When to choose again; 0 waits for the child to end", default=10, unit="s")
    round_distance = Port[float](
        "float",
        "And only once the robot is this far on, which leaves a child time to recover",
        default=0,
        unit="m",
        minimum=0,
    )
    memory = Port[int](
        "int", "How many past rounds count; 0 turns self-assessment off", default=_USUAL.memory, minimum=0, maximum=1000
    )
    other_task_weight = Port[float](
        "float", "What progress at the other's task counts for", default=_USUAL.other_task_weight, minimum=0
    )
    threshold = Port[float](
        "float", "The progress in a round that is satisfactory", default=_USUAL.threshold, minimum=0
    )
    light_weight = Port[float]("float", "The light's weight in sparse or dense", default=_USUAL.light_weight, minimum=0)
    performance_weight = Port[float](
        "float", "The past rounds' weight in it", default=_USUAL.performance_weight, minimum=0
    )
    sparse_preference = Port[float]("float", "Added for sparse", default=_USUAL.sparse_preference, minimum=0)
    dense_preference = Port[float]("float", "Added for dense", default=_USUAL.dense_preference, minimum=0)
    reasons: ClassVar = {"nothing_to_do": "no child has anything to do"}

    def setup(self, **_options: object) -> None:
        self._branches = dict(zip(BEHAVIORS, (self.explore, self.sparse, self.dense), strict=True))
        self._rounds: list[Round] = []
        self._unknown: set[str] = set()
        for name in BEHAVIORS:
            self.context.metrics.setdefault(f"{name}_s", 0.0)

    def initialise(self) -> None:
        self._game = Game(**{field.name: getattr(self, field.name) for field in dataclasses.fields(Game)})
        self._behavior: str | None = None
        self._out: list[str] = []
        #: The time, the two sums of progress and the pose when the round began.
        self._began: list[Any] = [0.0, None, None, None]

    def save_state(self) -> Any:
        under_way = [self._behavior, self._out, self._began] if self.status is RUNNING else None
        return {"rounds": [list(one) for one in self._rounds], "under_way": under_way}

    def restore_state(self, state: Any) -> None:
        self._rounds = [Round(*one) for one in state["rounds"]]
        if state["under_way"] is not None:
            self._behavior, self._out, self._began = state["under_way"]

    def update(self) -> Status:
        if self._behavior is not None and self._is_round_over():
            self._end_round()
            self._out = []
        while len(self._out) < len(BEHAVIORS):
            behavior = self._behavior or self._begin_round()
            child = self._branches[behavior]
            status = child.step()
            if status is RUNNING:
                # Only now, so that the one that was running goes on if this has nothing to do.
                self.halt_children(except_for=child)
                return RUNNING
            self._end_round()
            if status is not FAILURE or not _has_nothing_to_do(child.failure):
                return self.fail_as(child) if status is FAILURE else status
            self._out.append(behavior)
        return self.fail("nothing_to_do", "there is nothing nearby to explore or to look at")

    def terminate(self, new_status: Status) -> None:
        if getattr(self, "_behavior", None) is not None:
            self._end_round()

    def _is_round_over(self) -> bool:
        if not self.round or not self.has_run_for(self._began[0] + self.round):
            return False
        pose, origin = self.robot.pose.value, self._began[3]
        return (
            not self.round_distance or pose is None or origin is None or pose.distance_to(origin) >= self.round_distance
        )

    def _begin_round(self) -> str:
        situation = Situation(*map(self._read, Situation._fields))
        choice = self._game.choose(situation, self._rounds, self._out)
        self.explain(choice.sentence, choice.scores, chosen=choice.behavior)
        if choice.is_by_performance:
            self.log(choice.sentence)
        self._behavior, self._began = choice.behavior, [self.elapsed, *self._progress(), self.robot.pose.value]
        return choice.behavior

    def _end_round(self) -> None:
        """A round whose progress is unknown, or that took no time, says nothing of the behavior."""
        assert self._behavior is not None
        (began_at, *before), after, metrics = self._began[:3], self._progress(), self.context.metrics
        metrics[f"{self._behavior}_s"] = round(metrics[f"{self._behavior}_s"] + self.elapsed - began_at, 3)
        if None not in (*before, *after) and self.elapsed - began_at >= _SHORTEST_ROUND_S:
            done = Round(self._behavior, after[0] - before[0], after[1] - before[1])
            self._rounds = [*self._rounds, done][-max(self._game.memory, 1) :]
        self._behavior = None

    def _progress(self) -> list[Any]:
        return [self._read(port) if port in self.blueprint.ports else None for port in _PROGRESS]

    def _read(self, port: str) -> float | None:
        try:
            value: float = getattr(self, port)
        except Failure as failure:
            if port not in self._unknown:
                self.warn(f"'{port}' is taken as unknown: {failure.message}", reason=failure.reason)
            self._unknown.add(port)
            return None
        self._unknown.discard(port)
        return value


def _has_nothing_to_do(failure: Failure | None) -> bool:
    return failure is not None and (failure.reason in ("no_plan", "cannot_see") or failure.from_condition)
