import math

import pytest
from pytest import approx

from mission_exec import SUCCESS, Action, Output, Port, run_mission

from support import probe


def plan(utility, **values):
    return {"utility": utility, "risk": 0, "discrepancy": 0, "history": 5, **values}


def switching(folder, near, far, **ports):
    children = {"local": probe("nearby", "D"), "global": probe("trip", "D")}
    tree = {
        "local_global_switch": {"local_plan": "$near", "global_plan": "$far", "chosen": "taken", **children, **ports}
    }
    return folder.start(tree, {"params": {"near": {"type": "any", "default": near}, "far": {"default": far}}})


def test_it_switches_both_ways_and_halts_the_branch_that_it_leaves(folder):
    run = switching(folder, plan(1), plan(10), dwell=1).tick(5)
    run.variables["near"] = plan(50)
    assert run.tick(4).starts() == ["trip"]
    assert run.tick(3).starts() == ["trip", "nearby"] and ("trip", "halt") in run.journal
    run.variables["near"] = plan(50, risk=99)
    assert run.tick().starts() == ["trip", "nearby", "trip"] and run.variables["taken"] == plan(10)
    last = run.of_kind("decision")[-1]
    assert last.data["chosen"] == "global" and "risk of 99" in last.message
    assert run.executive.context.metrics["policy_switches"] == 2
    run.variables["near"] = plan(50)
    assert run.tick(95).starts()[-1] == "trip" and run.tick(10).starts()[-1] == "nearby"


@pytest.mark.parametrize(
    "broken", [plan(math.nan), plan(1e9, risk=math.nan), {"utility": 1e9}, math.nan, None, "x", {}]
)
def test_a_plan_with_a_missing_or_nan_value_never_wins(folder, broken):
    run = switching(folder, plan(100), plan(0.001)).tick(2)
    run.variables["near"] = broken
    assert run.tick().starts() == ["nearby", "trip"] and run.of_kind("decision")[-1].data["scores"]["local"] is None
    del run.variables["far"]
    assert run.finish().reason == "no_plan"


def test_with_no_plan_within_the_limits_it_fails_and_stops_the_robot(folder):
    run = switching(folder, plan(1), plan(2), max_risk=3, max_discrepancy=2).tick(5)
    run.variables.update(near=plan(1, risk=4), far=plan(9, discrepancy=3))
    result = run.finish()
    assert result.reason == "no_safe_policy" and "risk of 4" in result.message and "discrepancy of 3" in result.message
    assert run.robot.velocity == (0, 0) and run.variables["taken"]["utility"] == 9


@pytest.mark.parametrize(
    ("node", "ports", "problem"),
    [
        ("local_global_switch", {"max_risk": 0}, "must be more than 0"),
        ("local_global_switch", {"risk_scale": -1}, "must be more than 0"),
        ("local_global_switch", {"margin": -0.1}, "must be at least 0"),
        ("local_global_switch", {"preset": "paper", "dwell": 1}, "no effect"),
        ("execution_probability", {"plan": {}, "at_least": 1.5}, "must be at most 1"),
        ("plan_coverage", {"discount": 1.1}, "must be at most 1"),
        ("plan_frontier_trip", {"window": 0}, "must be at least 1"),
        ("update_roadmaps", {"risk_level": 1}, "must be at most 0.999"),
        ("within_budget", {"reserve": 20}, "must be at most 1"),
    ],
)
def test_a_parameter_out_of_range_fails_validation(folder, node, ports, problem):
    needed = {"local_plan": {}, "global_plan": {}, "local": "succeed", "global": "succeed"}
    text = folder.mission({node: (needed if node == "local_global_switch" else {}) | ports}).read_text()
    [found] = folder.problems(text)
    assert problem in found


@pytest.mark.parametrize(
    ("given", "reason", "probability"),
    [
        (plan(0, history=4, risk=2, discrepancy=1), "", 0.8 * 0.75 * 0.9),
        (plan(0, history=4, window=10), "unlikely", 0.4),
        ({"exists": False}, "unlikely", 0),
        ({"history": 5, "risk": 0}, "invalid_input", 0),
    ],
)
def test_execution_probability(folder, given, reason, probability):
    ports = {"plan": given, "risk_scale": 6, "discrepancy_scale": 9, "probability": "chance"}
    result = folder.start({"execution_probability": ports}).finish()
    assert (result.reason, result.variables["chance"]) == (reason, approx(probability))


def test_an_unknown_probability_is_not_inverted_into_a_yes(folder):
    assert (
        folder.start({"invert": [{"execution_probability": {"plan": {"risk": 0}}}]}).finish().reason == "invalid_input"
    )


class OwnPlanner(Action):
    """It knows nothing of the roadmaps. Its goal is worth more the nearer the robot is."""

    goal = Port("pose")
    worth = Port("float")
    plan = Output("map")

    def update(self):
        self.plan = plan(self.worth / (1 + self.robot.pose.require().distance_to(self.goal)), goal=self.goal)
        return SUCCESS


def test_it_works_with_a_users_own_planners_and_branches(folder):
    planners = [
        {"own_planner": {"goal": [5, 2], "worth": 10, "plan": "near"}},
        {"own_planner": {"goal": [15, 0], "worth": 28, "plan": "far"}},
    ]
    trip = {"guard": {"condition": {"execution_probability": "$far"}, "child": {"follow_plan": "$far"}}}
    choice = {"local_plan": "$near", "global_plan": "$far", "local": {"navigate": "$near.goal"}, "global": trip}
    tree = {"pipeline": [{"rate": {"every": 1, "child": {"sequence": planners}}}, {"local_global_switch": choice}]}
    result = run_mission(folder.mission(tree), nodes=[OwnPlanner])
    assert result.succeeded and result.metrics["policy_switches"] == 1
    assert (result.pose.x, result.pose.y) == approx((5, 2), abs=0.3)
