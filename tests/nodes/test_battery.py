import math
import random

import pytest

from support import FakeRobot

WATCH = {"repeat": [{"if": [{"battery_below": 0.25}, {"set": {"low": True}}, {"set": {"low": False}}]}]}


def answers(run, readings):
    found = []
    for reading in readings:
        run.robot.inputs["battery"] = reading
        found.append(run.tick().variables["low"])
    return found


def test_a_dip_shorter_than_the_hold_does_nothing(folder):
    assert not any(answers(folder.start(WATCH), [0.5] * 30 + [0.1] * 15 + [0.5] * 30))


def test_noise_round_the_threshold_switches_once(folder):
    noise = random.Random(1)
    found = answers(folder.start(WATCH), [0.28 - step * 1e-4 + noise.uniform(-0.008, 0.008) for step in range(600)])
    assert found == sorted(found) and not found[0] and found[-1]


def test_a_battery_that_is_low_from_the_start_is_low_at_once(folder):
    assert answers(folder.start(WATCH), [0.1, 0.1, 0.9]) == [True, True, False]


@pytest.mark.parametrize("reading", [math.nan, None])
def test_an_unknown_battery_counts_as_low_with_one_warning(folder, reading):
    run = folder.start(WATCH)
    assert answers(run, [1.0, reading, reading]) == [False, True, True]
    (warning,) = run.of_kind("warning")
    assert "'battery'" in warning.message


def test_an_input_that_is_sent_on_change_never_ages(folder):
    run = folder.start(WATCH, robot=FakeRobot(max_age={"battery": "never"}))
    run.robot.freeze("battery")
    assert not any(answers(run, [1.0] * 200))


@pytest.mark.parametrize(("charging", "reason", "time_s"), [(False, "not_charging", 10), (True, "charge_timeout", 60)])
def test_charging_has_deadlines(folder, charging, reason, time_s):
    run = folder.start({"charge": {"timeout": "1min"}})
    run.robot.inputs.update(battery=0.2, charging=charging)
    result = run.finish()
    assert (result.reason, result.time_s) == (reason, time_s)


def charge(folder, level_at, charging=None, every=1.0, warm_up=0):
    """Charge to 55% on a battery that reports `level_at(seconds)` every so often."""
    robot = FakeRobot(tick_rate=2, max_age={"battery": 20})
    run = folder.start({"sequence": [{"wait": warm_up}, {"charge": 0.55}]}, robot=robot, max_time=5 * 3600)
    robot.inputs.update({} if charging is None else {"charging": charging})
    while run.executive.result is None:
        if robot.clock.now() % every == 0:
            robot.inputs["battery"] = level_at(robot.clock.now() - warm_up)
            robot.freeze("battery")
        run.tick()
    return run.executive.result


@pytest.mark.parametrize("charging", [None, True, False])
def test_a_falling_battery_is_not_charging_whatever_the_robot_says(folder, charging):
    result = charge(folder, lambda seconds: 0.5 - seconds * 7e-5, charging)
    assert (result.reason, result.time_s) == ("not_charging", 10)


@pytest.mark.parametrize(("charging", "within"), [(None, 601), (True, 1201)])
def test_a_level_that_never_changes_is_given_the_time_for_one_step(folder, charging, within):
    result = charge(folder, lambda _seconds: 0.5, charging)
    assert result.reason == "not_charging" and result.time_s <= within


def test_a_coarse_battery_that_steps_down_is_not_charging(folder):
    result = charge(folder, lambda seconds: round(0.5 - seconds / 10_000, 2))
    assert result.reason == "not_charging" and result.time_s < 55


@pytest.mark.parametrize("charging", [None, True])
@pytest.mark.parametrize("every", [1, 5])
@pytest.mark.parametrize("reading", ["slow", "coarse", "noisy", "sags"])
def test_a_battery_that_gains_is_not_refused(folder, charging, every, reading):
    noise = random.Random(every)
    levels = {
        "slow": lambda seconds: 0.548 + max(seconds, 0) * 5e-6,
        "coarse": lambda seconds: round(0.526 + max(seconds, 0) / 30_000, 2),
        "noisy": lambda seconds: 0.5 + max(seconds, 0) * 1e-4 + noise.gauss(0, 0.003),
        "sags": lambda seconds: 0.54 + max(seconds, 0) * 1e-4 - 0.02 * (seconds > 20),
    }
    assert charge(folder, levels[reading], charging, every, warm_up=60).succeeded


def test_a_gaining_battery_counts_for_more_than_a_driver_that_always_says_discharging(folder):
    assert charge(folder, lambda seconds: 0.54 + seconds * 1e-4, charging=False).succeeded
