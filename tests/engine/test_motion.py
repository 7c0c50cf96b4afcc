import math

import pytest

from mission_exec import RUNNING, Action, Pose

from support import FakeRobot, probe

DOCK_PREEMPTS = {
    "reactive_fallback": [
        {"sequence": [{"check": "$mission.time >= 1"}, probe("dock", "D", speed=0.2)]},
        probe("drive", "D", speed=0.8),
    ]
}


def times_at(robot, speed):
    return [time for time, velocity in robot.commands if velocity.linear == speed]


def test_a_preempting_branch_moves_only_after_the_old_motion_has_ended(folder):
    run = folder.start(DOCK_PREEMPTS, robot=FakeRobot(ticks_to_stop=10)).tick(40)
    assert max(times_at(run.robot, 0.8)) == 0.9
    assert min(times_at(run.robot, 0.2)) == 2.1
    assert run.executive.context.ticks == 40


def test_a_stop_that_is_never_confirmed_fails_the_next_motion(folder):
    tree = {"sequence": [probe("first", "DDS", speed=0.8), probe("second", "D", speed=0.2)]}
    run = folder.start(tree, robot=FakeRobot(ticks_to_stop=math.inf, stop_timeout=2))
    result = run.finish()
    assert (result.outcome, result.reason, result.node) == ("failure", "cancel_unconfirmed", "sequence/second")
    assert times_at(run.robot, 0.2) == []


def test_a_mission_does_not_succeed_on_a_robot_that_will_not_stop(folder):
    result = folder.start(probe("a", "DDS"), robot=FakeRobot(ticks_to_stop=math.inf)).finish()
    assert (result.outcome, result.reason) == ("failure", "cancel_unconfirmed")


def test_of_two_drivers_in_parallel_the_second_fails(folder):
    run = folder.start({"parallel": [probe("a", "D", speed=0.8), probe("b", "D", speed=0.2)]})
    result = run.finish()
    assert (result.reason, result.node) == ("motion_busy", "parallel/b")
    assert times_at(run.robot, 0.2) == []


def test_an_owner_that_sends_nothing_is_stopped(folder):
    run = folder.start(probe("a", "DDR")).tick(2)
    assert run.robot.velocity.linear == 0.5
    assert run.tick().robot.velocity == (0, 0)


@pytest.mark.parametrize("name", ["pose", "scan"])
def test_a_stale_input_holds_the_robot_then_fails_naming_it(folder, name):
    run = folder.start(probe("a", "D"), robot=FakeRobot(input_timeout=2)).tick(5)
    run.robot.freeze(name)
    assert run.tick(7).robot.velocity == (0, 0)
    run.robot.frozen_at.clear()
    assert run.tick().robot.velocity.linear == 0.5
    run.robot.freeze(name)
    result = run.finish()
    assert result.reason == "stale_input" and f"'{name}'" in result.message


def test_a_nan_pose_holds_the_robot(folder):
    run = folder.start(probe("a", "D")).tick(3)
    run.robot.inputs["pose"] = Pose(math.nan, 0)
    assert run.tick().robot.velocity == (0, 0)
    assert run.finish().reason == "invalid_input"


def test_a_command_is_scaled_into_the_limits_on_the_same_arc(folder):
    class Race(Action):
        def update(self):
            self.drive(4.0, 2.0)
            return RUNNING

    assert folder.start("race", nodes=[Race]).tick(2).robot.velocity == (1.0, 0.5)


def test_a_nan_command_is_an_error_and_never_reaches_the_wheels(folder):
    class Lost(Action):
        def update(self):
            self.drive(math.nan)
            return RUNNING

    run = folder.start("lost", nodes=[Lost])
    assert run.finish().outcome == "error"
    assert run.robot.commands == []


def test_the_cleanup_of_a_halted_branch_drives_before_the_new_branch(folder):
    tidy = {"finally": {"child": probe("work", "D", speed=0.8), "cleanup": probe("retreat", "DDDDDS", speed=0.1)}}
    run = folder.start({"reactive_fallback": [DOCK_PREEMPTS["reactive_fallback"][0], tidy]}).tick(30)
    assert max(times_at(run.robot, 0.8)) < min(times_at(run.robot, 0.1))
    assert max(times_at(run.robot, 0.1)) < min(times_at(run.robot, 0.2))


def test_a_robot_that_does_not_count_contacts_says_so(folder):
    result = folder.start(probe("a", "DS")).finish()
    assert (result.as_dict()["collisions"], result.describe_contacts()) == (None, "contacts not measured")
