"""The operator's services, and `doctor`."""

import json
import re
import signal
import urllib.request

from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, LaserScan
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger

from ros_support import BEST_EFFORT, DISCOVERY_S, LATCHED, Base, wait_for


def test_the_operator_loads_starts_pauses_resumes_and_aborts(ros):
    base, status, server = (
        Base(ros.node, qos=BEST_EFFORT),
        ros.status(),
        ros.run({"navigate": [50, 0]}, None, "--serve"),
    )

    def becomes(state):
        return wait_for(lambda: status()["state"] == state and status(), 90)

    def load(mission, *settings):
        parameters = [Parameter("mission", value=mission), Parameter("set", value=list(settings or [""]))]
        request = SetParameters.Request(parameters=[one.to_parameter_msg() for one in parameters])
        ros.call("set_parameters", SetParameters, request)
        return ros.call("load")

    becomes("ready")
    assert ros.call("pause").message == "the mission is ready" and ros.call("start").success
    wait_for(lambda: base.velocity.linear > 0, 90)
    assert status()["running"] == ["navigate"] and not ros.call("start").success and not load("goto").success
    assert ros.call("pause").success and becomes("paused") and wait_for(lambda: base.velocity == (0, 0))
    assert ros.call("resume").success and wait_for(lambda: base.velocity.linear > 0)
    assert ros.call("abort").success and becomes("ended")["result"]["outcome"] == "aborted"
    refusal = load("goto", "gaol=[0, 0]")
    assert not refusal.success and "did you mean 'goal'" in refusal.message and status()["mission"] == "mission"
    assert load("goto", f"goal=[{base.pose.x + 0.5}, 0]").success and becomes("ready")["mission"] == "goto"
    assert ros.call("start").success and becomes("ended")["result"]["outcome"] == "success"
    assert (server.finish(signal.SIGTERM)["outcome"], server.code) == ("success", 143)


def test_doctor_lists_everything_that_is_wrong_with_its_fix(ros):
    base = Base(ros.node, stamped=True)
    base.frame, base.silent = "odom", {"scan"}
    node = ros.node
    node.create_publisher(LaserScan, "front_scan", 1)
    node.create_publisher(OccupancyGrid, "map", 1)
    node.create_publisher(Bool, "stop", BEST_EFFORT)
    node.create_publisher(String, "door", 1)
    node.create_service(Trigger, "lights_on", lambda _request, response: response)
    battery = node.create_publisher(BatteryState, "battery_state", 1)
    node.create_timer(0.1, lambda: battery.publish(BatteryState(percentage=80.0)))
    steps = [
        {"check": "$robot.battery > 0.5"},
        {"navigate": [1, 0]},
        {"call_service": {"service": "light_on", "type": "std_srvs/Trigger"}},
        {"call_service": {"service": "lights_on", "type": "std_srvs/SetBool"}},
        {"call_service": {"service": "lights_on", "type": "std_srvs/Trigger"}},
        {"call_service": {"service": "horn", "type": "std_srvs/Trigger", "request": {"data": True}}},
        {"call_action": {"action": "dock", "type": "dock_msgs/Dock"}},
        {"call_action": {"action": "count", "type": "test_msgs/Fibonacci"}},
        {"wait_for_message": {"topic": "door", "type": "std_msgs/Bool"}},
        {"bind_topic": {"topic": "gas", "type": "std_msgs/Bool", "to": "gas"}},
        {"wait_for_message": {"topic": "later", "type": "std_msgs/Bool"}},
    ]
    robot = ros.robot({"topics": {"scan": "laser", "emergency_stop": "stop"}})
    doctor = ros.command("doctor", ros.folder.mission({"sequence": steps}), "--robot", robot, f"--wait={DISCOVERY_S}")
    doctor.finish()
    for line in (
        "problem  battery: /battery_state: its percentage is 80, and full is taken to be 1; set ros.battery.scale",
        "problem  pose: /odom: it is in the frame 'odom', and goals are in 'map'; set ros.frames.map",
        "problem  scan: nothing publishes /laser; start its driver, or set ros.topics.scan",
        "(of that type there are /front_scan",
        "ROS refused 'lights_on': it is in use with another type",
        "not geometry_msgs/msg/Twist; set ros.stamped_commands to true",
        "problem  map: QoS mismatch on /map: its publisher's durability is volatile; set ros.qos.map to reliable",
        "QoS mismatch on /stop: its publisher's reliability is best effort; set ros.qos.emergency_stop to best_effort",
        "no server offers /light_on (std_srvs/srv/Trigger); start it; did you mean '/lights_on'?",
        "/lights_on is a std_srvs/srv/Trigger, not a std_srvs/srv/SetBool",
        "there is no field 'data'",
        "install or source the package dock_msgs",
        "no server offers /count (test_msgs/action/Fibonacci)",
        "problem  topic: /door carries std_msgs/msg/String, not std_msgs/msg/Bool",
        "problem  topic: nothing publishes /gas",
        "warning  emergency_stop: its publisher could die unnoticed",
        "warning  topic: nothing publishes /later",
    ):
        assert line in doctor.stdout
    assert doctor.code == 1 and base.commands == []


def test_a_mission_that_lacks_something_does_not_start(ros):
    base = Base(ros.node)
    for _ in range(2):
        ros.node.create_publisher(Clock, "/clock", 1)
    tree = {"sequence": ["spin", {"battery_below": 0.2}]}
    result = ros.run(tree, ros.robot({"start_timeout": DISCOVERY_S}), "--ros-args", "-p", "use_sim_time:=true").finish()
    assert (result["outcome"], result["reason"], base.commands) == ("failure", "not_ready", [])
    assert "several nodes publish /clock" in result["message"]
    assert "nothing comes on /clock" in result["message"] and "nothing publishes /battery_state" in result["message"]


def test_only_what_the_mission_uses_is_asked_for_and_a_map_latched_earlier_is_received(ros):
    assert ros.command("doctor", ros.folder.mission({"wait": 1}), "--json").finish() == {"ready": True, "findings": []}
    Base(ros.node)
    grid = OccupancyGrid(data=[0] * 400)
    grid.info.width, grid.info.height, grid.info.resolution = 20, 20, 0.5
    ros.node.create_publisher(OccupancyGrid, "map", LATCHED).publish(grid)
    found = ros.command(
        "doctor", ros.folder.mission({"navigate": [5, 5]}), "--robot", ros.robot(), "--json", "--wait=30"
    ).finish()
    assert found["ready"] and {"level": "ok", "subject": "map", "text": "/map"} in found["findings"]


def test_bad_ros_arguments_get_a_message(ros):
    process = ros.run("succeed", None, "--ros-args", "-r", "nonsense")
    assert (process.finish()["reason"], process.code) == ("bad_input", 2) and "--ros-args: " in process.stderr


def test_load_keeps_the_command_lines_settings_and_drops_the_old_connections(ros):
    def write(kind):
        return ros.folder.mission(
            {"publish": {"topic": "say", "type": kind, "message": {"data": "$word"}, "patience": 20}},
            params={"word": "no"},
        )

    heard, status = ros.listen(String, "say"), ros.status()
    ros.command(
        "run", write("std_msgs/Bool"), "--ros", "--serve", "--set=word=yes", "--robot", ros.robot({"start_timeout": 0})
    )
    assert ros.call("start").success and wait_for(lambda: status()["result"])["reason"] == "not_ready"
    write("std_msgs/String")
    assert ros.call("load").success and ros.call("start").success
    assert wait_for(lambda: heard)[0].data == "yes"


def test_a_robot_file_that_ros_cannot_follow_gets_a_message(ros):
    robot = ros.robot({"topics": {"scan": "odom"}})
    for command in ("doctor", "sim"):
        process = ros.command(command, "--robot", robot)
        process.finish()
        assert process.code == 2 and "ROS refused 'odom': it is in use with another type" in process.stderr


def test_the_viewer_steers_a_robot_but_not_past_its_emergency_stop(ros):
    base, status, switch = Base(ros.node), ros.status(), ros.node.create_publisher(Bool, "stop", LATCHED)
    switch.publish(Bool(data=False))
    robot = ros.robot({"topics": {"emergency_stop": "stop"}, "qos": {"emergency_stop": "latched"}})
    mission = ros.run({"navigate": [60, 0]}, robot, "--view", "--port=0")
    address = wait_for(lambda: re.search(r"http://\S+", mission.stderr))[0]

    def command(name):
        body, headers = json.dumps({"command": name}).encode(), {"Content-Type": "application/json"}
        with urllib.request.urlopen(urllib.request.Request(f"{address}api/command", body, headers)) as answer:
            return json.load(answer).get("error")

    wait_for(lambda: base.velocity.linear > 0, 60)
    switch.publish(Bool(data=True))
    wait_for(lambda: status()["state"] == "paused")
    assert "emergency stop" in command("resume") and "emergency stop" in command("step")
    switch.publish(Bool(data=False))
    wait_for(lambda: command("resume") is None)
    wait_for(lambda: base.velocity.linear > 0)
    assert command("abort") is None and mission.finish()["message"] == "from the viewer"
    wait_for(lambda: base.velocity == (0, 0))
