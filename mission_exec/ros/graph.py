"""What the ROS graph says of topics, servers and their nodes."""

from __future__ import annotations

from typing import Any

from .link import Link
from .messages import full_name
from .remote_nodes import node_of

TWIST_TYPES = ("geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped")
_MOST_LISTED = 4
_FEEDBACK = "/_action/feedback"


class Graph:
    def __init__(self, link: Link) -> None:
        self._node = link.node
        self._policies = link.rclpy.qos

    def publishers(self, topic: str) -> list[Any]:
        return list(self._node.get_publishers_info_by_topic(topic))

    def subscribers(self, topic: str) -> list[Any]:
        return list(self._node.get_subscriptions_info_by_topic(topic))

    def is_own(self, endpoint: Any) -> bool:
        return bool(node_of(endpoint) == self._node.get_fully_qualified_name())

    def servers(self, kind: str) -> dict[str, list[str]]:
        """Return the types that each service or action is known by."""
        if kind == "service":
            return dict(self._node.get_service_names_and_types())
        return {
            name.removesuffix(_FEEDBACK): [one.removesuffix("_FeedbackMessage") for one in types]
            for name, types in self._node.get_topic_names_and_types()
            if name.endswith(_FEEDBACK)
        }

    def alike(self, topic: str, type_name: str) -> str:
        """Return a clause that lists the other topics of a type, or nothing."""
        others = [
            name for name, types in self._node.get_topic_names_and_types() if type_name in types and name != topic
        ]
        others = [name for name in others if any(end.node_name != self._node.get_name() for end in self._ends(name))]
        return f" (of that type there are {', '.join(others[:_MOST_LISTED])})" if others else ""

    def _ends(self, topic: str) -> list[Any]:
        return self.publishers(topic) + self.subscribers(topic)

    def why_silent(self, subscription: Any, qos: str, topic_setting: str, qos_setting: str) -> str:
        """Say why no publisher can reach a subscription, or return nothing if one can."""
        topic, wanted = subscription.topic_name, full_name(subscription.msg_type)
        publishers = self.publishers(topic)
        if not publishers:
            return f"nothing publishes {topic}; start its driver, or set {topic_setting}{self.alike(topic, wanted)}"
        offers = [one.qos_profile for one in publishers if one.topic_type == wanted]
        if not offers:
            return f"{topic} carries {publishers[0].topic_type}, not {wanted}; mend the type, or set {topic_setting}"
        if qos != "best_effort":
            offers = [one for one in offers if one.reliability != self._policies.ReliabilityPolicy.BEST_EFFORT]
        if not offers:
            return (
                f"QoS mismatch on {topic}: its publisher's reliability is best effort; set {qos_setting} to best_effort"
            )
        is_latched = any(one.durability == self._policies.DurabilityPolicy.TRANSIENT_LOCAL for one in offers)
        if qos == "latched" and not is_latched:
            return f"QoS mismatch on {topic}: its publisher's durability is volatile; set {qos_setting} to reliable"
        if qos != "latched" and is_latched and qos_setting.startswith("ros."):
            return f"{topic} is latched, and has sent nothing new; set {qos_setting} to latched"
        return ""

    def why_unheard(self, publisher: Any) -> str:
        topic, wanted = publisher.topic_name, full_name(publisher.msg_type)
        subscribers = self.subscribers(topic)
        if not subscribers:
            return f"nothing subscribes to {topic}{self.alike(topic, wanted)}"
        if all(one.topic_type != wanted for one in subscribers):
            return f"{topic} takes {subscribers[0].topic_type}, not {wanted}; mend the type"
        if not publisher.get_subscription_count():
            return f"QoS mismatch on {topic}: its subscriber asks for more reliability or durability; set 'qos'"
        return ""

    def topics_published_by(self, node: str, types: tuple[str, ...]) -> list[str]:
        of_type = [name for name, found in self._node.get_topic_names_and_types() if set(found) & set(types)]
        return [name for name in of_type if node in map(node_of, self.publishers(name))]
