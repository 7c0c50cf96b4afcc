"""The bundled actions, composites and decorators. They register as any other node package does."""

from .basic import Conclude, Fail, Log, Set, Succeed, Wait
from .branching import Guard, If, Switch
from .calling import CallAction, CallService
from .diving import Dive, PlanDives
from .docking import Charge, Dock, Undock
from .exploration_planners import PlanCoverage, PlanFrontierTrip, PlanGraphExploration, PlanNextBestView, PlanRoute
from .fallbacks import Fallback, ReactiveFallback, Recovery, RoundRobin
from .fit_hazard import FitHazard
from .follow_plan import FollowPlan
from .follow_tour import FollowTour
from .hazard_models import ModelHazard
from .hypergame_choice import HypergameChoice
from .local_global_switch import LocalGlobalSwitch
from .loops import ForEach, Repeat, Retry
from .manoeuvres import BackUp, LookRound, Spin
from .messaging import BindTopic, Publish, WaitForMessage
from .navigate import GoHome, Navigate
from .outcomes import Finally, ForceFailure, ForceSuccess, Invert
from .parallel import Parallel
from .planner_fallback import CancelPlanner, PlannerFallback
from .retreating import AvoidHazard, Retreat
from .roadmaps import CheckFrontiers, SetAside, UpdateRoadmaps
from .safe_goals import PlanSafeGoal, PlanSafeRoute, RuleOut
from .safety_rule import SetSafetyRule
from .savers import SaveHazardMap, SaveMap, SaveTerrainGraph
from .sbg_controller import SbgController
from .sequences import Pipeline, ReactiveSequence, Sequence
from .surveys import UpdateSurfaces, UpdateTopology
from .timing import Once, Rate, Timeout
from .tour_planners import PlanSurfaceTrip, PlanVisualCoverage

__all__ = [
    "AvoidHazard",
    "BackUp",
    "BindTopic",
    "CallAction",
    "CallService",
    "CancelPlanner",
    "Charge",
    "CheckFrontiers",
    "Conclude",
    "Dive",
    "Dock",
    "Fail",
    "Fallback",
    "Finally",
    "FitHazard",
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
    "ModelHazard",
    "Navigate",
    "Once",
    "Parallel",
    "Pipeline",
    "PlanCoverage",
    "PlanDives",
    "PlanFrontierTrip",
    "PlanGraphExploration",
    "PlanNextBestView",
    "PlanRoute",
    "PlanSafeGoal",
    "PlanSafeRoute",
    "PlanSurfaceTrip",
    "PlanVisualCoverage",
    "PlannerFallback",
    "Publish",
    "Rate",
    "ReactiveFallback",
    "ReactiveSequence",
    "Recovery",
    "Repeat",
    "Retreat",
    "Retry",
    "RoundRobin",
    "RuleOut",
    "SaveHazardMap",
    "SaveMap",
    "SaveTerrainGraph",
    "SbgController",
    "Sequence",
    "Set",
    "SetAside",
    "SetSafetyRule",
    "Spin",
    "Succeed",
    "Switch",
    "Timeout",
    "Undock",
    "UpdateRoadmaps",
    "UpdateSurfaces",
    "UpdateTopology",
    "Wait",
    "WaitForMessage",
]
