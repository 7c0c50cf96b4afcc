"""Taking stock for a search: how much surface is seen, how dark it is, and what kind of place this is."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mission_exec import RUNNING, SUCCESS, Action, Blueprint, Failure, Output, Port, Status

from .roadmaps import Exploring


class Searching(Exploring):
    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from (*super().requirements(blueprint), "image", "detections")

    def setup(self, **options: object) -> None:
        from mission_exec.navigation.visual.lookout import Lookout

        super().setup(**options)
        self._lookout = self.context.shared(Lookout)


class UpdateSurfaces(Searching):
    """Works out how much of the surface round the robot its camera has seen, and how dark it is.

    In a mission that has this node, every image marks surfaces and every detection is noted. It reports the metrics
    `surface_seen_m`, `surface_seen_m_over_time`, `surface_left_m` and `objects_found`; the simulator adds
    `surface_seen_fraction` and `objects_found_fraction`.
    """

    surfaces = Output[dict[str, Any]](
        "map",
        "`seen`, `volume_progress`, `surface_progress`, `objects`, `camera_works`; and if it does `darkness`, `range`",
        default="surfaces",
    )
    reach = Port[int]("int", "Half the width of the window for `seen`", default=10, unit="m", minimum=2, maximum=50)
    preset = Port[str](
        "text",
        "`paper` takes one range from the whole image, and not one from each strip",
        default="default",
        choices=["default", "paper"],
    )
    is_routine = True

    def update(self) -> Status:
        lookout, problem = self._lookout, self.robot.pose.problem()
        if problem is not None and self.has_run_for(self.robot.config.input_timeout):
            raise problem
        if problem is not None:
            return RUNNING
        config = self.robot.config
        if abs(config.camera.heading) > config.lidar.field_of_view / 2:
            return self.fail("bad_value", "the camera looks where the lidar does not, so what it sees cannot be placed")
        lookout.has_one_range, blindness = self.preset == "paper", lookout.eye.problem
        facts = lookout.assess(self.robot.pose.require(), self.reach) | {"camera_works": blindness is None}
        light = {} if blindness else {"darkness": lookout.eye.require().darkness, "range": lookout.range_now()}
        self.surfaces = facts | light | {"objects": self.context.metrics["objects_found"]}
        self.feedback_message = (
            blindness.message if blindness else f"{facts['seen']:.0%} seen, {light['darkness']:.0%} dark"
        )
        return SUCCESS

    def shutdown(self) -> None:
        if "surface_seen_m" in self.context.metrics:
            self._lookout.measure()


class UpdateTopology(Action):
    """Gives the belief that the robot is in a corridor, and sets how that is worked out, for `topology_is` too."""

    topology = Output[dict[str, Any]](
        "map", "`is_known`; and then `corridor` and `room`, which sum to 1, or else `why`", default="topology"
    )
    source = Port[str | None](
        "text", "The input; else `cloud` if the robot file names its topic", default=None, choices=["scan", "cloud"]
    )
    corridor_width = Port[float](
        "float", "Narrower speaks for a corridor, and wider for a room", default=3.6, unit="m", minimum=0.5, maximum=12
    )
    readings = Port[int]("int", "How many are averaged; two are taken a second", default=4, minimum=1, maximum=1000)
    preset = Port[str](
        "text",
        "`paper` takes the octants round the robot, and has no regard to the width",
        default="default",
        choices=["default", "paper"],
    )
    is_routine = True

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield blueprint.constant("source") or "topology"

    def setup(self, **_options: object) -> None:
        from mission_exec.methods.topology import Classifier
        from mission_exec.navigation.visual.topology_graph import TopologyGraph

        self._classifier_type, self._graph = Classifier, self.context.shared(TopologyGraph)

    def update(self) -> Status:
        graph, classifier = self._graph, self._classifier_type(self.corridor_width, self.preset == "paper")
        graph.configure(classifier, self.source or graph.source, self.readings)
        try:
            corridor = graph.corridor_here()
        except Failure as failure:
            self.topology, self.feedback_message = {"is_known": False, "why": failure.message}, failure.message
        else:
            self.topology = {"is_known": True, "corridor": corridor, "room": 1 - corridor}
            self.feedback_message = f"a corridor at {corridor:.0%}"
        return SUCCESS
