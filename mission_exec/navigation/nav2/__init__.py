"""Driving through Nav2's servers. This file loads no numerical library, so a robot can be checked quickly."""

from __future__ import annotations

from ...robot.peers import Endpoint
from ...robot.ros_settings import RosSettings


def endpoints_of(settings: RosSettings) -> list[Endpoint]:
    """Return the actions that driving needs, the one that moves the robot last."""
    nav2 = settings.nav2
    if settings.drive == "nav2_navigator":
        return [Endpoint("action", nav2.navigate_action, nav2.navigate_type)]
    if settings.drive == "nav2":
        planning = Endpoint("action", nav2.plan_action, nav2.plan_type)
        return [planning, Endpoint("action", nav2.follow_action, nav2.follow_type)]
    return []


def clearing_services_of(settings: RosSettings) -> list[Endpoint]:
    """Return the services that clear the costmaps. NavigateToPose calls them itself."""
    names = settings.nav2.clear_services if settings.drive == "nav2" else []
    return [Endpoint("service", name, settings.nav2.clear_type) for name in names]
