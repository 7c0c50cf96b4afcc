"""The bundled planners: what all of them must do, and what each is good and bad at."""

import math

import numpy as np
import pytest
from scipy import ndimage

from mission_exec import Failure, GlobalPlanner, OccupancyGrid, Pose, Rehearsal, run_mission
from mission_exec.navigation.clearance import ClearanceMap, clearance_of
from mission_exec.navigation.planner import PlannerFailure
from mission_exec.navigation.planners.astar import Astar
from mission_exec.navigation.planners.lattice import Lattice
from mission_exec.navigation.planners.lazy_prm import LazyPrm
from mission_exec.navigation.planning import accept_path, make_request
from mission_exec.robot import RobotConfig

GLOBALS, LOCALS = ["astar", "lattice", "lazy_prm", "straight"], ["pursuit", "mppi", "trajopt", "receding"]


def request_on(grid, start, goal, tolerance=0.01, seed=0):
    space = ClearanceMap(clearance_of(grid.solid(), grid.resolution, 16), grid.frame)
    return make_request(space, start, goal, tolerance, RobotConfig(), np.random.default_rng(seed))


def room(*walls):
    cells = np.zeros((120, 200), dtype=np.int8)
    for left, bottom, right, top in (np.array(walls).reshape(-1, 4) * 20).round().astype(int):
        cells[bottom:top, left:right] = 100
    return OccupancyGrid(cells, 0.05, Pose(0, 0))


def random_trip(seed, density):
    draw = np.random.default_rng(seed)
    cells = (draw.random((120, 160)) < density).astype(np.int8) * 100
    grid = OccupancyGrid(cells, 0.05, Pose(*draw.uniform(-3, 3, 3)))
    regions, _ = ndimage.label(clearance_of(grid.solid(), 0.05, 16) >= 0.27, np.ones((3, 3)))
    ends = draw.permutation(np.argwhere(regions))[:2]
    start, goal = (Pose(*grid.frame.to_world(*(cell[::-1] + 0.5) * 0.05), draw.uniform(-3, 3)) for cell in ends)
    return grid, request_on(grid, start, goal, seed=seed), regions[tuple(ends[0])] == regions[tuple(ends[1])]


def assert_drivable(corners, request, grid):
    points = accept_path(corners, request, "it").points
    ends = [request.start.x, request.start.y, request.goal.x, request.goal.y]
    assert points[[0, -1]].ravel() == pytest.approx(ends)
    assert min(grid.clearance_at(Pose(*point), 1.0) for point in points) > 0.255
    assert np.hypot(*np.diff(points, axis=0).T).max() < 0.051


@pytest.mark.parametrize("seed", range(30))
def test_astar_finds_a_path_exactly_when_there_is_one(seed):
    grid, request, is_joined = random_trip(seed, 0.005)
    if is_joined:
        assert_drivable(Astar().plan(request), request, grid)
    else:
        with pytest.raises(Failure, match="no_path"):
            Astar().plan(request)


@pytest.mark.parametrize("planner", [Lattice, LazyPrm])
def test_the_other_searches_mostly_find_a_path_and_never_a_bad_one(planner):
    found = possible = 0
    for seed in range(40):
        grid, request, is_joined = random_trip(seed, 0.002)
        possible += is_joined
        try:
            corners = planner().plan(request)
        except Failure as failure:
            assert failure.reason == "no_path"
            continue
        assert_drivable(corners, request, grid)
        found += 1
    assert found >= 0.85 * possible > 25


def test_only_the_lattice_sets_off_the_way_that_the_robot_faces():
    request = request_on(room(), Pose(2, 2, math.pi / 2), Pose(8, 3))
    first_steps = {}
    for planner in (Astar, Lattice):
        points = accept_path(planner().plan(request), request, "it").points
        first_steps[planner] = math.atan2(*(points[6] - points[1])[::-1])
    assert first_steps[Lattice] > 0.8 and abs(first_steps[Astar]) < 0.3


def test_a_long_narrow_passage_defeats_the_roadmap_and_can_fall_between_the_lattices_points():
    request = request_on(room((3, 0, 7, 3), (3, 3.55, 7, 6)), Pose(1, 1), Pose(9, 1))
    assert len(Astar().plan(request))
    for planner in (Lattice, LazyPrm):
        with pytest.raises(Failure, match="no_path"):
            planner().plan(request)


@pytest.mark.parametrize(
    ("answer", "problem"),
    [
        ([(9, 1)], r"runs into an obstacle at \[4\.[78]"),
        ([(2, 5.9), (8, 5.9), (9, 1)], "runs into an obstacle"),
        ([(2, 5), (math.nan, 5), (9, 1)], "not a number"),
        ([(2, 5), (math.inf, 5), (9, 1)], "not a number"),
        ([(2, 1e30), (9, 1)], "leaves the map"),
        ([(2, 5), (8, 5)], "ends 4.12 m from the goal"),
        ([(1, 1), (1, 5)] * 10_000, "longer than the limit"),
        *((junk, "not rows of x and y") for junk in (None, [], "path", [1, 2], [(1, 2), (3,)], [[[1, 2]]], object())),
    ],
)
def test_a_path_that_must_not_be_driven_is_refused(answer, problem):
    request = request_on(room((5, 0, 5.2, 4)), Pose(1, 1), Pose(9, 1))
    assert len(accept_path([(2, 5), (8, 5), (9, 1)], request, "it").points) > 200
    with pytest.raises(PlannerFailure, match=problem) as refusal:
        accept_path(answer, request, "it")
    assert refusal.value.reason == "no_path"


def drive(folder, pair, goal=(9, 3), robot="default", **world):
    mission = folder.mission({"navigate": {"to": list(goal), "planners": pair}})
    result = run_mission(mission, world=folder.world(**world), robot=robot)
    assert result.collisions == 0
    return result


@pytest.mark.parametrize("local", LOCALS)
@pytest.mark.parametrize("planner", GLOBALS)
def test_every_pair_turns_round_and_arrives(folder, planner, local):
    result = drive(folder, f"{planner}/{local}", start=[1, 3, 3], walls=[(5, 0, 5.2, 2.5), (5, 3.5, 5.2, 6)])
    assert result.succeeded and result.path_m < 9 and result.time_s < 15
    assert math.dist(result.pose.as_list()[:2], (9, 3)) < 0.15


@pytest.mark.slow
@pytest.mark.parametrize("pair", ["lattice/mppi", "lazy_prm/trajopt", "astar/receding"])
@pytest.mark.parametrize(
    "robot",
    [
        "small",
        "rover",
        RobotConfig(tick_rate=2, max_age={"scan": 1}),
        RobotConfig(limits={"speed": 3, "braking": 0.5, "acceleration": 0.3}),
        RobotConfig(limits={"turn_rate": 0.3, "turn_acceleration": 0.2}),
    ],
)
def test_the_planners_keep_within_other_robots_limits(folder, pair, robot):
    result = drive(folder, pair, (8.5, 1.5), robot, start=[1.5, 1.5, 0], walls=[(5, 0, 5.2, 3.5)], known_map=False)
    assert result.reason == ""


@pytest.mark.parametrize(
    ("obstacle", "get_round"),
    [
        ({"at": [5, 3.25], "radius": 0.2}, {"mppi", "trajopt", "receding"}),
        ({"at": [5, 3], "size": [0.3, 2.5]}, {"receding"}),
        ({"at": [5, 3], "size": [0.3, 6]}, set()),
    ],
)
def test_local_planners_differ_in_what_they_get_round(folder, obstacle, get_round):
    results = {local: drive(folder, f"straight/{local}", obstacles=[obstacle]) for local in LOCALS}
    assert {local for local, result in results.items() if result.succeeded} == get_round
    assert {result.reason for result in results.values()} <= {"", "stuck", "no_progress"}


def test_straight_is_refused_at_a_mapped_wall(folder):
    result = drive(folder, "straight/receding", walls=[(5, 2.9, 5.1, 3.1)])
    assert (result.reason, result.path_m) == ("no_path", 0)


@pytest.mark.parametrize("seed", range(6))
def test_creeping_up_to_an_obstacle_never_ends_in_contact(folder, seed):
    mission = folder.mission({"navigate": {"to": [9, 3], "planners": "straight/pursuit", "patience": 40}})
    world = folder.world(obstacles=[{"at": [3, 3], "radius": 0.15}], known_map=False)
    assert run_mission(mission, world=world, seed=seed).collisions == 0


def test_a_seed_decides_a_run_with_the_planners_that_draw_random_numbers():
    def trajectory(seed):
        rehearsal = Rehearsal("goto", params={"order": ["lazy_prm/mppi"]}, seed=seed, max_time=8)
        rehearsal.run()
        return rehearsal.trajectory()

    assert trajectory(1) == trajectory(1) != trajectory(2)


@pytest.mark.parametrize("seed", range(20))
def test_the_lattices_path_has_no_hook_at_either_end(seed):
    shift = np.random.default_rng(seed).uniform(0, 0.1, 4)
    request = request_on(room(), Pose(2 + shift[0], 3 + shift[1]), Pose(8 + shift[2], 3 + shift[3]))
    assert (np.diff(accept_path(Lattice().plan(request), request, "it").points[:, 0]) > 0).all()


class Hooked(GlobalPlanner):
    def plan(self, request):
        start = request.start
        return [(start.x - 0.05, start.y + 0.01), request.target]


@pytest.mark.parametrize("local", LOCALS)
def test_a_hook_in_a_path_stops_no_local_planner(folder, local):
    assert run_mission(
        folder.mission({"navigate": {"to": [3, 0], "planners": f"hooked/{local}"}}), nodes=[Hooked]
    ).succeeded
