"""Any action, service and topic, with no Python; and the action client's hard cases."""

import threading
import time

import pytest
import rclpy.action
from geometry_msgs.msg import PoseStamped
from mission_exec_test_actions.action import Navigate
from rclpy.callback_groups import ReentrantCallbackGroup
from std_msgs.msg import Bool, Float64, String
from std_srvs.srv import SetBool
from test_msgs.msg import Arrays, BasicTypes, Builtins, MultiNested, UnboundedSequences
from test_msgs.srv import Empty

from mission_exec import Deployment, Failure, Pose
from mission_exec.robot.peers import field_at
from mission_exec.ros.messages import MessageView, build, interface

from ros_support import ACTIONS, LATCHED, Base, wait_for


def goal(x, **ports):
    return {"call_action": {"action": "navigate", "type": f"{ACTIONS}Navigate", "goal": {"pose": [x, 0]}, **ports}}


def halted_after(seconds, tree):
    return {"force_success": [{"timeout": {"after": seconds, "child": tree}}]}


def test_a_goal_halted_before_its_acceptance_is_cancelled_on_acceptance_and_no_other(ros):
    Base(ros.node)
    server = ros.nav2(navigate=[{"accept_after": 1.5, "takes": 99}], follow=[{"takes": 99}])
    once = {"sequence": [halted_after(0.3, goal(1, moves=False)), {"wait": 2.5}]}
    assert ros.run({"repeat": {"times": 2, "child": once}}).finish()["outcome"] == "success"
    assert server.story("navigate") == ["goal", "cancel", "canceled"] * 2


def test_another_clients_goal_is_left_alone(ros):
    Base(ros.node)
    server = ros.nav2(navigate=[{"takes": 99, "shared": True}])
    other = rclpy.action.ActionClient(ros.node, Navigate, "navigate")
    wait_for(other.server_is_ready)
    time.sleep(0.3)
    sent = other.send_goal_async(Navigate.Goal())
    wait_for(sent.done)
    assert ros.run(halted_after(1, goal(1, silence=0.5))).finish()["outcome"] == "success"
    assert server.story("navigate") == ["goal", "goal", "cancel", "canceled"]
    assert sent.result().status == 2


def test_a_goal_that_is_accepted_after_its_deadline_is_cancelled_then(ros):
    Base(ros.node)
    server = ros.nav2(navigate=[{"accept_after": 2, "takes": 99}])
    assert ros.run(goal(1, server_timeout=0.7)).finish()["reason"] == "no_acknowledgement"
    assert server.story("navigate") == ["goal", "cancel", "canceled"]


def test_a_late_result_never_completes_the_next_goal(ros):
    Base(ros.node)
    late, slow = (
        {"takes": 1.5, "deaf": True, "lie": True, "shared": True},
        {"takes": 2.5, "error_code": 7, "shared": True},
    )
    ros.nav2(navigate=[late, slow])
    second = goal(2, moves=False, codes={7: "door_locked"}, result="result")
    result = ros.run({"sequence": [halted_after(0.5, goal(1, moves=False)), second]}).finish()
    assert (result["reason"], result["variables"]) == ("door_locked", {"result": {"error_code": 7}})


def test_three_nodes_share_an_action_and_a_long_quiet_goal_is_healthy(ros):
    ros.nav2(navigate=[{"takes": 3, "lie": True, "shared": True}])
    tree = {"parallel": [goal(x, moves=False, silence=1.5, server_timeout=1.5) for x in (1, 2, 3)]}
    assert ros.run(tree).finish()["outcome"] == "success"


def test_a_server_that_restarts_without_the_goal_has_lost_it(ros):
    server = ros.nav2(navigate=[{"takes": 99}])
    mission = ros.run(goal(1, moves=False))
    wait_for(lambda: server.story("navigate"))
    time.sleep(0.5)
    ros.kill(server)
    ros.nav2()
    assert mission.finish()["reason"] == "server_lost"


def test_a_result_that_never_comes(ros):
    async def execute(handle):
        handle.succeed()
        await rclpy.task.Future()

    rclpy.action.ActionServer(ros.node, Navigate, "navigate", execute, callback_group=ReentrantCallbackGroup())
    assert ros.run(goal(1, moves=False, server_timeout=1)).finish()["reason"] == "no_result"


def test_services_and_topics(ros):
    def switch(request, response):
        response.success, response.message = request.data, "the lamp is on" if request.data else "it stays on"
        return response

    async def never(_request, _response):
        await rclpy.task.Future()

    ros.node.create_service(SetBool, "lamp", switch)
    ros.node.create_service(Empty, "silent", never, callback_group=ReentrantCallbackGroup())
    said, level = ros.listen(String, "say"), ros.node.create_publisher(Float64, "level", 1)
    ros.node.create_publisher(Bool, "door", LATCHED).publish(Bool(data=True))
    began = time.monotonic()
    ticker = ros.node.create_timer(0.02, lambda: level.publish(Float64(data=time.monotonic() - began)))
    ros.node.create_subscription(Bool, "hush", lambda _message: ticker.cancel(), 1)

    def failing(tree):
        return {"fallback": [tree, {"set": {"reasons": "$reasons + [failure.reason]"}}]}

    lamp, reading = (
        {"service": "lamp", "type": "std_srvs/SetBool"},
        {"topic": "level", "type": "std_msgs/Float64", "field": "data"},
    )
    hush = {"publish": {"topic": "hush", "type": "std_msgs/Bool"}}
    steps = [
        {"set": {"reasons": [], "nowhere": "nowhere"}},
        {"call_service": {**lamp, "request": {"data": "on"}, "response": "reply"}},
        {"publish": {"topic": "say", "type": "std_msgs/msg/String", "message": {"data": "$reply.message"}}},
        failing({"call_service": {**lamp, "request": {"data": False}}}),
        failing({"call_service": {"service": "silent", "type": "test_msgs/Empty", "timeout": 0.5}}),
        failing({"call_service": {**lamp, "service": "$nowhere", "timeout": 0.5}}),
        {
            "wait_for_message": {
                "topic": "door",
                "type": "std_msgs/Bool",
                "qos": "latched",
                "field": "data",
                "to": "open",
            }
        },
        {"bind_topic": {**reading, "to": "first"}},
        {"wait_for_message": {**reading, "to": "later", "until": "$later > first + 0.5"}},
        failing(
            {
                "bind_topic": {
                    **reading,
                    "to": "now",
                    "child": {"guard": ["$now > 0", {"sequence": [hush, {"wait": 20}]}]},
                }
            }
        ),
        failing({"wait_for_message": {**reading, "timeout": 0.3}}),
    ]
    variables = ros.run({"sequence": steps}).finish()["variables"]
    assert variables["reasons"] == ["refused", "call_timeout", "server_unavailable", "unset_variable", "no_message"]
    assert [message.data for message in said] == ["the lamp is on"]
    assert variables["open"] is True and variables["later"] > variables["first"] + 0.5 and "now" not in variables


def test_it_runs_on_a_worker_thread_again_and_again_and_leaves_nothing_behind(ros):
    mission, outcomes = ros.folder.mission({"publish": {"topic": "say", "type": "std_msgs/String", "patience": 20}}), []
    heard, threads = ros.listen(String, "say"), threading.active_count()

    def work():
        for _ in range(2):
            with Deployment(mission) as deployment:
                outcomes.append(deployment.run().outcome)

    worker = threading.Thread(target=work)
    worker.start()
    worker.join()
    wait_for(lambda: len(heard) == 2)
    assert (outcomes, len(heard), threading.active_count()) == (["success"] * 2, 2, threads)
    wait_for(lambda: ros.node.get_node_names() == ["bench"])


def test_a_fields_own_type_decides_how_its_value_is_read():
    basic = build(BasicTypes, {"bool_value": "off", "float64_value": 2, "int8_value": "-3", "byte_value": 7}, "map")
    assert (basic.bool_value, basic.float64_value, basic.int8_value, basic.byte_value) == (False, 2.0, -3, b"\x07")
    assert isinstance(basic.float64_value, float) and build(String, {"data": 12}, "map").data == "12"
    stamped = build(PoseStamped, Pose(1, 2, 3.14159265), "odom")
    assert (stamped.header.frame_id, stamped.pose.position.y, round(stamped.pose.orientation.z, 6)) == (
        "odom",
        2.0,
        1.0,
    )
    assert build(Builtins, {"duration_value": "1.5min"}, "map").duration_value.sec == 90
    lists = build(UnboundedSequences, {"float32_values": [1, "2"], "basic_types_values": [{"int32_value": 5}]}, "map")
    assert field_at(MessageView(lists), "float32_values") == [1.0, 2.0]
    assert field_at(MessageView(lists), "basic_types_values[0].int32_value") == 5


@pytest.mark.parametrize("kind", [BasicTypes, Arrays, UnboundedSequences, MultiNested, Builtins, PoseStamped])
def test_a_message_survives_the_trip_through_plain_data(kind):
    assert build(kind, field_at(MessageView(kind()), ""), "") == kind()


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (
            lambda: build(PoseStamped, {"pose": {"postion": {}}}, "map"),
            "no field 'pose.postion'; did you mean 'position'",
        ),
        (lambda: build(BasicTypes, {"uint8_value": 256}, "map"), "uint8_value: 256 does not fit a uint8"),
        (lambda: build(BasicTypes, {"float32_value": "fast"}, "map"), "float32_value: expected a finite number"),
        (lambda: build(Arrays, {"int8_values": [1]}, "map"), "expected 3 items, got 1"),
        (lambda: build(String, {"data": [1]}, "map"), "expected text"),
        (lambda: interface("std_msgs/Boolean"), "did you mean 'Bool'"),
        (lambda: interface("no_such_msgs/Thing"), "install or source the package no_such_msgs"),
        (lambda: interface("std_srvs/srv/Trigger"), "wrong kind"),
    ],
)
def test_a_message_that_cannot_be_made_says_why(act, message):
    with pytest.raises(Failure, match=message):
        act()
