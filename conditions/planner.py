"""Conditions on the planners' health."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from mission_exec import Blueprint, Condition, Output, Port
from mission_exec.methods.planner_health import REASONS
from mission_exec.navigation.pool import PlannerPool
from mission_exec.values import suggest


class PlannerFailed(Condition):
    """Succeeds while a planner has failed and has not been readmitted or tried again, and gives the reason.

    The reasons are `no_path`, `stuck`, `no_progress`, `cancelled`, `deadline` and `exception`. Of several failures it
    gives the latest.
    """

    planner = Port[str | None]("planner", "The planner to ask about; else any", default=None)
    only = Port[list[str] | None]("list[reason]", "The reasons that count; else all", default=None)
    reason = Output[str]("reason", "Why it failed")
    which = Output[str]("text", "The planner that failed")
    false_reason = "planner_healthy"
    reasons: ClassVar = {"planner_healthy": "no such failure stands"}

    @classmethod
    def check(cls, blueprint: Blueprint) -> Iterator[str]:
        for reason in blueprint.constant("only") or ():
            if reason not in REASONS:
                hint = suggest(reason, REASONS) or f"; the reasons are {', '.join(REASONS)}"
                yield f"no planner fails with '{reason}'{hint}"

    def holds(self) -> bool:
        pool, planner, only = self.context.shared(PlannerPool), self.planner, self.only
        planner = planner and pool.true_name(planner, None)
        for incident in reversed(pool.board.standing_failures()):
            if planner in (None, incident.planner) and (only is None or incident.reason in only):
                self.reason, self.which = incident.reason, incident.planner
                self.feedback_message = f"{incident.planner} failed with {incident.reason}: {incident.message}"
                return True
        self.feedback_message = f"{planner} has not failed" if planner else "no planner has failed"
        return False
