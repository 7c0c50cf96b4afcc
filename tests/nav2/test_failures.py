"""Real Nav2's servers, and the executive, killed, deactivated and pre-empted."""

import math
import time

import pytest
from nav2_msgs.action import FollowPath
from nav2_site import DOOR, DOOR_WALLS, REMEMBERS_DOOR
from rclpy.action import ActionClient
from std_msgs.msg import Bool

from benchmarks.nav2_stack import WITH_NAVIGATOR
from mission_exec.ros.messages import build

from ros_support import LATCHED, wait_for

FAR = "--set=goal=[7.3, 2]"
STOP = {"topics": {"emergency_stop": "stop"}, "qos": {"emergency_stop": "latched"}}


def follow_path_for_another_client(site, *corners):
    client = ActionClient(site.ros.node, FollowPath, "follow_path")
    wait_for(client.server_is_ready)
    (x, y), (to_x, to_y) = corners
    poses = [[x + (to_x - x) * step / 100, y + (to_y - y) * step / 100] for step in range(101)]
    goal = build(FollowPath.Goal, {"path": {"poses": poses}}, "map")
    return lambda: client.send_goal_async(goal)


def test_a_killed_controller_is_server_lost_and_nothing_moves_when_it_is_back(site):
    site.open()
    mission = site.run("goto", FAR)
    wait_for(lambda: site.position[0] > 2, 90)
    site.nav2.kill("controller_server")
    killed_at, stopped_at = mission_time(site), len(site.speeds)
    result = mission.finish()
    assert result["reason"] == "server_lost" and mission_time(site) - killed_at < 25
    site.nav2.restart()
    wait_for(lambda: site.nav2.times_brought_up() == 2, 120)
    assert site.stands_for(3) and min(site.speeds[stopped_at:]) >= 0


def mission_time(site):
    return len(site.speeds) / 20


def test_a_deactivated_controller_has_its_own_reason_and_no_remedy_moves_the_robot(site):
    site.open()
    mission = site.run("goto", FAR)
    wait_for(lambda: site.position[0] > 2, 90)
    site.change_state("controller_server", "deactivate")
    assert mission.finish()["reason"] == "server_deactivated"
    assert site.stands_for(1) and min(site.speeds) >= 0


def test_another_clients_goal_is_preempted_and_is_left_alone(site):
    site.open()
    take_over = follow_path_for_another_client(site, (2, 2), (4.5, 2))
    mission = site.run("goto", FAR)
    wait_for(lambda: site.position[0] > 2, 90)
    take_over()
    assert mission.finish()["reason"] == "preempted"
    wait_for(lambda: math.dist(site.position, (4.5, 2)) < 0.3)


@pytest.mark.parametrize("victim", ["bt_navigator", "controller_server"])
def test_under_navigate_to_pose_a_killed_server_is_lost_and_the_robot_stands(site, victim):
    stack = {"changes": {"bt_navigator": {"default_server_timeout": 2000}, "lifecycle_manager": {"bond_timeout": 0.0}}}
    site.open(site.robot_file({"drive": "nav2_navigator"}, {"server_timeout": 3}), servers=WITH_NAVIGATOR, stack=stack)
    mission = site.run("goto", FAR)
    wait_for(lambda: site.position[0] > 1.5, 90)
    site.nav2.kill(victim)
    assert mission.finish()["reason"] in ("server_lost", "server_deactivated") and "back_up" not in mission.stderr
    assert victim != "bt_navigator" or "cancelling a goal on /follow_path" in mission.stderr
    assert site.stands_for(1) and site.position[0] < 5


def test_starting_up_and_the_stop_cancel_goals_that_are_not_the_executives(site):
    switch = site.ros.node.create_publisher(Bool, "stop", LATCHED)
    switch.publish(Bool(data=False))
    # The simulator is given a robot file with no stop, so that it does not publish one too.
    site.open(site.robot_file(limits={"speed": 0.15}))
    robot, status = site.robot_file(STOP, {"replan_every": 60}, "with_stop.yaml"), site.ros.status()
    first = site.run("goto", FAR, "--no-record", robot=robot)
    wait_for(lambda: site.position[0] > 1.3, 90)
    site.ros.kill(first)
    time.sleep(1)
    assert site.speed > 0.1
    second = site.run("goto", FAR, "--serve", robot=robot)
    wait_for(lambda: "cancelling a goal on /follow_path" in second.stderr and status()["state"] == "ready", 60)
    assert site.stands_for(2) and site.position[0] < 6
    follow_path_for_another_client(site, site.position, (7.3, 2))()
    wait_for(lambda: site.speed > 0.1)
    switch.publish(Bool(data=True))
    wait_for(lambda: site.nav2.log("controller_server").count("Cancellation was successful") == 2)
    assert site.stands_for(2) and site.position[0] < 6.8


def test_the_lifecycle_manager_brings_the_executive_up_and_down_with_nav2(site):
    from nav2_msgs.srv import ManageLifecycleNodes

    def manage(command):
        request = ManageLifecycleNodes.Request(command=getattr(ManageLifecycleNodes.Request, command))
        assert site.ros.call("/lifecycle_manager/manage_nodes", ManageLifecycleNodes, request).success

    site.open(stack={"also_managed": ("mission_exec",)}, wait=False)
    status, mission = site.ros.status(), site.run("goto", FAR, "--lifecycle")
    wait_for(lambda: site.position[0] > 3.5, 150)
    assert "mission_exec connected with bond" in site.nav2.log("lifecycle_manager")
    manage("PAUSE")
    assert site.stands_for(2) and status()["state"] == "paused" and not site.ros.call("resume").success
    manage("RESUME")
    assert wait_for(lambda: status()["result"], 90)["outcome"] == "success"
    assert "IS DOWN" not in site.nav2.log("lifecycle_manager")
    manage("SHUTDOWN")
    assert mission.finish()["outcome"] == "success"


@pytest.mark.timeout(1200)
def test_a_turtlebot4_patrols_through_a_killed_controller_a_shut_door_and_a_low_battery(site):
    pytest.importorskip("irobot_create_msgs")
    route = [[4.8, 2], [1.8, 3.2], [6.8, 2], [3, 1]]
    faults = [
        {"passage_closes": {"position": DOOR, "when": "$robot.x > 2.5", "until": "$robot.y > 2.9 and robot.x < 2.2"}},
        {"battery_drain": {"to": 0.2499, "when": "$robot.x > 6.4"}},
    ]
    dock = [0.7, 2, math.pi]
    site.open("turtlebot4", DOOR_WALLS, faults, stack=REMEMBERS_DOOR, start=dock, dock=dock, wait=False)
    mission = site.run("patrol", f"--set=route={route}", "--set=reserve=0.25", "--set=charge_to=0.25")
    wait_for(lambda: site.position[0] > 3, 240)
    site.nav2.kill("controller_server")
    wait_for(lambda: "waiting up to" in mission.stderr)
    # Nav2's lifecycle manager waits for ever on a server that was killed, so a robot restarts all of Nav2.
    site.nav2.restart()
    wait_for(lambda: mission.stderr.count("Docking"), 400)
    wait_for(lambda: mission.popen.poll() is not None, 600)
    result, truth = mission.finish(), site.truth()
    assert result["outcome"] == "success" and truth["collisions"] == 0
    assert [stop["status"] for stop in result["metrics"]["waypoints"]] == ["reached"] * 4
    assert mission.stderr.count("Undocking") == 2 and "clear entirely" in site.nav2.log("planner_server")
    (replay,) = site.ros.assert_replays()
    assert replay.ticks == result["ticks"]
