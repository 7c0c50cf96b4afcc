"""One run of a scenario, judged."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..engine.events import Event, Observer, Result
from ..engine.executive import Executive
from .expectations import Expectation, Monitor
from .scenario_file import Scenario
from .script import ScriptedFault
from .simulation import Simulation
from .story import Story
from .truth import Truth
from .watchdog import stall_guard


@dataclass(frozen=True)
class Breach:
    expectation: Expectation
    time: float
    problem: str
    events: list[Event]


@dataclass(frozen=True)
class Trial:
    seed: int
    result: Result
    breaches: list[Breach]
    idle_faults: dict[ScriptedFault, str]
    untested: list[Expectation]
    #: The paths of the nodes that started.
    reached: set[str]


class _Judge(Observer):
    """Each expectation is followed until it first breaks."""

    def __init__(self, scenario: Scenario) -> None:
        self.monitors: dict[Expectation, Monitor] = {one: one.monitor() for one in scenario.expected.expectations}
        self.breaches: list[Breach] = []
        self.view: Truth
        self._story = Story({path for path, node in scenario.setting.mission.nodes.items() if not node.children})

    def on_event(self, event: Event) -> None:
        self._story.hear(event)
        self._ask(lambda monitor: monitor.hear(event, event.time))

    def on_tick(self, executive: Executive) -> None:
        self._story.end_tick()
        self._ask(lambda monitor: monitor.hear(self.view, executive.context.time))

    def on_end(self, result: Result) -> None:
        self._ask(lambda monitor: monitor.conclude(result, self.view))

    def _ask(self, question: Callable[[Monitor], str]) -> None:
        for expectation, monitor in list(self.monitors.items()):
            # An observer that raises is dropped, and a scenario with no judge would pass.
            try:
                problem = question(monitor)
            except Exception as crash:
                problem = f"it could not be checked: {crash!r}"
            if problem:
                del self.monitors[expectation]
                self.breaches.append(Breach(expectation, self.view.context.time, problem, self._story.so_far()))


def run_trial(
    scenario: Scenario,
    seed: int,
    *,
    on_start: Callable[[Executive], None] | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Trial:
    judge = _Judge(scenario)
    observers = [judge] if scenario.expected.expectations else []
    simulation = Simulation(scenario.setting_for(seed), seed=seed, max_time=scenario.max_time, observers=observers)
    executive = simulation.executive
    judge.view = Truth(executive, simulation._robot)
    if on_start is not None:
        on_start(executive)
    with stall_guard(executive, scenario.stall_limit, on_progress):
        result = simulation.run()
    untested = [expectation for expectation, monitor in judge.monitors.items() if not monitor.was_tested]
    reached = {node.path for node in executive.nodes() if node._times_started}
    return Trial(seed, result, judge.breaches, simulation._injector.idle_faults(), untested, reached)
