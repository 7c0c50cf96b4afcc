"""Where velocity commands go."""

from __future__ import annotations

from typing import Any

from ..geometry import Velocity
from ..robot.ros_settings import NO_TOPIC, RosSettings
from .link import Link
from .receiver import Delivery


class Commands:
    """Under Nav2 they go where its controller's do, and so through its velocity smoother and collision monitor."""

    def __init__(self, link: Link, settings: RosSettings) -> None:
        self.type = "geometry_msgs/msg/" + ("TwistStamped" if settings.stamped_commands else "Twist")
        self.base = link.advertise(settings.topics.cmd_vel, self.type, depth=1)
        self.nav2_input: Any = None
        if settings.drive != "direct" and settings.nav2.command_topic not in (NO_TOPIC, settings.topics.cmd_vel):
            self.nav2_input = link.advertise(settings.nav2.command_topic, self.type, depth=1)
        self._link, self._frame = link, settings.frames.base
        self._has_seen_nav2_input = self._has_seen_motion = False
        topic = settings.topics.cmd_vel
        self._echo = link.subscribe(topic, self.type, "best_effort", self._note_command, is_pumped=False)

    @property
    def driving_publisher(self) -> Any:
        """Once Nav2's input has been seen it stays in use, so that losing it never opens a way past the monitor."""
        if self.nav2_input is not None and not self._has_seen_nav2_input:
            self._has_seen_nav2_input = bool(self.nav2_input.get_subscription_count())
        return self.nav2_input if self._has_seen_nav2_input else self.base

    def drive(self, velocity: Velocity) -> None:
        self.driving_publisher.publish(self._message(velocity))

    def stop(self) -> None:
        """The base is told directly, and the smoother too, which would otherwise repeat its last command."""
        message = self._message(Velocity())
        self.base.publish(message)
        if self.nav2_input is not None:
            self.nav2_input.publish(message)

    def is_base_told_to_move(self) -> bool:
        """Return whether the last command that anyone has sent the base since the last call was not zero."""
        self._has_seen_motion = False
        self._echo.drain()
        return self._has_seen_motion

    def _note_command(self, delivery: Delivery) -> None:
        twist = getattr(delivery.message, "twist", delivery.message)
        self._has_seen_motion = any((twist.linear.x, twist.linear.y, twist.angular.z))

    def _message(self, velocity: Velocity) -> Any:
        message = self.base.msg_type()
        twist = getattr(message, "twist", message)
        twist.linear.x, twist.angular.z = map(float, velocity)
        if twist is not message:
            message.header.frame_id = self._frame
            message.header.stamp = self._link.node.get_clock().now().to_msg()
        return message
