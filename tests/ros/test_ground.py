"""Terrain, and the mission with all five methods, over ROS."""

import signal

import numpy as np
import pytest
from sensor_msgs.msg import PointCloud2

from mission_exec import Failure, Pose, load_checkpoint
from mission_exec.ros.clouds import classified_points_of
from mission_exec.ros.messages import build
from mission_exec.ros.simulated_messages import cloud_fields

from ros_support import wait_for


def test_terrain_goto_looks_and_climbs_against_the_simulator(ros):
    stairs = {"at": [3, 1.2], "size": [1, 2.4], "kind": "stair", "seems": {"stair": 0.6, "rubble": 0.4}}
    world = ros.folder.world((5, 2.4), start=[0.8, 1.2, 0], terrain={"survey": "exact", "patches": [stairs]})
    robot = ros.robot(terrain={"confusion": 0.3, "look": {"time": 1}})
    simulator = ros.command("sim", "--speed=2", "--world", world, "--robot", robot)
    options = ["--set", "goal=[4.3, 1.2]", "--robot", robot, "--ros-args", "-p", "use_sim_time:=true"]
    result = ros.command("run", "terrain_goto", "--ros", "--json", *options).finish()
    truth = simulator.finish(signal.SIGINT)
    assert (result["outcome"], truth["metrics"]["falls"]) == ("success", 0) and truth["pose"][0] > 3.9
    assert result["metrics"]["looks"] >= 1 and result["metrics"]["looking_s"] >= 1
    assert ros.assert_replays()[0].ticks == result["ticks"]


def test_a_cloud_gives_its_classes_by_name_and_unknown_has_what_is_left():
    fields, data = cloud_fields(np.array([(1, 2, 0, 0.25, 0.5)]), ["x", "y", "z", "stair", "flat"])
    cloud = build(PointCloud2, {**fields, "data": list(data)}, "map")
    assert classified_points_of(cloud, ["flat", "unknown", "stair"], 10).tolist() == [[1, 2, 0, 0.5, 0.25, 0.25]]
    with pytest.raises(Failure, match="lacks the fields x, y, z, flat and ice"):
        classified_points_of(cloud, ["flat", "ice", "unknown"], 10)


@pytest.mark.slow
def test_subterranean_runs_unchanged_resumes_after_a_kill_and_replays(ros):
    stairs, source = {"at": [3.5, 1.5], "size": [1, 3], "kind": "stair"}, {"at": [11, 1.5, 1.5], "strength": 6000}
    layers = {"terrain": {"patches": [stairs]}, "hazard": {"sources": [source]}, "radio": {"range": 6}}
    layers |= {"light": {"level": 0.1}, "objects": {"placed": [{"name": "rope", "at": [7, 2.8]}]}, "known_map": False}
    robot, progress = ros.robot(places={"start": [1, 1.5, 0]}), ros.folder.path / "progress.json"
    simulator = ros.command(
        "sim", "--speed=2", "--world", ros.folder.world((11, 3), start=[1, 1.5, 0], **layers), "--robot", robot
    )
    command = ["run", "subterranean", "--ros", "--json", "--robot", robot, "--checkpoint", progress]
    timing = ["--ros-args", "-p", "use_sim_time:=true"]
    first = ros.command(*command, *timing)
    wait_for(lambda: progress.exists() and (load_checkpoint(progress).pose or Pose(0, 0)).x > 3, 120)
    ros.kill(first)
    result = ros.command(*command, "--resume", progress, *timing).finish()
    truth = simulator.finish(signal.SIGINT)
    assert (result["outcome"], truth["collisions"], truth["metrics"]["falls"], truth["metrics"]["unsafe"]) == (
        "success",
        0,
        0,
        0,
    )
    assert [one["name"] for one in result["metrics"]["objects_found"]] == ["rope"] and truth["pose"][0] < 1.4
    assert len(ros.assert_replays()) == 2
