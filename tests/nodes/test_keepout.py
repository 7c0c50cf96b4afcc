"""Keep-out masks mean what they mean to Nav2: only full is lethal, and grey is a cost."""

import numpy as np
import pytest
import yaml
from PIL import Image

from mission_exec import InputError, OccupancyGrid, Pose, Rehearsal, load_map
from mission_exec.navigation.keepout import is_lethal_at, lethal_cells
from mission_exec.sim.scoring import barred_cells

ACROSS_THE_ROOM = (4, 0, 6, 6)
WITH_A_WAY_ROUND = (3, 0, 7, 4.2)


def write_mask(folder, box, pixel, mode="scale", thresholds=(0.0, 1.0)):
    west, south, east, north = (round(10 * edge) for edge in box)
    pixels = np.full((60, 100), 0 if mode == "raw" else 255, dtype=np.uint8)
    pixels[south:north, west:east] = pixel
    Image.fromarray(pixels[::-1]).save(folder.path / "mask.pgm")
    settings = {"image": "mask.pgm", "mode": mode, "resolution": 0.1, "origin": [0, 0, 0]}
    settings |= {"free_thresh": thresholds[0], "occupied_thresh": thresholds[1]}
    (folder.path / "mask.yaml").write_text(yaml.safe_dump(settings))
    return folder.path / "mask.yaml"


def rehearse(folder, navigate, **world):
    return Rehearsal(folder.mission({"navigate": navigate}), world=folder.world(keepout="mask.yaml", **world))


def test_only_a_full_cell_is_lethal():
    mask = OccupancyGrid(np.array([[-1, 0, 50, 99, 100]], dtype=np.int8), 1.0, Pose(0, 0))
    assert lethal_cells(mask).tolist() == [[False, False, False, False, True]]
    assert [x for x in range(-1, 7) if is_lethal_at(mask, Pose(x + 0.5, 0.5))] == [4]


@pytest.mark.parametrize(
    ("mode", "thresholds", "pixel", "is_lethal"),
    [
        ("scale", (0.0, 1.0), 102, False),
        ("scale", (0.0, 1.0), 0, True),
        ("scale", (0.25, 0.65), 80, True),
        ("scale", (0.25, 0.65), 102, False),
        ("trinary", (0.196, 0.65), 80, True),
        ("trinary", (0.196, 0.65), 102, False),
        ("raw", (0.196, 0.65), 99, False),
        ("raw", (0.196, 0.65), 100, True),
        ("raw", (0.196, 0.65), 255, False),
    ],
)
def test_the_mode_and_thresholds_decide_what_is_full(folder, mode, thresholds, pixel, is_lethal):
    mask = load_map(write_mask(folder, ACROSS_THE_ROOM, pixel, mode, thresholds))
    assert is_lethal_at(mask, Pose(5, 3)) == is_lethal


@pytest.mark.parametrize("goal", [[9, 3], [5, 3]])
def test_dark_grey_may_be_crossed_and_stopped_in(folder, goal):
    write_mask(folder, ACROSS_THE_ROOM, 99, "raw")
    rehearsal = rehearse(folder, goal)
    assert rehearsal.run().succeeded
    assert not barred_cells(rehearsal.executive.robot.world)[30, 50]


def test_a_goal_in_a_full_zone_is_refused(folder):
    write_mask(folder, ACROSS_THE_ROOM, 100, "raw")
    with pytest.raises(InputError, match="keep-out zone"):
        rehearse(folder, [5, 3])


@pytest.mark.parametrize(
    ("planners", "known_map"),
    [
        ("astar/pursuit", True),
        ("astar/pursuit", False),
        ("lattice/mppi", True),
        ("lazy_prm/receding", True),
        ("astar/trajopt", True),
    ],
)
@pytest.mark.parametrize(("grey", "goes_round"), [(45, True), (2, False)])
def test_the_planners_weigh_grey_against_the_way_round(folder, planners, known_map, grey, goes_round):
    write_mask(folder, WITH_A_WAY_ROUND, grey, "raw")
    rehearsal = rehearse(folder, {"to": [9, 3], "planners": planners}, known_map=known_map)
    assert rehearsal.run().succeeded
    lowest = min(y for _, x, y, _ in rehearsal.trajectory() if 3.5 < x < 6.5)
    assert (lowest > 4.0) == goes_round


def test_a_route_on_the_terrain_graph_goes_round_grey(folder):
    write_mask(folder, WITH_A_WAY_ROUND, 90, "raw")
    rehearsal = Rehearsal("terrain_goto", world=folder.world(keepout="mask.yaml"), params={"goal": [9, 3]})
    assert rehearsal.run().succeeded
    assert min(y for _, x, y, _ in rehearsal.trajectory() if 3.5 < x < 6.5) > 4
