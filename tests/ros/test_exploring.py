"""Exploring over ROS, and the risk topic."""

import array
import math
import signal

import pytest
from nav_msgs.msg import OccupancyGrid

from mission_exec import Pose, load_map

from ros_support import Base

pytestmark = pytest.mark.slow

SIM_TIME = ["--ros-args", "-p", "use_sim_time:=true"]


def test_explore_runs_unchanged_against_the_simulator_and_keeps_off_a_drop(ros):
    risk = {"patches": [{"at": [4.5, 4], "radius": 0.8, "kind": "drop"}]}
    world = ros.folder.world((20, 6), [(8, 0, 8.2, 4.5), (14, 1.5, 14.2, 6)], known_map=False, risk=risk)
    robot = ros.robot()
    simulator = ros.command("sim", "--speed=2", "--world", world, "--robot", robot)
    result = ros.command("run", "explore", "--ros", "--json", "--robot", robot, "--world", world, *SIM_TIME).finish()
    truth = simulator.finish(signal.SIGINT)
    assert (result["outcome"], result["reason"], truth["collisions"]) == ("success", "complete", 0)
    assert result["metrics"]["explored_m2"] > 110 and math.dist(truth["pose"][:2], (1, 3)) < 0.3
    assert load_map(ros.folder.path / result["metrics"]["map_file"]).value_at(Pose(18, 4)) == 0
    assert ros.assert_replays()[0].ticks == result["ticks"]


@pytest.mark.parametrize(
    ("source", "cost", "reason"), [("costmap", 99, ""), ("costmap", 100, "goal_blocked"), ("grid", 99, "goal_blocked")]
)
def test_a_costmaps_lethal_cells_are_kept_off_and_its_inflation_is_not(ros, source, cost, reason):
    Base(ros.node)
    grid, publisher = OccupancyGrid(), ros.node.create_publisher(OccupancyGrid, "costs", 1)
    grid.header.frame_id, grid.info.resolution, grid.info.width, grid.info.height = "map", 0.05, 30, 30
    grid.info.origin.position.x, grid.info.origin.position.y, grid.data = 0.6, -0.75, array.array("b", [cost] * 900)
    ros.node.create_timer(0.3, lambda: publisher.publish(grid))
    robot = ros.robot({"topics": {"risk": "costs"}, "risk_from": source})
    tree = {"sequence": [{"wait": 1}, {"navigate": {"to": [1.3, 0], "patience": 1}}]}
    assert ros.run(tree, robot).finish()["reason"] == reason


@pytest.mark.parametrize("drive", ["nav2", "nav2_navigator"])
def test_follow_plan_hands_nav2_one_goal_after_another(ros, drive):
    base, server = Base(ros.node), ros.nav2()
    plan = {"path": [[0, 0], [2, 0], [4, 0], [6, 0], [8, 0]]}
    result = ros.run({"follow_plan": {"plan": plan}}, ros.nav2_robot(drive)).finish()
    goals = [event["x"] for event in server.events("follow", "navigate") if event["event"] == "goal"]
    assert result["outcome"] == "success" and abs(base.pose.x - 8) < 0.3
    assert goals == sorted(goals) and (goals[0], goals[-1]) == (4, 8) and len(goals) <= 4
