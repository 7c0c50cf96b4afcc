"""The cost of a tick, beside py_trees and BehaviorTree.CPP, and how it grows with the tree.

Every tree is a reactive sequence of sequences of nine Python leaves that succeed, then one leaf that keeps running, so
each node starts and ends in each tick. Ours is timed as a whole executive tick, watched as the command watches it.
"""

from __future__ import annotations

import functools
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import behaviortreepy
import py_trees

from mission_exec import Event, Executive, Observer, Velocity, load_mission
from mission_exec.cli.progress import Progress
from mission_exec.robot import Robot, RobotConfig

from .common import Figure, median_seconds

LEAVES = 9


class StillRobot(Robot):
    def latest(self, name: str) -> tuple[Any, float] | None:
        return None

    def send_velocity(self, velocity: Velocity) -> None:
        raise AssertionError("nothing here drives")

    def stop(self) -> None:
        pass

    def is_stopped(self) -> bool:
        return True


class Listener(Observer):
    def on_event(self, event: Event) -> None:
        pass


class Succeeds(py_trees.behaviour.Behaviour):
    def update(self) -> py_trees.common.Status:
        return py_trees.common.Status.SUCCESS


def write_mission(folder: str, groups: int) -> Path:
    path = Path(folder) / f"tree_{groups}.yaml"
    group = f"    - sequence: [{', '.join(['succeed'] * LEAVES)}]\n"
    path.write_text(f"version: 1\ntree:\n  reactive_sequence:\n{group * groups}    - wait: 1000h\n")
    return path


def ours(path: Path, *observers: Observer) -> Callable[[], object]:
    return Executive(load_mission(path), StillRobot(RobotConfig()), observers=observers).tick


def stock_py_trees(groups: int) -> Callable[[], object]:
    sequence = py_trees.composites.Sequence
    branches = [sequence("group", True, [Succeeds("leaf") for _ in range(LEAVES)]) for _ in range(groups)]
    return sequence("root", False, [*branches, py_trees.behaviours.Running("last")]).tick_once


def behaviortree_cpp(groups: int) -> Callable[[], object]:
    factory = behaviortreepy.BehaviorTreeFactory()
    factory.register_simple_action("Leaf", lambda *_node: behaviortreepy.NodeStatus.SUCCESS)
    body = f"<Sequence>{'<Leaf/>' * LEAVES}</Sequence>" * groups + '<Sleep msec="100000000"/>'
    tree = factory.create_tree_from_text(
        f'<root BTCPP_format="4"><BehaviorTree ID="T"><ReactiveSequence>{body}</ReactiveSequence></BehaviorTree></root>'
    )
    return lambda _keep_alive=factory: tree.tick_exactly_once()


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = write_mission(folder, 100), write_mission(folder, 1000)
        contenders = {"ours": ours(small, Progress()), "watched": ours(small, Listener())}
        ticks = median_seconds({**contenders, "py_trees": stock_py_trees(100), "cpp": behaviortree_cpp(100)}, 200)
        growth = median_seconds({"small": ours(small), "large": ours(large)}, 50)
        loads = median_seconds({path.name: functools.partial(load_mission, path) for path in (small, large)}, 7)
    labels = {
        "ours": "mission_exec",
        "watched": "observing every start and end",
        "py_trees": "py_trees",
        "cpp": "BehaviorTree.CPP",
    }
    for name, seconds in ticks.items():
        yield Figure(f"1,002 nodes, {labels[name]}", f"{seconds / 1002 * 1e6:.2f} µs a node")
    ratio = ticks["ours"] / ticks["py_trees"]
    yield Figure("mission_exec / py_trees", f"{ratio:.2f}", "at most 1/3", ratio <= 1 / 3)
    yield Figure("mission_exec / BehaviorTree.CPP", f"{ticks['ours'] / ticks['cpp']:.2f}")
    scaled = {"tick": growth["large"] / growth["small"], "load": loads[large.name] / loads[small.name]}
    for name, ratio in scaled.items():
        yield Figure(f"{name} of 10 times the nodes", f"{ratio:.1f} times as long", "about 10", ratio < 13)
