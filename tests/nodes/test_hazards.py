import csv
import importlib.util
import json
import subprocess
import sys

import numpy as np
import pytest
import yaml
from pytest import approx

from mission_exec import InputError, Observer, Pose, Rehearsal, replay_recording, run_mission
from mission_exec.robot import RobotConfig

NO_FILE = {"hazard_file": ""}
#: Unsafe within 1.7 m of the source.
SOURCE = {"sources": [{"at": [7, 4, 1.5], "strength": 5000}]}
WIDE = {"size": (14, 10), "start": [1, 4, 0]}


def script(folder, faults):
    return faults and folder.write("faults.yaml", yaml.safe_dump({"version": 1, "faults": faults}))


def survey(folder, mission="hazard_survey", faults=None, params=None, options=None, **world):
    world = folder.world(**{"size": (8, 5), "hazard": SOURCE} | world)
    params = NO_FILE | ({"map_file": ""} if "explore" in mission else {}) | (params or {})
    return run_mission(mission, world=world, faults=script(folder, faults), params=params, **options or {})


def run(folder, *steps, faults=None, options=None, **world):
    mission = folder.mission({"sequence": list(steps)}, include=["hazards"])
    return run_mission(
        mission, world=folder.world(**WIDE | {"hazard": SOURCE} | world), faults=script(folder, faults), **options or {}
    )


def assert_safely_home(result, reason="complete"):
    assert (result.reason, result.metrics["unsafe"], result.collisions) == (reason, 0, 0)
    assert result.pose.distance_to(Pose(1, 3)) <= 0.35


def test_the_command_surveys_the_place_and_writes_a_map_whose_readings_can_be_fitted(folder):
    world = folder.world((8, 5), hazard=SOURCE)
    result = json.loads(folder.command("run", "hazard_survey", "--world", world, "--json", "--plot=p.png").stdout)
    metrics = result["metrics"]
    assert (result["reason"], metrics["unsafe"], metrics["wrongly_safe_fraction"]) == ("complete", 0, 0)
    assert metrics["safe_fraction"] > 0.9 and 700 < metrics["highest_exposure"] < 1000
    with (folder.path / metrics["hazard_file"]).open() as stream:
        rows = [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(stream)]
    inside = [row for row in rows if 0.5 < row["x"] < 5 and 0.5 < row["y"] < 4.5]
    truth = [5000 / ((row["x"] - 7) ** 2 + (row["y"] - 4) ** 2 + 2.25) for row in inside]
    assert [row["hazard"] for row in inside] == approx(truth, rel=0.15) and (folder.path / "out/hazard.png").exists()
    fitted = run(folder, "model_hazard", {"fit_hazard": {"file": "out/hazard.hazard.readings.csv", "fitted": "fitted"}})
    assert fitted.variables["fitted"]["length"] > 2


@pytest.mark.parametrize(
    ("mission", "params"), [("hazard_survey", {"preset": "paper"}), ("hazard_survey_one_step", {})]
)
def test_the_papers_rule_and_the_one_step_baseline_survey_it_too(folder, mission, params):
    result = survey(folder, mission, params=params, size=(6, 4), start=[1, 3, 0])
    assert_safely_home(result)
    assert result.metrics["safe_fraction"] > 0.85


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mission", "params"),
    [
        ("safe_explore", {}),
        ("safe_explore", {"preset": "paper"}),
        ("safe_explore_threshold", {}),
        ("safe_explore_mean", {}),
    ],
)
def test_exploring_passes_a_clean_door_and_not_a_hot_one(folder, mission, params):
    walls = [(6, 1.2, 6.2, 8), (12, 0, 12.2, 6.5)]
    hazard = {"sources": [{"at": [12, 7.3, 1], "strength": 4000}]}
    result = survey(folder, mission, params=params, size=(20, 8), walls=walls, hazard=hazard, known_map=False)
    assert result.outcome == "success" and 85 < result.metrics["explored_m2"] < 135
    assert result.metrics["highest_exposure"] < (1300 if "mean" in mission else 1000)


@pytest.mark.parametrize(("level", "reason"), [(1500, "start_unsafe"), (975, "no_safe_step")])
def test_a_start_that_is_unsafe_or_has_no_safe_step_ends_with_that_reason(folder, level, reason):
    result = survey(folder, hazard={"background": level, "noise": 0.003})
    assert (result.outcome, result.reason, result.path_m) == ("failure", reason, approx(0, abs=0.05))


def test_a_place_that_reads_zero_far_from_the_origin_is_all_found_safe(folder):
    world = folder.world((6, 4), hazard={}, start=[512_346, 5_612_347, 0])
    chart = folder.path / "map.yaml"
    chart.write_text(yaml.safe_dump(yaml.safe_load(chart.read_text()) | {"origin": [512_345, 5_612_345, 0]}))
    result = run_mission("hazard_survey", world=world, params=NO_FILE)
    assert (result.reason, result.metrics["safe_fraction"], result.metrics["highest_exposure"]) == ("complete", 1, 0)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [("sensor_dropout", "stale_input"), ("sensor_nan", "invalid_input"), ("sensor_freeze", "stale_input")],
)
def test_with_no_reading_it_stops_and_goes_back_the_way_it_came(folder, fault, reason):
    result = survey(folder, faults=[{fault: {"sensor": "hazard", "at": 15}}])
    assert_safely_home(result, reason)
    assert result.outcome == "failure" and "'hazard'" in result.message


@pytest.mark.parametrize(
    ("fault", "why"),
    [
        ({"sensor_freeze": {"sensor": "hazard"}}, "exactly the same"),
        ({"hazard_spikes": {"share": 1, "factor": 0, "at": 2}}, "exactly the same"),
        ({"hazard_spikes": {"share": 1, "factor": 0.4, "at": 3}}, "may read low"),
        ({"sensor_bias": {"sensor": "hazard", "offset": -9999, "at": 2}}, "far under zero"),
    ],
)
def test_a_sensor_that_freezes_or_drops_leads_it_into_nothing_even_after_a_resume(folder, fault, why):
    result = run(folder, {"reach_safely": [13, 4]}, faults=[fault])
    assert why in result.message and result.metrics["unsafe"] == 0 and result.time_s < 20
    saved = folder.path / "cp.json"
    run(folder, {"reach_safely": [13, 4]}, faults=[fault], options={"checkpoint": saved, "max_time": 6})
    assert run(folder, {"reach_safely": [13, 4]}, faults=[fault], options={"resume": saved}).metrics["unsafe"] == 0


def test_a_sensor_with_no_noise_is_not_taken_for_frozen(folder):
    assert_safely_home(survey(folder, hazard=SOURCE | {"noise": 0}, size=(6, 4)))


def test_a_source_that_appears_behind_it_is_not_driven_into_on_the_way_home(folder):
    fault = {"source_appears": {"position": [1, 3], "strength": 6000, "when": "$robot.x > 7"}}
    result = survey(folder, faults=[fault], hazard={"background": 100}, size=(10, 4), params={"time_budget": 150})
    assert result.outcome == "failure" and result.metrics["highest_exposure"] < 1100 and result.time_s < 300


def test_a_step_in_the_readings_makes_no_hot_ground_look_clean_and_is_no_success(folder):
    result = survey(
        folder, faults=[{"sensor_bias": {"sensor": "hazard", "offset": 1500, "at": 14}}], options={"max_time": 300}
    )
    assert result.outcome == "failure" and result.metrics["wrongly_safe_fraction"] < 0.01


def test_a_shut_door_leaves_the_survey_incomplete(folder):
    door = {"obstacles": [{"at": [4, 2.5], "size": [0.2, 6]}]}
    assert survey(folder, hazard={"background": 100}, **door).reason == "only_unreachable_left"


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ("$here.hazard < 2 * a or here.hazard > 3 * a", "unsafe"),
        ("$here.hazard < 5 * a", ""),
        ("$here.hazard + here.x < 400", ""),
        ("$here.hazard + here.x < 100", "unsafe"),
        ("$abs(here.x - 1.75) > 0.1", "unsafe"),
        ("$1 / (here.x - here.x) > 0", "unsafe"),
        ("$here.x < 5 or here.hazrd < a", "bad_value"),
    ],
)
def test_a_rule_is_cut_where_its_answer_changes_and_what_cannot_be_told_is_not_safe(folder, rule, reason):
    steps = [{"set": {"a": 45}}, "model_hazard", {"navigate": [3, 4]}, {"set_safety_rule": rule}]
    assert run(folder, *steps, {"gp_safe": {"path": [[1, 4], [2.5, 4]]}}, hazard={"background": 110}).reason == reason


def test_a_resume_brings_back_the_rule_that_was_in_force(folder):
    strict, lax = ({"set_safety_rule": f"$here.x < {most}"} for most in (3, 9))
    trip = {"sequence": [{"wait": 2}, {"guard": {"condition": "gp_safe", "child": {"navigate": [4.5, 4]}}}]}
    steps = [
        "model_hazard",
        {
            "for_each": {
                "in": [0, 1],
                "as": "lap",
                "child": {"sequence": [strict, {"if": {"condition": "$lap == 1", "then": trip}}, lax]},
            }
        },
    ]
    run(folder, *steps, options={"checkpoint": folder.path / "cp.json", "max_time": 1.5})
    assert run(folder, *steps, options={"resume": folder.path / "cp.json"}).pose.x < 3


def test_a_world_with_no_hazard_sensor_is_never_driven_in(folder):
    result = run_mission("hazard_survey", world=folder.world(), params=NO_FILE)
    assert (result.reason, result.path_m) == ("missing_input", 0)


def test_the_time_budget_includes_the_way_home(folder):
    result = survey(folder, params={"time_budget": 45}, size=(14, 10))
    assert_safely_home(result, "budget")
    assert 15 < result.time_s <= 45


@pytest.mark.parametrize("robot", ["default", "rover"])
@pytest.mark.parametrize("motion", [{"navigate": [13, 4]}, {"navigate": {"to": [13, 4], "planners": "lattice/mppi"}}])
def test_gp_safe_alone_guards_any_motion(folder, motion, robot):
    unguarded = run(folder, motion, options={"robot": robot})
    guarded = run(folder, {"guard": {"condition": "gp_safe", "child": motion}}, options={"robot": robot})
    assert (unguarded.metrics["unsafe"], guarded.metrics["unsafe"], guarded.reason) == (1, 0, "guard_failed")
    assert guarded.metrics["highest_exposure"] > 600


def test_it_guards_reversing_too(folder):
    motion = {"guard": {"condition": "gp_safe", "child": {"back_up": {"distance": 6, "speed": 0.3}}}}
    assert 700 < run(folder, motion, start=[3, 4, 3.14]).metrics["highest_exposure"] < 1000


def test_navigation_plans_round_what_it_forbids_and_resumes_with_that(folder):
    saved, trip = folder.path / "cp.json", {"reach_safely": [13, 4]}
    cut = run(folder, trip, options={"checkpoint": saved, "max_time": 15})
    rest = run(folder, trip, options={"resume": saved, "record": folder.path / "rest.mcap"})
    assert cut.metrics["turned_back"] and (rest.outcome, rest.metrics["unsafe"]) == ("success", 0)
    assert replay_recording(folder.path / "rest.mcap").is_same
    assert run(folder, {"reach_safely": [7, 4]}).reason == "no_safe_route"


def test_retreat_keeps_to_the_trail_and_leaves_out_its_loops(folder):
    out = [{"navigate": to} for to in ([1, 8], [4, 8], [4, 9], [2, 8], [3, 6])]
    rehearsal = Rehearsal(
        folder.mission({"sequence": [*out, {"log": "back"}, {"retreat": {"all_the_way": True}}]}),
        world=folder.world(**WIDE),
    )
    result, rows = rehearsal.run(), np.array(rehearsal.trajectory())[:, 1:3]
    turn = np.hypot(*(rows - (3, 6)).T).argmin()
    gaps = np.linalg.norm(rows[turn:, None] - rows[: turn + 1], axis=2).min(axis=1)
    assert result.pose.distance_to(Pose(1, 4)) < 0.15 and gaps.max() < 0.2 and rows[turn:, 0].max() < 3.5


def test_it_answers_for_a_pose_and_for_a_path(folder):
    questions = [{"at": [2, 4]}, {"path": [[1, 4], [3, 4]]}, {"at": [2, 9]}, {"path": [[1, 4], [9, 4]]}]
    asks = [
        {"force_success": [{"gp_safe": one | {"probability": f"p{number}"}}]} for number, one in enumerate(questions)
    ]
    found = run(folder, {"navigate": [4, 4]}, *asks).variables
    assert [found[f"p{number}"] for number in range(4)] == [
        approx(1),
        approx(1),
        approx(0.5, abs=0.05),
        approx(0, abs=0.15),
    ]


def test_several_hazards_and_a_rule_over_place_and_value(folder):
    gas = {"model_hazard": {"input": "gas", "limit": 20, "scale": "plain", "variance": 100, "noise": 0.3, "length": 3}}
    trip, world = (
        {"guard": {"condition": "gp_safe", "child": {"navigate": [13, 4]}}},
        {"hazards": {"gas": {"sources": [{"at": [9, 4, 3], "strength": 400}]}}},
    )
    by_gas = run(folder, "model_hazard", gas, trip, hazard={"background": 300}, **world)
    assert 15 < by_gas.metrics["highest_gas"] < 20 and by_gas.metrics["unsafe"] == 0
    rule = {"set_safety_rule": "$here.hazard < most or here.x < 4"}
    by_rule = run(folder, {"set": {"most": 200}}, "model_hazard", rule, trip, hazard={"background": 300})
    assert 3.3 < by_rule.pose.x < 4 and by_rule.metrics["unsafe"] == 0


@pytest.mark.parametrize(
    ("node", "problem"),
    [
        ("model_hazard: {scale: plain}", "give 'variance' and 'noise'"),
        ("model_hazard: {limit: -1}", "a limit above zero"),
        ("model_hazard: {prior_mean: 0}", "may pass for safe"),
        ("model_hazard: {length: 0}", "at least 0.05"),
        ("gp_safe: {at: start, path: [start]}", "either 'at' or 'path'"),
        ("set_safety_rule: $robot.x > here.x", "cannot read the robot"),
    ],
)
def test_settings_that_make_no_sense_are_told_of(folder, node, problem):
    assert problem in folder.problems(f"version: 1\ntree:\n  {node}\n")[0]


def test_a_fit_that_fails_keeps_the_model_and_a_bad_file_is_found_before_the_trip(folder, caplog):
    assert run(folder, "model_hazard", "fit_hazard", "gp_safe").outcome == "success"
    result = survey(folder, params={"earlier_readings": str(folder.write("old.csv", "x,y,hazard\n1,2,lots\n"))})
    assert (result.reason, result.path_m) == ("bad_file", 0) and "old.csv:2:1: expected a number" in result.message


@pytest.mark.parametrize("stop_at", [20.1, 20.4])
def test_a_survey_resumes_with_its_readings_and_replays(folder, stop_at):
    saved, recording = folder.path / "cp.json", folder.path / "rest.mcap"
    cut = survey(folder, options={"checkpoint": saved, "max_time": stop_at})
    soon = survey(folder, options={"resume": saved, "max_time": 0.5})
    assert soon.metrics["safe_fraction"] == approx(cut.metrics["safe_fraction"], abs=0.06)
    assert_safely_home(survey(folder, options={"resume": saved, "record": recording}))
    assert replay_recording(recording).is_same


def test_it_draws_its_layers(folder):
    drawn = set()

    class Looking(Observer):
        def on_tick(self, executive):
            drawn.update(
                name for name, (layer,) in executive.context._layers.items() if (layer() if callable(layer) else layer)
            )

    survey(folder, options={"observers": [Looking()], "max_time": 5})
    assert drawn >= {"hazard: mean", "hazard: uncertainty", "found safe", "likely unsafe", "waypoints", "safe plan"}


@pytest.mark.slow
def test_the_sea_is_surveyed_by_dives_that_the_current_pushes_aside(folder):
    world = folder.write("sea.yaml", "version: 1\nsea: {side: 30, columns: 11, rows: 9, shallows: 0.04}\n")
    options = {"world": world, "robot": "auv", "params": NO_FILE | {"side": 30, "fastest_current": 0.65}}
    cut = run_mission("current_survey", **options, checkpoint=folder.path / "cp.json", max_time=100)
    result = run_mission("current_survey", **options, resume=folder.path / "cp.json", record=folder.path / "sea.mcap")
    assert (result.reason, result.metrics["unsafe"]) == ("complete", 0) and result.metrics["dives"] > cut.metrics[
        "dives"
    ] + 2
    assert replay_recording(folder.path / "sea.mcap").is_same
    assert "must do over 1.59 m/s" in run_mission("current_survey", **options | {"robot": RobotConfig()}).message


def test_only_a_mission_that_needs_gpy_loads_it_and_is_told_how_to_get_it(folder, monkeypatch):
    broken = "import sys, mission_exec; sys.modules['paramz'] = None; "
    program = broken + "print(mission_exec.run_mission('goto').outcome, 'GPy' in sys.modules); "
    program += "result = mission_exec.run_mission('hazard_survey'); print(result.path_m, result.message)"
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=folder.path).stdout
    assert (
        printed.startswith("success False\n0.0 ") and "GPy cannot be loaded" in printed and "pip install GPy" in printed
    )
    find_spec = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *more: None if name == "GPy" else find_spec(name, *more)
    )
    with pytest.raises(InputError, match="it needs GPy; install it"):
        run_mission("hazard_survey")


@pytest.mark.slow
def test_to_be_turned_back_on_all_sides_of_the_start_is_no_complete_survey(folder):
    world = "version: 1\ngenerate: {kind: cave, size: [35, 28]}\nhazard: {random: field, seed: 7}"
    params = NO_FILE | {"come_home": False, "time_budget": 0, "reserve": 0}
    result = run_mission("hazard_survey", world=folder.write("mine.yaml", world), seed=7, params=params)
    assert result.reason == "no_safe_step" or result.metrics["safe_fraction"] > 0.5
