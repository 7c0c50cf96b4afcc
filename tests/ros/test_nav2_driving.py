"""A robot under Nav2's stand-ins gets what a direct one does."""

import array
import math

import numpy as np
import pytest
from geometry_msgs.msg import Twist
from mission_exec_test_actions.msg import SpeedLimit
from nav_msgs.msg import OccupancyGrid

from ros_support import DISCOVERY_S, LATCHED, Base, outcomes, wait_for

pytestmark = pytest.mark.slow

CLEARING = {"clear_services": ["clear"], "clear_type": "std_srvs/srv/Empty"}
NODES = """
from mission_exec import RUNNING, Action, Port

class Slow(Action):
    to = Port[float]("float", "The limit")

    def update(self):
        self.context._motion.limit_speed(self.to)
        return RUNNING

class Forbid(Action):
    def update(self):
        import numpy as np
        from mission_exec.navigation.sharing import shared_surroundings

        if self.robot.pose.require().x > 0.3 and not hasattr(self, "is_done"):
            self.is_done = True
            self.context.shared(shared_surroundings).forbid(np.array([(2.1, y) for y in np.arange(-0.4, 0.5, 0.1)]))
        return RUNNING
"""


def track_of(ros, base):
    track = []
    ros.node.create_timer(0.05, lambda: track.append(base.pose))
    return track


def publish_zone(ros):
    """From 1.5 to 2.5 in x, and from -0.5 to 0.5 in y."""
    mask = OccupancyGrid(data=array.array("b", [100] * 400))
    mask.header.frame_id, mask.info.resolution, mask.info.width, mask.info.height = "map", 0.05, 20, 20
    mask.info.origin.position.x, mask.info.origin.position.y = 1.5, -0.5
    ros.node.create_publisher(OccupancyGrid, "keepout_filter_mask", LATCHED).publish(mask)


def distance_to_zone(pose):
    return math.hypot(max(abs(pose.x - 2) - 0.5, 0), max(abs(pose.y) - 0.5, 0))


@pytest.mark.parametrize(("drive", "first"), [("nav2", "ok"), ("nav2_navigator", "no_progress")])
def test_a_keepout_zone_is_driven_round_or_else_stopped_short_of(ros, drive, first):
    track, _server = track_of(ros, Base(ros.node)), ros.nav2(follow=[{"speed": 0.6}], navigate=[{"speed": 0.3}])
    publish_zone(ros)
    robot = ros.nav2_robot(drive, {"topics": {"keepout": "keepout_filter_mask"}})
    mission = ros.run(outcomes({"navigate": [4, 0]}, {"navigate": [2, 0]}), robot)
    assert mission.finish()["variables"]["seen"] == [first, "goal_blocked"]
    assert min(map(distance_to_zone, track)) > 0.1 and "has no keep-out filter" in mission.stderr
    assert ("cannot be routed round" in mission.stderr) == (drive == "nav2_navigator")


def test_ground_that_closes_under_way_is_driven_round(ros):
    track, _server = track_of(ros, Base(ros.node)), ros.nav2(follow=[{"speed": 0.5}])
    ros.folder.write("nodes.py", NODES)
    tree = {"parallel": {"successes": 1, "children": [{"navigate": [3.5, 0]}, "forbid"]}}
    assert ros.run(tree, ros.nav2_robot(), nodes=["nodes.py"]).finish()["outcome"] == "success"
    assert min(abs(pose.y) for pose in track if abs(pose.x - 2.1) < 0.1) > 0.6


def test_the_costmaps_are_cleared_before_a_goal_is_given_up(ros):
    Base(ros.node)
    server = ros.nav2(can_clear=True, remembers_shut_door=True)
    result = ros.run({"navigate": [1, 0]}, ros.nav2_robot(nav2=CLEARING)).finish()
    assert (result["outcome"], result["metrics"]["planner_failures"]) == ("success", 0)
    assert server.story("plan", "clear") == ["goal", "abort", "cleared", "goal", "succeed"]


def test_a_path_that_ends_short_of_the_goal_is_goal_blocked_and_is_not_driven(ros):
    Base(ros.node)
    server = ros.nav2(can_clear=True, plan=[{"ends_short": 0.45}])
    result = ros.run({"navigate": {"to": [2, 0], "patience": 3}}, ros.nav2_robot(nav2=CLEARING)).finish()
    assert result["reason"] == "goal_blocked" and "no nearer than 0.45 m" in result["message"]
    assert server.story() == [] and server.story("plan").count("goal") > 2 and len(server.story("clear")) == 1


def test_arrival_is_judged_by_the_pose_and_own_commands_go_through_nav2s_input(ros):
    base, through_nav2, _server = Base(ros.node), ros.listen(Twist, "cmd_vel_nav", 100), ros.nav2()
    plan = {"follow_plan": {"plan": {"path": [[0, 0], [1.5, 0]]}, "tolerance": 0.08}}
    tree = {"sequence": [plan, {"set": {"x": "$robot.x"}}, {"back_up": {"distance": 0.2, "speed": 0.125}}]}
    mission = ros.run(tree, ros.nav2_robot())
    result = mission.finish()
    assert result["outcome"] == "success" and abs(result["variables"]["x"] - 1.5) <= 0.08
    assert -0.125 in [command.linear.x for command in through_nav2] and base.velocity == (0, 0)
    assert "general_goal_checker stops the robot within 0.25 m, and the mission asks for 0.08 m" in mission.stderr


def test_with_no_scan_a_tolerance_that_nav2_misses_fails_with_a_hint(ros):
    Base(ros.node)
    ros.nav2(follow=[{"speed": 0.3}])
    robot = ros.nav2_robot(ros={"topics": {"scan": "none"}})
    result = ros.run({"follow_plan": {"plan": {"goal": [1, 0]}, "tolerance": 0.05}}, robot).finish()
    assert result["reason"] == "not_at_goal" and "xy_goal_tolerance" in result["message"]


def test_a_goal_with_no_heading_ends_with_no_turn(ros):
    base, _server = Base(ros.node), ros.nav2(follow=[{"speed": 0.6}])
    publish_zone(ros)
    result = ros.run({"navigate": [3.1, 0]}, ros.nav2_robot(ros={"topics": {"keepout": "keepout_filter_mask"}}))
    assert result.finish()["outcome"] == "success" and abs(base.pose.yaw) > 0.5


@pytest.mark.parametrize(("limit", "fastest"), [(0.3, 0.3), (5.0, 1.0), (0.0, 0.0)])
def test_a_guards_limit_slows_or_holds_the_controller_and_never_speeds_it_up(ros, limit, fastest):
    base, limits, _server = Base(ros.node), ros.listen(SpeedLimit, "speed_limit", 100), ros.nav2()
    ros.folder.write("nodes.py", NODES)
    children = [{"slow": limit}, {"navigate": {"to": [1.5, 0], "patience": 2}}]
    tree = {"parallel": {"successes": 1, "failures": 1, "children": children}}
    result = ros.run(tree, ros.nav2_robot(), nodes=["nodes.py"]).finish()
    assert result["reason"] == ("" if limit else "stuck")
    assert max(command.linear for command in base.commands) == pytest.approx(fastest)
    assert wait_for(lambda: limits[-1].speed_limit == 0)


def test_a_limit_of_another_node_is_kept_to_and_given_back(ros):
    base, limits, _server = Base(ros.node), ros.listen(SpeedLimit, "speed_limit", 100), ros.nav2()
    speed_filter = ros.node.create_publisher(SpeedLimit, "speed_limit", 10)
    ros.folder.write("nodes.py", NODES)
    tree = {"parallel": [{"slow": 0.4}, {"navigate": [60, 0]}]}
    ros.run(tree, ros.nav2_robot(), "--serve", nodes=["nodes.py"])
    ros.call("start")
    wait_for(lambda: base.velocity.linear == 0.4, 90)
    speed_filter.publish(SpeedLimit(speed_limit=0.2))
    count = len(limits)
    wait_for(lambda: len(limits) > count + 15)
    assert np.isclose([one.speed_limit for one in limits[-5:]], 0.2).all()
    ros.call("abort")
    wait_for(lambda: base.velocity == (0, 0))
    assert limits[-1].speed_limit == 0.2


def test_doctor_checks_the_ids_the_checkers_and_the_command_topic_and_codes_have_names(ros):
    Base(ros.node)
    ros.nav2(parameters={"progress_checker_plugins": ["hasty", "patient"]})
    ids = {"planners": {"GridBase": "astar"}, "controllers": {"Teb": "pursuit"}, "goal_checker": "precise"}
    robot = ros.nav2_robot(ros={"stamped_commands": True}, nav2=ids)
    doctor = ros.command("doctor", ros.folder.mission({"navigate": [1, 0]}), "--robot", robot, f"--wait={DISCOVERY_S}")
    doctor.finish()
    for line in (
        "has no 'GridBase' among its planner_plugins, which are GridBased, Grid, Smac; mend ros.nav2.planners; did you",
        "has no 'Teb' among its controller_plugins",
        "has no 'precise' among its goal_checker_plugins",
        "several progress_checker_plugins, hasty, patient, and would abort every goal",
        "/cmd_vel takes geometry_msgs/msg/Twist, not geometry_msgs/msg/TwistStamped",
    ):
        assert line in doctor.stdout
    assert doctor.code == 1
    assert ros.run({"navigate": [1, 0]}, ros.nav2_robot(nav2={"progress_checker": "patient"})).finish()["reason"] == ""
