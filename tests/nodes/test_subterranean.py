import subprocess
import time

import pytest

from mission_exec import InputError, Rehearsal, load_checkpoint, replay_recording, run_mission

from support import COMMAND, ROOT, probe

DEN, NO_FILES = ROOT / "config/stress/stepped_den.yaml", {"map_file": "", "hazard_file": ""}


@pytest.mark.slow
def test_it_resumes_after_a_kill_finds_the_objects_comes_home_and_replays(folder):
    progress, options = folder.path / "progress.json", ["--world", DEN, "--set=map_file=", "--set=hazard_file="]
    with subprocess.Popen([COMMAND, "run", "subterranean", *options, "--speed=15", "--checkpoint", progress]) as first:
        while first.poll() is None and seconds_done(progress) < 20:
            time.sleep(0.05)
        first.kill()
    assert 20 <= seconds_done(progress) < 60
    result = run_mission("subterranean", world=DEN, params=NO_FILES, resume=progress, record=folder.path / "rest.mcap")
    metrics, home = result.metrics, Rehearsal("goto", world=DEN).executive.context.places["start"]
    assert (result.outcome, result.collisions, metrics["falls"], metrics["unsafe"]) == ("success", 0, 0, 0)
    assert metrics["safe_objects_found"] == metrics["safe_objects"] > 0 and result.pose.distance_to(home) < 0.4
    assert replay_recording(folder.path / "rest.mcap").is_same


def test_with_the_terrain_sensor_lost_it_goes_home_over_ground_that_it_has_read(folder):
    faults = folder.write("faults.yaml", "version: 1\nfaults: [sensor_dropout: {sensor: terrain, at: 15s}]")
    run = Rehearsal("subterranean", world=DEN, params=NO_FILES, faults=faults)
    result, home = run.run(), run.executive.context.places["start"]
    assert (result.reason, result.metrics["falls"]) == ("stale_input", 0) and "'terrain'" in result.message
    assert result.pose.distance_to(home) < 0.4 and result.path_m > 4


def seconds_done(progress):
    try:
        return load_checkpoint(progress).time_s
    except InputError:
        return 0


def test_the_radio_reaches_less_far_through_a_wall(folder):
    world = folder.world((12, 6), walls=[(3, 4, 4, 6)], start=[1, 5, 0], radio={"range": 6})
    legs = [
        [{"navigate": place}, {"set": {name: "$robot.link"}}]
        for name, place in [("behind", [5, 5]), ("open", [5, 1.5]), ("far", [9, 1])]
    ]
    found = run_mission(folder.mission({"sequence": [step for leg in legs for step in leg]}), world=world).variables
    assert (found["behind"], found["open"], found["far"]) == (False, True, False)


@pytest.mark.parametrize(
    ("faults", "reason"),
    [("[sensor_noise: {sensor: lidar, sigma: 0.001}]", ""), ("[link_loss: {at: 9s}]", "out_of_contact")],
)
def test_after_a_time_without_contact_it_goes_back_to_where_it_had_some(folder, faults, reason):
    world = folder.world((20, 3), start=[1, 1.5, 0], radio={"range": 5}, hazard={"background": 10}, known_map=False)
    asking = {"in_contact": {"within": 4, "last_contact": "place"}}
    tree = {
        "fallback": [{"guard": {"condition": asking, "child": {"navigate": [19, 1.5]}}}, {"regain_contact": "$place"}]
    }
    script = folder.write("faults.yaml", f"version: 1\nfaults: {faults}")
    run = Rehearsal(folder.mission(tree, include=["hazards"]), world=world, faults=script)
    result = run.run()
    assert max(x for _, x, _, _ in run.trajectory()) == pytest.approx(6 + 4, abs=0.6)
    assert result.reason == reason and 3.5 < result.pose.x < 6 and result.metrics["longest_silence_s"] > 8


@pytest.mark.parametrize(("ticks", "outcome"), [(15, "success"), (25, "failure")])
def test_a_guard_with_patience_waits_out_an_unknown_input_with_its_child_halted(folder, ticks, outcome):
    run = folder.start(
        {"guard": {"condition": "$robot.battery > 0", "patience": 2, "child": probe("work", "DDDS")}}
    ).tick(2)
    run.robot.inputs["battery"] = float("nan")
    assert run.tick(ticks).journal[-1] == ("work", "halt") and run.robot.is_stopped()
    run.robot.inputs["battery"] = 1.0
    assert run.finish().outcome == outcome


def test_the_roadmaps_keep_off_slow_ground(folder):
    rubble = {"at": [5, 3], "radius": 1.2, "kind": "rubble"}
    world = folder.world(terrain={"survey": "exact", "patches": [rubble]}, known_map=False)
    gaits = {gait: gait for gait in ("walk", "climb", "crawl")}
    tree = {"sbg_controller": {"controllers": gaits, "look": "look_at_ground", "child": {"travel": [9, 3]}}}
    result = run_mission(folder.mission(tree, include=["terrain", "exploring"]), world=world)
    assert result.outcome == "success" and result.time_s < 20
