"""Getting away from a hazard, and keeping the planners out of it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import ClassVar

from mission_exec import RUNNING, SUCCESS, Blueprint, Failure, Port, Pose, Status, Velocity
from mission_exec.geometry import wrap_angle
from mission_exec.navigation.sharing import shared_surroundings
from mission_exec.navigation.turning import turn_rate_for

from .hazard_models import Watching
from .moving import MOTION_REASONS, Moving

_AIM_AHEAD_M, _AT_END_M = 0.3, 0.1
_SHARE_OF_SPEED, _TURNS_FIRST_RAD = 0.6, 0.5
_WELL_SAFE, _FAIRLY_SAFE = 0.99999, 0.9
#: On unsafe ground, readings this many times the lowest so far mean that the way back leads farther in.
_RISING = 1.3
#: It reverses only so far. For more, to turn round is quicker.
_LONGEST_REVERSE_M = 2.0


class Retreat(Moving, Watching):
    """Drives back the way that the robot came, leaving out its loops, until it is safe again.

    It needs no reading of the hazard, so it works with a dead sensor; put it beside a guard, and not under it. With no
    reading, it goes just the `distance`. It ends at the start of the trail at the latest. With readings it does not
    leave safe ground, nor go on where they rise past the limit.
    """

    distance = Port[float]("float", "How far to go at least", default=0.5, unit="m", minimum=0)
    all_the_way = Port[bool]("bool", "Go back to where the mission began", default=False)
    patience = Port[float]("duration", "How long to put up with making no headway", default=10, unit="s")
    reasons: ClassVar = {
        "blocked": "the robot made no headway",
        "unsafe": "the way back is no longer safe",
        **MOTION_REASONS,
    }

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from ("pose", "scan", "motion")

    def setup(self, **options: object) -> None:
        Moving.setup(self, **options)
        Watching.setup(self, **options)

    def initialise(self) -> None:
        self._points = self._watch.trail.points[::-1]
        self._index, self._gone, self._still_for = 0, 0.0, 0.0
        # Or each new attempt would edge farther in.
        self._has_been_safe = self._is_doubtful = self._watch.is_way_back_cut
        self._lowest_share = math.inf
        self._wanted = math.inf if self.all_the_way else self.distance

    def update(self) -> Status:
        return SUCCESS if not self._asked_to_move and self._is_far_enough() else super().update()

    def _move(self, pose: Pose) -> Status:
        points, here = self._points, (pose.x, pose.y)
        while self._index < len(points) - 1 and math.dist(points[self._index], here) < _AIM_AHEAD_M:
            self._gone += math.dist(points[self._index], points[self._index + 1])
            self._index, self._still_for = self._index + 1, 0.0
        aim = Pose(*points[self._index].tolist()) if len(points) else pose
        is_at_end = self._index >= len(points) - 1 and pose.distance_to(aim) < _AT_END_M
        self._check_readings(pose, is_at_end=is_at_end)
        if is_at_end or self._is_far_enough():
            self._send(None)
            return SUCCESS if self.robot.is_stopped() else RUNNING
        self._still_for += self.robot.config.tick_period
        if self._still_for > self.patience:
            return self.fail("blocked", f"the way back is blocked at {pose}")
        self._send(self._look().safe_version_of(self._command_towards(aim, pose)))
        return RUNNING

    def _probability_here(self) -> float | None:
        try:
            self._watch.require_readings()
            return self._watch.probability_at(self.robot.pose.require())
        except Failure:
            return None

    def _is_far_enough(self) -> bool:
        if max(self._gone - _AIM_AHEAD_M, 0.0) < self._wanted:
            return False
        probability = self._probability_here()
        return probability is None or probability >= _WELL_SAFE

    def _check_readings(self, pose: Pose, *, is_at_end: bool) -> None:
        """The field may have changed since the robot came this way."""
        probability = self._probability_here()
        # One reading may be a spike.
        was_doubtful, self._is_doubtful = self._is_doubtful, probability is not None and probability < _FAIRLY_SAFE
        if probability is None:
            return
        self._watch.is_way_back_cut &= self._is_doubtful
        share = self._watch.highest_share()
        self._has_been_safe, self._lowest_share = (
            self._has_been_safe or probability >= _WELL_SAFE,
            min(self._lowest_share, share),
        )
        is_getting_worse = self._has_been_safe or share > _RISING * self._lowest_share
        if was_doubtful and self._is_doubtful and (is_getting_worse or (is_at_end and probability < 0.5)):
            self._watch.is_way_back_cut = True
            raise Failure("unsafe", f"the way back is not safe at {pose}")

    def _command_towards(self, aim: Pose, pose: Pose) -> Velocity:
        config, bearing = self.robot.config, wrap_angle(math.atan2(aim.y - pose.y, aim.x - pose.x) - pose.yaw)
        is_short = max(self._wanted, self._gone) <= _LONGEST_REVERSE_M
        reverses = abs(bearing) > math.pi / 2 and is_short and config.limits.reverse_speed > 0
        bearing = wrap_angle(bearing + math.pi) if reverses else bearing
        if abs(bearing) > _TURNS_FIRST_RAD:
            return Velocity(0.0, turn_rate_for(bearing, config))
        distance = pose.distance_to(aim)
        speed = min(config.limits.reverse_speed if reverses else _SHARE_OF_SPEED * config.limits.speed, 2 * distance)
        return config.limits.fit(
            Velocity(-speed if reverses else speed, speed * 2 * math.sin(bearing) / max(distance, _AT_END_M))
        )


class AvoidHazard(Watching):
    """Makes the bundled planners and roadmaps take for an obstacle the ground where `gp_safe` has last said no.

    That is a disc just beyond the point, on the side where it gets worse, and all nearby that is more likely unsafe
    than not. It stays so.
    """

    radius = Port[float]("float", "The disc's", default=0.8, unit="m", minimum=0.2, maximum=10)

    def setup(self, **options: object) -> None:
        super().setup(**options)
        self._surroundings = self.context.shared(shared_surroundings)

    def update(self) -> Status:
        from mission_exec.navigation.hazard.forbidding import forbidden_round

        if self._watch.refused_at is not None:
            config, surroundings = self.robot.config, self._surroundings
            surroundings.forbid(
                forbidden_round(self._watch, self._watch.refused_at, self.radius, config.radius + config.margin)
            )
            self.context.draw("forbidden", surroundings.forbidden_layer)
            self.context.metrics["turned_back"] = self.context.metrics.get("turned_back", 0) + 1
        return SUCCESS
