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
