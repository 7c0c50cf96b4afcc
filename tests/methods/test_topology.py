import math

import numpy as np
import pytest

from benchmarks.topology import accuracy
from mission_exec.methods.topology import Classifier, NoOutline, frontier_count, outline_of_cloud, outline_of_scan

ALL_ROUND = np.radians(np.arange(-180.0, 180))


def box_scan(half_length, half_width, yaw=0.0, angles=ALL_ROUND):
    ranges = 1 / np.maximum(abs(np.cos(angles + yaw)) / half_length, abs(np.sin(angles + yaw)) / half_width)
    return np.where(ranges < 10, ranges, math.inf), angles


@pytest.mark.parametrize("is_paper", [False, True])
@pytest.mark.parametrize("angles", [ALL_ROUND, ALL_ROUND[45:-45], ALL_ROUND[::10], ALL_ROUND[::-1]], ids=len)
def test_a_plain_corridor_and_a_plain_room_at_every_heading(is_paper, angles):
    for yaw in np.arange(0, 6.3, 0.2):
        corridor, room = (outline_of_scan(*box_scan(*size, yaw, angles)) for size in ((50, 1), (4, 3)))
        assert Classifier(is_paper=is_paper).corridor_probability(room) < 0.4
        assert 1 >= Classifier(is_paper=is_paper).corridor_probability(corridor) > (0.4 if is_paper else 0.6)


def test_a_corridor_has_two_frontiers_and_a_dead_end_one():
    ranges, angles = box_scan(50, 1)
    assert frontier_count(outline_of_scan(ranges, angles)) == 2
    assert frontier_count(outline_of_scan(np.where(abs(angles) < 1, 1.0, ranges), angles)) == 1


def test_failed_beams_here_and_there_change_little():
    ranges, angles = box_scan(50, 1)
    ranges[::3], ranges[1::7] = math.nan, 0
    assert Classifier().corridor_probability(outline_of_scan(ranges, angles)) > 0.7


def test_a_cloud_looks_over_what_is_low_and_takes_no_floor_for_a_wall():
    ranges, angles = box_scan(4, 3)
    rings = [(ranges, 1.5), (0.8, 0.4), (9, 0.0), (1.0, 3.0), (math.nan, 1.0)]
    cloud = np.vstack(
        [np.column_stack([far * np.cos(angles), far * np.sin(angles), 0 * angles + z]) for far, z in rings]
    )
    assert outline_of_cloud(cloud) == pytest.approx(outline_of_scan(ranges, angles), rel=0.02)


@pytest.mark.parametrize(
    ("read", "why"),
    [
        (lambda: outline_of_scan(np.full(360, math.inf), ALL_ROUND), "the scan is empty"),
        (lambda: outline_of_scan(np.full(360, math.nan), ALL_ROUND), "the scan is empty"),
        (lambda: outline_of_scan(np.empty(0), np.empty(0)), "the scan is empty"),
        (lambda: outline_of_scan(np.ones(60), ALL_ROUND[:60]), "covers under 40%"),
        (lambda: outline_of_cloud(np.empty((0, 3))), "the cloud is empty"),
        (lambda: outline_of_cloud(np.ones((5, 2))), "not rows of x, y and z"),
    ],
)
def test_what_tells_nothing_says_why(read, why):
    with pytest.raises(NoOutline, match=why):
        read()


@pytest.mark.parametrize("sensor", ["scan", "cloud"])
def test_it_is_right_at_nine_poses_in_ten_in_generated_worlds(sensor):
    assert (
        np.mean([accuracy(kind, sensor, Classifier(), range(2), 40) for kind in ("building", "subway", "cavern")]) > 0.9
    )
