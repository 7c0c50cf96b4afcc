"""The emergency stop as real robots publish it: fast, from several programs, and at a bad moment."""

import time
from pathlib import Path

from geometry_msgs.msg import Twist, Vector3
from std_msgs.msg import Bool

from mission_exec.ros.feed import Feed
from mission_exec.ros.link import Link

from ros_support import LATCHED, Base, wait_for

STOP = {"topics": {"emergency_stop": "stop"}}
SLOW_TICK = """
import time
from pathlib import Path
from mission_exec import RUNNING, Action

class Dawdle(Action):
    def update(self):
        while Path("hang").exists():
            Path("hanging").touch()
            time.sleep(0.01)
        return RUNNING
"""


def test_a_stop_at_a_kilohertz_acts_before_the_robot_has_gone_far(ros):
    base, status = Base(ros.node), ros.status()
    ros.start(Path(__file__).with_name("streams.py"), "stop", 1000)
    ros.run({"navigate": [60, 0]}, ros.robot(STOP))
    wait_for(lambda: base.pose.x > 1.5, 90)
    commands_before = len(base.commands)
    ros.folder.write("stop", "")
    wait_for(lambda: status()["state"] == "paused")
    # Counted in the mission's own commands, one a tick, so that a busy computer makes no difference.
    assert wait_for(lambda: (0, 0) in base.commands[commands_before:])
    assert base.commands[commands_before:].index((0, 0)) <= 4


def test_the_stop_acts_while_a_tick_is_under_way(ros):
    switch, base = ros.node.create_publisher(Bool, "stop", LATCHED), Base(ros.node)
    switch.publish(Bool(data=False))
    ros.folder.write("nodes.py", SLOW_TICK)
    # At this rate, a hung tick is noticed only after five seconds.
    robot = ros.robot({**STOP, "qos": {"emergency_stop": "latched"}}, tick_rate=1)
    mission = ros.run({"parallel": [{"navigate": [60, 0]}, "dawdle"]}, robot, nodes=["nodes.py"])
    wait_for(lambda: base.velocity.linear > 0, 90)
    hang = ros.folder.write("hang", "")
    wait_for(hang.with_name("hanging").exists)
    switch.publish(Bool(data=True))
    wait_for(lambda: base.velocity == (0, 0))
    assert "a tick hangs" not in mission.stderr
    commands_before = len(base.commands)
    hang.unlink()
    wait_for(lambda: "paused by the emergency stop" in mission.stderr)
    assert set(base.commands[commands_before:]) <= {(0, 0)}


def test_one_press_holds_against_another_source_that_keeps_saying_released(ros):
    base, status = Base(ros.node), ros.status()
    button = ros.node.create_publisher(Bool, "stop", 10)
    ros.start(Path(__file__).with_name("streams.py"), "stop", 100)
    ros.run({"navigate": [60, 0]}, ros.robot(STOP))
    wait_for(lambda: base.velocity.linear > 0, 90)
    button.publish(Bool(data=True))
    wait_for(lambda: status()["state"] == "paused")
    time.sleep(2.5)
    assert status()["emergency_stop"] and not ros.call("resume").success and base.velocity == (0, 0)
    button.publish(Bool(data=False))
    wait_for(lambda: not status()["emergency_stop"])
    assert ros.call("resume").success
    wait_for(lambda: base.velocity.linear > 0)


def test_under_the_stop_another_nodes_command_is_answered_with_a_zero(ros):
    ros.node.create_publisher(Bool, "stop", LATCHED).publish(Bool(data=True))
    base, intruder = Base(ros.node), ros.node.create_publisher(Twist, "cmd_vel", 1)
    # At this rate, the stop is repeated only once a second.
    ros.run({"wait": 60}, ros.robot({**STOP, "qos": {"emergency_stop": "latched"}}, tick_rate=1), "--serve")
    wait_for(lambda: base.commands and intruder.get_subscription_count() == 2, 90)
    before = len(base.commands)
    for _ in range(20):
        intruder.publish(Twist(linear=Vector3(x=0.3)))
        time.sleep(0.1)
    assert wait_for(lambda: base.velocity == (0, 0)) and base.commands[before:].count((0, 0)) >= 12


def test_a_queue_is_read_whole_and_a_message_shows_how_long_it_waited(ros):
    link, publisher, heard = Link("reader"), ros.node.create_publisher(Bool, "flag", 200), []
    try:
        feed = Feed(link, "flag", "flag", "std_msgs/Bool", "reliable", depth=200)
        feed.on_each = lambda _feed, message: heard.append(message.data)
        wait_for(lambda: publisher.get_subscription_count() and link.node.count_publishers("flag"))
        link.pump_until(lambda: publisher.publish(Bool()) or heard, 10)
        for number in range(100):
            publisher.publish(Bool(data=number == 99))
        publisher.wait_for_all_acked()
        time.sleep(0.5)
        link.pump()
        assert heard[-100:] == [False] * 99 + [True]
        assert link.clock.now() - feed.stamp >= 0.5
    finally:
        link.close()


def test_start_is_refused_until_the_stop_has_been_heard(ros):
    base, status = Base(ros.node), ros.status()
    button = ros.node.create_publisher(Bool, "stop", 10)
    ros.run({"navigate": [60, 0]}, ros.robot(STOP), "--serve")
    refusal = ros.call("start")
    assert not refusal.success and "has not been heard yet" in refusal.message and status()["emergency_stop"]
    ros.node.create_timer(0.1, lambda: button.publish(Bool(data=False)))
    wait_for(lambda: not status()["emergency_stop"])
    assert ros.call("start").success
    wait_for(lambda: base.velocity.linear > 0, 90)
