"""The bundled actions, composites and decorators. They register as any other node package does."""

from .basic import Fail, Log, Set, Succeed, Wait
from .branching import Guard, If, Switch
from .calling import CallAction, CallService
from .docking import Charge
from .fallbacks import Fallback, ReactiveFallback, Recovery, RoundRobin
from .loops import ForEach, Repeat, Retry
from .manoeuvres import BackUp, Spin
from .messaging import BindTopic, Publish, WaitForMessage
from .navigate import GoHome, Navigate
from .outcomes import Finally, ForceFailure, ForceSuccess, Invert
from .parallel import Parallel
from .planner_fallback import CancelPlanner, PlannerFallback
from .sequences import Pipeline, ReactiveSequence, Sequence
from .timing import Once, Rate, Timeout

__all__ = [
    "BackUp",
    "BindTopic",
    "CallAction",
    "CallService",
    "CancelPlanner",
    "Charge",
    "Fail",
    "Fallback",
    "Finally",
    "ForEach",
    "ForceFailure",
    "ForceSuccess",
    "GoHome",
    "Guard",
    "If",
    "Invert",
    "Log",
    "Navigate",
    "Once",
    "Parallel",
    "Pipeline",
    "PlannerFallback",
    "Publish",
    "Rate",
    "ReactiveFallback",
    "ReactiveSequence",
    "Recovery",
    "Repeat",
    "Retry",
    "RoundRobin",
    "Sequence",
    "Set",
    "Spin",
    "Succeed",
    "Switch",
    "Timeout",
    "Wait",
    "WaitForMessage",
]
