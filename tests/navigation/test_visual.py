import itertools
import math

import numpy as np
import pytest
from pytest import approx

from mission_exec import Failure, Pose
from mission_exec.navigation.exploration.gain import OPEN, WALL
from mission_exec.navigation.exploration.graph import Tree
from mission_exec.navigation.exploration.graph_gain import Rule, path_gains
from mission_exec.navigation.exploration.patch import Box
from mission_exec.navigation.visual.finds import Finds
from mission_exec.navigation.visual.images import as_grey, darkness_by_strip, darkness_of
from mission_exec.navigation.visual.surface_map import GIVEN_UP, SurfaceMap, Surfaces
from mission_exec.navigation.visual.tours import set_gain, shortest_order
from mission_exec.navigation.visual.viewpoints import viewpoints_on
from mission_exec.robot import Scan
from mission_exec.robot.config import Camera


def test_darkness_is_the_share_of_dark_pixels_at_any_size_and_in_colour():
    image = np.full((480, 640, 3), 200, np.uint8)
    image[:, :480] = (0, 0, 255)
    assert darkness_of(as_grey(image), 50) == 0.75
    assert darkness_by_strip(as_grey(image), 50).tolist() == [1] * 12 + [0] * 4
    assert darkness_by_strip(as_grey([[0]]), 50).tolist() == [1]


@pytest.mark.parametrize("image", [np.empty((0, 4)), np.ones(5), np.ones((4, 4, 2)), np.full((4, 4), math.nan), "dark"])
def test_what_is_no_picture_is_refused(image):
    with pytest.raises(Failure, match="input 'image'"):
        as_grey(image)


def test_a_view_marks_what_is_in_its_angle_in_each_strips_range_and_before_what_the_lidar_hit():
    ranges, marks = np.full(360, math.inf), SurfaceMap(Camera())
    ranges[175:186] = 2
    east, north = 500_000, -4_000_000
    scan = Scan(ranges, -math.pi, math.tau / 360, 10)
    marks.mark_view(Pose(east, north, math.pi / 2), math.pi / 2, np.array([7.0, 3.0]), scan)
    points = {
        (-2, 6): True,
        (-2, 7): False,
        (1, 2): True,
        (2, 6): False,
        (0, 1.5): True,
        (0, 2.5): False,
        (-3, 1): False,
    }
    assert (~marks.are_unseen(np.array(list(points)) + np.array([east, north]))).tolist() == list(points.values())


def test_what_a_look_misses_is_tried_from_nearer_and_then_given_up():
    marks, point, limits = SurfaceMap(Camera()), np.array([(6.05, 0.05)]), []
    for _ in range(4):
        marks.note_missed(point, Pose(0, 0))
        limits.append(marks._marks.at(np.array([0]), np.array([60])).item())
    assert limits == [30, 18, 11, GIVEN_UP]


def test_viewpoints_point_at_the_surface_see_through_no_wall_and_a_set_counts_each_cell_once():
    sight, is_surface = np.full((100, 100), OPEN, np.int8), np.zeros((100, 100), bool)
    sight[60, 20:80], is_surface[59, 40:60] = WALL, True
    surfaces = Surfaces(Box(0, 0, 10, 10), sight, np.zeros((100, 100), np.uint8), is_surface)
    points = np.array([(5, 4.0), (5.5, 4.0), (5, 8.0), (5, 1.0)])
    views = viewpoints_on(surfaces, points, np.arange(4), 3.0, math.radians(120), 0.1)
    assert views.nodes.tolist() == [0, 1] and views.gains == approx([2, 2])
    assert views.headings[0] == approx(math.pi / 2, abs=0.1) and set_gain(np.arange(2), views) == approx(2)


@pytest.mark.parametrize("count", [1, 2, 6])
def test_the_order_of_a_tour_is_the_quickest(count):
    times = np.random.default_rng(count).uniform(size=(count + 1, count))

    def total(order):
        return sum(times[pair] for pair in itertools.pairwise([count, *order]))

    assert total(shortest_order(times)) == approx(min(map(total, itertools.permutations(range(count)))))


def test_the_gain_of_a_path_is_discounted_by_distance_and_by_straying():
    points, lengths = np.array([(0.0, 0), (1, 0), (2, 0), (0, 1)]), np.array([0.0, 1, 2, 1])
    tree, rule = Tree(lengths, np.array([-1, 0, 1, 0])), Rule(discount=0.5, straightness=0.3, horizon=9)
    gains = path_gains(points, tree, lengths, np.array([99.0, 4, 8, 4]), rule, heading=0.0)
    assert gains == approx([0, 2, 2 + 2, 2 * math.exp(-0.3 * math.sqrt(2))])


def test_sightings_of_one_object_are_merged_and_the_near_one_counts_most():
    finds = Finds()

    def add(robot, *sightings, is_clear=True):
        return finds.add(sightings, robot, 1, lambda *_: is_clear)

    assert add(Pose(0, 0), Pose(6.5, 0, name="rope")) == [Pose(6.5, 0, any_heading=True)]
    assert not add(Pose(5, 0, math.pi / 2), Pose(0, -1, name="rope"), Pose(math.nan, 0))
    assert finds.as_list() == [{"name": "rope", "at": [6.03, 0], "time": 1, "sightings": 2}]
    assert add(Pose(0, 0), Pose(6, 0, name="drill")) and add(Pose(9, 0), Pose(-2.7, 0, name="rope"), is_clear=False)
    assert len(add(Pose(0, 0), Pose(6, 0, name="drill"), Pose(6, 0.5, name="drill"))) == 1
