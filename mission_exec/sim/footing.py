"""The simulated robot's gaits: how fast each goes on the true ground, and where it falls."""

from __future__ import annotations

import math
from typing import Any

from ..geometry import Pose, Velocity, place_at
from ..robot.answers import Answer
from ..robot.clock import TIME_EPSILON_S, Clock
from ..robot.config import RobotConfig
from .world import World

_KEPT = ("gait", "_fall", "_metres", "_right_metres")


def trigger_answer(takes: float, refusal: str = "") -> Answer:
    return Answer(takes=takes, result={"success": not refusal, "message": refusal})


class Footing:
    """In a world with no terrain it does nothing until a gait is asked for."""

    def __init__(self, world: World, config: RobotConfig, clock: Clock) -> None:
        self._config, self._clock, classes = config, clock, list(config.terrain.classes)
        self._paces = {gait: [paces[name] for name in classes] for gait, paces in config.terrain.controllers.items()}
        self.layer = world.terrain.classes_on(world.grid, classes) if world.terrain else None
        self.gait, self.is_in_play, self._fall = next(iter(self._paces)), self.layer is not None, ""
        #: The gaits that faults have broken: those that cannot be entered, and those that get nowhere.
        self.refused: list[str] = []
        self.stalled: list[str] = []
        self._next_gait, self._changes_at = self.gait, -math.inf
        self._metres = self._right_metres = 0.0

    @property
    def has_fallen(self) -> bool:
        return bool(self._fall)

    def save_state(self) -> Any:
        return {name: getattr(self, name) for name in _KEPT} if self.is_in_play else None

    def restore_state(self, state: Any) -> None:
        vars(self).update({name: state[name] for name in _KEPT})
        self.is_in_play, self._next_gait = True, self.gait

    def change_to(self, gait: str) -> Answer:
        """The robot stands while its gait changes."""
        if gait in self.refused:
            return trigger_answer(0.0, f"the controller '{gait}' has failed")
        self.is_in_play, now = True, self._clock.now()
        if gait != self._next_gait:
            self._next_gait, self._changes_at = gait, now + self._config.terrain.switch_time
        return trigger_answer(max(self._changes_at - now, 0.0))

    def allow(self, command: Velocity, pose: Pose, metres: float) -> Velocity | None:
        """Return as much of a command as the gait can do here, or None if it cannot move. `metres` it has just gone."""
        if self._clock.now() < self._changes_at - TIME_EPSILON_S:
            command = Velocity()
        else:
            self.gait = self._next_gait
        kind = (self.layer.value_at(pose) or 0) if self.layer else 0
        pace = self._paces[self.gait][kind]
        if pace == math.inf and not self.has_fallen:
            self._fall = (
                f"on {list(self._config.terrain.classes)[kind]} with '{self.gait}', at {place_at(pose.as_list()[:2])}"
            )
        self._metres += metres
        self._right_metres += metres * (pace == min(paces[kind] for paces in self._paces.values()))
        if self.has_fallen or self.gait in self.stalled:
            return None
        excess = abs(command.linear) * pace / self._config.limits.speed
        return Velocity(command.linear / excess, command.angular / excess) if excess > 1 else command

    def judge(self) -> dict[str, Any]:
        right = round(self._right_metres / self._metres, 4) if self._metres else 1.0
        return {"right_controller_fraction": right} | ({"fall": self._fall} if self._fall else {})
