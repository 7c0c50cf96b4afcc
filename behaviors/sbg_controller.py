"""Choosing a controller for the ground ahead, or a closer look at it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

from mission_exec import RUNNING, SUCCESS, Blueprint, Child, Control, NamedChildren, Node, Output, Port, Pose, Status
from mission_exec.robot import RobotConfig
from mission_exec.robot.terrain import LOOK
from mission_exec.values import suggest

if TYPE_CHECKING:
    from mission_exec.navigation.terrain.choice import Choice, Chooser

    from .terrain_guide import Guide


def _read_graph(*arguments: Any) -> object:
    from mission_exec.navigation.terrain.graph_file import read_graph

    return read_graph(*arguments)


class SbgController(Control):
    """Runs the controller that suits the ground ahead, or `look` where knowing more is worth the time that it takes.

    With a `goal` it chooses the way too, by a policy on a graph. The chosen controller's child drives the `leg`, and is
    halted when another is wanted. With a `child` in place of a goal, that decides where to go. It is held while a
    controller's child, which then only changes the gait, or `look` runs. The robot file's `terrain` has the model.
    """

    goal = Port[Pose | None]("pose", "Where to go; its heading is ignored", default=None, destination=True)
    controllers = NamedChildren("A node for each controller of the robot file")
    look = Child[Node]("What gathers information. The first reading after it has succeeded counts as the look's")
    child = Child["Node | None"]("In place of a goal: any branch that moves the robot", required=False)
    tolerance = Port[float]("float", "How near to the goal counts as there", default=0.3, unit="m", minimum=0.05)
    graph = Port[str]("text", "What the graph is made from", default="map", choices=["map", "roadmap"])
    graph_file = Port[str]("text", "Or a GeoJSON route graph, with any priors", default="", reads=_read_graph)
    fall_cost = Port[float](
        "duration", "The time that is as bad to lose as a fall is", default="1h", unit="s", above=0, maximum=1e6
    )
    max_fall_chance = Port[float]("float", "The most that is ever risked", default=0.05, minimum=0.001, maximum=0.5)
    policy = Port[str](
        "text",
        "`conservative` looks until it is 95% sure, and `optimistic` trusts the likeliest class",
        default="sbg",
        choices=["sbg", "conservative", "optimistic"],
    )
    preset = Port[str](
        "text",
        "`paper` takes a look's two likeliest outcomes as equally so",
        default="default",
        choices=["default", "paper"],
    )
    retry_delay = Port[float](
        "duration", "How long to wait before what has failed is tried again", default=10, unit="s"
    )
    attempts = Port[int]("int", "How often to try all ways and controllers before giving up", default=4, minimum=1)
    leg = Output[dict[str, Any]](
        "map", "A plan for `follow_plan`: `goal`, `path`, `tolerance`; and the `action`", default="leg"
    )
    reasons: ClassVar = {
        "unreachable": "no way to the goal is open and safe, with the controllers that work",
        "stuck": "the robot does not move, whatever way or controller it takes",
        "bad_file": "the graph cannot be read; the message has the line",
        "no_roadmap": "`update_roadmaps` has not run yet",
        "stale_input": "the pose or the terrain stayed old too long; likewise `missing_input`, `invalid_input`",
    }

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        if ("goal" in blueprint.ports) == ("child" in blueprint.slots):
            yield "give either 'goal' or 'child'"

    @classmethod
    def check_robot(cls, blueprint: Blueprint, config: RobotConfig) -> Iterator[str]:
        children, controllers = blueprint.slots.get("controllers"), config.terrain.controllers
        if isinstance(children, dict):
            yield from (f"the robot's controller '{name}' has no child" for name in controllers if name not in children)
            for name in children.keys() - controllers:
                yield f"the robot has no controller '{name}'{suggest(name, controllers)}"

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from ("pose", "terrain", "terrain_map")

    def setup(self, **_options: object) -> None:
        from mission_exec.navigation.terrain.watch import TerrainWatch

        from .terrain_escorting import Escorting
        from .terrain_routing import Routing

        self.watch = self.context.shared(TerrainWatch)
        self._guide: Guide = Routing(self) if self.child is None else Escorting(self, self.child)
        self._branches = {**self.controllers, LOOK: self.look}
        for name in ("looks", "controller_switches", "looking_s", "driving_s"):
            self.context.metrics.setdefault(name, 0)

    def initialise(self) -> None:
        from mission_exec.navigation.terrain.choice import Chooser
        from mission_exec.navigation.terrain.watch import model_of

        preferences = {name: getattr(self, name) for name in ("policy", "fall_cost", "max_fall_chance")}
        model = model_of(self.robot.config, **preferences, has_uniform_outcomes=self.preset == "paper")
        # Whatever has run since, or before a restart, may have changed the gait, so none counts as in use.
        self.chooser: Chooser = Chooser(model, self.robot.config.terrain)
        #: The controller or look whose child is running.
        self.action: str | None = None
        self._aimed_at: Any = None
        self._counted_s = 0.0
        self._guide.begin()

    def save_state(self) -> Any:
        return {"barred": sorted(self.chooser.barred)} if self.status is RUNNING else None

    def restore_state(self, state: Any) -> None:
        if self.status is RUNNING:
            self.bar(*state["barred"])
            self._counted_s = self.elapsed

    def update(self) -> Status:
        name, metrics = (
            "looking_s" if self.action == LOOK or self.watch.awaits_look else "driving_s",
            self.context.metrics,
        )
        metrics[name], self._counted_s = round(metrics[name] + self.elapsed - self._counted_s, 3), self.elapsed
        return self._guide.update()

    def terminate(self, new_status: Status) -> None:
        self._guide.end()

    # For the guides

    def take_up(self, choice: Choice, plan: dict[str, Any]) -> None:
        """Publish a leg, and make its action the one that runs."""
        self.leg, action, metrics = plan, choice.action, self.context.metrics
        if action == self.action:
            return
        self.halt_action()
        self.explain(choice.sentence, choice.scores, chosen=action)
        self.action, self._aimed_at = action, plan["path"]
        if action == LOOK:
            metrics["looks"] += 1
            self.watch.begin_look()
        else:
            metrics["controller_switches"] += self.chooser.in_use not in (None, action)
            self.chooser = dataclasses.replace(self.chooser, in_use=action)

    def halt_action(self) -> None:
        if self.action is not None:
            self._branches[self.action].halt()
        self.action = None

    def step_action(self) -> Node | None:
        """Tick the action's child, and return it if it has ended."""
        if self.action is None or (child := self._branches[self.action]).step() is RUNNING:
            return None
        if self.action == LOOK and child.status is SUCCESS:
            self.watch.end_look(self._aimed_at)
        return child

    def bar(self, *actions: str) -> None:
        """Leave controllers, or looking, out of the choice. With none, let all back in."""
        barred = frozenset({*self.chooser.barred, *actions} if actions else ())
        in_use = None if self.chooser.in_use in actions else self.chooser.in_use
        self.chooser = dataclasses.replace(self.chooser, barred=barred, in_use=in_use)

    def hold_to(self, speed: float) -> None:
        if speed < math.inf:
            self.context._motion.limit_speed(speed)
