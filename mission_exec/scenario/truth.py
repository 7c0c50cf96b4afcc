"""What triggers and expectations see. Unlike a node, a test is judged on the simulator's ground truth."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..engine.executive import Executive
from ..engine.subtree import Subtree
from ..robot.interface import Senses
from ..robot.observation import Observation

if TYPE_CHECKING:
    from ..sim.robot import SimulatedRobot


class _TrueSenses(Senses):
    """The named inputs are true. `observe`, and so `input()` and `fresh()`, give what the robot gets."""

    def __init__(self, robot: SimulatedRobot) -> None:
        super().__init__(robot)
        self._robot = robot
        self._observe = self._true_value

    def _true_value(self, name: str) -> Observation[Any]:
        value = self._robot.body.ground_velocity if name == "velocity" else self._robot.measurements.get(name)
        return Observation(name, value, self._robot.clock.now(), 0.0)

    def observe(self, name: str) -> Observation[Any]:
        return self._robot.observe(name)


class _Variables:
    """Those of the mission's own tree, and otherwise those that only one use of a subtree writes."""

    def __init__(self, executive: Executive) -> None:
        self._executive = executive
        self._scopes: dict[str, dict[str, Any]] = {}

    def get(self, name: str) -> Any:
        if name not in self._scopes:
            self._scopes[name] = self._scope_of(name)
        return self._scopes[name].get(name)

    def _scope_of(self, name: str) -> dict[str, Any]:
        mission = self._executive.mission
        paths = [] if name in mission.variables else mission.subtrees_writing(name)
        uses = [node for node in self._executive.nodes() if isinstance(node, Subtree) and node.path in paths]
        return uses[0].inner.variables if uses else self._executive.variables


class Truth:
    """Stands where a node would when an expression is evaluated."""

    def __init__(self, executive: Executive, robot: SimulatedRobot) -> None:
        self.context = executive.context
        self.variables = _Variables(executive)
        self.robot = _TrueSenses(robot)
