"""An obstacle that stands on the goal, and the things that only look like one."""

import pytest
import yaml

from mission_exec import run_mission

GOAL = [9, 7]
WALLS = [(0, 0, 16, 0.1), (0, 13.9, 16, 14), (0, 0, 0.1, 14), (15.9, 0, 16, 14)]
PALLET = {"at": GOAL, "size": [1.2, 0.8]}


def goto(folder, obstacles=(), goal=GOAL, mode="sequential", faults=(), walls=(), **world):
    world = folder.world((16, 14), [*WALLS, *walls], obstacles=list(obstacles), start=[3, 5, 0], **world)
    script = folder.write("faults.yaml", yaml.safe_dump({"version": 1, "faults": list(faults)})) if faults else None
    result = run_mission("goto", world=world, params={"goal": goal, "mode": mode}, faults=script, max_time=120)
    assert result.collisions == 0
    return result


@pytest.mark.parametrize(
    ("obstacle", "mode", "known_map"),
    [
        ({"at": GOAL, "radius": 0.2}, "sequential", True),
        (PALLET, "sequential", True),
        (PALLET, "sequential", False),
        pytest.param(PALLET, "parallel", True, marks=pytest.mark.slow),
        ({"at": GOAL, "radius": 1.5}, "sequential", True),
        ({"at": [9.5, 7, 0.4], "size": [6, 2.5]}, "sequential", False),
        ({"at": [9, 0.9], "size": [2, 1.6]}, "sequential", True),
    ],
)
def test_an_obstacle_on_the_goal_ends_soon_as_goal_blocked(folder, obstacle, mode, known_map):
    result = goto(folder, [obstacle], obstacle["at"][:2], mode, known_map=known_map)
    assert result.reason == "goal_blocked"
    assert result.time_s < 35 and result.path_m < 20


@pytest.mark.parametrize("size", [[0.4, 0.4], [1.2, 0.8], [3, 3]])
def test_a_goal_that_is_blocked_for_a_while_is_reached(folder, size):
    visitor = {"obstacle_appears": {"position": GOAL, "size": size, "at": 1, "for": 17}}
    result = goto(folder, faults=[visitor])
    assert result.succeeded and result.time_s > 18


@pytest.mark.parametrize("known_map", [True, False])
def test_a_goal_in_a_bay_that_opens_to_the_far_side_is_reached(folder, known_map):
    bay = [{"at": [8, 7], "size": [0.2, 3]}, {"at": [10, 8.5], "size": [4, 0.2]}, {"at": [10, 5.5], "size": [4, 0.2]}]
    assert goto(folder, bay, known_map=known_map).succeeded


def test_a_room_with_its_door_shut_is_not_taken_for_an_obstacle(folder):
    room = [(7, 5, 7.2, 6.5), (7, 7.5, 7.2, 9), (7, 5, 11, 5.2), (7, 8.8, 11, 9), (10.8, 5, 11, 9)]
    assert goto(folder, [{"at": [7.1, 7], "size": [0.2, 1]}], walls=room).reason == "planners_exhausted"


def test_each_jam_on_a_detour_that_leads_away_from_the_goal_is_recovered_from(folder):
    jams = [{"wheels_stuck": {"when": f"$robot.y > {y}", "for": 8}} for y in (6, 8.7, 11.4)]
    result = goto(folder, goal=[5, 4], walls=[(4, 0, 4.2, 12.5)], faults=jams)
    assert result.succeeded and result.metrics["planner_failures"] >= 3
