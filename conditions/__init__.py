"""The bundled conditions. They register as any other node package does."""

from .battery import BatteryBelow
from .check import Check
from .docking import IsDocked
from .exploration import ExecutionProbability, WithinBudget
from .hazard import GpSafe, PolicyHolds
from .link import InContact
from .planner import PlannerFailed
from .position import At
from .search import CameraWorks, IsDark, TopologyIs
from .terrain import TerrainIs, TerrainSensorWorks

__all__ = [
    "At",
    "BatteryBelow",
    "CameraWorks",
    "Check",
    "ExecutionProbability",
    "GpSafe",
    "InContact",
    "IsDark",
    "IsDocked",
    "PlannerFailed",
    "PolicyHolds",
    "TerrainIs",
    "TerrainSensorWorks",
    "TopologyIs",
    "WithinBudget",
]
