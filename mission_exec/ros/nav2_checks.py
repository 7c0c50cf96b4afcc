"""Checks the robot file against what Nav2's servers say of themselves in their parameters."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..engine.blueprint import Mission
from ..engine.checkpoint import values_of_params
from ..navigation.nav2 import clearing_services_of
from ..navigation.nav2.caveats import caveats_of, may_limit_speed
from ..robot.failure import Failure
from ..values import suggest
from .findings import UNANSWERED, Finding
from .graph import TWIST_TYPES, Graph
from .messages import interface
from .remote_nodes import PENDING, RemoteNodes, node_of
from .robot import RosRobot

#: What MPPI, regulated pure pursuit, DWB and the graceful controller call their top speed.
_TOP_SPEED_PARAMETERS = ("vx_max", "desired_linear_vel", "max_linear_vel", "max_vel_x", "v_linear_max")


class _Unanswered(Exception):
    pass


class Nav2Checks:
    def __init__(self, mission: Mission, robot: RosRobot, graph: Graph, nodes: RemoteNodes) -> None:
        self._mission, self._robot, self._graph, self._nodes = mission, robot, graph, nodes
        self._settings = robot.config.ros.nav2
        self._names_plugins = robot.config.ros.drive == "nav2"

    def examine(self) -> Iterator[Finding]:
        has_keepout = self._robot.observe("keepout").value is not None
        for caveat in caveats_of(self._mission, self._robot.config, has_keepout=has_keepout):
            yield Finding("warning", "nav2", caveat)
        yield from self._clearing_services()
        planner = self._active_server(self._settings.plan_action)
        controller = self._active_server(self._settings.follow_action)
        checks = [self._planner_ids(planner)] if planner and self._names_plugins else []
        checks += [self._keepout_filter(planner)] if planner and has_keepout else []
        if controller:
            checks += [self._command_topic(controller), self._speed_limit(controller)]
        if controller and self._names_plugins:
            checks += [self._controller_ids(controller), self._goal_checker(controller), self._progress(controller)]
        for check in checks:
            try:
                yield from check
            except _Unanswered as node:
                yield Finding(UNANSWERED, "nav2", f"{node} has not told its parameters, so they are not checked")

    def _active_server(self, action: str) -> str:
        """Its plugins declare their parameters only when it is configured."""
        servers = self._graph.publishers(f"{self._robot.link.node.resolve_topic_name(action)}/_action/status")
        return next((node for node in map(node_of, servers) if not self._nodes.state_if_not_active(node)), "")

    def _parameters(self, node: str, *names: str) -> list[Any]:
        values = [self._nodes.parameter(node, name) for name in names]
        if any(value is PENDING for value in values):
            raise _Unanswered(node)
        return values

    def _planner_ids(self, node: str) -> Iterator[Finding]:
        yield from self._ids(node, "planner_plugins", "planners", list(self._settings.ids("global")))

    def _controller_ids(self, node: str) -> Iterator[Finding]:
        yield from self._ids(node, "controller_plugins", "controllers", list(self._settings.ids("local")))

    def _ids(self, node: str, parameter: str, key: str, wanted: list[str]) -> Iterator[Finding]:
        (offered,) = self._parameters(node, parameter)
        if offered is None:
            return
        missing = [name for name in wanted if name not in offered]
        for name in missing:
            problem = f"{node} has no '{name}' among its {parameter}, which are {', '.join(offered)}"
            yield Finding("problem", "nav2", f"{problem}; mend ros.nav2.{key}{suggest(name, offered)}")
        if not missing:
            yield Finding("ok", "nav2", f"{key.replace('_', ' ')} {', '.join(wanted)}")

    def _checker(self, node: str, key: str) -> Iterator[Finding]:
        """A goal may leave a checker unnamed only if the server has just one."""
        chosen, (offered,) = getattr(self._settings, key), self._parameters(node, f"{key}_plugins")
        if chosen:
            yield from self._ids(node, f"{key}_plugins", key, [chosen])
        elif offered is not None and len(offered) > 1:
            problem = f"{node} has several {key}_plugins, {', '.join(offered)}, and would abort every goal"
            yield Finding("problem", "nav2", f"{problem}; name one as ros.nav2.{key}")

    def _progress(self, node: str) -> Iterator[Finding]:
        fields = interface(self._settings.follow_type, "action").Goal.get_fields_and_field_types()
        if "progress_checker_id" in fields:
            yield from self._checker(node, "progress_checker")
        elif self._settings.progress_checker:
            yield Finding("problem", "nav2", "this FollowPath takes no progress checker; leave progress_checker out")

    def _goal_checker(self, node: str) -> Iterator[Finding]:
        yield from self._checker(node, "goal_checker")
        (offered,) = self._parameters(node, "goal_checker_plugins")
        name = self._settings.goal_checker or (offered[0] if offered and len(offered) == 1 else "")
        (allowed,) = self._parameters(node, f"{name}.xy_goal_tolerance") if name else (None,)
        if allowed is None:
            return
        text, tightest = f"the goal checker {name} stops the robot within {allowed:g} m", self._tightest_tolerance()
        if tightest is None or tightest >= allowed:
            yield Finding("ok", "nav2", text)
            return
        consequence = "The rest is driven slowly in a straight line, and fails as not_at_goal if that is blocked"
        fix = "tighten its xy_goal_tolerance, or choose another with ros.nav2.goal_checker"
        yield Finding("warning", "nav2", f"{text}, and the mission asks for {tightest:g} m. {consequence}; {fix}")

    def _tightest_tolerance(self) -> float | None:
        """One that an expression gives is known only if it is the mission's own parameter of that name."""
        written = [values_of_params(self._mission).get("tolerance")]
        for node in self._mission.nodes.values():
            if "navigation" in node.node_type.requirements(node) and "tolerance" in node.node_type.declarations:
                written.append(node.constant("tolerance"))
        return min((value for value in written if isinstance(value, float)), default=None)

    def _keepout_filter(self, planner: str) -> Iterator[Finding]:
        costmap = f"{planner.rpartition('/')[0]}/global_costmap/global_costmap"
        layers: list[str] = []
        if f"{costmap}/get_parameters" in self._graph.servers("service"):
            layers = [layer for listed in self._parameters(costmap, "filters", "plugins") for layer in listed or ()]
        kinds = self._parameters(costmap, *(f"{layer}.plugin" for layer in layers))
        if any("KeepoutFilter" in (kind or "") for kind in kinds):
            yield Finding("ok", "keepout", "Nav2's global costmap has a keep-out filter")
            return
        instead = "plans its own detours" if self._names_plugins else "can only stop the robot short of a zone"
        problem = f"Nav2's global costmap has no keep-out filter, so the mission {instead}, and Nav2 ignores grey cells"
        yield Finding("warning", "keepout", f"{problem}; add a KeepoutFilter to its costmaps")

    def _command_topic(self, node: str) -> Iterator[Finding]:
        commands = self._robot.commands
        outputs = self._graph.topics_published_by(node, TWIST_TYPES)
        ours = commands.driving_publisher.topic_name
        if outputs and ours not in outputs:
            problem = f"{node} sends its commands to {outputs[0]}, and spin and back_up would send theirs to {ours}"
            yield Finding("warning", "commands", f"{problem}; set ros.nav2.command_topic to {outputs[0]}")

    def _speed_limit(self, node: str) -> Iterator[Finding]:
        limiter = self._robot.speed_limit
        if limiter is None:
            return
        (controllers,) = self._parameters(node, "controller_plugins")
        names = [f"{controller}.{name}" for controller in controllers or () for name in _TOP_SPEED_PARAMETERS]
        speeds = [speed for speed in self._parameters(node, *names) if isinstance(speed, float) and speed > 0]
        allowed = self._robot.config.limits.speed
        limiter.top_speed = min([*speeds, allowed])
        if not may_limit_speed(self._mission):
            return
        if problem := limiter.problem or self._graph.why_unheard(limiter.publisher):
            fix = "mend ros.nav2.speed_limit_topic"
            yield Finding("warning", "speed limit", f"a guard can stop Nav2, and cannot slow it: {problem}; {fix}")
            return
        yield Finding("ok", "speed limit", limiter.publisher.topic_name)
        others = [one for one in self._graph.publishers(limiter.publisher.topic_name) if not self._graph.is_own(one)]
        if others:
            problem = f"{node_of(others[0])} sets limits too, and one that it sent before this process began is unknown"
            yield Finding("warning", "speed limit", f"{problem}; do not start the process inside a speed zone")
        if max(speeds, default=0.0) > allowed:
            problem = f"Nav2 may drive at {max(speeds):g} m/s, and guards look ahead for {allowed:g} m/s"
            yield Finding("warning", "speed limit", f"{problem}; set limits.speed to what the robot can do")

    def _clearing_services(self) -> Iterator[Finding]:
        consequence = "so a door once seen shut stays shut; mend ros.nav2.clear_services"
        for service in clearing_services_of(self._robot.config.ros):
            try:
                problem = "" if self._robot.ros_peers.connect(service).service_is_ready() else "no server offers it"
            except Failure as failure:
                problem = failure.message
            if problem:
                yield Finding("warning", "service", f"{service.name}: {problem}, {consequence}")
