"""Each kind of expectation can pass, and can fail."""

import time

import pytest

from mission_exec import FAILURE, SUCCESS, Action, run_scenario

# Drives 3 m east, which takes about 5 s, and then waits.
TRIP = {"sequence": [{"log": "off we go"}, {"navigate": [3, 0]}, {"set": {"done": True}}, {"wait": 1}]}
DROPOUT = [{"sensor_dropout": {"sensor": "lidar", "at": 2, "for": 2}}]


def respond(then, within, after="sensor_dropout"):
    return {"response": {"after": after, "then": then, "within": within}}


@pytest.mark.parametrize(
    ("kept", "broken", "message"),
    [
        ({"outcome": ["failure", "success"]}, {"outcome": "failure"}, "the mission ended with success"),
        (
            {"always": "$robot.x < 3.2"},
            {"always": "$robot.x < 1"},
            "always: $robot.x < 1 is broken at 1.9 s: it was false",
        ),
        ({"always": "$not known(done) or done"}, {"always": "$done"}, "could not be told"),
        ({"always": {"enters": {"at": "start", "radius": 4}}}, {"always": {"enters": "start"}}, "it was false"),
        ({"never": "$robot.speed > 1"}, {"never": "$robot.speed > 0.5"}, "it was true"),
        ({"never": {"fails": "navigate"}}, {"never": {"warns": "stale_input"}}, "broken at 2.3 s: it happened"),
        ({"never": {"logs": "help"}}, {"never": {"logs": "we go"}}, "it happened"),
        ({"eventually": "$done"}, {"eventually": "$robot.x > 5"}, "the mission ended without it"),
        (
            {"eventually": {"that": "$robot.x > 1", "within": "2s"}},
            {"eventually": {"that": "$robot.x > 1", "within": "1s"}},
            "broken at 1 s: it had not happened by the deadline",
        ),
        ({"eventually": {"starts": "wait", "within": 9}}, {"eventually": {"starts": "wait", "within": 4}}, "deadline"),
        ({"at_end": "$robot.x > 2.7"}, {"at_end": "$robot.x < 1"}, "it was false"),
        (
            {"in_order": [{"starts": "navigate"}, "sensor_dropout", "$done"]},
            {"in_order": ["$done", "sensor_dropout"]},
            "step 2, 'fault: sensor_dropout', did not happen after '$done'",
        ),
        (
            {"in_order": [[{"ends": "log"}, {"ends": "set"}]]},
            {"in_order": [{"ends": "set"}, {"ends": "set"}]},
            "step 2",
        ),
        (
            respond("$not robot.driving", 0.3),
            respond("$not robot.driving", 0.2),
            "no response in time to the cause at 2 s",
        ),
        (
            respond({"warns": "stale_input"}, 1),
            respond({"fails": "navigate"}, 99),
            "the mission ended with no response",
        ),
        (
            respond("$robot.stopped", 9, "$robot.speed > 0.5"),
            respond("$robot.stopped", 1, "$robot.x > 9"),
            "never tested",
        ),
        (
            {"metrics": {"time_s": {"max": "1min"}}},
            {"metrics": {"time_s": {"max": 3}}},
            "metrics: time_s max 3 is broken",
        ),
        ({"metrics": {"collisions": 0}}, {"metrics": {"path_m": {"min": 4}}}, "it was 2.9"),
        ({"metrics": {"path_m": {"min": 2, "max": 4}}}, {"metrics": {"path": 3}}, "did you mean 'path_m'?"),
    ],
)
def test_each_kind(folder, kept, broken, message):
    verdict = run_scenario(folder.scenario(TRIP, faults=DROPOUT, expect=kept))
    assert verdict.passed, str(verdict)
    verdict = run_scenario(folder.scenario(TRIP, faults=DROPOUT, expect=broken))
    assert verdict.status == "failed" and len(verdict.problems) == 1 and message in verdict.problems[0], str(verdict)


def test_reason(folder):
    assert run_scenario(folder.scenario({"fail": "locked"}, expect={"reason": "locked"})).passed
    assert "ended with failure: locked" in str(
        run_scenario(folder.scenario({"fail": "locked"}, expect={"reason": "open"}))
    )


def test_a_response_is_owed_every_time(folder):
    faults = [{"link_loss": {"when": "$mission.time % 2 >= 1", "times": "all", "for": 0.1}}]
    verdict = run_scenario(
        folder.scenario({"wait": 6}, faults=faults, expect=respond("$mission.time < 4", 0.5, "link_loss"))
    )
    assert "cause at 5 s" in str(verdict)


def test_expectations_see_the_truth_and_input_sees_what_the_robot_does(folder):
    expect = {"always": ["$robot.x == 0", "$input('pose').x == 5"]}
    assert run_scenario(folder.scenario({"wait": 1}, faults=[{"localisation_jump": [5, 0]}], expect=expect)).passed


class FailsOnOddSeeds(Action):
    def update(self):
        self.context.metrics["seed"] = {"value": self.context.seed}
        if self.context.seed == 9:
            raise ValueError("nine")
        return FAILURE if self.context.seed % 2 else SUCCESS


@pytest.mark.parametrize(
    ("seeds", "expect", "message"),
    [
        (5, {"success_rate": 0.6}, ""),
        (5, {"success_rate": 0.61}, "3 of 5 runs ended as expected"),
        (5, {"success_rate": 0.4, "outcome": "failure"}, ""),
        (5, {"outcome": "success"}, "in 2 runs: seeds 1, 3"),
        (5, {"success_rate": 0.5, "metrics": {"seed.value": {"max": 3}}}, "--seed=4"),
        ([0, 2, 4, 9], {"success_rate": 0.5}, "ValueError: nine"),
    ],
)
def test_success_rate_excuses_only_how_some_runs_end(folder, seeds, expect, message):
    verdict = run_scenario(folder.scenario("fails_on_odd_seeds", seeds=seeds, expect=expect), nodes=[FailsOnOddSeeds])
    assert verdict.passed == (not message) and message in str(verdict)


HARMLESS = {"always": "$robot.collisions == 0"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "expects nothing"),
        ({"expect": {"always": []}}, "expects nothing"),
        (
            {"expect": HARMLESS, "faults": [{"node_fail": "navigat"}]},
            "matches no node of mission; did you mean 'navigate'?",
        ),
        ({"expect": {"never": {"starts": "dock"}}}, "matches no node"),
        ({"expect": HARMLESS, "faults": [{"wheels_stuck": "1min"}]}, "wheels_stuck never fired"),
        ({"expect": HARMLESS, "faults": [{"wheels_stuck": {"rate": "0.001/h"}}]}, "never fired"),
        ({"expect": HARMLESS, "faults": [{"node_fail": {"node": "log", "at": 1}}]}, "found nothing to act on"),
        ({"expect": HARMLESS, "faults": [{"node_raise": "wait"}]}, "the rule against errors and hangs is broken"),
        (
            {"expect": HARMLESS, "faults": [{"node_hang": "wait"}], "max_time": 20},
            "still running after 20 s: sequence/wait",
        ),
    ],
)
def test_a_scenario_that_tests_nothing_or_hangs_fails(folder, keys, message):
    verdict = run_scenario(folder.scenario(TRIP, **keys))
    assert verdict.status == "failed" and message in str(verdict)


def test_a_random_fault_need_not_fire_in_every_run(folder):
    faults = [{"link_loss": {"rate": "0.5/s"}}]
    assert run_scenario(folder.scenario({"wait": 1}, seeds=12, faults=faults, expect=HARMLESS)).passed


def test_a_tick_that_never_returns_is_ended_and_named(folder):
    class Stall(Action):
        def update(self):
            while True:
                try:
                    time.sleep(60)
                except Exception:
                    continue

    verdict = run_scenario(folder.scenario({"sequence": ["stall"]}, stall_limit=0.3, expect=HARMLESS), nodes=[Stall])
    assert "running: sequence/stall" in str(verdict)


def test_the_story_has_the_fault_and_leaves_out_repeats(folder):
    tree = {"reactive_sequence": [{"check": "$robot.link"}, {"wait": "1min"}]}
    verdict = run_scenario(folder.scenario(tree, faults=[{"link_loss": "30s"}], expect={"outcome": "success"}))
    assert [line.strip() for line in verdict.problems[0].splitlines()[1:-3]] == [
        "0.0 s  the mission is running",
        "0.0 s  reactive_sequence/check succeeded",
        "0.0 s  reactive_sequence/wait started",
        "30.0 s  fault: link_loss",
        "30.0 s  reactive_sequence/check failed: check_failed: $robot.link is false",
        "30.0 s  reactive_sequence/wait was halted",
    ]


THERE, HOME = {"enters": [3, 0]}, {"enters": "start"}


@pytest.mark.parametrize(
    ("order", "passes"),
    [
        ([THERE, HOME, THERE], True),
        ([THERE, THERE], True),
        ([THERE, THERE, THERE], False),
        (["$robot.x > 1", "$robot.x > 1.001"], True),
        (["$robot.x > 1", "$robot.x > -5"], False),
        ([{"starts": "wait"}, THERE], True),
        ([{"ends": "navigate#3"}, THERE, {"starts": "wait"}, THERE], False),
    ],
)
def test_one_spell_of_a_state_is_one_step(folder, order, passes):
    tree = {"sequence": [{"navigate": [3, 0]}, "go_home", {"navigate": [3, 0]}, {"navigate": [3, 0]}, {"wait": 1}]}
    assert run_scenario(folder.scenario(tree, expect={"in_order": order})).passed == passes


PARKED_FIRST = {"sequence": [{"wait": 5}, {"navigate": [3, 0]}]}


@pytest.mark.parametrize(
    ("fault", "expect", "message"),
    [
        (DROPOUT[0], respond("$robot.stopped", 1), "the effect held beforehand"),
        ({"wheels_stuck": {"at": 1, "for": 1}}, {}, "found nothing to act on"),
        ({"wheels_slip": {"at": 1, "for": 1}}, {}, "found nothing to act on"),
        ({"operator_resume": {"at": 1}}, {}, "found nothing to act on"),
        ({"battery_drain": {"to": 1}}, {}, "found nothing to act on"),
        ({"obstacle_appears": {"position": [500, 0]}}, {}, "[500, 0] is off the map"),
        (DROPOUT[0], {"never": {"enters": [500, 0]}}, "[500, 0] is off the map"),
        ({"node_raise": "wait"}, {}, 'in _strike\n      raise RuntimeError("injected by node_raise")'),
    ],
)
def test_a_scenario_that_proves_less_than_it_seems_to_says_why(folder, fault, expect, message):
    verdict = run_scenario(folder.scenario(PARKED_FIRST, faults=[fault], expect={"outcome": "success", **expect}))
    assert not verdict.passed and message in str(verdict)


def test_a_misspelt_reason_is_remarked_on(folder):
    never = [{"fails": "navigate", "reason": "no_pth"}, {"warns": "stale_inptu"}, {"warns": "stuck"}]
    verdict = run_scenario(folder.scenario(PARKED_FIRST, expect={"never": never}))
    assert [one.message.partition("; ")[2] for one in verdict.warnings] == [
        "did you mean 'no_path'?",
        "did you mean 'stale_input'?",
    ]


def test_until_ends_a_fault_even_if_it_was_true_before(folder):
    fault = {"sensor_dropout": {"sensor": "lidar", "at": 1, "until": "$robot.x > -100"}}
    expect = {"outcome": "success", "eventually": {"fault_ends": "sensor_dropout", "within": 1.2}}
    assert run_scenario(folder.scenario(PARKED_FIRST, faults=[fault], expect=expect)).passed


def test_an_expression_sees_into_the_one_subtree_that_writes_a_variable(folder):
    subtrees = {"count": {"tree": {"sequence": [{"set": {"n": 1}}, {"wait": 1}, {"set": {"n": 2}}, {"wait": 1}]}}}

    def verdict_on(tree, expectation):
        folder.mission(tree, subtrees=subtrees).rename(folder.path / "counting.yaml")
        text = f"version: 1\nmission: counting.yaml\nexpect: {{in_order: {expectation}}}"
        return run_scenario(folder.write("counting.scenario.yaml", text))

    assert verdict_on("count", "[$n == 1, $n == 2]").passed
    assert not verdict_on("count", "[$n == 2, $n == 1]").passed
    assert not verdict_on({"sequence": [{"set": {"n": 0}}, "count"]}, "[$n == 1]").passed
    assert "'n' is ambiguous: 2 uses" in str(verdict_on({"sequence": ["count", "count"]}, "[$n == 1]").problems)
