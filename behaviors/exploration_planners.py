"""Planners on the roadmaps. Each succeeds at once, and writes a plan that says whether it exists."""

from __future__ import annotations

import abc
from typing import TYPE_CHECKING, Any, ClassVar

from mission_exec import SUCCESS, LineLayer, Output, Port, Pose, Status, Velocity
from mission_exec.geometry import place_at
from mission_exec.layers import Colour
from mission_exec.methods.local_global import USUAL_WINDOW
from mission_exec.navigation.exploration.wavering import Wavering

from .roadmaps import NO_ROADMAP, USUAL_DURATION_S, USUAL_RADIUS_M, Exploring

if TYPE_CHECKING:
    from mission_exec.navigation.clearance import Points
    from mission_exec.navigation.exploration.coverage import Proposal


class _Planning(Exploring):
    plan = Output[dict[str, Any]](
        "map",
        "`exists`, `history`, `window`; and if it exists `goal`, `path`, `length`, `utility`, `risk`, `discrepancy`",
        default="plan",
    )
    window = Port[int]("int", "How many tries its history covers", default=USUAL_WINDOW, minimum=1, maximum=1000)
    reasons: ClassVar = NO_ROADMAP
    is_routine = True
    _layer: ClassVar[tuple[str, Colour]]

    def setup(self, **options: object) -> None:
        super().setup(**options)
        self._outcomes: list[bool] = []

    def save_state(self) -> Any:
        return {"outcomes": self._outcomes}

    def restore_state(self, state: Any) -> None:
        self._outcomes = state["outcomes"]

    @abc.abstractmethod
    def _propose(self) -> Proposal | None:
        """Return the best that there is."""

    def update(self) -> Status:
        proposal, window = self._propose(), self.window
        # Its first try stands for those before the start.
        earlier = self._outcomes or [proposal is not None] * window
        self._outcomes = [*earlier, proposal is not None][-window:]
        history = {"exists": proposal is not None, "history": sum(self._outcomes), "window": window}
        self.plan = history | (self._values_of(proposal) if proposal else {})
        name, colour = self._layer
        self.context.draw(name, proposal and LineLayer([proposal.way.points], colour))
        self.feedback_message = f"{proposal.utility:.3g} m², discounted" if proposal else "no plan"
        return SUCCESS

    def _values_of(self, proposal: Proposal) -> dict[str, Any]:
        robot, (_cost, length, risk) = self.robot, proposal.way.measures.tolist()
        pose = robot.pose.require() if robot.pose.is_fresh else self._atlas.latest().local.pose
        velocity = robot.velocity.require() if robot.velocity.is_fresh else Velocity()
        return {
            "goal": place_at(proposal.goal),
            "length": length,
            "utility": proposal.utility,
            "risk": risk,
            "discrepancy": proposal.discrepancy(pose, velocity, robot.config.limits),
            "path": proposal.way.points,
        }


class _Choosing(_Planning):
    """A planner that picks its own goal."""

    discount = Port[float]("float", "What a gain keeps for each metre of cost", default=0.95, above=0, maximum=1)

    def setup(self, **options: object) -> None:
        super().setup(**options)
        self._last_goal: Points | None = None
        self._wavering = Wavering()

    @abc.abstractmethod
    def _choose(self) -> Proposal | None:
        """Return the best that there is."""

    def _propose(self) -> Proposal | None:
        proposal, atlas = self._choose(), self._atlas
        self._last_goal = None if proposal is None else proposal.goal
        goal = None if proposal is None else place_at(proposal.goal)
        if self._wavering.keeps_coming_back(goal, atlas.scanned.area_discovered) and goal is not None:
            atlas.set_aside.add(goal, USUAL_RADIUS_M, self.context.now, USUAL_DURATION_S)
            self.warn(f"setting {goal} aside: it keeps coming and going, and nothing new is seen", reason="wavering")
        return proposal


class _ChoosingNearby(_Choosing):
    min_gain = Port[float]("float", "The least that a viewpoint must promise", default=1.0, unit="m²", minimum=0.05)
    horizon = Port[float]("float", "The most that a plan may cost", default=20, unit="m", minimum=2, maximum=1000)
    _layer = ("local plan", "teal")


class PlanCoverage(_ChoosingNearby):
    """The local planner: finds the short tour of the local roadmap that shows the most new floor soonest."""

    def _choose(self) -> Proposal | None:
        return self._atlas.best_tour(self.min_gain, self.discount, self.horizon, self._last_goal)


class PlanNextBestView(_ChoosingNearby):
    """Finds the one viewpoint of the local roadmap that shows the most for what it costs to get to."""

    def _choose(self) -> Proposal | None:
        return self._atlas.best_view(self.min_gain, self.discount, self.horizon, self._last_goal)


class PlanGraphExploration(_ChoosingNearby):
    """Finds the shortest path of the local roadmap that shows the most new floor, and keeps nearest to the way ahead.

    The gains of all its nodes are summed, so floor that several of them show counts several times.
    """

    straightness = Port[float](
        "float", "How fast a gain falls as a path strays from straight on", default=0.1, unit="1/m", minimum=0
    )

    def _choose(self) -> Proposal | None:
        from mission_exec.navigation.exploration.graph_gain import Rule

        return self._atlas.best_path(
            self.min_gain, Rule(self.discount, self.straightness, self.horizon), self._last_goal
        )


class PlanFrontierTrip(_Choosing):
    """The global planner: finds the frontier that shows the most for what it costs to get to."""

    beyond = Port[float]("float", "Take up no nearer one, unless there are no others", default=0, unit="m", minimum=0)
    _layer = ("global plan", "purple")

    def _choose(self) -> Proposal | None:
        return self._atlas.best_frontier(self.beyond, self.discount, self._last_goal)


class PlanRoute(_Planning):
    """Finds the cheapest way to a goal over ground that the robot has seen. Its utility is zero."""

    to = Port[Pose]("pose", "Where to go")
    _layer = ("global plan", "purple")

    def _propose(self) -> Proposal | None:
        return self._atlas.route_to(self.context.approach(self.to))
