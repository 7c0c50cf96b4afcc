"""One run of a scenario, judged."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..engine.events import Event, Observer, Result
from ..engine.executive import Executive
from .expectations import Expectation, Monitor
from .fault_space import Pick
from .scenario_file import Scenario
from .script import ScriptedFault
from .simulation import Simulation
from .story import Story
from .truth import Truth
from .watchdog import stall_guard

NEVER_TESTED = "was never tested: no run had its cause, or the effect held beforehand"


@dataclass(frozen=True)
class Breach:
    expectation: Expectation
    time: float
    problem: str
    events: list[Event]
    #: Of the exception that ended the run, if this is about its ending.
    traceback: str = ""

    def __str__(self) -> str:
        return f"{self.expectation.text} is broken at {self.time:g} s: {self.problem}"


@dataclass(frozen=True)
class Trial:
    seed: int
    result: Result
    breaches: list[Breach]
    idle_faults: dict[ScriptedFault, str]
    #: For each random fault, whether it had an effect.
    have_struck: list[bool]
    untested: list[Expectation]
    #: The paths of the nodes that started.
    reached: set[str]
    #: For each expectation that can say so, a number that grows as the run comes nearer to breaking it.
    strains: dict[str, float]


class _Judge(Observer):
    """Each expectation is followed until it first breaks."""

    def __init__(self, scenario: Scenario) -> None:
        self.monitors: dict[Expectation, Monitor] = {one: one.monitor() for one in scenario.expected.expectations}
        self.breaches: list[Breach] = []
        self.view: Truth
        nodes = scenario.setting.mission.nodes.items()
        self._story = Story({path for path, node in nodes if not node.children and not node.node_type.is_routine})

    def on_event(self, event: Event) -> None:
        self._story.hear(event)
        self._ask(lambda monitor: monitor.hear(event, event.time))

    def on_tick(self, executive: Executive) -> None:
        self._story.end_tick()
        self._ask(lambda monitor: monitor.hear(self.view, executive.context.time))

    def on_end(self, result: Result) -> None:
        self._ask(lambda monitor: monitor.conclude(result, self.view), result.details)

    def _ask(self, question: Callable[[Monitor], str], traceback: str = "") -> None:
        for expectation, monitor in list(self.monitors.items()):
            # An observer that raises is dropped, and a scenario with no judge would pass.
            try:
                problem = question(monitor)
            except Exception as crash:
                problem = f"it could not be checked: {crash!r}"
            if problem:
                del self.monitors[expectation]
                evidence = (self._story.so_far(), traceback if expectation.is_ending else "")
                self.breaches.append(Breach(expectation, self.view.context.time, problem, *evidence))


class Hearing(Simulation):
    """A scenario's run with one seed. A tick that stalls is ended, and `trial` has the findings afterwards."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        *,
        picks: Sequence[Pick] | None = None,
        max_time: float | None = None,
        observers: Iterable[Observer] = (),
        on_progress: Callable[[float], None] | None = None,
        **options: Any,
    ) -> None:
        self._judge, self._stall_limit, self._on_progress = _Judge(scenario), scenario.stall_limit, on_progress
        self._own_faults = scenario.setting.faults
        watching = [*observers, *([self._judge] if scenario.expected.expectations else [])]
        max_time = scenario.max_time if max_time is None else max_time
        super().__init__(scenario.setting_for(seed, picks), seed=seed, max_time=max_time, observers=watching, **options)
        self._judge.view = Truth(self.executive, self._robot)

    def run(self) -> Result:
        with stall_guard(self.executive, self._stall_limit, self._on_progress):
            return super().run()

    def trial(self) -> Trial:
        executive, judge = self.executive, self._judge
        assert executive.result is not None
        untested = [expectation for expectation, monitor in judge.monitors.items() if not monitor.was_tested]
        reached = {node.path for node in executive.nodes() if node._times_started}
        # A random fault may well come to nothing.
        all_idle = self._injector.idle_faults()
        idle = {fault: why for fault, why in all_idle.items() if fault in self._own_faults}
        struck = [fault not in all_idle for fault in self._setting.faults[len(self._own_faults) :]]
        strains = {one.text: monitor.strain for one, monitor in judge.monitors.items() if monitor.strain is not None}
        return Trial(executive.context.seed, executive.result, judge.breaches, idle, struck, untested, reached, strains)


def run_trial(
    scenario: Scenario,
    seed: int,
    *,
    on_start: Callable[[Executive], None] | None = None,
    **options: Any,
) -> Trial:
    hearing = Hearing(scenario, seed, **options)
    if on_start is not None:
        on_start(hearing.executive)
    hearing.run()
    return hearing.trial()
