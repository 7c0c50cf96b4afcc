"""Handing over from a planner that has failed to another."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from mission_exec import (
    FAILURE,
    RUNNING,
    SUCCESS,
    Action,
    Blueprint,
    Child,
    Children,
    Control,
    Failure,
    Node,
    Output,
    Port,
    Status,
)
from mission_exec.methods.planner_fallback import Rules, Supervisor
from mission_exec.methods.planner_health import REASONS, Incident
from mission_exec.navigation.pool import PlannerPool

_USUAL = Rules()
_INCIDENTS_TOLD = 12


class PlannerFallback(Control):
    """Chooses the planners for each `navigate` under it, and hands over to the next pair when one fails.

    In `sequential` mode one pair runs at a time, and a remedy runs after each failure. In `parallel` mode all run and
    one drives; the next takes over within the tick, and remedies run only when none is left. A remedy whose condition
    says no is kept for later. `$failure` is the planner's failure, or `planners_exhausted` when no pair is left.

    A child of your own takes the pair from the outputs. If it fails for a planner's reason, it is started again.
    """

    order = Port[list[str]](
        "list[planner_pair]",
        "Pairs of a global and a local planner, the preferred first",
        default=["astar/pursuit", "lattice/mppi", "lazy_prm/receding"],
    )
    child = Child[Node]("The node that drives, or a branch with such nodes in it")
    recovery = Children(
        "Remedies from mildest to strongest; each runs at most once at one place", name="recovery", minimum=0
    )
    mode = Port[str]("text", "How many pairs run", default="sequential", choices=["sequential", "parallel"])
    preset = Port[str](
        "text",
        "`paper` walks the order once as written, and neither readmits nor remembers",
        default="default",
        choices=["default", "paper"],
    )
    stuck_after = Port[float]("duration", "How long the robot may stand", default=_USUAL.stuck_after, unit="s", above=0)
    no_progress_after = Port[float](
        "duration",
        "How long it may move and get no nearer; at least `stuck_after`",
        default=_USUAL.no_progress_after,
        unit="s",
        above=0,
    )
    plan_deadline = Port[float]("duration", "How long a path may take", default=_USUAL.plan_deadline, unit="s", above=0)
    command_deadline = Port[float](
        "duration", "How long a command may take", default=_USUAL.command_deadline, unit="s", above=0
    )
    readmit_after = Port[float](
        "float", "How far on from a failure the budget refills", default=_USUAL.readmit_after, unit="m", above=0
    )
    remember_within = Port[float](
        "float", "How near to an old failure a pair is avoided", default=_USUAL.remember_within, unit="m", minimum=0
    )
    timeout = Port[float](
        "duration", "The most time to spend near failures on the way to one goal", default="10min", unit="s", above=0
    )
    global_planner = Output[str]("text", "The chosen global planner, for a child of your own")
    local_planner = Output[str]("text", "The chosen local planner")
    history = Output[list[dict[str, Any]]](
        "list[map]", "The failures so far: planner, pair, reason, message, place, time"
    )
    reasons: ClassVar = {
        "planners_exhausted": "every pair and every remedy has been tried here; the message is the history",
        "recovery_timeout": "the robot has spent `timeout` near failures",
    }
    _halted: Supervisor | None = None

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        order = blueprint.constant("order")
        if order == []:
            yield "'order' needs at least one pair"
        for pair in sorted({pair for pair in order or () if order.count(pair) > 1}):
            yield f"'order' has {pair} twice"
        for port in ("readmit_after", "remember_within") if blueprint.constant("preset") == "paper" else ():
            if port in blueprint.ports:
                yield f"'{port}' has no effect with the preset 'paper'"

    @classmethod
    def advise(cls, blueprint: Blueprint) -> Iterator[tuple[Blueprint, str]]:
        from .nested_fallbacks import overruled_choices

        return overruled_choices(blueprint)

    def setup(self, **_options: object) -> None:
        self._pool = self.context.shared(PlannerPool)
        self._pool.get_ready()

    def initialise(self) -> None:
        order = [self._pool.pair(text) for text in self.order]
        if not order:
            raise Failure("bad_value", "order: it needs at least one pair")
        limits = ("stuck_after", "no_progress_after", "plan_deadline", "command_deadline")
        numbers = {name: getattr(self, name) for name in (*limits, "readmit_after", "remember_within")}
        rules = Rules(self.mode == "parallel", self.preset == "paper", **numbers)
        self.supervisor = Supervisor(order, rules, self._pool.board, self, has_remedies=bool(self.recovery))
        if self._halted is None:
            self._trouble_s = 0.0
        else:
            self.supervisor.take_budget_from(self._halted)
        self._publish_history()
        self._remedy: int | None = None
        self._has_restarted_child = False
        self._last_elapsed = 0.0
        self._observe()
        self.supervisor.begin_attempt()

    def update(self) -> Status:
        supervisor = self.supervisor
        self._observe()
        if supervisor.driver is not None:
            status = self.child.step()
            if status is SUCCESS:
                return SUCCESS
            if status is FAILURE and not self._blame_pair_for(self.child.failure):
                return self.fail_as(self.child)
        if self._trouble_s >= self.timeout:
            return self.fail("recovery_timeout", f"no way on after {self._trouble_s:.0f} s: {self._story()}")
        return self._recover() if supervisor.driver is None else RUNNING

    def terminate(self, new_status: Status) -> None:
        self._halted = getattr(self, "supervisor", None) if new_status is Status.INVALID else None

    def save_state(self) -> Any:
        """The planners start anew, and so does their budget. The time spent near failures does not."""
        return {"trouble_s": self._trouble_s} if self.status is RUNNING else None

    def restore_state(self, state: Any) -> None:
        if self.status is RUNNING:
            self._trouble_s, self._last_elapsed = state["trouble_s"], self.elapsed

    def drop_progress(self) -> None:
        self._halted = None
        super().drop_progress()

    def note_arrival(self) -> None:
        # A child that is started again may reach its earlier goals again, and that is no progress.
        if not self._has_restarted_child:
            self.supervisor.refill()
            self._trouble_s = 0.0

    def hear_incident(self, incident: Incident) -> None:
        self._pool.count_incident(incident)
        self._publish_history()
        self.warn(f"{incident.planner} failed with {incident.reason}: {incident.message}", reason=incident.reason)

    def hear_choice(self, sentence: str, scores: dict[str, float], *, is_hand_over: bool) -> None:
        assert self.supervisor.driver is not None
        self.global_planner, self.local_planner = self.supervisor.driver
        self.explain(sentence, scores)
        if is_hand_over:
            self._pool.count_hand_over()
            self.log(sentence)

    def _publish_history(self) -> None:
        self.history = [incident.as_dict() for incident in self.supervisor.history]

    def _observe(self) -> None:
        self._trouble_s += (self.elapsed - self._last_elapsed) * self.supervisor.is_in_trouble
        self._last_elapsed = self.elapsed
        if self.robot.pose.is_fresh:
            self.supervisor.observe(self.robot.pose.require())

    def _blame_pair_for(self, failure: Failure | None) -> bool:
        """Only a child that takes the pair from here can have failed through it. Any other is not run twice."""
        takes_pair = self.blueprint.outputs.keys() & {"global_planner", "local_planner"}
        if failure is None or failure.reason not in REASONS or not takes_pair:
            return False
        self._has_restarted_child = True
        if (pair := self.supervisor.driver) is not None:
            planner = pair.global_planner if failure.reason == "no_path" else pair.local_planner
            facts = (failure.reason, failure.message, self.supervisor.place, self.context.time)
            self.supervisor.report(Incident(planner, pair, *facts))
        return True

    def _recover(self) -> Status:
        """The child is not ticked meanwhile, and carries on where it was."""
        supervisor = self.supervisor
        if self._remedy is None:
            self.handled_failure = self._cause()
            self._remedy = self._start_a_remedy()
            if self._remedy is None and supervisor.is_exhausted:
                return FAILURE
        else:
            self.recovery[self._remedy].step()
        if self._remedy is None or self.recovery[self._remedy].status is not RUNNING:
            self._remedy = self.handled_failure = None
            supervisor.begin_attempt()
        return RUNNING

    def _start_a_remedy(self) -> int | None:
        spent = self.supervisor.spent_remedies
        for number, remedy in enumerate(self.recovery):
            if number in spent:
                continue
            has_declined = remedy.step() is FAILURE and remedy.failure is not None and remedy.failure.from_condition
            if not has_declined:
                spent.add(number)
                return number
        return None

    def _cause(self) -> Failure:
        if self.supervisor.is_exhausted:
            return Failure("planners_exhausted", f"no pair is left: {self._story()}", self.path)
        last = self.supervisor.last_failure
        assert last is not None
        return Failure(last.reason, f"{last.planner}: {last.message}", self.path)

    def _story(self) -> str:
        history = self.supervisor.history
        earlier = [f"{len(history) - _INCIDENTS_TOLD} earlier failures"] if len(history) > _INCIDENTS_TOLD else []
        return f"{', '.join([*earlier, *map(str, history[-_INCIDENTS_TOLD:])])} ({history[-1].message})"


def enclosing_fallback(node: Node) -> PlannerFallback | None:
    """Return the nearest `planner_fallback` that has the node under its `child`. A remedy is on its own."""
    while isinstance(parent := node.parent, Node):
        if isinstance(parent, PlannerFallback):
            return parent if node is parent.child else None
        node = parent
    return None


class CancelPlanner(Action):
    """Makes a planner that drives a `navigate` fail as `cancelled`, for a branch beside it to force a hand-over."""

    planner = Port[str | None]("planner", "The planner; else the local one that is driving", default=None)
    reasons: ClassVar = {"not_driving": "that planner is not driving"}

    def update(self) -> Status:
        pool, named = self.context.shared(PlannerPool), self.planner
        named = named and pool.true_name(named, None)
        if pool.driver is None or (named is not None and named not in pool.driver):
            return self.fail("not_driving", f"{named} is not driving" if named else "no planner is driving")
        pool.cancelled.add(named or pool.driver.local_planner)
        return SUCCESS
