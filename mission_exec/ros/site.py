"""The places that a mission has on a real robot, and whether its goals are free on the robot's own map."""

from __future__ import annotations

from collections.abc import Iterator

from ..engine.blueprint import Mission
from ..files.diagnostics import Diagnostics
from ..geometry import Pose
from ..robot.config import RobotConfig
from ..sim.world import World
from .findings import Finding
from .robot import RosRobot


def places_at_site(world: World | None, config: RobotConfig, start: Pose) -> dict[str, Pose]:
    """A world lends only its names. What the robot knows of obstacles comes from ROS."""
    lent = {**world.places, **({"dock": world.dock} if world.dock else {})} if world else {}
    return {"dock": start, **lent, **config.places, "start": start}


def settle_in(mission: Mission, world: World | None, robot: RosRobot, *, is_example: bool) -> Iterator[Finding]:
    """Give the robot its places, with `start` where it stands now. `is_example` is for a world that nobody chose."""
    pose = robot.observe("pose")
    start = pose.require() if pose.is_fresh else Pose(0.0, 0.0)
    robot.places = places_at_site(world, robot.config, start)
    lent = {use.value for use in mission.place_uses} & (
        world.places.keys() if world else set()
    ) - robot.config.places.keys()
    if lent and is_example:
        problem = "are those of a bundled example world; give yours under 'places' in the robot file"
        yield Finding("warning", "places", f"{', '.join(sorted(lent))} {problem}")
    grid, keepout = robot.observe("map").value, robot.observe("keepout").value
    if world is not None and world.keepout is not None and keepout is None and mission.destinations:
        yield Finding(
            "warning", "keepout", f"the world {world.name} has keep-out zones, and the robot has no such mask"
        )
    if grid is not None:
        diagnostics = Diagnostics()
        places = mission.check_places(robot.places, diagnostics)
        World(grid, start, keepout=keepout).check_destinations(mission.destinations, places, diagnostics)
        # Nav2 may plan through unknown space, and its map may yet grow.
        level = "problem" if robot.config.ros.drive == "direct" else "warning"
        yield from (Finding(level, "goal", f"{found}, on the robot's map") for found in diagnostics.sorted())
