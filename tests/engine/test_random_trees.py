"""Random trees of every control node, interrupted at every tick in every way."""

import collections
import functools
import random

import pytest
from py_trees.common import Status

from mission_exec import Control, Executive, Observer, load_mission
from mission_exec.engine.registry import NodeRegistry
from mission_exec.files.diagnostics import Diagnostics

from support import FakeRobot, Probe, journal_of, probe

TICKS = 14


def shapes(draw, child):
    def several(least=1):
        return [child() for _ in range(draw.randint(least, 3))]

    def flag():
        return draw.random() < 0.5

    def condition():
        return child() if flag() else f"$mission.ticks % {draw.randint(2, 5)} != 0"

    return {
        "sequence": lambda: {"children": several(), "resume": flag()},
        "reactive_sequence": several,
        "fallback": several,
        "reactive_fallback": several,
        "round_robin": several,
        "pipeline": several,
        "recovery": lambda: several(2),
        "planner_fallback": lambda: {
            "child": child(),
            "recovery": several(0),
            "timeout": draw.choice([0.3, 60]),
            "local_planner": "chosen",
        },
        "bind_topic": lambda: {"topic": "door", "type": "std_msgs/Bool", "to": "door", "child": child()},
        "parallel": lambda: {"children": several(2), "successes": draw.randint(1, 2)},
        "switch": lambda: {"value": "$mission.ticks // 2 % 3", "cases": {0: child(), 1: child()}, "reactive": flag()},
        "if": lambda: {"condition": condition(), "then": child(), "else": child(), "reactive": flag()},
        "guard": lambda: {"condition": condition(), "child": child()},
        "finally": lambda: {"child": child(), "cleanup": child(), "deadline": draw.choice([0, 0.3, 0.6])},
        "retry": lambda: {"attempts": 3, "delay": draw.choice([0, 0.2]), "child": child()},
        "repeat": lambda: {"times": 3, "resume": flag(), "child": child()},
        "for_each": lambda: {
            "in": [1, 2],
            "as": f"item_{draw.getrandbits(40)}",
            "resume": flag(),
            "keep_going": flag(),
            "child": child(),
        },
        "timeout": lambda: {"after": draw.choice([0, 0.2, 0.5]), "child": child()},
        "rate": lambda: {"every": 0.3, "cache": flag(), "child": child()},
        "once": lambda: [child()],
        "invert": lambda: [child()],
        "force_success": lambda: [child()],
        "force_failure": lambda: [child()],
    }


def random_tree(draw, subtrees, depth):
    if depth == 0 or draw.random() < 0.1:
        script = "".join(draw.choices("SFRD", [2, 2, 3, 4], k=draw.randint(2, 9)))
        return probe(f"p{draw.getrandbits(40)}", script, speed=draw.uniform(0.1, 1), reason=draw.choice(["", "stuck"]))
    options = shapes(draw, lambda: random_tree(draw, subtrees, depth - 1))
    kind = draw.choice([*options, "finally", "finally", "reactive_fallback"])
    tree = {kind: options[kind]()}
    if draw.random() < 0.1:
        subtrees[name := f"subtree_{len(subtrees)}"] = {"tree": tree}
        return name
    return tree


class Invariants(Observer):
    """Collects breaches: an observer's own exceptions are swallowed by design."""

    def __init__(self):
        self.breaches = []
        self.open = set()
        self.started = collections.Counter()

    def on_event(self, event):
        if event.kind == "started":
            self.expect(event.node not in self.open, f"{event.node} started twice")
            self.expect(event.node.rpartition("/")[0] in {*self.open, ""}, f"{event.node} started under an idle parent")
            self.open.add(event.node)
            self.started[event.node] += 1
        elif event.kind in ("succeeded", "failed", "halted"):
            self.expect(event.node in self.open, f"{event.node} ended without a start")
            self.expect(not any(path.startswith(event.node + "/") for path in self.open), f"{event.node} ended early")
            self.expect(event.kind != "failed" or event.reason, f"{event.node} failed without a reason")
            self.open.discard(event.node)

    def on_tick(self, executive):
        running = {node.path for node in executive.nodes() if node.status is Status.RUNNING}
        self.expect(running == self.open, f"statuses and events differ on {running ^ self.open}")
        self.expect(executive.state != "paused" or executive.robot.velocity == (0, 0), "driving while paused")

    def expect(self, holds, breach):
        if not holds:
            self.breaches.append(breach)


class OneOwnerRobot(FakeRobot):
    """Each probe has its own speed, so a new speed before a confirmed stop means two owners."""

    overlaps = 0

    def send_velocity(self, velocity):
        self.overlaps += not self.is_stopped() and velocity != self.commands[-1][1]
        super().send_velocity(velocity)


def raise_in(hook):
    def interrupt(executive):
        def broken(node, *arguments):
            getattr(type(node), hook)(node, *arguments)
            raise RuntimeError("injected")

        for node in executive.running_leaves()[:1]:
            setattr(node, hook, functools.partial(broken, node))

    return interrupt


INTERRUPTIONS = {
    "abort": Executive.abort,
    "pause": Executive.pause,
    "update raises": raise_in("update"),
    "terminate raises": raise_in("terminate"),
    "stale scan": lambda executive: executive.robot.freeze("scan"),
}


def test_the_generator_covers_every_control_node():
    controls = {name for name, found in NodeRegistry(Diagnostics()).types.items() if issubclass(found, Control)}
    assert controls == set(shapes(None, None))


@pytest.mark.parametrize("seed", range(120))
def test_every_start_has_one_end_and_the_robot_stops(folder, seed):
    draw, subtrees = random.Random(seed), {}
    tree = (
        {"repeat": [{"force_success": [random_tree(draw, subtrees, 3)]}]}
        if seed % 2
        else random_tree(draw, subtrees, 4)
    )
    mission = load_mission(folder.mission(tree, subtrees=subtrees), nodes=[Probe])
    for how, interrupt in INTERRUPTIONS.items():
        for when in range(TICKS):
            robot, watch = OneOwnerRobot(ticks_to_stop=seed % 3, input_timeout=0.3), Invariants()
            executive = Executive(mission, robot, max_time=TICKS / 10 + 0.3, observers=[watch])
            for _ in range(when):
                executive.tick()
                robot.wait_for_tick()
            ended_by_itself = executive.result is not None
            interrupt(executive)
            result = executive.run()

            assert (how, when, watch.breaches, watch.open) == (how, when, [], set())
            assert robot.is_stopped() and robot.overlaps == 0
            assert result.outcome != "error" or "injected" in result.message, result.details
            assert_hooks_pair_up(executive)
            assert_each_cleanup_ran_once(executive, watch)
            if ended_by_itself:
                break


def assert_hooks_pair_up(executive):
    by_probe = collections.defaultdict(list)
    for name, what in executive.context.shared(journal_of):
        by_probe[name].append(what == "start")
    for starts in by_probe.values():
        assert starts == [True, False] * (len(starts) // 2)


def assert_each_cleanup_ran_once(executive, watch):
    for node in executive.nodes():
        if node.type_name == "finally":
            assert watch.started[node.cleanup.path] == watch.started[node.path], node.path
