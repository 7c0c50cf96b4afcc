"""Getting to one goal: runs the pairs that a supervisor asks for, and tells it of their failures."""

from __future__ import annotations

from collections.abc import Callable

from ..geometry import Pose, Velocity
from ..methods.planner_fallback import Supervisor
from ..methods.planner_health import Pair
from ..robot.interface import Senses
from .base_journey import BaseJourney
from .headway import Headway, rule_out_empty_battery
from .pilot import Pilot
from .planner import PlannerFailure
from .route import Errand, Route
from .safety import Outlook
from .steering import Steering

#: Within the tolerance, this long without getting nearer is as near as the robot will get.
_CLOSING_S = 1.0


class Journey(BaseJourney):
    """Pairs that share a global planner share its path."""

    def __init__(self, errand: Errand, supervisor: Supervisor, robot: Senses, clock: Callable[[], float]) -> None:
        super().__init__(errand, supervisor, robot, clock)
        self._routes: dict[str, Route] = {}
        self._pilots: dict[Pair, Pilot] = {}
        self._exact_steering = Steering()
        self._attempt = 0
        self._driver: Pair | None = None
        self._headway = errand.pool.interrupted or Headway(errand.config)
        self._nearest, self._closing_for = 0.0, _CLOSING_S

    def command(self, pose: Pose, look: Callable[[], Outlook]) -> Velocity | None:
        """Return this tick's command, or None to stand still. Raises `Failure` for what is no planner's fault."""
        supervisor, outlook = self._supervisor, look()
        if supervisor.attempts != self._attempt:
            self.close()
            self._attempt, self._errand.may_forget_marks = supervisor.attempts, True
        self._follow_supervisor()
        supervisor.note_goal(self._errand.goal)
        if self._is_there(pose, outlook.velocity):
            self.has_arrived = True
            self.close()
            return None
        commands: dict[Pair, Velocity | None] = {}
        updated: set[str] = set()
        # A pair that fails leaves the list, and the one that takes over gets its turn in this same tick.
        while pair := next((other for other in supervisor.running() if other not in commands), None):
            try:
                commands[pair] = self._run(pair, pose, outlook, updated)
            except PlannerFailure as failure:
                self._dismiss(pair, failure.planner)
                self._report(failure, pair, pose)
                self._follow_supervisor()
        supervisor.offer([pair for pair, command in commands.items() if command is not None])
        self._follow_supervisor()
        return None if supervisor.driver is None else commands[supervisor.driver]

    def set_leeway(self, leeway: float) -> None:
        if leeway != self._errand.leeway:
            self._exact_steering = Steering(leeway)
        super().set_leeway(leeway)

    def close(self) -> None:
        self._keep_only([])
        self._driver = None
        self._errand.pool.stand_down()

    def _follow_supervisor(self) -> None:
        if self._supervisor.driver != self._driver:
            self._driver, self._headway = self._supervisor.driver, self._errand.pool.new_headway()
        self._errand.pool.driver = self._driver
        self._keep_only(self._supervisor.running())

    def _keep_only(self, pairs: list[Pair]) -> None:
        for pair in self._pilots.keys() - pairs:
            self._pilots.pop(pair).close()
        for planner in self._routes.keys() - {pair.global_planner for pair in pairs}:
            self._routes.pop(planner).close()

    def _dismiss(self, pair: Pair, planner: str) -> None:
        """A planner that has failed is never called again, though another of its kind may be."""
        if pair in self._pilots:
            self._pilots.pop(pair).close()
        if planner in self._routes:
            self._routes.pop(planner).close()

    def _run(self, pair: Pair, pose: Pose, outlook: Outlook, updated: set[str]) -> Velocity | None:
        errand, rules = self._errand, self._supervisor.rules
        is_driving = pair == self._driver
        errand.pool.raise_if_cancelled(pair)
        if pair.global_planner not in self._routes:
            self._routes[pair.global_planner] = Route(pair.global_planner, errand)
            updated.discard(pair.global_planner)
        route = self._routes[pair.global_planner]
        if pair.global_planner not in updated:
            updated.add(pair.global_planner)
            grace = self._grace(pair.global_planner) * is_driving
            still_for, deadline = self._headway.still_for * is_driving, max(rules.plan_deadline, grace)
            route.update(pose, is_driving=is_driving, still_for=still_for, deadline=deadline, grace=grace)
        if route.track is None:
            return None
        if is_driving:
            errand.pool.path = route.track.path.points
            self._supervisor.note_way_left(route.track.remaining)
        if is_driving and not route.is_waiting:
            self._watch_headway(pair, pose, route.track.gain)
        if pair not in self._pilots:
            self._pilots[pair] = Pilot(pair.local_planner, errand.pool)
        # Planning may have grown the grid, which moves its origin.
        outlook.follow(errand.surroundings.space)
        if route.track.path.is_exact:
            return self._exact_steering.follow(route.track.stretch_in(outlook.space), outlook)
        return self._pilots[pair].command(route.track, outlook, rules.command_deadline)

    def _watch_headway(self, pair: Pair, pose: Pose, gain: float) -> None:
        rules, grace = self._supervisor.rules, self._grace()
        self._headway.note(pose, gain)
        problem = self._headway.problem(pose, max(rules.stuck_after, grace), rules.no_progress_after)
        if problem is not None:
            rule_out_empty_battery(self._robot, problem.message)
            raise PlannerFailure(pair.local_planner, problem.reason, problem.message)

    def _is_there(self, pose: Pose, velocity: Velocity) -> bool:
        errand = self._errand
        distance = pose.distance_to(errand.goal)
        is_as_near_as_it_gets = self._time_without_closing_in(distance) >= _CLOSING_S
        route = self._routes.get(self._driver.global_planner) if self._driver else None
        at_end = route is not None and route.track is not None and route.track.remaining <= errand.stop_within
        can_stop_in_time = distance + velocity.linear**2 / (2 * errand.config.limits.braking) <= errand.tolerance
        return can_stop_in_time and (at_end or is_as_near_as_it_gets)
