import copy
import random

import pytest
import yaml

from mission_exec import run_scenario
from mission_exec.campaign.campaign_file import read_campaign
from mission_exec.files.diagnostics import Diagnostics

from support import mutate


def test_one_pass_reports_every_error_in_a_scenario_and_in_what_it_names(folder):
    folder.mission({"sequence": ["wiat", {"navigate": "$goal"}]}, params={"goal": "a"})
    path = folder.write(
        "bad.scenario.yaml",
        """
        version: 1
        mission: mission.yaml
        world: warehouse
        set: {goal: [10, 6.5], gaol: 1}
        seeds: many
        faults:
          - sensor_droput: {sensor: lidar}
          - sensor_dropout: {sensor: lidr, at: soon}
          - node_fail: {node: dock}
          - wheels_stuck: {when: {enters: kitchen}}
        expect:
          outcom: success
          always: [$count > 0]
        """,
    )
    assert [problem.removeprefix(f"{path}:") for problem in run_scenario(path).problems if str(path) in problem] == [
        "4:13: the goal [10, 6.5] is in a wall",
        "4:30: the mission has no parameter 'gaol'; did you mean 'goal'?",
        "5:8: seeds: expected a whole number, got 'many'",
        "7:5: unknown fault 'sensor_droput'; did you mean 'sensor_dropout'?",
        "8:30: sensor_dropout.sensor: unknown sensor 'lidr'; did you mean 'lidar'?",
        "8:40: at: expected a duration such as 90, 90s or 1.5min, got 'soon'",
        "9:23: 'dock' matches no node of mission",
        "10:35: unknown place 'kitchen'; the places are a, b, c, d, dock, goal, home, start",
        "12:3: unknown key 'outcom'; did you mean 'outcome'?",
        "13:12: nothing in the mission writes 'count'",
    ]
    done = folder.command("validate", path)
    assert (done.returncode, len(done.stdout.splitlines())) == (2, 11) and "unknown node 'wiat'" in done.stdout


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("faults: [sensor_dropout]", "needs 'sensor'"),
        ("faults: [sensor_noise: {sensor: charging, sigma: 1}]", "is no quantity"),
        ("faults: [battery_drain]", "give one of 'to', 'by', 'power'"),
        ("faults: [obstacle_appears: {ahead: 1, size: [1]}]", "two positive numbers"),
        ("faults: [passage_closes: [0.1, 0.1]]", "is in a wall"),
        ("faults: [operator_abort: {for: 1s}]", "takes no 'for'"),
        ("faults: [wheels_stuck: {nth: 2}]", "needs 'when' or 'rate'"),
        ("faults: [wheels_stuck: {rate: 2}]", "such as 0.1/s"),
        ("faults: [wheels_stuck: {rate: 1e9/s}]", "at most 100"),
        ("faults: [wheels_stuck: {when: {start: navigate}}]", "did you mean 'starts'?"),
        ("faults: [wheels_stuck: {when: robot.x > 1}]", "an expression that starts with '$'"),
        ("faults: [wheels_stuck: {when: $robot.x}]", "expected true or false"),
        ("faults: [wheels_stuck: {when: {fault: other}}]", "no fault is named"),
        ("faults: [wheels_stuck: {when: {enters: {from: a}}}]", "'from' and 'to'"),
        ("faults:\n- wheels_stuck:\n  at: 1s", "indent its settings"),
        ("faults: absent.yaml", "3:9: cannot read"),
        ("faults: [" + "link_loss, " * 1001 + "]", "limit of 1,000"),
        ("seeds: 1e9", "at most 100000"),
        ("seeds: [1, 1]", "different numbers"),
        ("start: [0.1, 0.1]", "3:8: the start [0.1, 0.1] is in a wall"),
        ("robot: rovr", "3:8: 'rovr' is neither a file nor a bundled robot"),
        ("world: warehouse\nreseed: true", "only a generated world"),
        ("expect: {outcome: ok}", "expected one of success"),
        ("expect: {always: {starts: navigate}}", "not an event"),
        ("expect: {response: {after: $true}}", "'after', 'then' and 'within'"),
        ("expect: {in_order: [$true]}", "at least two"),
        ("expect: {metrics: {time_s: {min: 5, max: 1}}}", "'min' below a 'max'"),
        ("expect: {success_rate: 90}", "at most 1"),
    ],
)
def test_one_mistake_gives_one_message(folder, text, expected):
    expect = "" if text.startswith("expect") else "\nexpect: {outcome: success}"
    verdict = run_scenario(folder.write("bad.scenario.yaml", f"version: 1\nmission: goto\n{text}{expect}"))
    assert verdict.status == "invalid" and len(verdict.problems) == 1 and expected in verdict.problems[0], (
        verdict.problems
    )


def test_paths_are_relative_to_the_scenario_and_it_may_be_saved_any_way(folder, monkeypatch):
    folder.map()
    folder.mission({"navigate": [3, 3]})
    folder.write("tests/dead.yaml", "version: 1\nfaults: [sensor_dropout: lidar]")
    text = "version: 1\nname: Süd\nmission: ../mission.yaml\nmap: ../map.yaml\nstart: [1, 1]\nfaults: dead.yaml\n"
    path = folder.path / "tests/it.scenario.yaml"
    path.write_bytes(
        (text + "expect: {outcome: Failure, reason: missing_input}").replace("\n", "\r\n").encode("utf-16")
    )
    monkeypatch.chdir("/")
    verdict = run_scenario(path)
    assert (verdict.name, verdict.status) == ("Süd", "passed")


SCENARIO = yaml.safe_load("""
version: 1
name: all
mission: mission.yaml
world: world.yaml
start: [1, 1, 0]
robot: small
set: {pause: 0.5}
seeds: [1]
max_time: 2
faults:
  - sensor_noise: {sensor: lidar, sigma: 0.1, name: dust, rate: 99/s, for: 0.2, times: all}
  - node_fail: {node: wait, reason: odd, when: {starts: wait}, nth: 1, delay: 0.1, count: 1}
  - obstacle_appears: {position: [3, 3], size: [1, 1], when: {enters: {at: start, radius: 2}}, until: {fault: dust}}
  - battery_drain: {by: 0.1, when: $robot.x > pause}
  - localisation_drift: [0.1, 0]
expect:
  outcome: [success, failure]
  always: [$robot.collisions == 0]
  never: {fails: wait, reason: stuck}
  eventually: {that: {enters: {from: [0, 0], to: [2, 2]}}, within: 1s}
  in_order: [node_fail, {state: ended}]
  response: [{after: node_fail, then: {ends: wait}, within: 1}]
  metrics: {time_s: {max: 9}, collisions: 0}
  success_rate: 0.5
""")


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3))])
def test_a_mutated_scenario_is_refused_or_runs_without_a_crash(folder, seed):
    folder.mission({"wait": "$pause"}, params={"pause": 1})
    folder.world(size=(5, 5))
    draw, statuses = random.Random(seed), set()
    for _ in range(100):
        document = copy.deepcopy(SCENARIO)
        mutate(document, draw)
        verdict = run_scenario(folder.write("it.scenario.yaml", yaml.safe_dump(document, sort_keys=False)))
        assert "exception" not in str(verdict) and "could not be checked" not in str(verdict), document
        statuses.add(verdict.status)
    assert statuses >= {"passed", "invalid"}


def test_a_mutated_campaign_is_read_without_a_crash(folder):
    lists = {"missions": ["goto", {"mission": "goto", "name": "b", "set": {"goal": "b"}}], "robots": ["small"]}
    lists |= {"worlds": [{"world": "maze", "reseed": True}], "vary": {"tolerance": [0.2]}, "files": ["*.yaml"]}
    campaign, draw, valid = {"version": 1, **lists, "fault_sets": {"x": ["link_loss"]}, "seeds": 2}, random.Random(0), 0
    for _ in range(100):
        document, diagnostics = copy.deepcopy(campaign), Diagnostics()
        mutate(document, draw)
        found = read_campaign(folder.write("c.yaml", yaml.safe_dump(document)), diagnostics)
        scenario = found and found.check_cells(diagnostics)
        assert scenario or diagnostics.error_count, document
        valid += not diagnostics.error_count
    assert 5 < valid < 90
