import math

import numpy as np

from mission_exec import GridLayer, LineLayer, PointLayer, Pose
from mission_exec.record.drawings import drawing_of
from mission_exec.record.value_watch import ValueWatch


def test_a_point_that_is_not_a_number_is_left_out_and_breaks_its_line():
    points = [(0, 0), (1, 0), (math.nan, 5), (2, 0), (3, 0)]
    assert drawing_of(LineLayer([points]))["lines"] == [[[0, 0], [1, 0]], [[2, 0], [3, 0]]]
    assert drawing_of(LineLayer(np.array([points[:2], points[2:4]])))["lines"] == [[[0, 0], [1, 0]]]
    assert drawing_of(PointLayer(points, labels="abcde"))["labels"] == ["a", "b", "d", "e"]


def test_lines_are_cut_to_a_total_and_a_bad_grid_is_told_of():
    assert sum(map(len, drawing_of(LineLayer(np.ones((2000, 1000, 2))))["lines"])) == 20_000
    assert "shape (8, 8, 5)" in drawing_of(GridLayer(np.ones((8, 8, 5)), 1.0, Pose(0, 0)))["text"]


def test_to_draw_the_same_layer_again_shows_it_as_it_is_now(folder):
    executive = folder.start({"wait": 1}).executive
    watch, layer = ValueWatch(executive), PointLayer([])
    for count in (1, 2):
        layer.points.append((count, 0))
        executive.context.draw("samples", layer)
        assert len(watch.changes()["layer/samples"]["points"]) == count
    assert "layer/samples" not in watch.changes()
