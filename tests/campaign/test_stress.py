import pytest
import yaml

from mission_exec import InputError, run_scenario, run_stress
from mission_exec.campaign.stress.runner import StressRunner
from mission_exec.files.diagnostics import Diagnostics
from mission_exec.scenario.scenario_file import read_scenario

from support import ROOT

ANY_TIME = {"from": 0, "to": "5s"}
FAULTS = [
    {"sensor_nan": {"sensor": {"one_of": ["odometry", "battery"]}, "at": ANY_TIME, "for": {"from": 0.2, "to": 0.5}}},
    {"battery_drain": {"by": {"from": 0.1, "to": 0.9}, "at": ANY_TIME}},
    {"link_loss": {"at": ANY_TIME, "for": 1}},
]


def weak(folder, tree, **keys):
    random_faults = {"count": 3, "of": FAULTS}
    return folder.scenario(tree, **{"random_faults": random_faults, "expect": {"outcome": "success"}, **keys})


def test_each_weakness_is_found_once_and_shrunk_to_a_scenario_that_fails_again(folder):
    tree = {"sequence": [{"wait": 3}, {"check": "$robot.battery > 0.5"}, {"wait": 2}]}
    response = {"after": "link_loss", "then": "$not robot.link", "within": 1}
    path, out = weak(folder, tree, expect={"outcome": "success", "response": response}), folder.path / "far/away"
    result = run_stress(path, runs=48, out=out, jobs=1)
    by_kind = {tuple(finding.faults): finding for finding in result.findings}
    assert sorted(by_kind) == [("battery_drain",), ("sensor_nan",)] and result.broken_runs > len(result.findings) == 2
    for finding in result.findings:
        assert finding.problem in str(run_scenario(finding.path))
    [drain] = yaml.safe_load(by_kind["battery_drain",].path.read_text())["faults"]
    assert 0.49 < drain["battery_drain"]["by"] < 0.56


def test_a_known_breach_hides_neither_another_in_the_same_run_nor_the_same_at_another_node(folder):
    checks = [{"check": f"$robot.battery > {level}"} for level in (0.3, 0.7)]
    tree, expect = {"sequence": [{"wait": 6}, *checks]}, {"outcome": "success", "always": "$robot.battery > 0.85"}
    path = weak(folder, tree, expect=expect, random_faults={"count": 1, "of": [FAULTS[1]]})
    findings = run_stress(path, runs=24, jobs=1, out=folder.path / "out").findings
    assert sorted(len(finding.others) for finding in findings) == [0, 1, 1]


def test_a_search_in_which_no_fault_strikes_does_not_pass(folder):
    done = folder.command(
        "stress", weak(folder, "succeed", random_faults={"of": [{"link_loss": {"at": 9}}]}), "--runs=3", "--jobs=1"
    )
    assert done.returncode == 1 and "link_loss never had an effect" in done.stderr


def test_a_finding_is_kept_when_its_shrinking_is_interrupted(folder):
    runner, done = StressRunner(weak(folder, {"sequence": [{"wait": 5}, "fail"]}), folder.path / "out"), []
    hooks = {"on_progress": lambda *_: done.append(1), "is_cancelled": lambda: bool(done)}
    result = runner.run(runs=9, jobs=1, is_random=True, **hooks)
    [finding] = result.findings
    assert len(finding.faults) == 3 and finding.problem in str(run_scenario(finding.path))


@pytest.mark.slow
def test_the_command_says_what_it_found_and_a_seed_decides_it_on_any_number_of_workers(folder):
    path = ROOT / "benchmarks/planted/window.scenario.yaml"
    first, second = (folder.command("stress", path, "--findings=1", f"--jobs={jobs}") for jobs in (1, 2))
    assert first.returncode == 1 and "it takes: sensor_nan" in first.stdout
    assert second.stdout == first.stdout.replace("sensor_nan.scenario", "sensor_nan-2.scenario")


def test_a_seed_draws_the_random_faults_of_a_test_within_their_ranges(folder):
    scenario = read_scenario(weak(folder, "succeed", faults=["link_loss"]), Diagnostics())
    scripts = [scenario.setting_for(seed).faults for seed in (*range(20), 0)]
    assert all(len(script) == 4 and all(0 <= fault.trigger.at <= 5 for fault in script) for script in scripts)
    summaries = [tuple((fault.summary, fault.trigger.at) for fault in script) for script in scripts]
    assert summaries[0] == summaries[-1] and len(set(summaries)) == 20


@pytest.mark.parametrize(
    ("fault", "problem"),
    [
        ({"wheels_slip": {"share": {"from": 0.5, "to": 2}}}, "must be at most 1"),
        ({"wheels_slip": {"at": {"from": 5, "to": 2}}}, "'to' must be more than 'from'"),
        ({"wheels_slip": {"at": {"from": 5}}}, "expected {from: LOW, to: HIGH}"),
        ({"wheels_slip": {"side": {"from": "left", "to": "right"}}}, "only a number can have a range"),
        ({"sensor_nan": {"sensor": {"one_of": ["lidar", "pose", "sonar"]}}}, "unknown sensor 'sonar'"),
        ("more.yaml", "cannot read"),
        (None, "there is nothing to search"),
    ],
)
def test_a_bad_range_is_refused_before_any_run(folder, fault, problem):
    keys = {"random_faults": {"of": [fault]}} if fault else {}
    with pytest.raises(InputError) as refusal:
        run_stress(folder.scenario("succeed", expect={"outcome": "success"}, **keys), out=folder.path / "out")
    assert problem in str(refusal.value) and not (folder.path / "out").exists()
