import math

import numpy as np
import pytest
from pytest import approx
from scipy import ndimage

from mission_exec import OccupancyGrid, Pose, Velocity
from mission_exec.navigation.clearance import clearance_of
from mission_exec.navigation.exploration import coverage
from mission_exec.navigation.exploration.carrot import Carrot
from mission_exec.navigation.exploration.cells import NO_NODE
from mission_exec.navigation.exploration.discrepancy import discrepancy_between, discrepancy_of
from mission_exec.navigation.exploration.global_roadmap import GlobalRoadmap
from mission_exec.navigation.exploration.local_roadmap import LocalRoadmap, Settings
from mission_exec.navigation.exploration.patch import Box, Patch
from mission_exec.navigation.exploration.set_aside import SetAsideGoals
from mission_exec.navigation.exploration.survey import Survey
from mission_exec.navigation.exploration.wavering import Wavering
from mission_exec.navigation.risk import RiskMap
from mission_exec.robot import RobotConfig

CONFIG, BOX = RobotConfig(), Box(0, 0, 20, 20)


def filled(array, per_metre, boxes, value, border=0):
    for box in boxes:
        left, bottom, right, top = (round((edge + border) * per_metre) for edge in box)
        array[bottom:top, left:right] = value
    return array


def survey(pose, walls=(), unseen=(), rubble=(), visited=(), earlier=None):
    """All of a 20 m square is seen and level, but for some boxes."""
    evidence = filled(filled(np.full((720, 720), -1, np.int8), 20, unseen, 0, 8), 20, walls, 3, 8)
    clearance = clearance_of(evidence > 0, 0.05, 16)[160:-160, 160:-160].copy()
    patch = Patch(BOX, 8.0, evidence, clearance, filled(np.zeros((100, 100), np.float32), 5, rubble, 0.5), None)
    local = LocalRoadmap(patch, pose, np.array(visited).reshape(-1, 2), CONFIG, Settings())
    return Survey(local, earlier.roadmap if earlier else GlobalRoadmap(), 1.0)


def way(found, x, y):
    return found.way_to(Pose(x, y), lambda start, end: (start[0] < 10) == (end[0] < 10))


@pytest.mark.parametrize("seed", range(6))
def test_the_local_roadmap_reaches_exactly_what_the_motion_planners_can(seed):
    corners = np.random.default_rng(seed).uniform(0, 20, (420, 2))
    walls = [(x, y, x + 0.3, y + 0.3) for x, y in corners if math.hypot(x - 10, y - 10) > 1]
    local = survey(Pose(10, 10), walls).local
    fits = clearance_of(filled(np.zeros((720, 720), bool), 20, walls, True, 8), 0.05, 16)[160:-160, 160:-160] >= 0.27
    regions = ndimage.label(np.pad(fits[2:-2, 2:-2], 2), np.ones((3, 3)))[0]
    expected = (regions == regions[200, 200]).reshape(200, 2, 200, 2).any(axis=(1, 3))
    assert np.array_equal(local._reached, expected) and 0.1 < expected.mean() < 0.9
    assert np.isfinite(local.tree.costs).all()


def test_gain_is_the_unseen_area_in_sight_and_a_slanted_wall_hides_it():
    found = survey(Pose(5, 10), unseen=[(7, 9.6, 7.4, 10.6)])
    assert found.local.gains[0] == approx(0.4, abs=0.12)
    slant = [(x, x, x + 0.05, x + 0.05) for x in np.arange(-7, 27, 0.05)]
    behind = [(x + 0.05, -8, x + 0.1, x) for x in np.arange(-7, 27, 0.05)]
    assert survey(Pose(9, 11), slant, behind).local.gains.max() == 0


def test_a_tour_counts_an_area_once_and_takes_in_a_second():
    def tour(*unseen):
        found = survey(Pose(10, 10), unseen=unseen)
        return found.local.gains.max(), coverage.best_tour(found, found.local.gains > 1, 1.0, 40.0, None)

    best_view, one = tour((15, 9, 17, 11))
    assert best_view <= one.utility < 4.6
    assert tour((15, 9, 17, 11), (3, 9, 5, 11))[1].utility == approx(2 * one.utility, rel=0.15)


def test_the_goal_for_a_ring_of_frontier_is_on_seen_floor_and_never_where_the_robot_has_been():
    ring = [(-8, -8, 28, 8), (-8, 12, 28, 28), (-8, -8, 8, 28), (12, -8, 28, 28)]
    visited = [(10, 10)]
    for _ in range(40):
        found = survey(Pose(*visited[-1]), unseen=ring, visited=visited)
        if (trip := coverage.best_frontier(found, np.isfinite(found.frontier_costs), 0.95, None)) is None:
            break
        assert abs(trip.goal - 10).max() < 2 and np.hypot(*(np.array(visited) - trip.goal).T).min() >= 0.6
        visited.append(tuple(trip.goal))
    assert trip is None and len(visited) > 4


def test_risk_is_summed_over_metres_and_the_way_goes_round_it_if_it_can():
    across = way(survey(Pose(3, 10), rubble=[(8, 0, 12, 20)]), 17, 10)
    assert across.measures[2] == approx(0.5 * 4.4, abs=0.2) and across.cost == approx(14 + 4 * 2.2, abs=2)
    assert way(survey(Pose(3, 10), rubble=[(8, 8, 12, 12)]), 17, 10).measures[2] < 0.1


def test_the_global_roadmap_is_sparse_loses_a_passage_that_closes_and_finds_it_again():
    wall, door = [(10, -8, 10.2, 9.4), (10, 10.6, 10.2, 28)], (10, 9.4, 10.2, 10.6)
    first = survey(Pose(8, 10), wall, unseen=[(16, 5, 19, 15)])
    assert len(first.roadmap.graph.points) < len(first.local.graph.points) / 8
    beyond = first.frontiers["point"][:, 0] > 11
    assert beyond.any() and np.isfinite(first.frontier_costs).all()
    shut = survey(Pose(8, 10), [*wall, door], unseen=[(16, 5, 19, 15)], earlier=first)
    assert len(shut.frontiers) and np.isinf(shut.frontier_costs).all() and way(shut, 15, 10) is None
    assert shut.local.nodes_at(np.array([[15.0, 10.0]]))[0] == NO_NODE and shut.local.gain_out_of_reach() > 5
    again = survey(Pose(8, 10), wall, unseen=[(16, 5, 19, 15)], earlier=shut)
    assert np.isfinite(again.frontier_costs).all() and np.array_equal(
        again.roadmap.graph.points, first.roadmap.graph.points
    )


def test_discrepancy_compares_by_arc_length_and_grows_with_speed_into_a_turn():
    ahead = np.array([(0.0, 0.0), (4.0, 0.0)])
    assert discrepancy_between(ahead, np.array([(0, 0.5), (0.1, 0.5), (9, 0.5)]), 4.0) == approx(8 * 0.5)
    found = [
        discrepancy_of(ahead, Pose(0, 0, yaw), Velocity(speed), CONFIG.limits)
        for yaw, speed in [(0, 1), (3, 0), (3, 1)]
    ]
    assert found[0] == approx(0, abs=1e-9) and found[0] < found[1] < found[2] - 1


def test_the_carrot_goes_to_where_a_path_doubles_back_and_takes_no_short_cut_over_risk():
    risk = RiskMap(CONFIG.risk_sensor)
    carrot = Carrot(np.array([(0.0, 0), (1, 0), (2, 0), (1, 0), (0, 0), (-1, 0)]), 4.0, risk)
    assert [carrot.goal_for(Pose(x, 0))[0].x for x in (0, 1.5)] == [2, -1]
    bend = np.array([(0.0, 0), (1, 0), (2, 0), (2, 1), (2, 2)])
    assert Carrot(bend, 4.0, risk).goal_for(Pose(0, 0)) == (Pose(2, 2, any_heading=True), True)
    risk.take_in(OccupancyGrid(np.full((6, 6), 60, np.int8), 0.2, Pose(0.4, 0.4)), Pose(0, 0))
    assert Carrot(bend, 4.0, risk).goal_for(Pose(0, 0))[0].y < 2


def test_a_goal_that_is_set_aside_opens_again_and_gets_one_last_try():
    goals, points = SetAsideGoals(), np.array([(5.0, 1.0), (9.0, 0.0)])
    assert goals.add(Pose(5, 0), 2, 0, 100) == 100
    assert [goals.are_open(points, now).tolist() for now in (99, 101)] == [[False, True], [True, True]]
    goals.grant_last_tries(10)
    assert goals.are_open(points, 10).all() and goals.add(Pose(5.5, 0), 2, 20, 100) == 400
    goals.grant_last_tries(30)
    assert [goals.are_open(points, now)[0] for now in (30, 421)] == [False, True]


def test_wavering_is_a_goal_that_keeps_coming_back_while_nothing_new_is_seen():
    def verdicts(area_a_try):
        wavering = Wavering()
        return [wavering.keeps_coming_back(None if n % 2 else Pose(1, 1), n * area_a_try) for n in range(10)]

    assert verdicts(0).index(True) == 8 and not any(verdicts(0.6))


def test_the_risk_map_narrows_with_readings_and_follows_a_drop_that_appears():
    risk, random = RiskMap(CONFIG.risk_sensor), np.random.default_rng(0)

    def read(level, noise):
        cells = (level + random.normal(0, noise, (10, 10))).clip(0, 100).astype(np.int8)
        closed = risk.take_in(OccupancyGrid(cells, 0.2, Pose(500_000.0, 4_000_000.0)), Pose(500_001, 4_000_001))
        return (*risk.window(20_000_000, 2_500_000, (10, 10)), len(closed))

    (first, wide, _), *_, (last, narrow, _) = [read(40, 4) for _ in range(10)]
    assert last.std() < 0.7 * first.std() and narrow.mean() < 0.7 * wide.mean() and last.mean() == approx(0.4, abs=0.02)
    assert read(100, 0)[2] == 100 == len(risk.impassable_centres()) and read(0, 0)[2] == 100


def test_a_narrow_hole_in_a_fine_grid_is_not_lost():
    risk, cells = RiskMap(CONFIG.risk_sensor), np.zeros((40, 40), np.int8)
    cells[20, 23] = 100
    assert risk.take_in(OccupancyGrid(cells, 0.05, Pose(0, 0)), Pose(1, 1)) == approx(np.array([[1.1, 1.1]]))


def test_only_a_grid_that_rolls_with_the_robot_counts_as_frozen():
    risk, grid = RiskMap(CONFIG.risk_sensor), OccupancyGrid(np.zeros((40, 40), np.int8), 0.2, Pose(0, 0))
    assert risk.flaw_of(grid, Pose(7, 4), came_at=Pose(4, 4)).reason == "stale_input"
    assert risk.flaw_of(grid, Pose(7, 4), came_at=Pose(1, 4)) is None
