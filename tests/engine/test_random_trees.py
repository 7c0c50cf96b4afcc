"""Random trees of every control node, interrupted at every tick in every way."""

import collections
import functools
import random

import numpy as np
import pytest
from py_trees.common import Status

from mission_exec import Control, Executive, Observer, load_mission
from mission_exec.engine.registry import NodeRegistry
from mission_exec.files.diagnostics import Diagnostics

from random_trees import random_tree, shapes
from support import FakeRobot, Probe, journal_of

TICKS = 14
DOUBTFUL_GROUND = np.array([(x, y, 0.5, 0.5, 0, 0) for x in np.arange(-1, 3, 0.3) for y in np.arange(-1, 1, 0.3)])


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

    def latest(self, name):
        return (DOUBTFUL_GROUND, self.clock.now()) if name == "terrain" else super().latest(name)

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
    # It is slow to set up, and each tree is run 70 times.
    without = ["sbg_controller"] if seed % 5 else []
    tree = random_tree(draw, subtrees, 4 - seed % 2, without=without)
    tree = {"repeat": [{"force_success": [tree]}]} if seed % 2 else tree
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
