"""Takes a checkpoint of a run, and makes a new run carry on from one.

The control nodes that were running are started again and given their state back. The tick after that is an ordinary
one, so a guard that no longer holds halts its branch as it would have, with every clean-up.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Iterator
from typing import TYPE_CHECKING, Any

from ..robot.failure import Failure
from .checkpoint import Checkpoint, Stateful, digests_of, values_of_params
from .events import NodeError
from .node import RUNNING, Node
from .ports import Port
from .subtree import Subtree

if TYPE_CHECKING:
    from .executive import Executive

#: A robot that is further than this from where it was has been moved, or has lost its frame of reference.
_MOVED_M = 3.0


class CheckpointTaker:
    """A checkpoint holds the run's own objects, so it must be written out before the next tick."""

    def __init__(self, executive: Executive) -> None:
        self._executive = executive
        self._nodes = executive.nodes()
        self._identity = (executive.mission.name, digests_of(executive.mission), values_of_params(executive.mission))

    def is_failing(self) -> bool:
        """Return whether a failure is on its way out through a clean-up. To resume from there would only fail again."""
        return any(node._is_failing for node in self._nodes if node.status is RUNNING)

    def take(self) -> Checkpoint:
        executive, context = self._executive, self._executive.context
        return Checkpoint(
            *self._identity,
            places=context.places,
            is_simulated=executive.robot.job_delay is not None,
            time_s=context.time,
            timer_s=context.now,
            ticks=context.ticks,
            is_paused=executive._is_held,
            is_finished=executive.result is not None and executive.result.succeeded,
            pose=executive._last_pose,
            path_m=executive._path_m,
            variables={path: scope for path, scope in _scopes(executive, self._nodes) if scope},
            metrics=context.metrics,
            nodes={node.path: saved for node in self._nodes if (saved := node._save())},
            shared=context._unclaimed | {name: _state_of(name, one) for name, one in context._kept.items()},
            random={name: stream.bit_generator.state for name, stream in context._streams.items()},
            robot=executive.robot.save_state(),
        )


def _state_of(name: str, shared: Stateful) -> Any:
    try:
        return shared.save_state()
    except Exception as problem:
        return NodeError(name, problem)


def _scopes(executive: Executive, nodes: list[Node]) -> Iterator[tuple[str, dict[str, Any]]]:
    yield "", executive.variables
    yield from ((node.path, node.inner.variables) for node in nodes if isinstance(node, Subtree))


class Resumption:
    def __init__(self, checkpoint: Checkpoint, executive: Executive) -> None:
        self._saved = copy.deepcopy(checkpoint)
        self._executive = executive

    def restore_context(self) -> None:
        """Do the part that comes before any node is set up."""
        saved, executive, context = self._saved, self._executive, self._executive.context
        # The first tick is the one after the checkpoint's. The time in between does not count.
        period = executive.robot.config.tick_period * (saved.ticks > 0 and not saved.is_finished)
        context.time, context.now = round(saved.time_s + period, 9), round(saved.timer_s + period, 9)
        context.ticks = saved.ticks
        context._unclaimed = saved.shared
        executive._path_m = saved.path_m
        for name, state in saved.random.items():
            context.random(name).bit_generator.state = state
        self._restore_values()

    def announce(self) -> None:
        saved, context = self._saved, self._executive.context
        if saved.is_finished:
            context.emit("log", message="by its checkpoint, the mission has already succeeded")
            return
        context.emit("log", message=f"resuming from the checkpoint at {saved.time_s:.1f} s")
        pose = context.robot.pose
        if saved.pose is not None and pose.is_fresh and (moved := pose.require().distance_to(saved.pose)) > _MOVED_M:
            context.emit("warning", "", "robot_moved", f"the robot is {moved:.1f} m from where the checkpoint left it")

    def first_tick(self, tick: Callable[[], object]) -> None:
        executive, saved = self._executive, self._saved.nodes
        assert executive.root is not None
        nodes, revived = executive.nodes(), list(self._revive(executive.root))
        # Again, since to start a node may reset variables and add to metrics.
        self._restore_values()
        leaves = self._restore_nodes(nodes)
        for leaf in leaves:
            _carry_on_once_started(leaf, saved[leaf.path])
        ticked = _nodes_ticked_by(tick, revived)
        for leaf in leaves:
            if vars(leaf).pop("initialise", None) is not None:
                _restore_as_halted(leaf, saved[leaf.path]["state"])
        for node in revived:
            if node not in ticked and "ending" not in saved[node.path]:
                node.halt()

    def _restore_nodes(self, nodes: list[Node]) -> list[Node]:
        """Return the leaves that were running, which get their state only when they start."""
        saved = {
            node: self._saved.nodes[node.path] for node in nodes if "state" in self._saved.nodes.get(node.path, ())
        }
        leaves = [node for node, own in saved.items() if not node.children and "started_at" in own]
        for node, own in saved.items():
            node._was_restored = True
            if node in leaves:
                continue
            if "started_at" in own and node.status is not RUNNING:
                _restore_as_halted(node, own["state"])
            else:
                _blaming(node, node.restore_state, own["state"])
        for node in (node for node in saved if node._restarts_children):
            for child in (child for child in node.children if isinstance(child, Node)):
                child.halt()
                child.drop_progress()
            leaves = [leaf for leaf in leaves if not leaf.path.startswith(f"{node.path}/")]
        return leaves

    def _restore_values(self) -> None:
        executive = self._executive
        executive.context.metrics.update(copy.deepcopy(self._saved.metrics))
        self._restore_scope("", executive.variables, executive.mission.params)
        for node in executive.nodes():
            if isinstance(node, Subtree):
                self._restore_subtree(node)

    def _restore_subtree(self, node: Subtree) -> None:
        parameters = [name for name, declared in node.declarations.items() if isinstance(declared, Port)]
        self._restore_scope(node.path, node.inner.variables, parameters)

    def _restore_scope(self, path: str, scope: dict[str, Any], parameters: Collection[str]) -> None:
        # A parameter that could not be saved, or that a later release has added, is still what it was given.
        for name in scope.keys() - parameters:
            del scope[name]
        scope.update(copy.deepcopy(self._saved.variables.get(path, {})))

    def _revive(self, node: Node) -> Iterator[Node]:
        saved = self._saved.nodes.get(node.path, {})
        if not node.children or "started_at" not in saved:
            return
        _blaming(node, node._revive, saved)
        if node.status is not RUNNING:
            return
        yield node
        if isinstance(node, Subtree):
            self._restore_subtree(node)
        for child in node.children:
            if isinstance(child, Node):
                yield from self._revive(child)


def _blaming(node: Node, hook: Callable[[Any], None], saved: Any) -> None:
    try:
        hook(saved)
    except (Exception, SystemExit) as problem:
        raise NodeError(node.path, problem) from problem


def _restore_as_halted(node: Node, state: Any) -> None:
    """For a node that was running, and has not started again. Some nodes keep their progress across a halt.

    Others were promised `initialise` before their state, so what they raise here must not end the mission.
    """
    try:
        node.restore_state(state)
    except Exception as problem:
        node.warn(f"it was not started again, and will start afresh: {problem!r}", reason="progress_lost")


def _carry_on_once_started(leaf: Node, saved: dict[str, Any]) -> None:
    """A leaf may send a goal as it starts, so it starts only if the tree still asks for it."""

    def initialise() -> None:
        del vars(leaf)["initialise"]
        try:
            leaf.initialise()
        except Failure:
            _restore_as_halted(leaf, saved["state"])
            raise
        leaf._restore_start(saved["started_at"])
        leaf.restore_state(saved["state"])

    vars(leaf)["initialise"] = initialise


def _nodes_ticked_by(tick: Callable[[], object], watched: list[Node]) -> set[Node]:
    ticked: set[Node] = set()

    def noting(node: Node) -> Callable[[], Any]:
        def step() -> Any:
            ticked.add(node)
            return Node.step(node)

        return step

    for node in watched:
        vars(node)["step"] = noting(node)
    try:
        tick()
    finally:
        for node in watched:
            del vars(node)["step"]
    return ticked
