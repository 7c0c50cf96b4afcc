"""Finds the planners that a mission may name, and checks the names that it uses."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..engine.blueprint import Binding, Constant
from ..engine.registry import classes_in, entry_points, is_bundled, is_complete
from ..files.diagnostics import Diagnostics, Position
from ..navigation.planner import GlobalPlanner, LocalPlanner, PlannerEntry, Role, naming_problem
from ..robot.ros_settings import RosSettings
from ..values import GLOBAL_PLANNER, LOCAL_PLANNER, PLANNER, PLANNER_PAIR, BadValue, ValueType
from .bindings import items_of

_ROLES: Mapping[ValueType, tuple[Role | None, ...]] = {
    PLANNER: (None,),
    GLOBAL_PLANNER: ("global",),
    LOCAL_PLANNER: ("local",),
    PLANNER_PAIR: ("global", "local"),
}


def find_planners(
    sources: Mapping[Any, Position], ros: RosSettings, diagnostics: Diagnostics
) -> dict[str, PlannerEntry]:
    """An installed planner is known by its entry point's name, so that checking a mission imports none."""
    planners: dict[str, PlannerEntry] = {}
    for role in (GlobalPlanner.role, LocalPlanner.role):
        for entry in entry_points(f"mission_exec.{role}_planners"):
            if entry.name in planners:
                diagnostics.warning(Position(f"entry point '{entry.name} = {entry.value}'"), "the name is taken")
            planners.setdefault(entry.name, PlannerEntry(role, entry.load, is_bundled(entry)))
    for source, named_at in sources.items():
        for found in classes_in(source):
            is_planner = isinstance(found, type) and issubclass(found, GlobalPlanner | LocalPlanner)
            if not is_planner or not is_complete(found, diagnostics):
                continue
            if found.type_name in planners:
                diagnostics.error(named_at, f"the planner name '{found.type_name}' is taken")
            planners.setdefault(found.type_name, PlannerEntry.of(found))
    return planners if ros.drive == "direct" else _nav2_ids(planners, ros, diagnostics)


def _nav2_ids(own: Mapping[str, PlannerEntry], ros: RosSettings, diagnostics: Diagnostics) -> dict[str, PlannerEntry]:
    """Only Nav2's ids can be used, and the names that they answer to. The first of those stands in when rehearsing."""
    planners: dict[str, PlannerEntry] = {}
    for role in (GlobalPlanner.role, LocalPlanner.role):
        for name, others in ros.nav2.ids(role).items():
            if problem := naming_problem(others[0], role, own):
                diagnostics.error(Position("the robot file"), f"ros.nav2: to stand in for '{name}': {problem}")
            else:
                planners |= dict.fromkeys([name, *others], own[others[0]]._replace(nav2_id=name))
    return planners


def check_planner_names(
    binding: Binding, kind: ValueType, planners: Mapping[str, PlannerEntry], diagnostics: Diagnostics
) -> None:
    if kind.element is not None:
        for item in items_of(binding):
            check_planner_names(item, kind.element, planners, diagnostics)
    if kind not in _ROLES or not isinstance(binding, Constant):
        return
    try:
        names = kind.convert(binding.value, {}).split("/")
    except BadValue:
        return  # The port's type has reported it.
    for name, role in zip(names, _ROLES[kind], strict=True):
        if problem := naming_problem(name, role, planners):
            diagnostics.error(binding.position, problem)
