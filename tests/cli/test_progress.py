"""What the operator is told while a mission runs."""

import re
import time

import pytest

from mission_exec import kernel
from mission_exec.cli import progress

from support import FakeRobot, probe

WAIT = {"wait": 1}


@pytest.fixture
def shown(folder, capsys):
    def run(tree, **options):
        result = folder.start(tree, observers=[progress.Progress()], **options).finish()
        return result, [line.partition(" s  ")[2] for line in capsys.readouterr().err.splitlines()]

    return run


@pytest.mark.parametrize("script", ["F", "RRF"])
@pytest.mark.parametrize(
    "absorb",
    [
        lambda child: {"fallback": [child, WAIT]},
        lambda child: {"force_success": [{"sequence": [{"sequence": [child]}]}]},
        lambda child: {"invert": [child]},
        lambda child: {"parallel": {"successes": 1, "children": [child, WAIT]}},
        lambda child: {"if": {"condition": child, "then": WAIT}},
    ],
    ids=["fallback", "force_success", "invert", "parallel", "if"],
)
def test_a_failure_that_the_tree_absorbs_is_shown_once(shown, absorb, script):
    result, lines = shown(absorb(probe("pump", script, reason="dry")))
    assert result.succeeded and [line for line in lines if "failed" in line] == ["pump failed: dry"]


def test_a_failure_that_a_handler_hands_on_is_not_shown_again(shown):
    tree = {"fallback": [probe("pump", "F", reason="dry"), {"fail": "$failure.reason"}, {"fail": "gave_up"}]}
    assert shown(tree)[1] == ["pump failed: dry", "fail#2 failed: gave_up"]


def test_a_timeout_and_a_guard_that_trips_say_why_the_action_was_halted(shown):
    late = {"timeout": {"after": 1, "child": probe("first", "R")}}
    guarded = {"guard": {"condition": "$mission.time < 2", "child": probe("second", "R")}}
    assert shown({"fallback": [late, guarded, "succeed"]})[1] == [
        "first",
        "first halted",
        "timeout failed: timeout: first did not end within 1 s",
        "second",
        "second halted",
        "guard failed: guard_failed: $mission.time < 2 is false",
    ]


def test_a_condition_that_says_no_is_not_shown_but_one_that_cannot_tell_is(shown):
    guarded = {"guard": {"condition": "$1 > 2", "child": WAIT}}
    assert shown({"fallback": [{"check": "$1 > 2"}, guarded, "succeed"]})[1] == []
    robot = FakeRobot(max_age={"battery": 0.5})
    robot.freeze("battery")
    lines = shown({"reactive_fallback": [{"check": "$robot.battery < 0.2"}, {"wait": 5}]}, robot=robot)[1]
    assert len(lines) == 3 and lines[1].startswith("check failed: stale_input")
    assert re.match(r"check failed \d+ more times: stale_input", lines[2])


@pytest.mark.parametrize(
    "action",
    [probe("pump", "F"), probe("pump", "RRF" * 3000), {"fail": {"reason": "dry", "message": "$text(mission.time)"}}],
    ids=["at once", "after a moment", "each with its own message"],
)
def test_a_failure_that_keeps_coming_is_counted(shown, action):
    lines = shown({"retry": {"attempts": 3000, "child": action}}, max_time=1000)[1]
    counted = [int(found[1]) for line in lines if (found := re.search(r"failed (\d+) more times", line))]
    assert len(lines) <= 20 and sum(counted) + sum("failed: " in line for line in lines) == 3000


def test_a_new_reason_and_a_long_attempt_are_shown_among_repeats(shown):
    action = {"fail": "$'jammed' if mission.ticks == 50 else 'dry'"}
    assert "fail failed: jammed" in shown({"retry": {"attempts": 60, "child": action}})[1]
    lines = shown({"retry": [probe("pump", "F" * 9 + "R" * 60 + "FS", reason="dry")]})[1]
    assert lines[3:5] == ["pump", "pump failed: dry"]


def test_failures_that_are_far_apart_are_each_shown(shown):
    lines = shown({"retry": {"attempts": 6, "delay": 40, "child": {"fail": "dry"}}})[1]
    assert lines == ["fail failed: dry"] * 6


def test_a_slow_start_is_put_down_to_compiling_only_when_that_is_the_cause(folder, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_SLOW_START_S", 0.01)
    monkeypatch.setattr(kernel.COMPILATION, "has_begun", False)
    run = folder.start("succeed", observers=[progress.Progress()])
    time.sleep(0.2)
    assert capsys.readouterr().err == ""
    assert kernel.numba.njit(lambda: 1)() == 1
    printed, deadline = "", time.monotonic() + 150
    while not printed and time.monotonic() < deadline:
        time.sleep(0.02)
        printed = capsys.readouterr().err
    assert "the first run after installing" in printed and run.finish().succeeded
