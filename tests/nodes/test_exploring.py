import json

import numpy as np
import pytest
import yaml
from pytest import approx

from mission_exec import Observer, Pose, Rehearsal, load_map, replay_recording, run_mission
from mission_exec.navigation.exploration.survey import Way
from mission_exec.robot import RobotConfig

from support import MAPS, needs_reference_maps, reference_maps

#: Three rooms in a row, with doors that do not line up.
ROOMS = {"size": (24, 6), "walls": [(8, 0, 8.2, 4.5), (16, 1.5, 16.2, 6)], "known_map": False}
NO_FILE = {"map_file": ""}


def explore(folder, mission="explore", faults=None, params=None, options=None, **world):
    script = faults and folder.write("faults.yaml", yaml.safe_dump({"version": 1, "faults": faults}))
    world = folder.world(**{**ROOMS, **world})
    return run_mission(mission, world=world, faults=script, params=NO_FILE | (params or {}), **options or {})


def assert_home(result, *reasons):
    assert (result.outcome, result.collisions) == ("success", 0) and result.reason in reasons
    assert result.pose.distance_to(Pose(1, 3)) <= 0.3


@pytest.mark.slow
def test_the_command_maps_the_place_saves_the_map_and_overwrites_none(folder):
    world = folder.world(**ROOMS)
    first, second = (json.loads(folder.command("run", "explore", "--world", world, "--json").stdout) for _ in range(2))
    assert (first["outcome"], first["reason"]) == ("success", "complete") and first["metrics"][
        "explored_fraction"
    ] > 0.99
    assert [run["metrics"]["map_file"] for run in (first, second)] == ["out/explored.yaml", "out/explored-2.yaml"]
    saved = load_map(folder.path / "out/explored.yaml")
    assert saved.counts()["free"] * saved.resolution**2 == approx(first["metrics"]["explored_m2"], abs=0.1)
    assert [saved.value_at(Pose(x, 2)) for x in (4, 8.02, 20)] == [0, 100, 0]


@pytest.mark.parametrize("mission", ["explore_hierarchical", "explore_frontier", "explore_next_best_view"])
def test_each_baseline_maps_it_too(folder, mission):
    result = explore(folder, mission)
    assert_home(result, "complete", "nothing_nearby")
    assert result.metrics["explored_fraction"] > 0.98


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        {"known_map": True},
        {"params": {"preset": "paper"}},
        {"params": {"order": ["lattice/mppi"]}},
        {"options": {"robot": RobotConfig(lidar={"field_of_view": 3.2, "range": 4})}},
        {"options": {"robot": "turtlebot4"}},
    ],
    ids=str,
)
def test_it_explores_with_a_map_at_hand_other_planners_and_other_robots(folder, case):
    result = explore(folder, **case)
    assert_home(result, "complete")
    assert result.metrics["explored_fraction"] > 0.97


@pytest.mark.parametrize("budget", [25, 45])
def test_the_time_budget_includes_the_way_home(folder, budget):
    result = explore(folder, params={"time_budget": budget})
    assert_home(result, "budget")
    assert 0.25 * budget < result.time_s <= budget and result.metrics["explored_fraction"] < 0.9


def test_it_does_not_end_before_the_first_scan_and_a_dead_lidar_is_no_ending(folder):
    assert (
        explore(folder, faults=[{"sensor_dropout": {"sensor": "lidar", "for": 6}}]).metrics["explored_fraction"] > 0.99
    )
    dead = explore(folder, faults=[{"sensor_dropout": {"sensor": "lidar"}}])
    assert (dead.outcome, dead.reason, dead.path_m) == ("failure", "missing_input", 0)


def test_a_battery_that_falls_silent_sends_it_home_and_fails_the_mission(folder):
    result = explore(folder, faults=[{"sensor_dropout": {"sensor": "battery", "at": 10}}])
    assert (result.outcome, result.reason) == ("failure", "stale_input") and result.pose.distance_to(Pose(1, 3)) <= 0.3


def test_ground_past_the_risk_limit_or_a_drop_is_left_unexplored(folder):
    for level in (0.6, 1):
        risk = {"patches": [{"at": [12, 3], "size": [4, 8], "level": level}]}
        result = explore(folder, risk=risk, params={"max_risk": 1})
        assert_home(result, "only_unreachable_left")
        assert result.metrics["explored_m2"] < 105 and result.metrics["falls"] == 0


@pytest.mark.slow
def test_a_robot_that_is_trapped_says_so_blames_no_goal_and_still_saves_its_map(folder):
    result = explore(
        folder, faults=[{"wheels_stuck": {"at": 8}}], params={"map_file": f"{folder.path}/maps/", "come_home": False}
    )
    assert (result.outcome, result.reason) == ("failure", "stuck") and "goals_set_aside" not in result.metrics
    assert sorted(path.name for path in (folder.path / "maps").iterdir()) == ["map.pgm", "map.yaml"]


def test_after_a_long_jam_it_carries_on(folder):
    assert_home(explore(folder, faults=[{"wheels_stuck": {"at": 8, "for": 90}}]), "complete")


@pytest.mark.slow
def test_a_door_that_shuts_behind_it_is_waited_out_or_else_told_of(folder):
    door = {"position": [8.1, 5.2], "when": "$robot.x > 12"}
    assert_home(explore(folder, faults=[{"passage_closes": {**door, "for": 120}}]), "complete")
    shut_in = explore(folder, faults=[{"passage_closes": door}])
    assert shut_in.reason == "not_home" and "exploring ended as" in shut_in.message


def test_a_lidar_that_starts_facing_a_corner_looks_round_first(folder):
    result = explore(folder, start=[0.5, 0.5, -2.4], options={"robot": RobotConfig(lidar={"field_of_view": 3.0})})
    assert result.reason == "complete" and result.metrics["explored_fraction"] > 0.97


def test_a_home_behind_a_wall_is_not_priced_as_a_straight_line(folder):
    world = folder.world((24, 6), [(0, 4, 22, 4.2)], known_map=False)
    run = folder.command(
        "run", "explore", "--world", world, "--set=home=[1, 5]", "--set=time_budget=30", "--set=map_file="
    )
    assert run.returncode == 0 and "the time to get there is a guess" in run.stderr


def test_a_map_that_cannot_be_written_is_found_out_before_the_trip(folder):
    result = explore(folder, params={"map_file": f"{folder.path}/world.yaml/map"})
    assert (result.reason, result.path_m) == ("not_saved", 0) and "not a directory" in result.message


@pytest.mark.parametrize(
    ("fault", "at", "reason"),
    [("sensor_nan", 1, "invalid_input"), ("sensor_freeze", 1, "stale_input"), ("sensor_dropout", 0, "missing_input")],
)
def test_no_failure_of_the_risk_sensor_lets_the_robot_drive_into_a_drop(folder, fault, at, reason):
    world = folder.world((12, 6), risk={"patches": [{"at": [7, 3], "radius": 1.2, "kind": "drop"}]})
    faults = folder.write(
        "faults.yaml", yaml.safe_dump({"version": 1, "faults": [{fault: {"sensor": "risk", "at": at}}]})
    )
    result = run_mission("goto", world=world, faults=faults, params={"goal": [11, 3]})
    assert (result.reason, result.metrics["falls"]) == (reason, 0) and "'risk'" in result.message


def test_an_operators_stop_saves_the_map_and_does_not_go_home(folder):
    result = explore(folder, faults=[{"operator_abort": {"at": 12}}], params={"map_file": str(folder.path / "m.yaml")})
    assert result.outcome == "aborted" and result.time_s < 14 and result.metrics["explored_m2"] > 40
    assert load_map(folder.path / "m.yaml").counts()["free"] > 0 and "goals_set_aside" not in result.metrics


@pytest.mark.slow
@pytest.mark.parametrize("known_map", [False, True])
def test_it_resumes_at_every_step_of_a_round_with_its_roadmap_map_and_risk(folder, known_map):
    world = folder.world(
        **ROOMS | {"known_map": known_map}, risk={"patches": [{"at": [4, 1], "radius": 0.5, "kind": "drop"}]}
    )
    options, saved = {"world": world, "params": NO_FILE}, folder.path / "cp.json"
    whole = run_mission("explore", **options, record=folder.path / "whole.mcap")
    [ended_at] = [line.time for line in replay_recording(folder.path / "whole.mcap").timeline if line.kind == "log"]
    for stop_at in (20.1, 20.3) if known_map else (20.1, 20.2, 20.3, round(ended_at - 0.1, 1), whole.time_s - 12):
        saved.unlink(missing_ok=True)
        cut = run_mission("explore", **options, checkpoint=saved, max_time=stop_at)
        rest = run_mission("explore", **options, resume=saved, record=folder.path / f"{stop_at}.mcap")
        assert_home(rest, "complete")
        assert (
            rest.path_m == approx(whole.path_m, rel=0.15) and rest.metrics["explored_m2"] >= cut.metrics["explored_m2"]
        )
    assert replay_recording(folder.path / f"{stop_at}.mcap").is_same


def test_it_draws_its_layers_and_to_look_at_them_changes_nothing(folder):
    drawn = set()

    class Looking(Observer):
        def on_tick(self, executive):
            drawn.update(
                name for name, (layer,) in executive.context._layers.items() if (layer() if callable(layer) else layer)
            )

    risk = {"patches": [{"at": [4, 3], "radius": 1, "kind": "slope"}]}
    assert explore(folder, risk=risk, options={"observers": [Looking()]}).path_m == explore(folder, risk=risk).path_m
    assert drawn >= {"risk", "local roadmap", "global roadmap", "frontiers", "local plan", "global plan"}


def test_follow_plan_keeps_its_speed_through_a_path_and_refuses_a_bad_one(folder):
    path = [[x, 0] for x in range(1, 13)]
    rehearsal = Rehearsal(folder.mission({"follow_plan": {"plan": {"path": path}}}))
    assert rehearsal.run().time_s < 14.5 and rehearsal.trajectory()[-1][1] == approx(12, abs=0.3)
    loop = [[0.5, 0], [3, 0], [3, 3], [0, 3], [0, 0]]
    assert run_mission(folder.mission({"follow_plan": {"plan": {"path": loop}}})).path_m > 8
    plans = [{"exists": False, "goal": [1, 1]}, {}, {"path": []}, {"path": [[0, 0], [1e9, 1]]}, {"goal": "nowhere"}]
    reasons = [run_mission(folder.mission({"follow_plan": {"plan": plan}})).reason for plan in plans]
    assert reasons == ["no_plan", "no_plan", "bad_value", "bad_value", "bad_value"]


def test_follow_plan_goes_on_past_a_sharp_turn_that_it_starts_at(folder):
    plan = {"path": [[1.26, 3.07], [1, 3], [5.5, 4.3]]}
    world = folder.world(start=[1.26, 3.07, 0])
    assert run_mission(folder.mission({"follow_plan": {"plan": plan}}), world=world, max_time=30).outcome == "success"


def test_follow_plan_gives_up_when_each_new_version_sends_it_back(folder):
    versions = [{"set": {"plan": {"path": [[5, 1.5], [x, 1.5], [5, 1.6], [5, 5]]}}} for x in (1, 9)]
    changing = {"repeat": [{"sequence": [versions[0], {"wait": 3}, versions[1], {"wait": 3}]}]}
    tree = {"parallel": [changing, {"planner_fallback": {"child": {"follow_plan": "$plan"}}}]}
    result = run_mission(folder.mission(tree), world=folder.world(start=[5, 1.5, 0]), max_time=120)
    assert result.reason == "no_progress" and "to and fro" in result.message


def test_a_planner_before_any_roadmap_and_a_map_that_cannot_be_written_say_why(folder):
    assert run_mission(folder.mission("plan_coverage")).reason == "no_roadmap"
    result = run_mission(folder.mission({"save_map": f"{folder.path}/mission.yaml/map.yaml"}))
    assert result.reason == "not_saved" and "mission.yaml/map.yaml" in result.message


@needs_reference_maps
@pytest.mark.parametrize(
    "name",
    [
        "tb4_maze",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("nobleo_basement", "aws_hospital", "willow_garage")),
    ],
)
def test_it_ends_by_itself_on_public_maps(name):
    [entry] = [entry for entry in reference_maps() if entry["name"] == name]
    result = run_mission("explore", map=MAPS / entry["yaml"], start=entry["start"], unknown_map=True, params=NO_FILE)
    assert (result.outcome, result.collisions) == ("success", 0) and result.reason in (
        "complete",
        "only_unreachable_left",
    )
    assert result.metrics["explored_fraction"] >= 0.95


def test_a_way_does_not_go_back_to_the_beginning_of_the_edge_that_the_robot_is_on():
    def second_point(robot):
        return Way(np.array([robot, (0, 0), (0, 3), (2, 3)]), np.zeros(3)).without_turning_back().points[1].tolist()

    assert (second_point((0.1, 1)), second_point((1, 1)), second_point((0, -1))) == ([0, 3], [0, 0], [0, 0])
