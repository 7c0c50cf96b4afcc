"""Conditions on whether the robot is safe from a hazard that it knows only by its readings."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from mission_exec import Blueprint, Condition, Failure, Output, Port, Pose, Velocity
from mission_exec.geometry import place_at
from mission_exec.methods.gp_safety.prior import USUAL_GUARD
from mission_exec.navigation.hazard.watching import WatchesHazards
from mission_exec.values import format_beside

#: A path is looked at in small steps. Its probability is a product over points that are farther apart.
_PATH_STEP_M, _STEPS_APART, _MOST_STEPS = 0.1, 5, 5000
_UNKNOWN = {"stale_input": "a reading is old or frozen; likewise `missing_input`, and `invalid_input` for NaN"}


def _under(probability: float, needed: float) -> str:
    shown = format_beside(probability, needed, 4)
    return f"{shown}, under the {format_beside(needed, float(shown), 6, 'g')} that is needed"


class GpSafe(WatchesHazards, Condition):
    """Succeeds when a place is safe with high probability, by the model of each hazard.

    With no `at` or `path` it asks about where the robot is, and as far along its motion as it takes to stop. So it can
    guard any motion. Without a `model_hazard` in the mission, it models the input `hazard`, with a limit of 1000.
    """

    at = Port[Pose | None]("pose", "Ask instead about a place", default=None)
    path_ = Port[list[Pose] | None]("list[pose]", "Or about all of a path, of up to 500 m", default=None, name="path")
    at_least = Port[float]("float", "The probability that is enough", default=USUAL_GUARD, above=0, maximum=1)
    slow_down = Port[bool]("bool", "Hold the robot to a speed at which it could stop on safe ground", default=True)
    probability = Output[float]("float", "The probability")
    where = Output[Pose]("pose", "The point that is least likely to be safe")
    false_reason = "unsafe"
    reasons: ClassVar = {"unsafe": "the probability is too low, or the latest reading is itself unsafe", **_UNKNOWN}

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from super().check(blueprint)
        if blueprint.ports.keys() >= {"at", "path_"}:
            yield "give either 'at' or 'path'"

    def holds(self) -> bool:
        self._watch.require_readings()
        at, path = self.at, self.path_
        probability, where = self._ahead() if at is None and path is None else self._along([at] if at else path or [])
        self.probability, self.where, is_safe = probability, where, probability >= self.at_least
        self.feedback_message = "safe"
        if not is_safe:
            self.feedback_message = f"{where} is safe with a probability of only {_under(probability, self.at_least)}"
        return is_safe

    def _ahead(self) -> tuple[float, Pose]:
        from mission_exec.navigation.hazard.look_ahead import look_ahead

        robot, motion, at_least = self.robot, self.context._motion, self.at_least
        measured = (
            robot.velocity.require()
            if robot.velocity.is_fresh
            else motion.wanted or Velocity(robot.config.limits.speed)
        )
        prospect = look_ahead(
            self._watch, robot.pose.require(), measured, motion.wanted or Velocity(), at_least, robot.config
        )
        if prospect.probability < at_least:
            self._watch.refused_at = prospect.where
        elif self.slow_down:
            motion.limit_speed(prospect.speed_limit)
        return prospect.probability, prospect.where

    def _along(self, poses: list[Pose]) -> tuple[float, Pose]:
        import numpy as np

        from mission_exec.navigation.path import length_along

        corners = np.array([(pose.x, pose.y) for pose in poses]).reshape(-1, 2)
        along = length_along(corners)
        if not len(corners) or along[-1] > _PATH_STEP_M * _MOST_STEPS:
            raise Failure("bad_value", f"path: it is empty, or longer than {_PATH_STEP_M * _MOST_STEPS:g} m")
        stations = np.linspace(0, along[-1], int(np.ceil(along[-1] / _PATH_STEP_M)) + 1)
        points = np.column_stack([np.interp(stations, along, axis) for axis in corners.T])
        probabilities = self._watch.probabilities(points)
        return float(min(probabilities[::_STEPS_APART].prod(), probabilities.min())), place_at(
            points[probabilities.argmin()]
        )


class PolicyHolds(WatchesHazards, Condition):
    """Succeeds while a plan of `plan_safe_goal`, `plan_safe_route` or `plan_dives` is still worth following.

    By the readings so far, what is left of it must be safe enough. Where motion is uncertain it must also not have come
    to cost too much, and its goal must still be uncertain and not yet reached.
    """

    plan = Port[dict[str, Any]]("map", "The plan")
    max_cost_factor = Port[float]("float", "How many times its expected cost it may come to", default=2, minimum=1)
    false_reason = "policy_broken"
    reasons: ClassVar = {"policy_broken": "it is time to choose again", **_UNKNOWN}

    def holds(self) -> bool:
        self._watch.require_readings()
        plan = self.plan
        try:
            self.feedback_message = objection = self._objection_to(plan) if plan.get("exists") else "there is no plan"
        except (KeyError, IndexError, TypeError, ValueError):
            raise Failure("bad_value", "plan: it is not from plan_safe_goal, plan_safe_route or plan_dives") from None
        return not objection

    def _objection_to(self, plan: dict[str, Any]) -> str:
        from mission_exec.navigation.hazard.sea_chart import SeaChart
        from mission_exec.navigation.hazard.survey import SafeSurvey

        pose, p_min = self.robot.pose.require(), self._watch.p_min
        if "policy" not in plan:
            probability = self.context.shared(SafeSurvey).probability_of(plan, pose)
            needed = min(p_min, plan["probability"])
            return f"its probability has fallen to {_under(probability, needed)}" if probability < needed else ""
        chart = self.context.shared(SeaChart)
        estimate = chart.estimate(pose)
        if plan["goals"][estimate.state[0]] or estimate.variances[plan["cell"]] < plan["least_variance"]:
            return "its goal is reached, or is known well enough"
        probability, cost = chart.value_of(plan, estimate)
        cost += self.context.metrics["dives"] - plan["dives_before"]
        if probability < p_min:
            return f"its probability has fallen to {_under(probability, p_min)}"
        is_dear = cost > self.max_cost_factor * plan["cost"]
        return f"its cost has grown from {plan['cost']:.1f} to {cost:.1f}" if is_dear else ""
