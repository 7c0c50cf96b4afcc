"""Value iteration over nodes and the controller in use: Eq. 3 and 4, with the expectation over a look's outcomes.

Nodes are backed up in the order of their values, so most need it only once or twice.
"""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel import kernel
from .beliefs import Numbers
from .options import Options

Indices = NDArray[np.int64]

#: In place of a controller.
LOOK = -1
#: The cost of a look's outcome that leaves no way on. It is finite, so that the only way is still worth a look.
DEAD_END = 1e6


class Policy(NamedTuple):
    """For each node and controller in use: the expected seconds to the goal, the edge to take, and how."""

    values: Numbers
    #: Negative at the goal, and where there is no way.
    edges: Indices
    #: A controller, or `LOOK`.
    actions: Indices


def solve(
    ends: Indices, node_count: int, options: Options, goal: int, switch_time: float, tolerance: float = 1e-3
) -> Policy:
    """`ends` has the tail and the head of each edge. Changes of less than `tolerance` seconds are not passed on."""
    leaving, arriving = (_grouped(np.ascontiguousarray(ends[:, side]), node_count) for side in (0, 1))
    tails, heads = np.ascontiguousarray(ends.T)
    arrays = tuple(np.ascontiguousarray(part, dtype=np.float64) for part in options)
    return Policy(*_iterate(leaving, arriving, tails, heads, arrays, goal, float(switch_time), tolerance))


def action_values(
    leaving: Indices, heads: Indices, options: Options, values: Numbers, in_use: int, switch_time: float
) -> tuple[Numbers, float]:
    """Return the expected seconds to the goal from a node by each controller, and by a look, given its edges."""
    switches = switch_time * (np.arange(values.shape[1]) != in_use)
    onward = values[heads[leaving]] + switches
    drives, look = options.drive[leaving] + onward, math.inf
    for number in np.flatnonzero(np.isfinite(options.look[leaving] + onward.min(axis=1))).tolist():
        edge, otherwise = leaving[number], np.delete(drives, number, axis=0).min(initial=DEAD_END)
        outcomes = (options.after[edge] + onward[number]).min(axis=1, initial=otherwise)
        look = min(look, float(options.look[edge] + options.chances[edge] @ outcomes))
    return drives.min(axis=0, initial=math.inf), look


def _grouped(nodes: Indices, node_count: int) -> tuple[Indices, Indices]:
    """Return the edges in the order of their nodes, and where each node's begin."""
    starts = np.concatenate([[0], np.cumsum(np.bincount(nodes, minlength=node_count))])
    return np.argsort(nodes, kind="stable"), starts


@kernel
def _iterate(
    leaving: tuple[Indices, Indices],
    arriving: tuple[Indices, Indices],
    tails: Indices,
    heads: Indices,
    options: tuple[Numbers, ...],
    goal: int,
    switch_time: float,
    tolerance: float,
) -> tuple[Numbers, Indices, Indices]:
    shape = (len(leaving[1]) - 1, options[0].shape[1])
    values, edges, actions = np.full(shape, math.inf), np.full(shape, -1), np.full(shape, LOOK)
    # For each node: its least value, and how far its values have fallen since they were last passed on.
    lowest, unreported = np.full(shape[0], math.inf), np.zeros(shape[0])
    numbers, choices = np.empty((5, shape[1])), np.empty((3, shape[1]), dtype=np.int64)
    for controller in range(shape[1]):
        values[goal, controller] = 0.0
    lowest[goal], unreported[goal] = 0.0, math.inf
    waiting = [(0.0, goal)]
    while waiting:
        changed = heapq.heappop(waiting)[1]
        if unreported[changed] <= tolerance:
            continue
        unreported[changed] = 0.0
        for place in range(arriving[1][changed], arriving[1][changed + 1]):
            node = tails[arriving[0][place]]
            if node == goal:
                continue
            own = leaving[0][leaving[1][node] : leaving[1][node + 1]]
            _back_up_drives(own, heads, options[0], values, switch_time, numbers, choices)
            _back_up_looks(own, heads, options, values, lowest, switch_time, numbers, choices)
            gain = 0.0
            for in_use in range(shape[1]):
                if numbers[0, in_use] < values[node, in_use]:
                    gain = max(gain, values[node, in_use] - numbers[0, in_use])
                    values[node, in_use], lowest[node] = numbers[0, in_use], min(lowest[node], numbers[0, in_use])
                    edges[node, in_use], actions[node, in_use] = choices[0, in_use], choices[1, in_use]
            unreported[node] += gain
            if gain > 0 and unreported[node] > tolerance:
                heapq.heappush(waiting, (lowest[node], node))
    return values, edges, actions


# Both back-ups work in rows of `numbers` and `choices` that are handed in, since to make arrays would take most of
# the time. Each row has a column for each controller.
_BEST, _FIRST, _SECOND, _OUTCOME, _TOTAL = range(5)
_EDGE, _ACTION, _FIRST_EDGE = range(3)


@kernel
def _back_up_drives(
    own: Indices, heads: Indices, drive: Numbers, values: Numbers, switch: float, numbers: Numbers, choices: Indices
) -> None:
    """Find each controller's cheapest edge and the next, and from those the best drive."""
    cheapest = 0
    for controller in range(drive.shape[1]):
        first, second, first_edge = math.inf, math.inf, -1
        for edge in own:
            cost = drive[edge, controller] + values[heads[edge], controller]
            if cost < first:
                first, second, first_edge = cost, first, edge
            elif cost < second:
                second = cost
        numbers[_FIRST, controller], numbers[_SECOND, controller] = first, second
        choices[_FIRST_EDGE, controller] = first_edge
        cheapest = controller if first < numbers[_FIRST, cheapest] else cheapest
    for in_use in range(drive.shape[1]):
        controller = in_use if numbers[_FIRST, in_use] <= numbers[_FIRST, cheapest] + switch else cheapest
        numbers[_BEST, in_use] = numbers[_FIRST, controller] + switch * (controller != in_use)
        choices[_EDGE, in_use], choices[_ACTION, in_use] = choices[_FIRST_EDGE, controller], controller


@kernel
def _back_up_looks(
    own: Indices,
    heads: Indices,
    options: tuple[Numbers, ...],
    values: Numbers,
    lowest: Numbers,
    switch: float,
    numbers: Numbers,
    choices: Indices,
) -> None:
    """After a look the robot drives that edge by its new belief, or any other by its old one."""
    _, look, chances, after = options
    controllers, to_beat = range(values.shape[1]), 0.0
    for in_use in controllers:
        to_beat = max(to_beat, numbers[_BEST, in_use])
    for edge in own:
        if look[edge] + lowest[heads[edge]] >= to_beat:
            continue
        for in_use in controllers:
            numbers[_TOTAL, in_use] = look[edge]
        for outcome in range(chances.shape[1]):
            least = DEAD_END
            for one in controllers:
                otherwise = numbers[_SECOND if choices[_FIRST_EDGE, one] == edge else _FIRST, one]
                numbers[_OUTCOME, one] = min(after[edge, outcome, one] + values[heads[edge], one], otherwise)
                least = min(least, numbers[_OUTCOME, one] + switch)
            for in_use in controllers:
                numbers[_TOTAL, in_use] += chances[edge, outcome] * min(numbers[_OUTCOME, in_use], least)
        for in_use in controllers:
            if numbers[_TOTAL, in_use] < numbers[_BEST, in_use]:
                numbers[_BEST, in_use] = numbers[_TOTAL, in_use]
                choices[_EDGE, in_use], choices[_ACTION, in_use] = edge, LOOK
