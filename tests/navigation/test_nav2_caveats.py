"""A rehearsal says what will not hold on a robot that drives through Nav2."""

import pytest

from mission_exec import Rehearsal
from mission_exec.robot import RobotConfig


def warnings_of(mission, **ros):
    return "\n".join(map(str, Rehearsal(mission, robot=RobotConfig(ros=ros)).warnings))


@pytest.mark.parametrize(
    ("mission", "ros", "expected"),
    [
        ("patrol", {"drive": "nav2_navigator"}, "cannot be routed round a keep-out zone"),
        ("hazard_survey", {"drive": "nav2_navigator"}, "cannot be routed round"),
        ("hazard_survey", {"drive": "nav2", "nav2": {"speed_limit_topic": "none"}}, "cannot slow it"),
        ("terrain_goto", {"drive": "nav2"}, "a gait that stalls"),
        ("patrol", {"drive": "nav2", "topics": {"scan": "none", "map": "none"}}, "neither a map nor a scan"),
        ("goto", {"drive": "nav2", "topics": {"scan": "none"}}, "ends as not_at_goal"),
    ],
)
def test_what_cannot_hold_is_said_before_the_run(mission, ros, expected):
    assert expected in warnings_of(mission, **ros)


@pytest.mark.parametrize(("mission", "drive"), [("patrol", "nav2"), ("goto", "nav2_navigator"), ("patrol", "direct")])
def test_nothing_is_said_where_all_holds(mission, drive):
    assert warnings_of(mission, drive=drive) == ""
