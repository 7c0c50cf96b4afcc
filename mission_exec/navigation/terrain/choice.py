"""Finds the policy on a graph with the robot in it, and turns its beginning into the next thing to do."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ...methods.belief_graph import policy as policies
from ...methods.belief_graph.options import Model, Options
from ...robot.terrain import LOOK, Terrain
from ..clearance import Mask, Points
from .edge_rules import cost_factors
from .evidence import Beliefs, Ground
from .graph import TerrainGraph

#: No policy drives where one cell is this likely to fell the controller, whatever else is along the edge.
_EVIDENT = 0.5
_EDGES_TOLD = 3


class Choice(NamedTuple):
    """`action` is a controller or `look`."""

    action: str
    #: The nodes from the robot on, for as far as the action holds by the beliefs as they are.
    leg: list[int]
    #: How exactly to arrive for the sake of the ground beyond.
    tolerance: float
    #: The edges of the likeliest whole way, and the action on each.
    route: list[tuple[int, str]]
    #: The expected seconds to the goal by each action; None for one that cannot be taken.
    scores: dict[str, float | None]
    sentence: str


class _Plan(NamedTuple):
    #: Edges, each with a controller or `LOOK`.
    route: list[tuple[int, int]]
    #: The expected seconds to the goal by each action, and by the policy.
    values: dict[str, float]
    value: float


@dataclasses.dataclass(frozen=True)
class Chooser:
    model: Model
    terrain: Terrain
    in_use: str | None = None
    barred: Collection[str] = ()

    def dangers(self, ground: Ground) -> Mask:
        """Return, by line and controller, where a fall is evident."""
        found: Mask = (ground.peaks > _EVIDENT).astype(np.float64) @ self.model.falls.T > 0
        return found

    def options(self, ground: Ground, lengths: Points, is_open: Mask | bool = True) -> Options:
        """Return what can be done by the beliefs as they are."""
        may_look = is_open & (ground.looks < self.terrain.look.repeats) & (LOOK not in self.barred)
        options = self.model.options(ground.beliefs, lengths, may_look)
        options.drive[self.dangers(ground) | ~self._usable(is_open)] = np.inf
        if self.barred:
            options.after[:, :, ~self._usable(True)] = np.inf
            self.model.drop_hopeless_looks(options)
        return options

    def choose(self, graph: TerrainGraph, beliefs: Beliefs, robot: int, goal: int, is_open: Mask) -> Choice | None:
        """Return None if there is no way."""
        lines = graph.lines
        ground = beliefs.along(lines)
        at_present = self.options(ground, graph.lengths, is_open)
        is_ahead = is_open & ~ground.is_read_nearby & (graph.ends[:, 0] != robot)
        options = at_present._replace(drive=at_present.drive.copy())
        options.drive[is_ahead] = self._on_approach(ground.beliefs[is_ahead], graph.lengths[is_ahead])
        if graph.rules is not None:
            # Looks are scaled too, so that a rule changes the way, and not how carefully it is driven.
            factors = cost_factors(graph.rules, 1 / float(self.model.costs.min()))
            options = options._replace(
                drive=options.drive * factors[:, None],
                look=options.look * factors,
                after=options.after * factors[:, None, None],
            )
        found = self._plan(graph, options, robot, goal)
        if found is not None and found.route[0][1] == policies.LOOK and self.model.policy == "sbg":
            farthest = np.hypot(*(lines - graph.points[robot]).T).max(axis=0)
            found = self._reconsider(found, graph, options, robot, goal, farthest <= self.terrain.look.range)
        return found and self._choice(graph, ground, found.route, np.isfinite(at_present.drive), found.values)

    def _plan(self, graph: TerrainGraph, options: Options, robot: int, goal: int) -> _Plan | None:
        policy = policies.solve(graph.ends, len(graph.points), options, goal, self.model.switch_time)
        names = list(self.terrain.controllers)
        in_use = names.index(self.in_use) if self.in_use in names else int(policy.values[robot].argmin())
        if not math.isfinite(policy.values[robot, in_use]):
            return None
        leaving = np.flatnonzero(graph.ends[:, 0] == robot)
        whole_looks = options._replace(look=np.where(np.isfinite(options.look), self.model.look_time, np.inf))
        drives, look = policies.action_values(
            leaving, graph.ends[:, 1], whole_looks, policy.values, in_use, self.model.switch_time
        )
        values = dict(zip([*names, LOOK], [*drives.tolist(), look], strict=True))
        return _Plan(_trace(graph, policy, options, robot, in_use), values, float(policy.values[robot, in_use]))

    def _reconsider(
        self, looking: _Plan, graph: TerrainGraph, options: Options, robot: int, goal: int, is_in_range: Mask
    ) -> _Plan:
        """The policy charges each edge a share of a look. Before one is taken, it has to be worth its whole time."""
        shares = sum(options.look[edge] for edge, how in looking.route if how == policies.LOOK and is_in_range[edge])
        look = {LOOK: looking.value + max(self.model.look_time - float(shares), 0.0)}
        without = self._plan(graph, options._replace(look=np.where(is_in_range, np.inf, options.look)), robot, goal)
        if without is None:
            return looking._replace(values=dict.fromkeys(looking.values, math.inf) | look)
        better = without if without.value <= look[LOOK] else looking
        return better._replace(values=without.values | look)

    def _usable(self, is_open: Mask | bool) -> Mask:
        usable: Mask = np.logical_and.outer(is_open, [name not in self.barred for name in self.terrain.controllers])
        return usable

    def _on_approach(self, beliefs: Points, lengths: Points) -> Points:
        usable = self._usable(True)
        working = dataclasses.replace(self.model, costs=np.where(usable[:, None], self.model.costs, np.inf))
        return np.where(usable, working.costs_on_approach(beliefs, lengths), np.inf)

    def _choice(
        self,
        graph: TerrainGraph,
        ground: Ground,
        route: list[tuple[int, int]],
        is_allowed: Mask,
        values: dict[str, float],
    ) -> Choice:
        names, classes, (first, action) = list(values), list(self.terrain.classes), route[0]
        count = 1
        while action != policies.LOOK and route[count:] and route[count][1] == action and is_allowed[route[count]]:
            count += 1
        beyond = [classes[ground.beliefs[edge].argmax()] for edge, _ in route[count : count + 2]]
        tolerance = min((self.terrain.classes[name].tolerance for name in beyond), default=math.inf)
        leg = [int(graph.ends[first, 0]), *(int(graph.ends[edge, 1]) for edge, _ in route[:count])]
        # The least ordinary of the next few edges is what the choice is about.
        telling = min((ground.beliefs[edge] for edge, _ in route[:_EDGES_TOLD]), key=lambda belief: belief[0])
        share = min(math.floor(telling.max() * 1000) / 10, 99.9)
        sentence = f"{names[action]}: the ground ahead is {classes[int(telling.argmax())]} at {share:g}%"
        others = {
            name: value for name, value in values.items() if name != names[action] and value < policies.DEAD_END / 1000
        }
        if others:
            rival = min(others, key=others.__getitem__)
            sentence += f", and '{rival}' would cost {max(others[rival] - values[names[action]], 0):.1f} s more"
        scores = {name: round(value, 2) if value < math.inf else None for name, value in values.items()}
        return Choice(names[action], leg, tolerance, [(edge, names[how]) for edge, how in route], scores, sentence)


def _trace(
    graph: TerrainGraph, policy: policies.Policy, options: Options, node: int, in_use: int
) -> list[tuple[int, int]]:
    """Follow the policy, as if each look had the likeliest of the outcomes that let the robot on."""
    route, visited = [], set()
    while (edge := int(policy.edges[node, in_use])) >= 0 and (node, in_use) not in visited:
        visited.add((node, in_use))
        action = in_use = int(policy.actions[node, in_use])
        route.append((edge, action))
        if action == policies.LOOK:
            outcome = (options.chances[edge] * np.isfinite(options.after[edge]).any(axis=1)).argmax()
            in_use = int(options.after[edge, outcome].argmin())
        node = int(graph.ends[edge, 1])
    return route
