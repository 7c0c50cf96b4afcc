"""What one mission needs of a ROS robot, and which of that may come after the mission has started."""

from __future__ import annotations

from ..engine.blueprint import Mission
from ..language.bindings import expressions_in
from ..navigation.nav2 import endpoints_of
from ..robot.peers import Requirement, Use
from .robot import RosRobot


def requirements_of(mission: Mission, robot: RosRobot) -> list[Requirement]:
    found: list[Requirement] = []
    for node in dict.fromkeys(mission.nodes.values()):
        found += node.node_type.requirements(node)
        for binding in node.ports.values():
            found += sorted(name for expression in expressions_in(binding) for name in expression.inputs)
    outline = "cloud" if robot.config.ros.topics.name_of("cloud") else "scan"
    found = [outline if one == "topology" else one for one in found]
    hazards = [one for one in found if isinstance(one, str) and one.startswith("the hazard ")]
    named = [name for one in hazards if (name := one.split(" ", 2)[2])] or ["hazard"] * (
        "a hazard" in found and not hazards
    )
    found = [*(one for one in found if one not in ("a hazard", *hazards)), *named]
    if "navigation" in found:
        found += [Use(endpoint) for endpoint in endpoints_of(robot.config.ros)] or ["scan", "motion"]
        found += ["map", "keepout", *(name for name in ("scan", "risk") if name in robot.inputs.feeds)]
    found += ["emergency_stop"] if "emergency_stop" in robot.inputs.feeds else []
    return [one for index, one in enumerate(found) if one != "navigation" and one not in found[:index]]


def deferred_inputs(mission: Mission, robot: RosRobot) -> dict[str, str]:
    """Return the inputs that the mission need not wait for at its start, each with a sentence that says why."""
    docking = robot.config.docking
    if docking.lidar_sleeps and robot.observe(docking.status_input).value is True:
        return {"scan": "the lidar is off while the robot is docked, and is waited for after undocking"}
    return {}
