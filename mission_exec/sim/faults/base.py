"""The base class of faults. A fault says what goes wrong; the script that uses it says when."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from ...engine.ports import Declaring
from ...geometry import Pose, Velocity
from ...values import TEXT, ValueType, quote, suggest
from ..sensors import SENSOR, Distortion
from ..world_file import Obstacle

if TYPE_CHECKING:
    import numpy as np

    from ...engine.executive import Executive
    from ...robot.config import RobotConfig
    from ..robot import SimulatedRobot
    from ..world import World

Entry = TypeVar("Entry")

TRIGGER_KEYS = ("at", "when", "nth", "delay", "rate", "times", "for", "until")

#: The type of a port that picks nodes by name, type or path. The fault gets the paths of those that match.
NODE_PATTERN = ValueType("node pattern", TEXT.convert)


class Fault(Declaring):
    """One spell of a fault. Declare its settings with `Port`, and implement `begin`.

    What `distort`, `alter_motion` and `add_obstacle` change is put back when the spell ends.
    """

    #: False for a fault that is over as soon as it has had its effect, and so takes no `for`.
    lasts: ClassVar[bool] = True
    #: True for a fault that needs the mission in the same process, which `mission-exec sim` lacks.
    _acts_on_mission: ClassVar[bool] = False
    _noun = "fault"
    _taken_keys = ("name", *TRIGGER_KEYS)
    _taken_attributes = ("executive", "random", "has_struck", "is_open_ended")

    def _attach_to_run(
        self, executive: Executive, robot: SimulatedRobot, random: np.random.Generator, is_open_ended: bool
    ) -> None:
        self.executive = executive
        #: This fault's own seeded stream.
        self.random = random
        #: True when the script gives it neither `for` nor `until`.
        self.is_open_ended = is_open_ended
        #: A fault that may find nothing to act on sets this to false in `begin`, and to true when it does act.
        self.has_struck = True
        self._robot = robot
        self._began_at = executive.context.time
        self._undo = contextlib.ExitStack()
        self._is_finished = False

    @classmethod
    def check(cls, given: Mapping[str, Any]) -> Iterator[str]:
        """Yield what is wrong with the values that a script gives, beyond what their types say."""
        return iter(())

    @classmethod
    def _check_setting(cls, given: Mapping[str, Any], config: RobotConfig, world: World) -> Iterator[str]:
        """Yield each value that names what the robot or the world lacks."""
        return iter(())

    def begin(self) -> None:
        """Called when the trigger fires."""

    def update(self) -> None:
        """Called before each later tick while the spell lasts."""

    def end(self) -> None:
        """Called when the spell is over. It is not called when the mission ends first."""

    def finish(self) -> None:
        """End the spell before its time."""
        self._is_finished = True

    @property
    def elapsed(self) -> float:
        return self.executive.context.time - self._began_at

    @property
    def true_pose(self) -> Pose:
        return self._robot.body.pose

    def distort(self, sensor: str, distortion: Distortion) -> None:
        """Pass each reading of a sensor through a function, which returns another value, or None to drop it."""
        for name in self._robot.inputs_of(SENSOR.convert(sensor, {})):
            self._keep_in(self._robot.distortions[name], distortion)

    def alter_motion(self, over_ground: Callable[[Velocity], Velocity]) -> None:
        """Put a function between what the wheels do and what the robot does."""
        self._keep_in(self._robot.body.slips, over_ground)

    def add_obstacle(self, **keys: Any) -> bool:
        """Add an obstacle, with a world file's keys. Return false, adding nothing, if the robot is in its place."""
        obstacle, scene = Obstacle(**keys), self._robot.scene
        if scene.distance_to(obstacle, self.true_pose) < self._robot.config.radius:
            return False
        scene.add(obstacle)
        self._undo.callback(scene.remove, obstacle)
        return True

    def _keep_in(self, entries: list[Entry], entry: Entry) -> None:
        entries.append(entry)
        self._undo.callback(entries.remove, entry)


def among(name: str, known: Collection[str], lack: str) -> Iterator[str]:
    if name not in known:
        yield f"{lack} {quote(name)}{suggest(name, known) or '; it has ' + (', '.join(known) or 'none')}"


def exactly_one(given: Mapping[str, Any], *keys: str) -> Iterator[str]:
    if sum(key in given for key in keys) != 1:
        yield f"give one of {', '.join(map(repr, keys))}"
