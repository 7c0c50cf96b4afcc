"""What a mission cannot count on with a robot's way of using Nav2. Both `doctor` and a rehearsal say these."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...robot.config import RobotConfig

if TYPE_CHECKING:
    from ...engine.blueprint import Mission


def caveats_of(mission: Mission, config: RobotConfig, *, has_keepout: bool) -> Iterator[str]:
    settings, needs = config.ros, _needs_of(mission)
    if settings.drive == "direct" or "navigation" not in needs:
        return
    has_scan, has_map = (bool(settings.topics.name_of(name)) for name in ("scan", "map"))
    has_closed_ground = has_keepout or settings.topics.names_risk or _reads_a_hazard(needs)
    if has_closed_ground and settings.drive == "nav2_navigator":
        yield (
            "NavigateToPose cannot be routed round a keep-out zone or closed ground that its costmaps lack: the robot "
            "is stopped short of it, and the goal fails. Use 'drive: nav2'"
        )
    elif has_closed_ground and not has_scan and not has_map:
        yield "with neither a map nor a scan, a goal fails if Nav2's path crosses a keep-out zone or closed ground"
    if may_limit_speed(mission) and not settings.nav2.limits_speed:
        yield "ros.nav2.speed_limit_topic is 'none', so a guard can stop Nav2, and cannot slow it"
    if "terrain" in needs:
        yield "under Nav2 a gait that stalls is not told from a blocked way, so the goal fails as stuck"
    if not has_scan:
        yield "ros.topics.scan is 'none', so a tolerance tighter than Nav2's goal checker ends as not_at_goal"


def may_limit_speed(mission: Mission) -> bool:
    """The nodes that slow the robot are those that read a hazard or the terrain."""
    needs = _needs_of(mission)
    return "terrain" in needs or _reads_a_hazard(needs)


def _needs_of(mission: Mission) -> set[str]:
    needs = (need for node in mission.nodes.values() for need in node.node_type.requirements(node))
    return {need for need in needs if isinstance(need, str)}


def _reads_a_hazard(needs: set[str]) -> bool:
    return any(need == "a hazard" or need.startswith("the hazard ") for need in needs)
