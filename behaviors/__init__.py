"""The bundled actions, composites and decorators. They register as any other node package does."""

from .basic import Conclude, Fail, Log, Set, Succeed, Wait
from .branching import Guard, If, Switch
from .calling import CallAction, CallService
from .docking import Charge
from .exploration_planners import PlanCoverage, PlanFrontierTrip, PlanGraphExploration, PlanNextBestView, PlanRoute
from .fallbacks import Fallback, ReactiveFallback, Recovery, RoundRobin
from .follow_plan import FollowPlan
from .follow_tour import FollowTour
from .hypergame_choice import HypergameChoice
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
from .surveys import UpdateSurfaces, UpdateTopology
from .timing import Once, Rate, Timeout
from .tour_planners import PlanSurfaceTrip, PlanVisualCoverage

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
    "FollowTour",
    "ForEach",
    "ForceFailure",
    "ForceSuccess",
    "GoHome",
    "Guard",
    "HypergameChoice",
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
    "PlanGraphExploration",
    "PlanNextBestView",
    "PlanRoute",
    "PlanSurfaceTrip",
    "PlanVisualCoverage",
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
    "UpdateSurfaces",
    "UpdateTopology",
    "Wait",
    "WaitForMessage",
]
