"""`navigate` and `planner_fallback` against real action servers with Nav2's fields."""

import pytest
from action_msgs.srv import CancelGoal

from ros_support import ACTIONS, Base, outcomes, wait_for

pytestmark = pytest.mark.slow

IDS = {"planners": {"Grid": "astar", "Smac": "lattice"}, "controllers": {"Dwb": "pursuit", "Rpp": "mppi"}}
GO = {"navigate": [1.5, 0]}


def test_each_goal_names_its_ids_and_fallback_walks_them(ros):
    base = Base(ros.node)
    server = ros.nav2(active_after=4, plan=[{"error_code": 208}, {}], follow=[{"error_code": 105}, {}])
    tree = {"planner_fallback": {"order": ["astar/Dwb", "Smac/Dwb", "Smac/mppi"], "child": GO}}
    result = ros.run({"sequence": [tree, "go_home", "go_home"]}, ros.nav2_robot(nav2=IDS)).finish()
    goals = [event for event in server.events("plan", "follow") if event["event"] == "goal"]
    assert [goal["id"] for goal in goals] == ["Grid", "Smac", "Dwb", "Smac", "Rpp", "Grid", "Dwb"]
    assert {(goal["frame"], goal["stamp"]) for goal in goals} == {("map", 0)}
    assert [(one["planner"], one["reason"]) for one in result["metrics"]["planner_history"]] == [
        ("Grid", "no_path"),
        ("Dwb", "no_progress"),
    ]
    assert result["outcome"] == "success" and abs(base.pose.x) < 0.3


def test_error_codes_become_reasons(ros):
    Base(ros.node)
    planner = {203: "start_blocked", 204: "goal_off_map", 206: "goal_blocked", 207: "deadline", 208: "no_path"}
    controller = {103: "no_path", 104: "stuck", 105: "no_progress", 107: "deadline", 100: "exception", 777: "exception"}
    follow = [{"error_code": code, "error_msg": "oh dear"} for code in controller] + [
        {"reject": True},
        {"lie": True},
        {},
    ]
    ros.nav2(plan=[*({"error_code": code} for code in planner), {}], follow=follow)
    expected = [*planner.values(), *controller.values(), "rejected", "not_at_goal", "ok"]
    variables = ros.run(outcomes(*[GO] * len(expected)), ros.nav2_robot()).finish()["variables"]
    assert variables["seen"] == expected
    assert "(code 208) NO_VALID_PATH" in variables["said"][4] and "(code 777: oh dear)" in variables["said"][10]
    assert "stopped 1.50 m from" in variables["said"][-1]


def test_results_with_no_code_as_on_humble(ros):
    Base(ros.node)
    ros.nav2(humble=True, plan=[{"abort": True}, {}], follow=[{"abort": True}, {}])
    robot = ros.nav2_robot(nav2={"follow_type": f"{ACTIONS}FollowWithoutCode"})
    assert ros.run(outcomes(GO, GO, GO), robot).finish()["variables"]["seen"] == ["no_path", "stuck", "ok"]


def test_navigate_to_pose_passes_on_codes_and_runs_goto_unchanged(ros):
    base, server = Base(ros.node), ros.nav2(navigate=[{"error_code": 208}, {}])
    robot = ros.nav2_robot("nav2_navigator", {"topics": {"scan": "none"}}, input_timeout=0.5)
    result = ros.run("goto", robot, "--set=goal=[1.5, 0]").finish()
    assert result["outcome"] == "success" and result["metrics"]["planner_history"][0]["reason"] == "no_path"
    assert server.story("navigate") == ["goal", "abort", "goal", "succeed"] and abs(base.pose.x - 1.5) < 0.3


def test_a_new_motion_waits_for_the_old_goals_end(ros):
    Base(ros.node)
    server = ros.nav2(follow=[{"speed": 0.5, "cancel_takes": 1}])
    dock = {"call_action": {"action": "navigate", "type": f"{ACTIONS}Navigate", "goal": {"pose": [0, 0]}}}
    tree = {"fallback": [{"guard": {"condition": "$robot.x < 0.5", "child": {"navigate": [9, 0]}}}, dock]}
    assert ros.run(tree, ros.nav2_robot()).finish()["outcome"] == "success"
    assert server.story("follow", "navigate") == [
        "goal",
        "cancel",
        *["cancel"] * (server.story().count("cancel") - 1),
        "canceled",
        "goal",
        "succeed",
    ]


def test_if_the_cancel_is_never_confirmed_no_second_goal_goes_out(ros):
    Base(ros.node)
    server = ros.nav2(follow=[{"speed": 0.5, "deaf": True}])
    tree = {"fallback": [{"guard": {"condition": "$robot.x < 0.3", "child": {"navigate": [99, 0]}}}, "go_home"]}
    assert ros.run(tree, ros.nav2_robot(stop_timeout=1)).finish()["reason"] == "cancel_unconfirmed"
    assert server.story().count("goal") == 1


def test_a_cancel_from_outside_is_the_planners_failure(ros):
    base, _server = Base(ros.node), ros.nav2(follow=[{"speed": 0.3}])
    mission = ros.run({"navigate": [9, 0]}, ros.nav2_robot())
    wait_for(lambda: base.velocity.linear > 0, 90)
    ros.call("/follow/_action/cancel_goal", CancelGoal)
    assert mission.finish()["reason"] == "cancelled"


@pytest.mark.parametrize(
    ("script", "reason"), [({"plan": [{"takes": 99}, {}]}, "deadline"), ({"follow": [{"takes": 99}, {}]}, "stuck")]
)
def test_a_server_that_does_nothing_is_cancelled_and_replaced(ros, script, reason):
    Base(ros.node)
    server = ros.nav2(**script)
    tree = {"planner_fallback": {"order": ["Grid/Dwb", "Smac/Rpp"], "plan_deadline": 1, "stuck_after": 1, "child": GO}}
    result = ros.run(tree, ros.nav2_robot(nav2=IDS)).finish()
    assert result["outcome"] == "success" and [one["reason"] for one in result["metrics"]["planner_history"]] == [
        reason
    ]
    assert "cancel" in server.story(*script)


def test_the_path_can_be_renewed_on_the_move(ros):
    Base(ros.node)
    server = ros.nav2(follow=[{"speed": 0.7}])
    result = ros.run({"navigate": [2, 0]}, ros.nav2_robot(nav2={"replan_every": 0.5})).finish()
    assert (result["outcome"], result["metrics"]["planner_failures"]) == ("success", 0)
    assert server.story().count("goal") >= 3


def test_a_server_killed_in_mid_goal_fails_it_and_a_retry_works_once_it_is_back(ros):
    base, server = Base(ros.node), ros.nav2(follow=[{"speed": 0.3}])
    go = {"navigate": [3, 0]}
    tree = {"fallback": [go, {"sequence": [{"log": "$failure.reason"}, {"retry": {"attempts": 20, "child": go}}]}]}
    mission = ros.run(tree, ros.nav2_robot(nav2={"server_timeout": 2}))
    wait_for(lambda: base.velocity.linear > 0, 90)
    ros.kill(server)
    wait_for(lambda: "server_lost" in mission.stderr and base.velocity == (0, 0), 15)
    ros.nav2()
    assert mission.finish()["outcome"] == "success"
