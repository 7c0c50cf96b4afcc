"""`follow_plan` on paths that a person has written."""

import itertools

import numpy as np
import pytest

from mission_exec import Observer, Rehearsal
from mission_exec.navigation.corridor import distances_to_segment
from mission_exec.navigation.path import resample

CORNERS = [[1, 1], [8, 1], [8, 5], [1, 5]]
ROWS = [[1, 1], [6, 1], [6, 1.5], [1, 1.5], [1, 2], [6, 2], [6, 2.5], [1, 2.5]]
SHORT_ROWS = [[x, 1 + row / 4] for row in range(8) for x in ((1, 2.5), (2.5, 1))[row % 2]]
PATHS = {
    "corners": CORNERS,
    "rows": ROWS,
    "short rows": SHORT_ROWS,
    "gentle bends": [[1, 1], [4, 1], [6, 1.7], [7.5, 3.2], [9, 3.4]],
    "out and back": [[1, 1], [5, 1], [3, 1], [7, 1]],
    "loop": [[1, 1], [4, 1], [4, 4], [1, 4], [1, 1]],
    "beside a wall": [[1, 1], [1, 0.4], [9, 0.4]],
    "dense arc": [[1 + 2 * np.sin(angle).item(), 3 - 2 * np.cos(angle).item()] for angle in np.linspace(0, 3, 60)],
}


class Warnings(Observer):
    def __init__(self):
        self.messages = []

    def on_event(self, event):
        if event.kind == "warning":
            self.messages.append(event.message)


def follow(folder, plan, ports=None, start=(1, 1, 0), **world):
    warnings, mission = Warnings(), folder.mission({"follow_plan": {"plan": plan, **(ports or {})}})
    rehearsal = Rehearsal(mission, world=folder.world(start=list(start), **world), observers=[warnings], max_time=200)
    result = rehearsal.run()
    assert result.collisions == 0
    return result, np.array(rehearsal.trajectory())[:, 1:3], warnings.messages


def farthest_from(line, points):
    segments = itertools.pairwise(np.array(line, dtype=float))
    return np.min([distances_to_segment(points, *segment) for segment in segments], axis=0).max()


def largest_miss(path, trail):
    return farthest_from(trail, resample(np.array(path, dtype=float)))


@pytest.mark.parametrize("leeway", [0.1, 0.3])
@pytest.mark.parametrize("name", PATHS)
def test_it_drives_all_of_the_path_and_keeps_within_the_leeway(folder, name, leeway):
    result, trail, warnings = follow(folder, {"path": PATHS[name], "leeway": leeway, "tolerance": 0.1})
    assert result.succeeded and warnings == []
    assert farthest_from(PATHS[name], trail) <= leeway
    assert largest_miss(PATHS[name], trail) <= leeway


@pytest.mark.parametrize("planners", ["lattice/mppi", "lazy_prm/receding"])
def test_the_leeway_holds_whatever_the_planners(folder, planners):
    path = PATHS["beside a wall"]
    result, trail, _ = follow(folder, {"path": path, "leeway": 0.1}, {"planners": planners})
    assert result.succeeded and farthest_from(path, trail) <= 0.1


def test_a_path_that_doubles_back_on_itself_is_driven_in_order(folder):
    result, _, _ = follow(folder, {"path": PATHS["out and back"], "leeway": 0.1})
    assert result.path_m == pytest.approx(10, abs=0.5)


@pytest.mark.parametrize("start", [(1, 1, 0), (1, 1.4, 0)])
def test_with_no_leeway_no_row_is_skipped(folder, start):
    result, trail, _ = follow(folder, {"path": ROWS}, start=start)
    assert result.succeeded and result.path_m > 18
    assert largest_miss(ROWS, trail) <= 0.5


@pytest.mark.parametrize("at", [[4.5, 1], [8, 1]])
def test_it_goes_round_an_obstacle_and_says_that_it_has_left_the_leeway(folder, at):
    result, trail, warnings = follow(folder, {"path": CORNERS, "leeway": 0.1}, obstacles=[{"at": at, "radius": 0.25}])
    assert result.succeeded and "left the plan's leeway" in warnings[0]
    assert largest_miss(CORNERS[2:], trail) <= 0.1


@pytest.mark.parametrize("leeway", [-1, "wide", [1]])
def test_a_bad_leeway_is_named(folder, leeway):
    result, _, _ = follow(folder, {"path": CORNERS, "leeway": leeway})
    assert result.reason == "bad_value" and "leeway" in result.message
