"""Checks that a robot offers what one mission needs, and says how to mend what it does not."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any

from ..engine.blueprint import Mission
from ..navigation.nav2 import endpoints_of
from ..robot.failure import Failure
from ..robot.interface import INPUTS_ON_DEMAND
from ..robot.peers import Endpoint, Use, field_at
from ..robot.ros_settings import OPTIONAL_TOPICS, RosSettings
from ..values import suggest
from .feed import Feed
from .findings import UNANSWERED, Finding
from .graph import TWIST_TYPES, Graph
from .grid_inputs import GRID_INPUTS
from .messages import MessageView, full_name, interface
from .nav2_checks import Nav2Checks
from .remote_nodes import RemoteNodes, node_of
from .requirements import deferred_inputs, requirements_of
from .robot import RosRobot

#: Discovery takes about this long, so until then a missing publisher shows nothing.
_SETTLE_S = 1.5
_LOOK_EVERY_S = 0.25
_REPORT_EVERY_S = 5.0
#: How long a question is waited for, once all else is well.
_ANSWER_S = 10.0
#: Stamps that are off by this much come from another clock.
_OTHER_CLOCK_S = 5.0
_FEED_OF_INPUT = {"velocity": "odometry", "charging": "battery"}


def _keys_of(name: str, settings: RosSettings) -> tuple[str, str]:
    """Return the robot file's keys for an input's topic and its quality of service."""
    is_further = name in settings.all_inputs()
    return (
        (f"ros.inputs.{name}.topic", f"ros.inputs.{name}.qos")
        if is_further
        else (f"ros.topics.{name}", f"ros.qos.{name}")
    )


def _deferring(finding: Finding, why: str | None) -> Finding:
    """An input that may come after the start does not hold the start up."""
    if why is None or finding.level != "problem":
        return finding
    return Finding("warning", finding.subject, f"not there yet, but {why} ({finding.text})")


class Doctor:
    """To make one connects to all that the mission uses, so that latched messages are there at its first tick."""

    def __init__(self, mission: Mission, robot: RosRobot) -> None:
        self._robot, self._link = robot, robot.link
        self._mission = mission
        self._graph, self._nodes = Graph(robot.link), RemoteNodes(robot.link)
        self._requirements = requirements_of(mission, robot)
        uses = [one for one in self._requirements if isinstance(one, Use)]
        drives_by_nav2 = any(use.endpoint in endpoints_of(robot.config.ros) for use in uses)
        self._nav2 = Nav2Checks(mission, robot, self._graph, self._nodes) if drives_by_nav2 else None
        self.examine()

    def wait(
        self, seconds: float, is_cancelled: Callable[[], bool], report: Callable[[list[Finding]], None]
    ) -> list[Finding]:
        """Return the findings once there is no problem or the time is up. `report` hears of them now and then."""
        began = time.monotonic()
        report_at, unwell_at = began + _REPORT_EVERY_S, began
        while True:
            self._link.pump_until(is_cancelled, _LOOK_EVERY_S)
            findings, waited = self.examine(), time.monotonic() - began
            levels = {finding.level for finding in findings}
            if "problem" in levels:
                unwell_at = time.monotonic()
            awaits_answer = UNANSWERED in levels and time.monotonic() - unwell_at < _ANSWER_S
            is_over = waited >= seconds if "problem" in levels else not awaits_answer
            if is_cancelled() or (waited >= _SETTLE_S and is_over):
                return [one._replace(level="warning") if one.level == UNANSWERED else one for one in findings]
            if time.monotonic() >= report_at:
                report_at += _REPORT_EVERY_S
                report(findings)

    def examine(self) -> list[Finding]:
        self._robot.inputs.refresh()
        findings = list(self._clock())
        deferred = deferred_inputs(self._mission, self._robot)
        for requirement in self._requirements:
            if isinstance(requirement, Use):
                findings.append(self._endpoint(requirement))
            elif requirement == "motion":
                findings += self._commands()
            else:
                findings += [_deferring(finding, deferred.get(requirement)) for finding in self._input(requirement)]
        findings += self._nav2.examine() if self._nav2 else ()
        findings += self._goals_of_others()
        return list(dict.fromkeys(findings))

    def close(self) -> None:
        self._nodes.close()

    def _clock(self) -> Iterator[Finding]:
        if self._link.uses_sim_time and len(self._graph.publishers("/clock")) > 1:
            yield Finding("problem", "clock", "several nodes publish /clock; stop the others, or remap it")
        if self._link.uses_sim_time and self._link.ros_clock.now() == 0:
            fix = "start the simulator, or leave use_sim_time out"
            yield Finding("problem", "clock", f"use_sim_time is set, and nothing comes on /clock; {fix}")

    def _goals_of_others(self) -> Iterator[Finding]:
        for action in self._robot.motion_actions.busy():
            if self._robot.is_in_charge:
                yield Finding("problem", "action", f"{action} has not ended an earlier goal, which has been cancelled")
            else:
                yield Finding("warning", "action", f"{action} is running a goal, which a mission's start would cancel")

    def _commands(self) -> Iterator[Finding]:
        commands = self._robot.commands
        yield self._command_topic(commands.base.topic_name, "start the base, or set ros.topics.cmd_vel")
        if commands.nav2_input is not None and self._graph.subscribers(commands.nav2_input.topic_name):
            yield self._command_topic(commands.nav2_input.topic_name, "")

    def _command_topic(self, topic: str, fix_if_unheard: str) -> Finding:
        wanted = self._robot.commands.type
        subscribers = [one for one in self._graph.subscribers(topic) if not self._graph.is_own(one)]
        types = {subscriber.topic_type for subscriber in subscribers}
        if wanted not in types and types & set(TWIST_TYPES):
            fix = f"set ros.stamped_commands to {str(not self._robot.config.ros.stamped_commands).lower()}"
            return Finding("problem", "commands", f"{topic} takes {', '.join(sorted(types))}, not {wanted}; {fix}")
        if wanted not in types:
            hint = self._graph.alike(topic, wanted)
            return Finding("problem", "commands", f"nothing subscribes to {topic}; {fix_if_unheard}{hint}")
        for sender in self._graph.publishers(topic) if self._nav2 else ():
            if sender.topic_type not in types:
                problem = f"{node_of(sender)} sends {sender.topic_type} on {topic}, which takes {wanted}"
                return Finding("problem", "commands", f"{problem}; mend Nav2's enable_stamped_cmd_vel")
        for node in map(node_of, subscribers):
            if state := self._nodes.state_if_not_active(node):
                return Finding("warning", "commands", f"{topic}: its subscriber {node} is {state}; activate it")
        return Finding("ok", "commands", f"{topic} ({wanted})")

    def _input(self, name: str) -> Iterator[Finding]:
        inputs, settings = self._robot.inputs, self._robot.config.ros
        if name == "pose" and inputs.pose_source == "tf":
            yield self._usable(name, f"TF from {settings.frames.base} to {settings.frames.map}", inputs.tf_lag)
            return
        if name in INPUTS_ON_DEMAND:
            inputs.switch_on(name)
        key = "odometry" if name == "pose" and inputs.pose_source == "odometry" else _FEED_OF_INPUT.get(name, name)
        feed, is_optional = inputs.feeds.get(key), name in OPTIONAL_TOPICS and getattr(settings.topics, name) is None
        if feed is None and name == "scan" and settings.drive != "direct":
            yield Finding("warning", name, "ros.topics.scan is 'none', so spin, back_up and checks on it will fail")
        elif feed is None and name in inputs.problems:
            yield Finding("warning" if is_optional else "problem", name, inputs.problems[name])
        elif feed is None and name not in ("map", "keepout", "detections", "terrain_map"):
            cause = f"ros.topics.{key} is 'none'" if hasattr(settings.topics, key) else "a ROS robot has no such input"
            yield Finding(
                "problem",
                name,
                f"the mission reads it, and {cause}; name a topic, as under ros.inputs, or use bind_topic",
            )
        elif feed is not None and is_optional and not self._graph.publishers(feed.subscription.topic_name):
            if name == "map" and settings.drive == "direct":
                yield Finding(
                    "warning", name, f"nothing publishes {feed.subscription.topic_name}; driving on scans alone"
                )
            elif name == "detections":
                yield Finding(
                    "warning", name, f"nothing publishes {feed.subscription.topic_name}; nothing will be found"
                )
        elif feed is not None:
            yield self._feed(name, feed)
            yield from self._grid_updates(feed)
            yield from self._emergency_stop(feed) if name == "emergency_stop" else ()

    def _grid_updates(self, feed: Feed) -> Iterator[Finding]:
        problem, topic = self._robot.inputs.grids.problem, f"{feed.subscription.topic_name}_updates"
        if problem and feed.key in GRID_INPUTS and self._graph.publishers(topic):
            yield Finding("problem", feed.key, f"its changes come on {topic}, and {problem}")

    def _emergency_stop(self, feed: Feed) -> Iterator[Finding]:
        switch = self._robot.inputs.emergency_stop
        assert switch is not None
        remarks = {
            "it is engaged, so the mission will start paused": self._robot.observe(feed.key).value is True,
            "its publisher could die unnoticed; set max_age.emergency_stop": feed.key not in self._robot.config.max_age,
            "this rclpy cannot tell its several publishers apart, so each must keep sending while it is engaged": (
                len(self._graph.publishers(feed.subscription.topic_name)) > 1 and not switch.tells_sources_apart
            ),
        }
        return (Finding("warning", feed.key, remark) for remark, applies in remarks.items() if applies)

    def _feed(self, name: str, feed: Feed) -> Finding:
        topic = feed.subscription.topic_name
        if feed.message is not None:
            return self._usable(name, topic, feed.lag)
        why = self._graph.why_silent(feed.subscription, feed.qos, *_keys_of(feed.key, self._robot.config.ros))
        if name == "detections" and not why:
            return Finding("ok", name, topic)
        return Finding("problem", name, why or f"{topic} has a publisher, and no message has come")

    def _usable(self, name: str, source: str, lag: float) -> Finding:
        flaw, problem = self._robot.inputs.problems.get(name), self._robot.observe(name).problem()
        if flaw is None and problem is None:
            return Finding("ok", name, source)
        if flaw is None and abs(lag) > _OTHER_CLOCK_S:
            change = "leave use_sim_time out" if self._link.uses_sim_time else "add --ros-args -p use_sim_time:=true"
            flaw = f"its stamps are {abs(lag):.0f} s off, a likely use_sim_time mismatch; {change}, or set the clocks"
        elif flaw is None and problem is not None:
            fix = f"; mend its publisher, or raise max_age.{name}" if problem.reason == "stale_input" else ""
            flaw = problem.message + (fix or "; mend its publisher" + ", or see ros.zero_range" * (name == "scan"))
        return Finding("problem", name, f"{source}: {flaw}")

    def _endpoint(self, use: Use) -> Finding:
        endpoint, peers = use.endpoint, self._robot.ros_peers
        subject = "topic" if endpoint.qos else endpoint.kind
        try:
            connection = peers.connect(endpoint)
            if use.message is not None:
                peers.message_for(endpoint, use.message)
            if use.field and not any(letter.isdecimal() for letter in use.field):
                field_at(MessageView(interface(endpoint.type)()), use.field)
        except Failure as failure:
            return Finding("problem", subject, f"{endpoint.name}: {failure.message}")
        if use.needs_message and not peers.inbox(endpoint).count:
            silence = self._topic(endpoint, connection)
            why = f"no message has come on {connection.topic_name}" if silence.level == "ok" else silence.text
            return Finding("problem", subject, why)
        return self._topic(endpoint, connection) if endpoint.qos else self._server(endpoint, connection)

    def _topic(self, endpoint: Endpoint, connection: Any) -> Finding:
        """The other side may well come later, so only one that is there and does not fit is a problem."""
        topic = connection.topic_name
        if endpoint.kind == "publisher":
            others, problem = self._graph.subscribers(topic), self._graph.why_unheard(connection)
        else:
            others = self._graph.publishers(topic)
            problem = self._graph.why_silent(connection, endpoint.qos, "the node's 'topic'", "the node's 'qos'")
        return (
            Finding("ok", "topic", topic)
            if not problem
            else Finding("problem" if others else "warning", "topic", problem)
        )

    def _server(self, endpoint: Endpoint, connection: Any) -> Finding:
        is_action = endpoint.kind == "action"
        name = connection.name if is_action else self._link.node.resolve_service_name(endpoint.name)
        wanted, offered = full_name(interface(endpoint.type, endpoint.kind)), self._graph.servers(endpoint.kind)
        if not (connection.client.server_is_ready() if is_action else connection.service_is_ready()):
            other_types = [one for one in offered.get(name, ()) if one != wanted]
            if other_types:
                return Finding("problem", endpoint.kind, f"{name} is a {other_types[0]}, not a {wanted}; mend the type")
            hint = suggest(name, [other for other, types in offered.items() if wanted in types and other != name])
            return Finding("problem", endpoint.kind, f"no server offers {name} ({wanted}); start it{hint}")
        for server in connection.servers() if is_action else ():
            if state := self._nodes.state_if_not_active(node_of(server)):
                return Finding("problem", "action", f"{name}: its node {server.node_name} is {state}; activate it")
        return Finding("ok", endpoint.kind, name)
