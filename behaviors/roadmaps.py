"""Keeping the roadmaps up to date, and knowing when there is nothing left on them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

from mission_exec import RUNNING, SUCCESS, Action, Blueprint, Job, Port, Pose, Status

if TYPE_CHECKING:
    from mission_exec.navigation.exploration.survey import Survey

NO_ROADMAP = {"no_roadmap": "`update_roadmaps` has not run yet"}
USUAL_DURATION_S, USUAL_RADIUS_M = 120.0, 2.0
WHOLE_MAP_DEADLINE_S = 120.0


class Exploring(Action):
    """The roadmaps are imported at set-up, so checking a mission loads no numba."""

    @classmethod
    def requirements(cls, blueprint: Blueprint) -> Iterator[str]:
        yield from ("pose", "scan")

    def setup(self, **_options: object) -> None:
        from mission_exec.navigation.exploration.atlas import Atlas

        self._atlas = self.context.shared(Atlas)


class _Surveying(Exploring):
    is_routine = True

    def initialise(self) -> None:
        self._job: Job[Survey] | None = None

    def _survey(self, *, of_whole_map: bool) -> bool:
        """Return whether a survey has just been made. A lost pose or scan is waited for, as a motion does."""
        if self._job is None:
            problem = self.robot.pose.problem() or self.robot.scan.problem()
            if problem is None:
                work = self._atlas.survey_work(
                    self.robot.pose.require(), self._atlas.whole_map() if of_whole_map else None
                )
                self._job = self.start_job(work, deadline=WHOLE_MAP_DEADLINE_S)
            elif self.has_run_for(self.robot.config.input_timeout):
                raise problem
        if self._job is None or not self._job.done:
            return False
        job, self._job = self._job, None
        self._atlas.adopt(job.result())
        return True


class UpdateRoadmaps(_Surveying):
    """Makes the local roadmap anew from what the robot has sensed, and adds what it shows to the global one.

    It reports the metrics `explored_m2` and `explored_m2_over_time`; the simulator adds `explored_fraction`.
    """

    min_gain = Port[float]("float", "The least that a frontier must promise", default=1.0, unit="m²", minimum=0.05)
    reach = Port[int]("int", "Half the local roadmap's width", default=10, unit="m", minimum=6, maximum=50)
    risk_level = Port[float]("float", "The CVaR's level; 0 is the mean", default=0.9, minimum=0, maximum=0.999)
    risk_weight = Port[float]("float", "The extra cost of a metre at a risk of 1", default=4, minimum=0, maximum=100)

    def update(self) -> Status:
        if self._job is None:
            settings = (self.reach, self.min_gain, self.risk_level, self.risk_weight)
            self._atlas.settings = type(self._atlas.settings)(*settings)
        return SUCCESS if self._survey(of_whole_map=False) else RUNNING

    def shutdown(self) -> None:
        if "explored_m2" in self.context.metrics:
            self._atlas.measure()


class CheckFrontiers(_Surveying):
    """Succeeds while there is a frontier to go to. Otherwise it fails with the reason why exploring is over.

    Before it says so it searches the whole map, and gives a second try to goals that were set aside.
    """

    patience = Port[float]("duration", "How long to wait for a way to open", default=5, unit="s")
    reasons: ClassVar = {
        "complete": "no frontier is left",
        "only_unreachable_left": "there is no way to those that are left, or the robot has failed twice to get there",
        **NO_ROADMAP,
    }

    def initialise(self) -> None:
        super().initialise()
        self._looks_again_at: float | None = None

    def update(self) -> Status:
        atlas = self._atlas
        if atlas.open_frontiers().any():
            return SUCCESS
        if not self.has_run_for(self._looks_again_at or 0.0) or not self._survey(of_whole_map=True):
            return RUNNING
        if not atlas.open_frontiers().any():
            atlas.set_aside.grant_last_tries(self.context.now)
        if atlas.open_frontiers().any():
            return SUCCESS
        survey, seen = atlas.latest(), f"{atlas.scanned.seen_area():.0f} m² seen"
        if not len(survey.frontiers) and survey.local.gain_out_of_reach() < atlas.settings.min_gain:
            return self.fail("complete", seen)
        if self._looks_again_at is not None:
            return self.fail("only_unreachable_left", seen)
        self._looks_again_at = self.elapsed + self.patience
        return RUNNING


class SetAside(Exploring):
    """Makes the exploration planners leave a goal alone for a time, which is four times as long at each repeat."""

    goal = Port[Pose]("pose", "The goal that was not reached")
    duration = Port[float]("duration", "For how long, the first time", default=USUAL_DURATION_S, unit="s", above=0)
    radius = Port[float]("float", "How much round it", default=USUAL_RADIUS_M, unit="m", above=0, maximum=1000)

    def update(self) -> Status:
        seconds = self._atlas.set_aside.add(self.goal, self.radius, self.context.now, self.duration)
        self.context.metrics["goals_set_aside"] = self.context.metrics.get("goals_set_aside", 0) + 1
        self.log(f"leaving {self.goal} alone for {seconds:.0f} s")
        return SUCCESS
