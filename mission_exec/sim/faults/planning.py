"""Faults in a named planner. A global planner that is in use is asked for a new path as soon as one begins."""

from __future__ import annotations

import abc
import math
from typing import Any

import numpy as np

from ...engine.ports import Port
from ...geometry import Velocity
from ...methods.planner_health import REASONS
from ...navigation.planner import PlanRequest
from ...navigation.pool import NO_ANSWER, PlannerPool
from ...robot.failure import Failure
from ...values import GLOBAL_PLANNER, LOCAL_PLANNER
from .base import Fault


class _PlannerFault(Fault, abc.ABC):
    _acts_on_mission = True
    planner = Port[str]("planner", "The planner's name")

    @abc.abstractmethod
    def _answer(self, question: Any) -> Any:
        """Answer for the planner."""

    def begin(self) -> None:
        self.has_struck = False
        pool = self.executive.context.shared(PlannerPool)
        name = pool.true_name(self.planner, None)
        self._keep_in(pool.interferences[name], self._interfere)
        pool.recalls[name] += 1

    def _interfere(self, question: Any) -> Any:
        self.has_struck = True
        return self._answer(question)


class PlannerFail(_PlannerFault):
    """A planner reports that it has failed, each time that it is asked."""

    reason = Port[str | None](
        "reason", "Else no_path for a global planner and stuck for a local one", default=None, choices=list(REASONS)
    )

    def _answer(self, question: Any) -> Any:
        usual = "no_path" if isinstance(question, PlanRequest) else "stuck"
        raise Failure(self.reason or usual, "injected by planner_fail")


class PlannerHang(_PlannerFault):
    """A planner never answers what it is asked while the fault lasts."""

    def _answer(self, question: Any) -> Any:
        return NO_ANSWER


class PlannerRaise(_PlannerFault):
    """A planner raises an exception, each time that it is asked."""

    def _answer(self, question: Any) -> Any:
        raise RuntimeError("injected by planner_raise")


class PlannerBadPath(_PlannerFault):
    """A global planner gives a path that must not be driven."""

    planner = Port[str](GLOBAL_PLANNER, "The planner's name")
    flaw = Port[str](
        "text",
        "It goes by way of the nearest obstacle, has a point that is not a number, or stops where it starts",
        default="through_wall",
        choices=["through_wall", "nan", "short"],
    )

    def _answer(self, question: PlanRequest) -> Any:
        start, target, space = question.start, question.target, question.space
        if self.flaw == "short":
            return [(start.x, start.y)]
        if self.flaw == "nan":
            return [(math.nan, start.y), (target.x, target.y)]
        # The ring round the grid counts as solid, so there always is a nearest obstacle.
        solid = np.argwhere(np.pad(space.field == 0, 1, constant_values=True)) - 1
        nearest = solid[((solid - np.array(space.cell_of(start))) ** 2).sum(axis=1).argmin()]
        return [space.frame.to_world(*(nearest[::-1] + 0.5) * space.frame.resolution), (target.x, target.y)]


class PlannerBadCommand(_PlannerFault):
    """A local planner gives a command that must not reach the wheels as it is."""

    planner = Port[str](LOCAL_PLANNER, "The planner's name")
    flaw = Port[str](
        "text",
        "It is not a number, is straight on at ten times top speed, or turns on the spot for ever",
        default="nan",
        choices=["nan", "reckless", "spinning"],
    )

    def _answer(self, question: Any) -> Any:
        limits = question.config.limits
        commands = {"nan": (math.nan, 0.0), "reckless": (10 * limits.speed, 0.0), "spinning": (0.0, limits.turn_rate)}
        return Velocity(*commands[self.flaw])
