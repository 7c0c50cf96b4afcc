"""A behavior-tree mission executive for field robots.

The names in `__all__`, here and in `mission_exec.robot`, are the public interface. Each is imported at first use, which
keeps the command quick to start.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from py_trees.common import Status

    from .api import Rehearsal, load_mission, run_campaign, run_mission, run_scenario, run_stress, validate_mission
    from .campaign.runner import CampaignResult
    from .campaign.slots import WorkerError
    from .campaign.stress.runner import Finding, StressResult
    from .engine.blueprint import Blueprint, Mission
    from .engine.checkpoint import Checkpoint
    from .engine.context import Context
    from .engine.events import Event, Observer, Result
    from .engine.executive import Executive
    from .engine.jobs import Job
    from .engine.kinds import Action, Composite, Condition, Control, Decorator
    from .engine.node import FAILURE, RUNNING, SUCCESS, Node
    from .engine.ports import Assignments, Child, Children, NamedChildren, Output, Port
    from .engine.stock import from_py_trees
    from .files.diagnostics import Diagnostic, InputError
    from .geometry import Pose, Velocity
    from .layers import GridLayer, LineLayer, PointLayer
    from .navigation.grid import OccupancyGrid
    from .navigation.map_files import load_map, save_map
    from .navigation.planner import GlobalPlanner, LocalPlanner, PlanRequest, Situation
    from .navigation.terrain.graph_file import load_terrain_graph
    from .record.checkpoint_file import load_checkpoint
    from .record.checkpointer import Checkpointer
    from .record.recorder import Recorder
    from .record.replay import Replay, replay_recording
    from .robot.failure import Failure
    from .ros.deployment import Deployment
    from .scenario.verdict import Verdict
    from .sim.faults.base import Fault
    from .viewer.viewer import Viewer

__version__ = "0.1.0"

_MODULES = {
    ".api": "Rehearsal load_mission run_campaign run_mission run_scenario run_stress validate_mission",
    ".campaign.runner": "CampaignResult",
    ".campaign.slots": "WorkerError",
    ".campaign.stress.runner": "Finding StressResult",
    ".engine.blueprint": "Blueprint Mission",
    ".engine.checkpoint": "Checkpoint",
    ".engine.context": "Context",
    ".engine.events": "Event Observer Result",
    ".engine.executive": "Executive",
    ".engine.jobs": "Job",
    ".engine.kinds": "Action Composite Condition Control Decorator",
    ".engine.node": "FAILURE RUNNING SUCCESS Node",
    ".engine.ports": "Assignments Child Children NamedChildren Output Port",
    ".engine.stock": "from_py_trees",
    ".files.diagnostics": "Diagnostic InputError",
    ".geometry": "Pose Velocity",
    ".layers": "GridLayer LineLayer PointLayer",
    ".navigation.grid": "OccupancyGrid",
    ".navigation.map_files": "load_map save_map",
    ".navigation.planner": "GlobalPlanner LocalPlanner PlanRequest Situation",
    ".navigation.terrain.graph_file": "load_terrain_graph",
    ".record.checkpoint_file": "load_checkpoint",
    ".record.checkpointer": "Checkpointer",
    ".record.recorder": "Recorder",
    ".record.replay": "Replay replay_recording",
    ".robot.failure": "Failure",
    ".ros.deployment": "Deployment",
    ".scenario.verdict": "Verdict",
    ".sim.faults.base": "Fault",
    ".viewer.viewer": "Viewer",
    "py_trees.common": "Status",
}

__all__ = [
    "FAILURE",
    "RUNNING",
    "SUCCESS",
    "Action",
    "Assignments",
    "Blueprint",
    "CampaignResult",
    "Checkpoint",
    "Checkpointer",
    "Child",
    "Children",
    "Composite",
    "Condition",
    "Context",
    "Control",
    "Decorator",
    "Deployment",
    "Diagnostic",
    "Event",
    "Executive",
    "Failure",
    "Fault",
    "Finding",
    "GlobalPlanner",
    "GridLayer",
    "InputError",
    "Job",
    "LineLayer",
    "LocalPlanner",
    "Mission",
    "NamedChildren",
    "Node",
    "Observer",
    "OccupancyGrid",
    "Output",
    "PlanRequest",
    "PointLayer",
    "Port",
    "Pose",
    "Recorder",
    "Rehearsal",
    "Replay",
    "Result",
    "Situation",
    "Status",
    "StressResult",
    "Velocity",
    "Verdict",
    "Viewer",
    "WorkerError",
    "from_py_trees",
    "load_checkpoint",
    "load_map",
    "load_mission",
    "load_terrain_graph",
    "replay_recording",
    "run_campaign",
    "run_mission",
    "run_scenario",
    "run_stress",
    "save_map",
    "validate_mission",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            globals()[name] = getattr(importlib.import_module(module, __name__), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
