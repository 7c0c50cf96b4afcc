"""Nav2's stand-ins killed, deactivated and pre-empted, and goals that are not the executive's own."""

import pytest
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from mission_exec_test_actions.action import Follow, FollowWithoutCode
from rclpy.action import ActionClient
from std_msgs.msg import Bool

from mission_exec.ros.messages import build

from ros_support import ACTIONS, LATCHED, Base, wait_for

pytestmark = pytest.mark.slow

FAR = "--set=goal=[15, 0]"
SLOW = [{"speed": 0.3}]
STOP = {"topics": {"emergency_stop": "stop", "heartbeat": "lock"}, "qos": {"emergency_stop": "latched"}}


def change_state(ros, node, transition):
    request = ChangeState.Request(transition=Transition(id=getattr(Transition, f"TRANSITION_{transition}")))
    return ros.call(f"/{node}/change_state", ChangeState, request).success


def another_client(ros, kind=Follow):
    client = ActionClient(ros.node, kind, "follow")
    wait_for(client.server_is_ready)
    return lambda: client.send_goal_async(build(kind.Goal, {"path": {"poses": [[50, 0]]}}, "map"))


def test_a_killed_server_is_lost_in_time_although_the_path_is_renewed(ros):
    base, server = Base(ros.node), ros.nav2(follow=SLOW)
    mission = ros.run("goto", ros.nav2_robot(nav2={"replan_every": 0.5, "server_timeout": 4}, stop_timeout=1), FAR)
    wait_for(lambda: server.story().count("goal") > 1, 90)
    ros.kill(server)
    result = mission.finish()
    # The stand-in's planner dies with its controller, so either may be missed first.
    assert result["reason"] in ("server_lost", "no_acknowledgement") and result["metrics"]["planner_failures"] == 0
    assert min(command.linear for command in base.commands) >= 0


def test_a_controller_that_stops_answering_is_lost_while_the_planner_still_answers(ros):
    base, server = Base(ros.node), ros.nav2(follow=[{"speed": 0.3}, {"accept_after": 99}])
    mission = ros.run("goto", ros.nav2_robot(nav2={"replan_every": 0.5, "server_timeout": 3}, stop_timeout=1), FAR)
    assert mission.finish()["reason"] == "server_lost" and server.story().count("goal") == 2
    assert min(command.linear for command in base.commands) >= 0


@pytest.mark.parametrize("distribution", ["jazzy", "humble"])
@pytest.mark.parametrize("reason", ["server_deactivated", "preempted"])
def test_an_abort_with_no_code_has_its_own_reason_and_no_remedy(ros, distribution, reason):
    kind = FollowWithoutCode if distribution == "humble" else Follow
    base, server = Base(ros.node), ros.nav2(follow=SLOW, humble=distribution == "humble")
    take_over = another_client(ros, kind)
    mission = ros.run("goto", ros.nav2_robot(nav2={"follow_type": f"{ACTIONS}{kind.__name__}"}, stop_timeout=1), FAR)
    wait_for(lambda: base.velocity.linear > 0, 90)
    if reason == "preempted":
        take_over()
    else:
        change_state(ros, "fake_nav2", "DEACTIVATE")
    assert mission.finish()["reason"] == reason and "cancel" not in server.story()
    assert min(command.linear for command in base.commands) >= 0


def test_patrol_does_not_take_the_controller_back_from_another_client(ros):
    base, server = Base(ros.node), ros.nav2(follow=[{"speed": 0.3}, {"takes": 99}])
    tree = {"for_each": {"in": [[9, 0], [8, 0]], "keep_going": True, "child": {"navigate": "$item"}}}
    take_over, mission = another_client(ros), ros.run(tree, ros.nav2_robot(stop_timeout=2))
    wait_for(lambda: base.velocity.linear > 0, 90)
    take_over()
    mission.finish()
    assert server.story() == ["goal", "goal", "abort"] and "cancel_unconfirmed" in mission.stderr


def test_with_server_patience_the_robot_stands_and_waits_for_a_server_to_come_back(ros):
    base, _server = Base(ros.node), ros.nav2(follow=[{"speed": 0.3}, {}])
    tree = {"reach": {"goal": [3, 0], "server_patience": 60}}
    mission = ros.run(tree, ros.nav2_robot(), include=["common"])
    wait_for(lambda: base.velocity.linear > 0, 90)
    change_state(ros, "fake_nav2", "DEACTIVATE")
    wait_for(lambda: "waiting up to 60 s for Nav2" in mission.stderr and base.velocity == (0, 0))
    change_state(ros, "fake_nav2", "ACTIVATE")
    result = mission.finish()
    assert (result["outcome"], result["metrics"]["planner_failures"]) == ("success", 0)


def test_a_goal_that_the_navigator_leaves_behind_is_cancelled(ros):
    base, server = Base(ros.node), ros.nav2(navigate=[{"takes": 3, "abort": True}], follow=SLOW)
    navigators_own_goal = another_client(ros)
    mission = ros.run({"navigate": [15, 0]}, ros.nav2_robot("nav2_navigator"))
    wait_for(lambda: server.story("navigate"), 90)
    navigators_own_goal()
    assert mission.finish()["reason"] == "no_progress"
    assert server.story("follow", "navigate") == ["goal", "goal", "abort", "cancel", "canceled"]
    wait_for(lambda: base.velocity == (0, 0))


def test_starting_up_and_the_stop_cancel_goals_of_others_and_the_heartbeat_locks(ros):
    switch, locks = ros.node.create_publisher(Bool, "stop", LATCHED), ros.listen(Bool, "lock")
    switch.publish(Bool(data=False))
    # The first goal has to outlast two more start-ups, on a busy computer too.
    base, server, robot = Base(ros.node), ros.nav2(follow=[{"speed": 0.1}]), ros.nav2_robot(ros=STOP)
    send_goal, first = another_client(ros), ros.run("goto", robot, FAR, "--no-record")
    wait_for(lambda: base.velocity.linear > 0 and locks and not locks[-1].data, 90)
    ros.kill(first)
    assert ros.command("doctor", "goto", FAR, "--robot", robot).finish() is None and server.story() == ["goal"]
    assert "/follow is running a goal" in ros.processes[-1].stdout
    second, status = ros.run("goto", robot, FAR, "--serve"), ros.status()
    wait_for(lambda: server.story()[-1] == "canceled" and base.velocity == (0, 0) and locks[-1].data, 90)
    wait_for(lambda: not status()["emergency_stop"])
    assert ros.call("start").success
    wait_for(lambda: base.velocity.linear > 0 and not locks[-1].data, 90)
    switch.publish(Bool(data=True))
    wait_for(lambda: server.story().count("canceled") == 2 and locks[-1].data)
    send_goal()
    wait_for(lambda: server.story().count("canceled") == 3 and base.velocity == (0, 0))
    assert "cancelling a goal on /follow" in second.stderr


def test_starting_up_cancels_a_killed_executives_call_action(ros):
    base, server = Base(ros.node), ros.nav2(navigate=SLOW)
    tree = {"call_action": {"action": "navigate", "type": f"{ACTIONS}Navigate", "goal": {"pose": [50, 0]}}}
    first = ros.run(tree, ros.robot(), "--no-record")
    wait_for(lambda: base.velocity.linear > 0, 90)
    ros.kill(first)
    ros.run(tree, ros.robot(), "--serve")
    wait_for(lambda: server.story("navigate") == ["goal", "cancel", "canceled"] and base.velocity == (0, 0), 90)


def test_a_lifecycle_node_moves_the_robot_only_while_it_is_active(ros):
    base, status = Base(ros.node), ros.status()
    mission = ros.run({"navigate": [60, 0]}, ros.robot(), "--lifecycle")
    assert "not active" in ros.call("start").message and base.commands == []

    def change(*transitions):
        for transition in transitions:
            assert change_state(ros, "mission_exec", transition)

    def is_paused():
        return status()["state"] == "paused" and base.velocity == (0, 0)

    change("CONFIGURE", "ACTIVATE")
    wait_for(lambda: base.velocity.linear > 0, 90)
    change("DEACTIVATE")
    assert wait_for(is_paused) and not ros.call("resume").success
    change("ACTIVATE")
    wait_for(lambda: base.velocity.linear > 0)
    # This is how a manager recovers from a crash, and then only the operator sets the robot going.
    change("DEACTIVATE", "CLEANUP", "CONFIGURE", "ACTIVATE")
    assert wait_for(is_paused) and ros.call("resume").success
    wait_for(lambda: base.velocity.linear > 0)
    # A manager that has been restarted does not ask for the state first.
    change("CONFIGURE", "ACTIVATE")
    assert wait_for(is_paused) and not change_state(ros, "mission_exec", "ACTIVATE") and ros.call("resume").success
    wait_for(lambda: base.velocity.linear > 0)
    ros.call("pause")
    change("DEACTIVATE", "ACTIVATE", "DEACTIVATE")
    sent = len(base.commands)
    change("ACTIVATE")
    change("ACTIVE_SHUTDOWN")
    assert mission.finish()["reason"] == "lifecycle" and set(base.commands[sent:]) <= {(0, 0)}
