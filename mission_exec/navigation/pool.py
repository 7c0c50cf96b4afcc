"""The planners of one run, what is known of their health, and the one way to call them."""

from __future__ import annotations

import collections
import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from ..layers import PointLayer
from ..methods.planner_health import REASONS, HealthBoard, Incident, Pair
from ..robot.failure import BAD_VALUE, Failure
from .calls import Call
from .headway import Headway
from .planner import GlobalPlanner, LocalPlanner, Planner, PlannerFailure, Role, Situation, naming_problem

if TYPE_CHECKING:
    from ..engine.context import Context
    from .clearance import Points

#: Stands in for a planner's answer: the question goes in. A fault uses this.
Interference = Callable[[Any], Any]
#: What an interference returns to act a planner that never answers.
NO_ANSWER: Any = object()
#: How long a replay waits for a call that ended in time when it was recorded.
_REPLAY_PATIENCE_S = 30.0


class PlannerPool:
    """Get it with `context.shared(PlannerPool)`."""

    def __init__(self, context: Context) -> None:
        self.board = HealthBoard()
        self.is_real_time = context._jobs.is_real_time
        self.uses_nav2 = context.robot.peers.is_ros and context.robot.config.ros.drive != "direct"
        #: The pair that is driving now, its path, and the planners that are to fail as `cancelled` at their next tick.
        self.driver: Pair | None = None
        self.path: Points | None = None
        self.cancelled: set[str] = set()
        #: Of a journey that was halted. A robot that is pre-empted every second can still be found stuck.
        self.interrupted: Headway | None = None
        self.interferences: dict[str, list[Interference]] = collections.defaultdict(list)
        #: Counts the times that each global planner's paths were declared out of date.
        self.recalls: collections.Counter[str] = collections.Counter()
        self._context = context
        self._entries = context._planners
        self._preparations: dict[str, Call] = {}
        self._loaded: dict[str, type[Planner]] = {}
        context.keep("planners", self)

    def save_state(self) -> Any:
        """The planners are made anew in a new process. Where they have failed is still worth knowing."""
        return [incident.as_dict() for incident in self.board.incidents] or None

    def restore_state(self, state: Any) -> None:
        self.board.incidents.extend(Incident(**saved | {"pair": Pair.from_text(saved["pair"])}) for saved in state)
        self._draw_incidents()

    def get_ready(self) -> None:
        """Called when a node that drives is set up. In real time no tick may wait for an import or for numba."""
        self._context.metrics.setdefault("planner_failures", 0)
        self._context.metrics.setdefault("planner_handovers", 0)
        for name in self._entries if self.is_real_time and not self.uses_nav2 and not self._context.is_replay else ():
            # A planner that cannot be loaded fails when it is needed, if ever.
            with contextlib.suppress(PlannerFailure):
                self.load(name)

    def pair(self, text: str) -> Pair:
        pair = Pair.from_text(text)
        return Pair(self.true_name(pair.global_planner, "global"), self.true_name(pair.local_planner, "local"))

    def true_name(self, name: str, role: Role | None) -> str:
        """Return the Nav2 id that a name stands for, if any. One that an expression gives is checked only here."""
        if problem := naming_problem(name, role, self._entries):
            raise Failure(BAD_VALUE, problem)
        return self._entries[name].nav2_id or name

    def usual_pair(self) -> Pair:
        """The pair for a `navigate` that names none."""
        ros = self._context.robot.config.ros
        if ros.drive == "direct":
            return Pair("astar", "pursuit")
        return Pair(next(iter(ros.nav2.ids("global"))), next(iter(ros.nav2.ids("local"))))

    def raise_if_cancelled(self, pair: Pair) -> None:
        for planner in pair:
            if planner in self.cancelled:
                self.cancelled.difference_update(pair)
                raise PlannerFailure(planner, "cancelled", "it was cancelled")

    def new_headway(self) -> Headway:
        headway = Headway(self._context.robot.config)
        if self.interrupted is not None:
            headway.take_stillness_from(self.interrupted)
        self.interrupted = None
        return headway

    def stand_down(self) -> None:
        self.driver = self.path = None
        self.cancelled.clear()

    def load(self, name: str) -> type[Planner]:
        if name not in self._loaded:
            with blamed_on(name):
                entry = self._entries[name]
                kind = entry.load()
                base = GlobalPlanner if entry.role == "global" else LocalPlanner
                if not issubclass(kind, base):
                    raise TypeError(f"{kind.__name__} is not a {base.__name__}")
                self._prepare(name, kind, is_trusted=entry.is_bundled)
                if entry.is_bundled and self.is_real_time:
                    from .warm_up import warm_up_planner

                    warm_up_planner(kind)
                self._loaded[name] = kind
        return self._loaded[name]

    def _prepare(self, name: str, kind: type[Planner], *, is_trusted: bool) -> None:
        """One that hangs is waited for only once."""
        is_first = name not in self._preparations
        if is_first:
            self._preparations[name] = Call(kind.prepare, is_trusted=is_trusted)
        if not self._preparations[name].wait(kind.prepare_deadline * is_first):
            raise PlannerFailure(name, "deadline", f"prepare() did not end within {kind.prepare_deadline:g} s")
        self._preparations[name].result()

    def hire(self, name: str) -> Hired:
        stream = self._context.random(f"planner/{name}")
        return Hired(name, self.load(name), self, stream.spawn(1)[0])

    def count_incident(self, incident: Incident) -> None:
        self._context.metrics["planner_failures"] += 1
        self._context.metrics["planner_history"] = [earlier.as_dict() for earlier in self.board.incidents]
        self._draw_incidents()

    def _draw_incidents(self) -> None:
        incidents = self.board.incidents
        layer = PointLayer(
            [one.place for one in incidents], "red", [f"{one.planner} {one.reason}" for one in incidents]
        )
        self._context.draw("planner failures", layer)

    def count_hand_over(self) -> None:
        self._context.metrics["planner_handovers"] += 1


class Hired:
    """One planner for one attempt. Even its constructor runs inside a call, where it can do no harm."""

    def __init__(self, name: str, kind: type[Planner], pool: PlannerPool, random: Any) -> None:
        self.name = name
        self.kind = kind
        self.random = random
        self._pool = pool
        self._tape = pool._context._tape
        self._key = f"planner/{name}"
        self._interferences = pool.interferences[name]
        self._is_trusted = pool._entries[name].is_bundled
        self._planner: Any = None
        self._recalls = self._tape.signal(f"{self._key}/recalls")

    @property
    def recalls(self) -> int:
        return self._tape.follow(self._recalls, self._pool.recalls[self.name])

    def ask(self, question: Any) -> Call:
        def interfere() -> list[Any]:
            """In a list, since a tape can hold an empty one, and cannot hold `NO_ANSWER`."""
            answer = self._interferences[-1](question)
            return [] if answer is NO_ANSWER else [answer]

        if stand_in := self._tape.intervene(self._key, interfere if self._interferences else None):
            return Call(lambda: next(iter(stand_in()), NO_ANSWER), is_trusted=True)
        question = question if self._is_trusted else _read_only(question)
        return Call(lambda: self._answer(question), is_trusted=self._is_trusted)

    def waits_for(self, call: Call, seconds: float) -> bool:
        """Return whether a call has ended, after at most so many real seconds. A replay goes by what was recorded."""
        if not call.may_be_late:
            return True
        if self._tape.is_replay:
            return not self._tape.happen(f"{self._key}/late", None) and call.wait(max(seconds, _REPLAY_PATIENCE_S))
        return not self._tape.happen(f"{self._key}/late", None if call.wait(seconds) else True)

    def _answer(self, question: Any) -> Any:
        if self._planner is None:
            self._planner = self.kind()
        return self._planner.plan(question) if self.kind.role == "global" else self._planner.command(question)


def _read_only(question: Any) -> Any:
    """The grid and the scan are shared with the other planners, and with the checks on this one."""

    def locked(array: Any) -> Any:
        view = array.view()
        view.flags.writeable = False
        return view

    parts = {"space": dataclasses.replace(question.space, field=locked(question.space.field))}
    if isinstance(question, Situation):
        parts["scan"] = dataclasses.replace(question.scan, ranges=locked(question.scan.ranges))
    return dataclasses.replace(question, **parts)


@contextlib.contextmanager
def blamed_on(planner: str) -> Iterator[None]:
    """Make whatever goes wrong a failure of the planner, not of the mission."""
    try:
        yield
    except PlannerFailure:
        raise
    except Failure as failure:
        if failure.reason in REASONS:
            raise PlannerFailure(planner, failure.reason, failure.message or REASONS[failure.reason]) from None
        raise PlannerFailure(planner, "exception", str(failure)) from None
    except (Exception, SystemExit) as problem:
        raise PlannerFailure(planner, "exception", f"{type(problem).__name__}: {problem}") from None
