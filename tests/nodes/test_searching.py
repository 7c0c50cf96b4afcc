import json
import math

import pytest
import yaml
from pytest import approx

from mission_exec import InputError, Observer, Pose, Rehearsal, replay_recording, run_mission
from mission_exec.robot import RobotConfig

#: A lit room, a corridor and a dark room.
PLACE = {
    "size": (24, 8),
    "walls": [(8, 0, 16, 2), (8, 4, 16, 8)],
    "known_map": False,
    "light": {"patches": [{"at": [20, 4], "size": [8, 8]}]},
    "objects": {"placed": [{"name": "rope", "at": [0.1, 7]}, {"name": "drill", "at": [23.9, 7.5]}]},
}
NO_FILE = {"map_file": ""}


def script(folder, faults):
    return faults and folder.write("faults.yaml", yaml.safe_dump({"version": 1, "faults": faults}))


def search(folder, mission="search", faults=None, params=None, options=None, **world):
    world, params = folder.world(**PLACE | world), NO_FILE | (params or {})
    return run_mission(mission, world=world, faults=script(folder, faults), params=params, **options or {})


def assert_all_seen(result):
    assert (result.outcome, result.reason, result.collisions) == ("success", "complete", 0)
    assert result.metrics["surface_seen_fraction"] > 0.96 and result.metrics["objects_found_fraction"] == 1


@pytest.mark.slow
def test_the_command_searches_the_place_lists_what_it_found_and_comes_home(folder):
    result = json.loads(
        folder.command("run", "search", "--world", folder.world(**PLACE), "--json", "--plot=p.png").stdout
    )
    metrics = result["metrics"]
    assert result["reason"] == "complete" and math.dist(result["pose"][:2], (1, 3)) <= 0.3
    assert metrics["surface_seen_fraction"] > 0.97 and metrics["surface_seen_m"] == approx(76, rel=0.1)
    assert min(metrics[f"{name}_s"] for name in ("explore", "sparse", "dense")) > 2
    found = {one["name"]: one["at"] for one in metrics["objects_found"]}
    assert len(metrics["objects_found"]) == 2 and found["drill"] == approx([23.9, 7.5], abs=0.25)


def test_exploring_alone_leaves_the_dark_room_unseen_and_covering_alone_does_not(folder):
    alone = search(folder, "search_explore_only")
    assert alone.reason == "complete" and alone.metrics["surface_seen_fraction"] < 0.8
    assert "drill" not in str(alone.metrics["objects_found"])
    assert_all_seen(search(folder, "search_cover_only"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        {"params": {"preset": "paper"}},
        {"known_map": True},
        {"options": {"robot": RobotConfig(camera={"heading": "90deg", "field_of_view": "60deg", "dark_range": 2})}},
        {"options": {"robot": RobotConfig(lidar={"field_of_view": "270deg"}, ros={"topics": {"cloud": "points"}})}},
    ],
    ids=["paper", "known map", "a narrow camera that looks aside", "a cloud and a blind sector"],
)
def test_it_sees_all_with_other_rules_and_robots(folder, case):
    assert_all_seen(search(folder, **case))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "why"),
    [
        ({"camera_dead": {"at": 3}}, "s old"),
        ({"camera_dead": {}}, "never been seen"),
        ({"sensor_nan": {"sensor": "camera", "at": 3}}, "not numbers"),
        ({"sensor_freeze": {"sensor": "camera", "at": 3}}, "has not changed"),
        ({"sensor_dropout": {"sensor": "detections", "at": 1}}, "'detections' has been silent"),
    ],
)
def test_with_no_camera_it_maps_the_place_comes_home_and_claims_no_search(folder, fault, why):
    result = search(folder, faults=[fault])
    assert (result.outcome, result.reason) == ("failure", "cannot_see") and why in result.message
    assert result.metrics["explored_fraction"] > 0.97 and result.metrics["surface_seen_m"] < 35
    assert result.pose.distance_to(Pose(1, 3)) <= 0.3


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault",
    [
        {"planner_bad_command": {"planner": "pursuit", "flaw": "spinning", "at": 30}},
        {"wheels_stuck": {"at": 30, "for": 40}},
    ],
)
def test_rounds_leave_planner_fallback_the_time_to_recover(folder, fault):
    result = search(folder, faults=[fault], options={"max_time": 400})
    assert (
        result.outcome == "success"
        and result.metrics["planner_failures"]
        and result.metrics["surface_seen_fraction"] > 0.96
    )


def test_namesakes_side_by_side_or_on_both_sides_of_a_wall_are_all_listed(folder):
    placed = [{"name": "drum", "at": at} for at in ([4.9, 1], [5.3, 1], [0.1, 4], [0.1, 4.7])]
    metrics = search(folder, size=(10, 6), walls=[(5, 0, 5.2, 4.5)], objects={"placed": placed}).metrics
    assert (metrics["objects_found_fraction"], metrics["objects_wrongly_listed"]) == (1, 0)


@pytest.mark.slow
def test_a_camera_that_looks_into_the_lidars_blind_side_is_refused(folder):
    robot = RobotConfig(lidar={"field_of_view": "180deg"}, camera={"heading": "180deg"})
    assert "looks where the lidar does not" in search(folder, options={"robot": robot}).message


@pytest.mark.slow
def test_surface_that_cannot_be_got_near_does_not_keep_it_from_ending(folder):
    result = search(folder, risk={"patches": [{"at": [22, 4], "size": [5, 9], "kind": "drop"}]})
    assert (
        result.reason == "only_unreachable_left"
        and result.metrics["surface_left_m"] > 8
        and result.metrics["falls"] == 0
    )


@pytest.mark.slow
@pytest.mark.parametrize("stop_at", [4.1, 45.3])
def test_it_resumes_with_what_it_has_seen_and_found_and_replays(folder, stop_at):
    saved, recording = folder.path / "cp.json", folder.path / "rest.mcap"
    cut = search(folder, options={"checkpoint": saved, "max_time": stop_at})
    rest = search(folder, options={"resume": saved, "record": recording})
    assert_all_seen(rest)
    assert (
        rest.metrics["objects_found"][0]["time"]
        == (cut.metrics["objects_found"] or rest.metrics["objects_found"])[0]["time"]
    )
    assert rest.metrics["surface_seen_m_over_time"][-2][1] >= cut.metrics["surface_seen_m"] - 3
    assert replay_recording(recording).is_same


@pytest.mark.slow
def test_it_draws_its_layers_and_to_look_at_them_changes_nothing(folder):
    drawn = set()

    class Looking(Observer):
        def on_tick(self, executive):
            layers = executive.context._layers.items() if executive.context.ticks % 20 == 0 else ()
            drawn.update(name for name, (layer,) in layers if (layer() if callable(layer) else layer))

    assert search(folder, options={"observers": [Looking()]}).path_m == search(folder).path_m
    assert drawn >= {
        "surface seen",
        "surface not seen",
        "dark",
        "rooms",
        "corridors",
        "topology",
        "objects",
        "viewpoints",
    }


def ask(folder, condition, start, faults=None, before="succeed", **world):
    mission = folder.mission({"sequence": [before, {"wait": 0.5}, condition]})
    return run_mission(mission, world=folder.world(**PLACE | {"start": start} | world), faults=script(folder, faults))


@pytest.mark.parametrize("source", ["scan", "cloud"])
def test_the_conditions_tell_rooms_corridors_and_the_dark(folder, source):
    conditions = [{"topology_is": "room"}, {"topology_is": "corridor"}, "is_dark"]
    answers = [
        [ask(folder, one, start, before={"update_topology": {"source": source}}).reason for one in conditions]
        for start in ([4, 4, 3], [12, 3, 3], [20, 4, 0])
    ]
    assert answers == [
        ["", "other_topology", "not_dark"],
        ["other_topology", "", "not_dark"],
        ["", "other_topology", ""],
    ]


def test_the_graph_keeps_the_belief_of_places_that_the_robot_has_been_to(folder):
    trip = {"before": {"navigate": [20, 4]}, "known_map": True}
    assert ask(folder, {"topology_is": {"kind": "corridor", "at": [12, 3]}}, [4, 4, 0], **trip).outcome == "success"
    assert "has not been near" in ask(folder, {"topology_is": {"kind": "room", "at": [20, 4]}}, [4, 4, 0]).message


def test_an_empty_scan_or_an_unreadable_image_is_no_answer_and_says_why(folder):
    empty = ask(folder, {"invert": [{"topology_is": "room"}]}, [15, 15, 0], size=(30, 30), walls=[])
    assert (empty.reason, empty.message) == (
        "invalid_input",
        "the topology is unknown: the scan is empty: it shows no wall",
    )
    unreadable = ask(folder, {"invert": ["is_dark"]}, [4, 4, 0], [{"sensor_nan": {"sensor": "camera"}}])
    assert (unreadable.reason, unreadable.message) == ("invalid_input", "input 'image' has pixels that are not numbers")


@pytest.mark.parametrize(
    ("at", "light", "is_found"),
    [([7.5, 3], 1, True), ([7.5, 3], 0, False), ([3.5, 3], 0, True), ([1, 5], 1, False), ([6, 5.5], 1, False)],
)
def test_an_object_is_found_only_in_view_in_range_and_before_any_wall(folder, at, light, is_found):
    world = {"walls": [(4, 4, 4.2, 6)], "light": {"level": light}, "objects": {"placed": [{"name": "rope", "at": at}]}}
    assert ask(folder, "update_surfaces", [1, 3, 0], **world).metrics["objects_found_fraction"] == is_found


def test_follow_tour_takes_a_users_poses_and_faces_each(folder):
    rehearsal = Rehearsal(
        folder.mission({"follow_tour": {"plan": {"stops": [[2, 0, "90deg"], [2, 0, 3], [2, 2, -1]]}}})
    )
    result = rehearsal.run()
    assert result.pose.as_list() == approx([2, 2, -1], abs=0.31)
    assert any(math.dist(row[1:3], (2, 0)) < 0.31 and abs(row[3] - 3) < 0.13 for row in rehearsal.trajectory())
    plans = [{"stops": []}, {"stops": [{"surface": []}]}, {"stops": [{"at": [1, 1], "surface": [[1e9, 0]]}]}]
    reasons = [run_mission(folder.mission({"follow_tour": {"plan": plan}})).reason for plan in plans]
    assert reasons == ["no_plan", "bad_value", "bad_value"]


def test_scattered_objects_stand_by_walls_and_one_in_a_wall_is_refused(folder):
    world = Rehearsal("goto", world=folder.world(objects={"scatter": 6}), params={"goal": [2, 3]}).executive.robot.world
    assert len(world.objects) == 6 and all(world.grid.clearance_at(one, 1) < 0.1 for one in world.objects)
    with pytest.raises(InputError, match=r"the object rope \[9, 1\] is in a wall"):
        search(folder, objects={"placed": [{"name": "rope", "at": [9, 1]}]})
