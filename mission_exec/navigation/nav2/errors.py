"""What the ending of a Nav2 goal means for the mission."""

from __future__ import annotations

from ...methods.planner_health import REASONS, Pair
from ...robot.failure import Failure
from ...robot.peers import ABORT_CAUSES, Call, Endpoint
from ..planner import PlannerFailure

#: Each code's name in nav2_msgs, and its reason here. The navigator passes on the controller's and the planner's.
_CODES = {
    100: ("UNKNOWN", "exception"),
    101: ("INVALID_CONTROLLER", "exception"),
    102: ("TF_ERROR", "exception"),
    103: ("INVALID_PATH", "no_path"),
    104: ("PATIENCE_EXCEEDED", "stuck"),
    105: ("FAILED_TO_MAKE_PROGRESS", "no_progress"),
    106: ("NO_VALID_CONTROL", "stuck"),
    107: ("CONTROLLER_TIMED_OUT", "deadline"),
    108: ("TIMEOUT", "deadline"),
    200: ("UNKNOWN", "exception"),
    201: ("INVALID_PLANNER", "exception"),
    202: ("TF_ERROR", "exception"),
    203: ("START_OUTSIDE_MAP", "start_blocked"),
    204: ("GOAL_OUTSIDE_MAP", "goal_off_map"),
    205: ("START_OCCUPIED", "start_blocked"),
    206: ("GOAL_OCCUPIED", "goal_blocked"),
    207: ("TIMEOUT", "deadline"),
    208: ("NO_VALID_PATH", "no_path"),
}
_HINTS = {
    100: "an unknown goal checker or progress checker gives this; run doctor",
    101: "the server has no such controller; run doctor",
    201: "the server has no such planner; run doctor",
}
#: These say that a server is down or restarting, and nothing about the way.
OUTAGE_REASONS = (
    "server_unavailable",
    "server_lost",
    "server_deactivated",
    "rejected",
    "no_acknowledgement",
    "no_result",
    "cancel_unconfirmed",
)


def failure_of(call: Call, endpoint: Endpoint, pair: Pair, planner: str, without_code: str) -> Failure | PlannerFailure:
    """Return a `PlannerFailure` where another planner or a remedy might help, and otherwise a `Failure`.

    `without_code` is the reason for an abort that has no other explanation, which on Humble is every ordinary one.
    """
    reason, message = call.outcome, f"{endpoint.name}: {call.describe()}"
    if reason == "aborted" and call.code:
        name, reason = _CODES.get(call.code, ("", "exception"))
        message = "; ".join(filter(None, (f"{message} {name}".rstrip(), _HINTS.get(call.code))))
    elif reason == "aborted" and call.cause:
        reason, message = call.cause, f"{endpoint.name}: {ABORT_CAUSES[call.cause]}"
    elif reason == "aborted":
        reason = without_code
    if reason not in REASONS:
        return Failure(reason, message)
    is_about_path = reason == "no_path" or 200 <= call.code < 300
    return PlannerFailure(pair.global_planner if is_about_path else planner, reason, message)
