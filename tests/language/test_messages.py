"""A message must not contradict itself, or bury what matters."""

import math
import random

import pytest

from mission_exec.methods.local_global import PlanValues, Rule
from mission_exec.values import format_beside

from support import FakeRobot


@pytest.mark.parametrize(
    ("value", "limit", "precision", "style", "text"),
    [
        (0.99987, 0.9999, 4, "f", "0.99987"),
        (0.51234, 0.9999, 4, "f", "0.5123"),
        (0.52, 0.5, 1, "f", "0.52"),
        (0.25, 0.25, 1, "f", "0.25"),
        (0.2496, 0.25, 0, "%", "24.96%"),
        (0.07, 0.07, 0, "%", "7%"),
        (100.00001, 100, 6, "g", "100.00001"),
        (math.inf, 1, 0, "%", "inf%"),
    ],
)
def test_a_number_has_no_more_digits_than_set_it_apart_from_its_limit(value, limit, precision, style, text):
    assert format_beside(value, limit, precision, style) == text


def test_a_rounded_number_stays_on_its_side_of_the_limit():
    draw = random.Random(0)
    for _ in range(2000):
        limit = round(draw.random(), draw.randrange(1, 6))
        value = limit + draw.uniform(-1, 1) * 10 ** -draw.randrange(12)
        assert (float(format_beside(value, limit, 2)) < limit) == (value < limit)


def test_messages_show_how_a_limit_was_just_missed(folder):
    near = folder.start({"at": {"place": [0.302, 0], "tolerance": 0.3}}).finish()
    assert near.message.startswith("0.302 m from")
    robot = FakeRobot(max_age={"battery": 0.5})
    robot.freeze("battery")
    robot.clock.advance(0.52)
    assert "is 0.52 s old (limit 0.5 s)" in robot.observe("battery").problem().message
    plan = PlanValues.of({"utility": 1.0, "risk": 0.50004, "discrepancy": 0.0, "history": 1})
    assert Rule(max_risk=0.5).breach(plan) == "its risk of 0.50004 is over the limit of 0.5"


def test_gp_safe_shows_a_probability_under_the_one_that_it_needs(folder, monkeypatch):
    from mission_exec_conditions.hazard import GpSafe

    monkeypatch.setattr(GpSafe, "_ahead", lambda node: (0.999871, node.robot.pose.require()))
    robot = FakeRobot()
    robot.inputs["hazard"] = 10.0
    message = folder.start({"sequence": [{"wait": 1}, "gp_safe"]}, robot=robot).finish().message
    assert message.endswith("a probability of only 0.99987, under the 0.9999 that is needed")


def test_coverage_counts_a_bundled_subtree_as_one_node_and_opens_the_users_own(folder):
    folder.write("mine.yaml", "version: 1\nsubtrees:\n  rest:\n    tree: {fallback: [succeed, wait: 1s]}")
    mission = folder.mission(
        {"fallback": [{"sequence": ["stay_charged", "rest"]}, {"reach": [1, 1]}]}, include=["common", "mine.yaml"]
    )
    lines = folder.command(
        "test", folder.scenario(mission=mission.name, expect={"outcome": "success"})
    ).stdout.splitlines()
    first = lines.index("mission: 6 of 8 nodes reached; never reached:")
    assert [line.rpartition(" ")[2] for line in lines[first + 1 : -1]] == [
        "fallback/sequence/rest/fallback/wait",
        "fallback/reach",
    ]
