"""The interface of planners. A global planner finds a path to the goal, and a local one follows it."""

from __future__ import annotations

import abc
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple

from ..geometry import Pose, Velocity
from ..values import Named, quote, suggest

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike

    from ..robot.config import RobotConfig
    from ..robot.observation import Scan
    from .clearance import ClearanceMap, Points
    from .safety import Outlook
    from .track import Stretch

Role = Literal["global", "local"]


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanRequest:
    """What a global planner is asked. Poses are in the map frame."""

    start: Pose
    goal: Pose
    #: How far from `goal` the path may end.
    tolerance: float
    #: The point nearest to `goal` at which the robot fits. It is within the tolerance.
    target: Pose
    #: What the robot knows of the obstacles. It does not change while the planner works.
    space: ClearanceMap
    #: The clearance that the path should keep: the robot's radius and margin.
    needed: float
    config: RobotConfig
    random: np.random.Generator


@dataclass(frozen=True, eq=False, kw_only=True)
class Situation:
    """What a local planner is told at each tick. Poses and points are in the map frame."""

    pose: Pose
    velocity: Velocity
    scan: Scan
    space: ClearanceMap
    config: RobotConfig
    #: The rest of the path as rows of x and y, about 0.05 m apart, from the point nearest to the robot.
    path: Points
    #: Metres to the path's end.
    remaining: float
    random: np.random.Generator
    _outlook: Outlook = field(repr=False)
    _stretch: Stretch = field(repr=False)


class Planner(metaclass=Named):
    """A planner is made with no arguments, anew for each attempt, so it may keep state from call to call."""

    #: Its name in missions: the class's name in snake_case, unless given as `class X(GlobalPlanner, name="x")`.
    type_name: ClassVar[str] = ""
    role: ClassVar[Role]
    #: The real seconds that `prepare` may take.
    prepare_deadline: ClassVar[float] = 30.0

    @classmethod
    def prepare(cls) -> None:
        """Do slow work that is needed once, such as loading a model."""


class GlobalPlanner(Planner, abc.ABC):
    role = "global"
    #: False for a planner that leaves what the lidar finds to the local planner. Its path must still clear the map.
    avoids_sensed_obstacles: ClassVar[bool] = True

    @abc.abstractmethod
    def plan(self, request: PlanRequest) -> ArrayLike | Sequence[Pose]:
        """Return the corners of a path to the goal, as poses or rows of x and y, or raise `Failure("no_path")`."""


class LocalPlanner(Planner, abc.ABC):
    role = "local"

    @abc.abstractmethod
    def command(self, situation: Situation) -> Velocity | None:
        """Return this tick's velocity, or None to stand still. Raise `Failure("stuck")` to give up."""


class PlannerEntry(NamedTuple):
    """A planner that a mission may name. It is imported only when it is used."""

    role: Role
    load: Callable[[], type[Planner]]
    is_bundled: bool = False
    #: On a Nav2 robot, the id that the name stands for.
    nav2_id: str = ""

    @classmethod
    def of(cls, kind: type[Planner]) -> PlannerEntry:
        return cls(kind.role, lambda: kind)


def naming_problem(name: str, role: Role | None, planners: Mapping[str, PlannerEntry]) -> str:
    """Say what is wrong with a name for a planner of one role, or of either. Return nothing if it is right."""
    known = sorted(other for other, entry in planners.items() if role in (None, entry.role))
    if name in known:
        return ""
    noun = f"{role} planner" if role else "planner"
    listing = f"; the {noun}s are {', '.join(known)}"
    if name in planners:
        return f"{quote(name)} is a {planners[name].role} planner{listing}"
    return f"unknown {noun} {quote(name)}{suggest(name, known) or listing}"


class PlannerFailure(Exception):
    """A planner has failed, for one of the reasons in `planner_health.REASONS`. This is not yet the node's failure."""

    def __init__(self, planner: str, reason: str, message: str) -> None:
        self.planner = planner
        self.reason = reason
        self.message = message
