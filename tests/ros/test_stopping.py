"""Every way out ends in a zero command or a confirmed cancel, as seen from another process."""

import signal
import time

import pytest
from std_msgs.msg import Bool

from ros_support import LATCHED, Base, wait_for

NODES = """
import time
from pathlib import Path
from mission_exec import RUNNING, Action

class Tripwire(Action):
    def update(self):
        if self.context.outside("wire", Path("raise").exists):
            raise RuntimeError("tripped")
        while Path("hang").exists():
            time.sleep(0.01)
        return RUNNING
"""
DRIVE = {"parallel": [{"navigate": [60, 0]}, "tripwire"]}


class Trip:
    def __init__(self, ros, drive, tree=DRIVE, **settings):
        self.base, self.status = Base(ros.node), ros.status()
        self.server = ros.nav2(follow=[{"speed": 0.5}]) if drive == "nav2" else None
        robot = ros.nav2_robot(ros=settings, input_timeout=2) if self.server else ros.robot(settings, input_timeout=2)
        ros.folder.write("nodes.py", NODES)
        self.mission = ros.run(tree, robot, nodes=["nodes.py"])
        wait_for(self.is_driving, 90)

    def is_driving(self):
        return self.base.velocity.linear > 0.15

    def has_stopped(self):
        is_cancelled = self.server is None or self.server.story()[-2:] == ["cancel", "canceled"]
        return self.base.velocity == (0, 0) and is_cancelled


@pytest.mark.parametrize("drive", ["direct", "nav2"])
@pytest.mark.parametrize(
    ("cause", "code", "reason"),
    [
        ("SIGINT", 130, "signal"),
        ("SIGTERM", 143, "signal"),
        ("raise", 3, "exception"),
        ("scan", 1, "stale_input"),
        ("pose", 1, "stale_input"),
    ],
)
def test_the_robot_is_stopped(ros, drive, cause, code, reason):
    trip = Trip(ros, drive)
    if cause.startswith("SIG"):
        trip.mission.popen.send_signal(getattr(signal, cause))
    elif cause == "raise":
        ros.folder.write("raise", "")
    else:
        trip.base.silent.add(cause)
    wait_for(trip.has_stopped)
    result = trip.mission.finish()
    assert (trip.mission.code, result["reason"]) == (code, reason) and trip.has_stopped()
    assert reason != "stale_input" or f"'{cause}'" in result["message"]


@pytest.mark.parametrize("drive", ["direct", "nav2"])
def test_after_an_emergency_stop_only_the_operator_sets_it_going_again(ros, drive):
    switch = ros.node.create_publisher(Bool, "stop", LATCHED)
    switch.publish(Bool(data=False))
    trip = Trip(ros, drive, topics={"emergency_stop": "stop"}, qos={"emergency_stop": "latched"})
    switch.publish(Bool(data=True))
    wait_for(lambda: trip.has_stopped() and trip.status()["state"] == "paused" and trip.status()["emergency_stop"])
    assert "emergency stop" in ros.call("resume").message
    switch.publish(Bool(data=False))
    wait_for(lambda: not trip.status()["emergency_stop"])
    time.sleep(0.5)
    assert trip.has_stopped()
    assert ros.call("resume").success
    wait_for(trip.is_driving)
    assert trip.server is None or trip.server.story() == ["goal", "cancel", "canceled", "goal"]


@pytest.mark.parametrize("drive", ["direct", "nav2"])
def test_a_tick_that_hangs_stops_the_robot_and_names_its_node(ros, drive):
    trip = Trip(ros, drive)
    ros.folder.write("hang", "")
    wait_for(lambda: trip.has_stopped() and "a tick hangs, in parallel/tripwire" in trip.mission.stderr)
    trip.mission.popen.send_signal(signal.SIGINT)
    time.sleep(0.3)
    trip.mission.finish(signal.SIGINT)
    assert trip.mission.code == 130 and trip.has_stopped()


def test_a_signal_while_it_waits_for_the_robot_ends_it_with_a_result(ros):
    status, mission = ros.status(), ros.run({"navigate": [5, 0]})
    wait_for(lambda: status()["state"] == "checking")
    assert (mission.finish(signal.SIGTERM)["outcome"], mission.code) == ("aborted", 143)


def test_a_signal_during_a_remedy_stops_it_too(ros):
    base, _server = Base(ros.node), ros.nav2(follow=[{"error_code": 105}])
    mission = ros.run("goto", ros.nav2_robot(), "--set=goal=[5, 0]")
    wait_for(lambda: base.velocity.linear < 0, 90)
    assert mission.finish(signal.SIGINT)["outcome"] == "aborted"
    wait_for(lambda: base.velocity == (0, 0))


STOP = {"topics": {"emergency_stop": "stop"}}


def test_no_press_of_the_emergency_stop_is_missed_however_brief_or_early(ros):
    switch, base, status = ros.node.create_publisher(Bool, "stop", 10), Base(ros.node), ros.status()
    ros.node.create_timer(0.1, lambda: switch.publish(Bool(data=False)))

    def tap():
        switch.publish(Bool(data=True))
        switch.publish(Bool(data=False))

    base.silent.add("pose")
    ros.run({"navigate": [60, 0]}, ros.robot(STOP))
    wait_for(lambda: status()["state"] == "checking" and not status()["emergency_stop"])
    tap()
    base.silent.clear()
    wait_for(lambda: status()["state"] == "paused", 90)
    assert set(base.commands) <= {(0, 0)} and ros.call("resume").success
    wait_for(lambda: base.velocity.linear > 0)
    tap()
    wait_for(lambda: status()["state"] == "paused" and base.velocity == (0, 0))


def test_a_signal_does_not_set_a_paused_robot_going_but_its_other_clean_ups_run(ros):
    cleanup = {"sequence": [{"force_success": ["back_up"]}, {"set": {"tidied": True}}]}
    trip = Trip(ros, "direct", {"finally": [{"navigate": [60, 0]}, cleanup]})
    ros.call("pause")
    wait_for(trip.has_stopped)
    sent = len(trip.base.commands)
    assert trip.mission.finish(signal.SIGHUP)["variables"] == {"tidied": True}
    assert set(trip.base.commands[sent:]) <= {(0, 0)}


def test_a_first_signal_lets_a_clean_up_finish(ros):
    status = ros.status()
    mission = ros.run({"finally": [{"wait": 99}, {"sequence": [{"wait": 2}, {"set": {"tidied": True}}]}]})
    wait_for(lambda: status()["running"])
    ros.call("abort")
    wait_for(lambda: status()["state"] == "stopping")
    assert mission.finish(signal.SIGTERM)["variables"] == {"tidied": True}


def test_a_cancel_that_is_ignored_is_reported(ros):
    base, status, _server = Base(ros.node), ros.status(), ros.nav2(follow=[{"speed": 0.3, "deaf": True}])
    mission = ros.run({"navigate": [60, 0]}, ros.nav2_robot(stop_timeout=1))
    wait_for(lambda: base.velocity.linear > 0, 90)
    ros.call("pause")
    wait_for(lambda: status()["problems"] == ["/follow has not ended a goal that was cancelled"])
    assert "did not confirm" in mission.finish(signal.SIGTERM)["message"] and "[ERROR]" in mission.stderr


def test_a_server_that_comes_back_after_dds_dropped_it_has_its_goal_cancelled(ros, monkeypatch):
    profile = """<profiles xmlns="http://www.eprosima.com"><participant profile_name="hasty" is_default_profile="true">
    <rtps><builtin><discovery_config><leaseDuration><sec>2</sec></leaseDuration>
    <leaseAnnouncement><sec>0</sec><nanosec>300000000</nanosec></leaseAnnouncement>
    </discovery_config></builtin></rtps></participant></profiles>"""
    base, status = Base(ros.node), ros.status()
    monkeypatch.setenv("FASTDDS_DEFAULT_PROFILES_FILE", str(ros.folder.write("hasty.xml", profile)))
    server = ros.nav2(follow=[{"speed": 0.3}])
    ros.run({"navigate": [60, 0]}, ros.nav2_robot(nav2={"server_timeout": 60}, stop_timeout=1), "--serve")
    ros.call("start")
    wait_for(lambda: base.velocity.linear > 0, 90)
    server.popen.send_signal(signal.SIGSTOP)
    try:
        assert wait_for(lambda: status()["result"], 40)["reason"] == "server_lost"
    finally:
        server.popen.send_signal(signal.SIGCONT)
    wait_for(lambda: server.story()[-1] == "canceled" and base.velocity == (0, 0))
