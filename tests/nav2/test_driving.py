"""What a robot that drives through real Nav2 gets of what a direct one does."""

import math

import pytest
from nav2_site import DOOR, DOOR_WALLS, REMEMBERS_DOOR

from benchmarks.nav2_stack import WITH_NAVIGATOR

from ros_support import outcomes

#: Left, bottom, right and top. It leaves a way past on the north side.
ZONE = (3.0, 0.0, 4.0, 2.6)


LETHAL_CELLS = """
from mission_exec import SUCCESS, Action, Output

class CountLethal(Action):
    count = Output[int]("int", "The lethal cells of the risk input")

    def update(self):
        self.count = int((self.robot.observe("risk").value.cells == 100).sum())
        return SUCCESS
"""


def distance_to_zone(x, y):
    left, bottom, right, top = ZONE
    return math.hypot(max(left - x, 0, x - right), max(bottom - y, 0, y - top))


def test_a_tight_tolerance_and_a_heading_are_met_through_nav2s_input(site):
    site.open()
    own_topic = site.ros.listen(site.command_type, "cmd_vel_nav")
    findings = site.doctor("goto", "--set=goal=[3, 2]", "--set=tolerance=0.1")
    assert any("general_goal_checker stops the robot within 0.25 m, and the mission" in line for line in findings)
    plan = {"follow_plan": {"plan": {"path": [[2, 2], [3, 2.5]]}, "tolerance": 0.1}}
    note = {"set": {"after_plan": "$[robot.x, robot.y]"}}
    goal = {"navigate": {"to": [4.5, 2, 1.5], "tolerance": 0.1}}
    result = site.run({"sequence": [plan, note, goal, {"spin": -1.5}, {"back_up": 0.3}]}).finish()
    assert result["outcome"] == "success" and math.dist(result["variables"]["after_plan"], (3, 2.5)) <= 0.1
    assert math.dist(site.position, (4.2, 2)) < 0.2 and abs(site.yaw) < 0.3
    assert any(getattr(command, "twist", command).linear.x == -0.15 for command in own_topic)


def test_a_goal_with_no_heading_ends_with_no_turn(site):
    site.open(walls=[(2.5, 0, 2.6, 2.6)], start=[1, 0.8, 0])
    assert site.run({"navigate": [3.6, 0.8]}).finish()["outcome"] == "success"
    # The robot comes down from the north, and the line from its start points east.
    assert math.sin(site.yaw) < -0.5


def test_a_keepout_zone_that_nav2_does_not_know_is_driven_round(site):
    site.open(keepout=site.folder.map("mask", (8, 4), [ZONE]).name)
    assert any("has no keep-out filter" in line for line in site.doctor("goto", "--set=goal=[6, 1.5]"))
    result = site.run(outcomes({"navigate": [6, 1.5]}, {"navigate": [3.5, 1]})).finish()
    assert result["variables"]["seen"] == ["ok", "goal_blocked"]
    assert min(distance_to_zone(*position) for position in site.track) >= 0.22


def test_navigate_to_pose_drives_and_is_stopped_short_of_a_keepout_zone(site):
    robot = site.robot_file({"drive": "nav2_navigator"})
    # The stock 20 ms for the controller to accept a goal is too short for a computer that also runs the simulator.
    stack = {"changes": {"bt_navigator": {"default_server_timeout": 2000}}}
    site.open(
        robot,
        servers=WITH_NAVIGATOR,
        stack=stack,
        keepout=site.folder.map("mask", (8, 4), [ZONE]).name,
        start=[1, 3, 0],
    )
    mission = site.run(outcomes({"navigate": [1.2, 1.2]}, {"navigate": [6, 1.2]}))
    assert mission.finish()["variables"]["seen"] == ["ok", "no_progress"]
    assert "cannot be routed round a keep-out zone" in mission.stderr
    assert site.stands_for(2) and min(distance_to_zone(*position) for position in site.track) >= 0.2


def test_a_door_that_opens_out_of_sight_is_found_open(site):
    door = {"passage_closes": {"position": DOOR, "when": "$robot.x > 2.5", "until": "$robot.x < 1.8"}}
    site.open(walls=DOOR_WALLS, faults=[door], stack=REMEMBERS_DOOR, start=[2, 2, 0])
    # The last goal has the usual patience, since MPPI takes several seconds to turn the robot round.
    hasty, beyond = {"navigate": {"to": [6.8, 2], "patience": 2}}, {"navigate": [6.8, 2]}
    result = site.run(outcomes({"navigate": [4.2, 2]}, hasty, {"navigate": [1.2, 2]}, beyond)).finish()
    assert result["variables"]["seen"] == ["ok", "no_path", "ok", "ok"]
    assert "clear entirely the global_costmap" in site.nav2.log("planner_server")


@pytest.mark.parametrize("where", ["wall", "pallet"])
def test_a_goal_that_is_covered_is_goal_blocked_with_no_shuttling(site, where):
    pallet = {"obstacles": [{"at": [4, 2], "size": [0.5, 0.5]}]}
    site.open(walls=[(3.8, 1, 4.2, 3)] if where == "wall" else [], **pallet if where == "pallet" else {})
    result = site.run({"reach": {"goal": [4, 2]}}, include=["common"]).finish()
    assert result["reason"] == "goal_blocked" and result["path_m"] < 4.5 and site.truth()["collisions"] == 0


def test_a_guard_slows_the_controller_and_stops_it_short_of_a_hazard(site):
    site.open(hazard={"sources": [{"at": [6, 2, 1.5], "strength": 8000}]})
    from nav2_msgs.msg import SpeedLimit

    limits = site.ros.listen(SpeedLimit, "speed_limit", 100)
    guard = {"guard": {"condition": "gp_safe", "keep_reason": True, "child": {"navigate": [7, 2]}}}
    result = site.run(guard).finish()
    assert result["reason"] == "unsafe" and site.stands_for(1) and site.position[0] > 1.5
    assert 0 < min(one.speed_limit for one in limits if one.speed_limit) < 0.4 and limits[-1].speed_limit == 0
    assert site.truth()["metrics"]["unsafe"] == 0


def test_a_gait_is_changed_before_the_stairs_and_holds_the_controller_to_its_speed(site):
    stairs = {"at": [3.5, 2], "size": [1, 4], "kind": "stair"}
    site.open(terrain={"survey": "exact", "patches": [stairs]})
    result = site.run("terrain_goto", "--set=goal=[5.5, 2]").finish()
    assert result["outcome"] == "success" and site.truth()["metrics"]["falls"] == 0


def test_doctor_reads_the_servers_parameters(site):
    checker = {"plugin": "nav2_controller::SimpleProgressChecker"}
    changes = {"controller_server": {"progress_checker_plugins": ["progress_checker", "patient"], "patient": checker}}
    site.open(stack={"changes": changes})
    ids = {
        "planners": {"Smac": ["astar", "lattice", "lazy_prm"]},
        "controllers": {"Dwb": ["pursuit", "mppi", "receding"]},
    }
    wrong = site.robot_file({"stamped_commands": site.command_type.__name__ == "Twist"}, ids, "wrong.yaml")
    problems = "\n".join(line for line in site.doctor("goto", "--set=goal=[3, 2]", robot=wrong) if "problem" in line)
    assert "has no 'Smac' among its planner_plugins, which are GridBased" in problems
    assert "has no 'Dwb' among its controller_plugins, which are FollowPath" in problems
    assert "several progress_checker_plugins" in problems and "set ros.stamped_commands" in problems
    right = site.robot_file(nav2={"progress_checker": "patient"}, name="right.yaml")
    assert site.run({"navigate": [2, 2]}, robot=right).finish()["outcome"] == "success"


def test_a_real_costmaps_updates_reach_the_mission(site):
    from map_msgs.msg import OccupancyGridUpdate

    costs = {"topics": {"risk": "global_costmap/costmap"}, "qos": {"risk": "latched"}, "risk_from": "costmap"}
    drum = {"obstacle_appears": {"position": [2.5, 2], "when": "$robot.x > 1.1"}}
    site.open(faults=[drum], stack={"changes": {"global_costmap": {"always_send_full_costmap": False}}})
    updates = site.ros.listen(OccupancyGridUpdate, "global_costmap/costmap_updates")
    site.folder.write("nodes.py", LETHAL_CELLS)
    tree = {
        "sequence": [
            {"count_lethal": {"count": "before"}},
            {"navigate": [1.5, 2]},
            {"wait": 3},
            {"count_lethal": {"count": "after"}},
        ]
    }
    result = site.run(tree, robot=site.robot_file(costs, name="costs.yaml"), nodes=["nodes.py"]).finish()
    assert updates and result["variables"]["after"] > result["variables"]["before"] > 0
