"""The bundled actions, composites and decorators. They register as any other node package does."""

from .basic import Conclude, Fail, Log, Set, Succeed, Wait
from .branching import Guard, If, Switch
from .calling import CallAction, CallService
from .docking import Charge
from .exploration_planners import PlanCoverage, PlanFrontierTrip, PlanNextBestView, PlanRoute
from .fallbacks import Fallback, ReactiveFallback, Recovery, RoundRobin
from .follow_plan import FollowPlan
from .local_global_switch import LocalGlobalSwitch
from .loops import ForEach, Repeat, Retry
from .manoeuvres import BackUp, LookRound, Spin
from .messaging import BindTopic, Publish, WaitForMessage
from .navigate import GoHome, Navigate
from .outcomes import Finally, ForceFailure, ForceSuccess, Invert
from .parallel import Parallel
from .planner_fallback import CancelPlanner, PlannerFallback
from .roadmaps import CheckFrontiers, SetAside, UpdateRoadmaps
from .save_map import SaveMap
from .sequences import Pipeline, ReactiveSequence, Sequence
from .timing import Once, Rate, Timeout

__all__ = [
    "BackUp",
    "BindTopic",
    "CallAction",
    "CallService",
    "CancelPlanner",
    "Charge",
    "CheckFrontiers",
    "Conclude",
    "Fail",
    "Fallback",
    "Finally",
    "FollowPlan",
    "ForEach",
    "ForceFailure",
    "ForceSuccess",
    "GoHome",
    "Guard",
    "If",
    "Invert",
    "LocalGlobalSwitch",
    "Log",
    "LookRound",
    "Navigate",
    "Once",
    "Parallel",
    "Pipeline",
    "PlanCoverage",
    "PlanFrontierTrip",
    "PlanNextBestView",
    "PlanRoute",
    "PlannerFallback",
    "Publish",
    "Rate",
    "ReactiveFallback",
    "ReactiveSequence",
    "Recovery",
    "Repeat",
    "Retry",
    "RoundRobin",
    "SaveMap",
    "Sequence",
    "Set",
    "SetAside",
    "Spin",
    "Succeed",
    "Switch",
    "Timeout",
    "UpdateRoadmaps",
    "Wait",
    "WaitForMessage",
]
