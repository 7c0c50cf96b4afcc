"""Keeps the graph of a run up to date, and finds the next leg to a goal on it. Get it with `context.shared(Router)`."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...geometry import Pose
from ...robot.failure import Failure
from ..clearance import ClearanceMap, Mask, Points
from ..exploration.graph import LENGTH, Graph
from ..grid import Frame
from ..sharing import shared_surroundings
from .building import graph_of_map, grown, room_along
from .choice import Chooser
from .edge_rules import with_cost_of_grey
from .evidence import CELL_M, REACH_M
from .graph import TerrainGraph
from .joining import Ends, Leg
from .watch import TerrainWatch

if TYPE_CHECKING:
    from ...engine.context import Context
    from ..exploration.atlas import Atlas

_ROOM_ROUND_GOAL_M, _LEAST_ROOM_M = 5.0, 0.1
_CLOSED_WITHIN_M, _MOST_CLOSED = 0.6, 150


class _Layout(NamedTuple):
    graph: TerrainGraph
    #: When the graph was made: the least clearance along each edge, which edges could be driven, and the map.
    room: Points
    is_sound: Mask
    space: ClearanceMap


class Router:
    def __init__(self, context: Context) -> None:
        _warm_up()
        config = context.robot.config
        self._context, self._needed, self._sight = context, config.radius + config.margin, config.lidar.range
        self._watch, self._surroundings = context.shared(TerrainWatch), context.shared(shared_surroundings)
        self._layout: _Layout | None = None
        self._source: object = None
        self._is_out_of_date = False
        self._is_open: Mask = np.empty(0, dtype=np.bool_)
        self._from_file: TerrainGraph | None = None
        self._roadmap: Graph | None = None
        #: Where a controller has found no way.
        self.closed_places: list[Pose] = []
        context.keep("terrain graph", self)

    def save_state(self) -> Any:
        grown_so_far = self._roadmap and [self._roadmap.points, self._roadmap.ends, self._roadmap.measures]
        return {"roadmap": grown_so_far, "closed_places": self.closed_places}

    def restore_state(self, state: Any) -> None:
        self._roadmap = state["roadmap"] and Graph(*state["roadmap"])
        self.closed_places = list(state["closed_places"])

    @property
    def graph(self) -> TerrainGraph | None:
        return self._layout and self._layout.graph

    def grow_from(self, atlas: Atlas) -> None:
        """Add each local roadmap from now on, whichever nodes run."""
        atlas.on_survey["terrain graph"] = lambda survey: setattr(self, "_roadmap", grown(self._roadmap, survey.local))

    def take_file(self, content: dict[str, Any]) -> None:
        """`content` is what `content_of` gave."""
        self._from_file, self._layout = TerrainGraph(*content["graph"]), None
        self._watch.set_priors(*content["priors"])

    @property
    def is_obstructed(self) -> bool:
        """Whether what stands in the way may only be there for a time."""
        return bool(self.closed_places) or self._surroundings.has_marks

    def start_afresh(self) -> None:
        self._layout, self.closed_places = None, []
        self._surroundings.forget_marks()

    def work(
        self, source: str, chooser: Chooser, pose: Pose, goal: Pose, tolerance: float, passed: Points | None
    ) -> Callable[[], tuple[_Layout, Leg | str]]:
        """Copy what is needed, and return the rest of the work, for a job. Its result goes to `adopt`.

        `source` is `map`, `roadmap` or `file`. `passed` is a node that the robot has just arrived at.
        """
        surroundings, beliefs, needed = self._surroundings, self._watch.beliefs(), self._needed
        surroundings.include(goal, _ROOM_ROUND_GOAL_M)
        given = self._from_file if source == "file" else self._roadmap if source == "roadmap" else surroundings.has_map
        if given is None:
            raise Failure("no_roadmap", "update_roadmaps has to run first")
        layout, self._source = self._layout if given is self._source and not self._is_out_of_date else None, given
        space, is_open = (layout.space, self._open_edges(layout, pose)) if layout else (surroundings.snapshot(), None)
        closed = np.array([(place.x, place.y) for place in self.closed_places]).reshape(-1, 2)
        ends = Ends(pose, goal, tolerance, passed, needed, surroundings.snapshot_around(pose, self._sight))

        def find() -> tuple[_Layout, Leg | str]:
            made = layout or _lay_out(given, space, needed)
            usable = made.is_sound if is_open is None else is_open
            return made, ends.leg_on(made.graph, made.space, usable & _avoid(made.graph, closed), chooser, beliefs)

        return find

    def adopt(self, found: tuple[_Layout, Leg | str]) -> Leg | str | None:
        """Return the leg, or why there is none; or None if the graph is out of date, and has to be made again."""
        layout, leg = found
        is_new, self._layout = layout is not self._layout, layout
        if is_new:
            self._is_open = layout.is_sound.copy()
        closed_since = np.count_nonzero(layout.is_sound & ~self._is_open)
        has_changed = closed_since or layout.space.frame != self._surroundings.space.frame
        if isinstance(leg, str) and not is_new and has_changed:
            self._layout = None
            return None
        # A graph that was laid over unseen ground may well miss the doors in it.
        self._is_out_of_date = bool(closed_since > _MOST_CLOSED) and isinstance(self._source, bool)
        return leg

    def _open_edges(self, layout: _Layout, pose: Pose) -> Mask:
        """Close the edges in sight that something now stands on, and open those that it has left."""
        if self._surroundings.has_marks:
            lines = layout.graph.lines
            near = np.flatnonzero(np.hypot(*(lines[:, 0] - (pose.x, pose.y)).T) < self._sight)
            room = room_along(lines[near], self._surroundings.space)
            self._is_open[near] = layout.is_sound[near] & (
                room >= np.minimum(layout.room[near], self._needed) - CELL_M / 4
            )
        return self._is_open.copy()


def content_of(graph: Any, classes: list[str]) -> dict[str, Any]:
    """Return a graph from a file as plain data, with its priors as points. An edge's own goes before its nodes'."""
    points, priors = [np.empty((0, 2))], [np.empty((0, len(classes)))]
    for tail, head, own in graph.edges(data="belief"):
        start, end = (np.array(graph.nodes[node]["position"][:2]) for node in (tail, head))
        length = max(math.dist(start, end), 1e-6)
        shares = np.linspace(0, 1, int(2 * length / CELL_M) + 2)
        aside = np.outer(np.linspace(-REACH_M, REACH_M, 7), [start[1] - end[1], end[0] - start[0]]) / length
        for node, half in ((tail, shares[shares < 0.5]), (head, shares[shares >= 0.5])):
            if belief := own or graph.nodes[node].get("belief"):
                points.append(((start + np.outer(half, end - start))[:, None] + aside).reshape(-1, 2))
                row = np.array([belief.get(name, 0.0) for name in classes])
                priors.append(np.tile(row / row.sum(), (len(points[-1]), 1)))
    arrays = dataclasses.astuple(TerrainGraph.of_networkx(graph))
    return {"graph": list(arrays), "priors": [np.vstack(points), np.vstack(priors)]}


def _lay_out(given: object, space: ClearanceMap, needed: float) -> _Layout:
    if isinstance(given, Graph):
        given = TerrainGraph.of_two_way(given.points, given.ends, given.measures[:, LENGTH])
    graph = given if isinstance(given, TerrainGraph) else graph_of_map(space, needed)
    graph = with_cost_of_grey(graph, space)
    room = room_along(graph.lines, space)
    return _Layout(graph, room, room > _LEAST_ROOM_M, space)


def _avoid(graph: TerrainGraph, places: Points) -> Mask:
    heads = graph.points[graph.ends[:, 1]]
    return np.asarray((np.hypot(*(heads[:, None] - places).T) > _CLOSED_WITHIN_M).all(axis=0))


@functools.cache
def _warm_up() -> None:
    graph_of_map(ClearanceMap(np.ones((40, 40), dtype=np.float32), Frame(Pose(0.0, 0.0), 0.05)), 0.3)
