"""Checks that a robot offers what one mission needs, and says how to mend what it does not."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ..engine.blueprint import Mission
from ..robot.failure import Failure
from ..robot.interface import INPUTS_ON_DEMAND
from ..robot.peers import Endpoint, Use, field_at
from ..robot.ros_settings import OPTIONAL_TOPICS, RosSettings
from ..values import suggest
from .feed import Feed
from .graph import Graph
from .messages import MessageView, full_name, interface
from .requirements import requirements_of
from .robot import RosRobot

#: Discovery takes about this long, so until then a missing publisher shows nothing.
_SETTLE_S = 1.5
_LOOK_EVERY_S = 0.25
_REPORT_EVERY_S = 5.0
#: Stamps that are off by this much come from another clock.
_OTHER_CLOCK_S = 5.0
_FEED_OF_INPUT = {"velocity": "odometry", "charging": "battery"}


class Finding(NamedTuple):
    """`level` is `ok`, `warning`, or `problem` for what keeps the mission from starting."""

    level: str
    subject: str
    text: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.text}"


def _keys_of(name: str, settings: RosSettings) -> tuple[str, str]:
    """Return the robot file's keys for an input's topic and its quality of service."""
    is_further = name in settings.all_inputs()
    return (
        (f"ros.inputs.{name}.topic", f"ros.inputs.{name}.qos")
        if is_further
        else (f"ros.topics.{name}", f"ros.qos.{name}")
    )


class Doctor:
    """To make one connects to all that the mission uses, so that latched messages are there at its first tick."""

    def __init__(self, mission: Mission, robot: RosRobot) -> None:
        self._robot, self._link = robot, robot.link
        self._graph = Graph(robot.link)
        self._requirements = requirements_of(mission, robot)
        self.examine()

    def wait(
        self, seconds: float, is_cancelled: Callable[[], bool], report: Callable[[list[Finding]], None]
    ) -> list[Finding]:
        """Return the findings once there is no problem or the time is up. `report` hears of them now and then."""
        began = time.monotonic()
        report_at = began + _REPORT_EVERY_S
        while True:
            self._link.pump_until(is_cancelled, _LOOK_EVERY_S)
            findings, waited = self.examine(), time.monotonic() - began
            is_well = all(finding.level != "problem" for finding in findings)
            if is_cancelled() or (waited >= _SETTLE_S and (is_well or waited >= seconds)):
                return findings
            if time.monotonic() >= report_at:
                report_at += _REPORT_EVERY_S
                report(findings)

    def examine(self) -> list[Finding]:
        self._robot.inputs.refresh()
        findings = list(self._clock())
        for requirement in self._requirements:
            if isinstance(requirement, Use):
                findings.append(self._endpoint(requirement))
            else:
                findings += [self._motion()] if requirement == "motion" else self._input(requirement)
        return list(dict.fromkeys(findings))

    def close(self) -> None:
        self._graph.close()

    def _clock(self) -> Iterator[Finding]:
        if self._link.uses_sim_time and len(self._graph.publishers("/clock")) > 1:
            yield Finding("problem", "clock", "several nodes publish /clock; stop the others, or remap it")
        if self._link.uses_sim_time and self._link.ros_clock.now() == 0:
            fix = "start the simulator, or leave use_sim_time out"
            yield Finding("problem", "clock", f"use_sim_time is set, and nothing comes on /clock; {fix}")

    def _motion(self) -> Finding:
        topic, wanted = self._robot.commands.topic_name, self._robot.command_type
        types = {subscriber.topic_type for subscriber in self._graph.subscribers(topic)}
        if wanted in types:
            return Finding("ok", "commands", f"{topic} ({wanted})")
        if types & {"geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"}:
            fix = f"set ros.stamped_commands to {str(not self._robot.config.ros.stamped_commands).lower()}"
            return Finding("problem", "commands", f"{topic} takes {', '.join(sorted(types))}, not {wanted}; {fix}")
        hint = self._graph.alike(topic, wanted)
        return Finding(
            "problem", "commands", f"nothing subscribes to {topic}; start the base, or set ros.topics.cmd_vel{hint}"
        )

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
            yield from self._emergency_stop(feed) if name == "emergency_stop" else ()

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
            if state := self._graph.state_if_not_active(server):
                return Finding("problem", "action", f"{name}: its node {server.node_name} is {state}; activate it")
        return Finding("ok", endpoint.kind, name)
