"""The Robot interface: observations with their age, motion requests and failure reasons."""

from .clock import Clock, SteadyClock, VirtualClock
from .config import RobotConfig, load_robot
from .failure import Failure
from .interface import Robot
from .observation import Freshness, Observation, Scan

__all__ = [
    "Clock",
    "Failure",
    "Freshness",
    "Observation",
    "Robot",
    "RobotConfig",
    "Scan",
    "SteadyClock",
    "VirtualClock",
    "load_robot",
]
