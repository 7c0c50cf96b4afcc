"""What one mission needs of a ROS robot, and which of that may come after the mission has started."""

from __future__ import annotations

from ..engine.blueprint import Blueprint, Mission
from ..language.bindings import expressions_in
from ..navigation.nav2 import endpoints_of
from ..robot.peers import Requirement, Use
from .robot import RosRobot

#: What nodes ask for that stands for other things, and is not itself checked.
_SHORTHANDS = ("navigation", "docking", "undocking", "dock status")
#: No node waits for these, so a mission that began without them would drive without them.
_NEVER_DEFERRED = ("emergency_stop", "keepout", "map", "terrain_map", "motion")


def requirements_of(mission: Mission, robot: RosRobot) -> list[Requirement]:
    written = [one for node in dict.fromkeys(mission.nodes.values()) for one in _written_in(node)]
    found = _spelt_out(written, robot)
    if "emergency_stop" in robot.inputs.feeds:
        found.append("emergency_stop")
    return [one for index, one in enumerate(found) if one not in found[:index]]


def deferred_inputs(mission: Mission, robot: RosRobot) -> dict[str, str]:
    """Return the inputs that the mission need not wait for at its start, each with a sentence that says why.

    The answer depends on whether the robot is docked, so ask again when its inputs have been refreshed.
    """
    deferred = _switched_on_by_nodes(mission, robot)
    docking = robot.config.docking
    status = robot.observe(docking.status_input)
    if docking.lidar_sleeps and status.is_fresh and status.value:
        deferred["scan"] = "the lidar is off while the robot is docked, and is waited for after undocking"
        follows_lidar = "it may come only once the lidar runs, and is waited for after undocking"
        deferred["risk"] = follows_lidar
        if robot.inputs.pose_source != "odometry":
            deferred["pose"] = follows_lidar
    needed = requirements_of(mission, robot)
    return {name: why for name, why in deferred.items() if name in needed}


def _switched_on_by_nodes(mission: Mission, robot: RosRobot) -> dict[str, str]:
    """Return the inputs whose first user comes after a node that sends something to another program."""
    needed_at_start = {*_NEVER_DEFERRED, *(["pose"] if _depends_on_start(mission, robot) else [])}
    deferred: dict[str, str] = {}
    sender = ""
    for path, node in mission.nodes.items():
        written = _written_in(node)
        inputs = [one for one in _spelt_out(written, robot) if isinstance(one, str)]
        if not sender:
            needed_at_start.update(inputs)
        for name in inputs:
            if name not in needed_at_start:
                deferred.setdefault(name, f"{path} is the first to need it, and {sender} may switch it on before that")
        if not sender and _sends_something(node, written):
            sender = path
    return deferred


def _sends_something(node: Blueprint, written: list[Requirement]) -> bool:
    # These have no known endpoint when an expression gives its name.
    if node.node_type.type_name in ("call_action", "call_service", "publish"):
        return True
    return any(isinstance(one, Use) and one.endpoint.kind != "subscription" for one in written)


def _depends_on_start(mission: Mission, robot: RosRobot) -> bool:
    """Return whether the mission names a place that is taken from the robot's pose at the start."""
    from_start = {"start"} if "dock" in robot.config.places else {"start", "dock", "home"}
    return any(use.value in from_start for use in mission.place_uses)


def _written_in(node: Blueprint) -> list[Requirement]:
    found = list(node.node_type.requirements(node))
    for binding in node.ports.values():
        found += sorted(name for expression in expressions_in(binding) for name in expression.inputs)
    return found


def _spelt_out(written: list[Requirement], robot: RosRobot) -> list[Requirement]:
    """Put this robot's inputs and endpoints in place of what nodes ask for in general terms."""
    outline = "cloud" if robot.config.ros.topics.name_of("cloud") else "scan"
    found = _with_hazards_named([outline if one == "topology" else one for one in written])
    found += _for_docking(found, robot)
    if "navigation" in found:
        found += [Use(endpoint) for endpoint in endpoints_of(robot.config.ros)] or ["scan"]
        found += ["motion"]
        found += ["map", "keepout", *(name for name in ("scan", "risk") if name in robot.inputs.feeds)]
    return [one for one in found if one not in _SHORTHANDS]


def _with_hazards_named(found: list[Requirement]) -> list[Requirement]:
    hazards = [one for one in found if isinstance(one, str) and one.startswith("the hazard ")]
    named = [name for one in hazards if (name := one.split(" ", 2)[2])]
    if "a hazard" in found and not hazards:
        named = ["hazard"]
    return [*(one for one in found if one not in ("a hazard", *hazards)), *named]


def _for_docking(found: list[Requirement], robot: RosRobot) -> list[Requirement]:
    docking = robot.config.docking
    needs: list[Requirement] = []
    if docking.is_used and "docking" in found:
        needs.append(Use(docking.dock_endpoint, docking.dock_goal(None)))
    if docking.is_used and any(one in found for one in ("undocking", "navigation", "motion")):
        needs.append(Use(docking.undock_endpoint, docking.undock_goal()))
    if needs or "dock status" in found:
        needs.append(docking.status_input)
    return needs
