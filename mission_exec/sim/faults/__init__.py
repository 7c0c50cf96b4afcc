"""The bundled kinds of fault. They register through the entry-point group `mission_exec.faults`."""

from .docking import DockBlocked, DockHidden, DockUnpowered
from .executive import LinkLoss, NodeFail, NodeHang, NodeRaise, OperatorAbort, OperatorPause, OperatorResume, SlowJob
from .hazards import HazardSpikes, SourceAppears
from .peers import CallFail, CallHang, TopicDropout, TopicMessage
from .physical import BatteryDrain, GroundWorsens, ObstacleAppears, PassageCloses, WheelsSlip, WheelsStuck
from .planning import PlannerBadCommand, PlannerBadPath, PlannerFail, PlannerHang, PlannerRaise
from .seeing import CameraDead, LightsOut, TopologyMisread
from .sensing import (
    LocalisationDrift,
    LocalisationJump,
    RiskMisread,
    SensorBias,
    SensorDropout,
    SensorFreeze,
    SensorNan,
    SensorNoise,
)
from .terrain import ControllerFails, TerrainMisread

__all__ = [
    "BatteryDrain",
    "CallFail",
    "CallHang",
    "CameraDead",
    "ControllerFails",
    "DockBlocked",
    "DockHidden",
    "DockUnpowered",
    "GroundWorsens",
    "HazardSpikes",
    "LightsOut",
    "LinkLoss",
    "LocalisationDrift",
    "LocalisationJump",
    "NodeFail",
    "NodeHang",
    "NodeRaise",
    "ObstacleAppears",
    "OperatorAbort",
    "OperatorPause",
    "OperatorResume",
    "PassageCloses",
    "PlannerBadCommand",
    "PlannerBadPath",
    "PlannerFail",
    "PlannerHang",
    "PlannerRaise",
    "RiskMisread",
    "SensorBias",
    "SensorDropout",
    "SensorFreeze",
    "SensorNan",
    "SensorNoise",
    "SlowJob",
    "SourceAppears",
    "TerrainMisread",
    "TopicDropout",
    "TopicMessage",
    "TopologyMisread",
    "WheelsSlip",
    "WheelsStuck",
]
