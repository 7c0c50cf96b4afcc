"""`terrain_goto` keeps to a route graph's directions, costs and speed limits, as Nav2's route server reads them."""

import json
import math
import random

import numpy as np
import pytest

from mission_exec import InputError, Rehearsal, load_terrain_graph, validate_mission

from support import mutate

SQUARE = [[1, 1], [9, 1], [9, 5], [1, 5]]
RING = [(0, 1), (1, 2), (2, 3), (3, 0)]
WAY_ROUND = [(0, 3), (3, 2), (2, 1)]


def features_of(nodes, edges, frame="map"):
    features = [
        {"properties": {"id": number, "frame": frame}, "geometry": {"type": "Point", "coordinates": at}}
        for number, at in enumerate(nodes)
    ]
    for tail, head, *more in edges:
        properties = {"startid": tail, "endid": head, **(more[0] if more else {})}
        features.append({"properties": properties, "geometry": {"type": "LineString"}})
    return features


def write_graph(folder, features):
    return folder.write("route.geojson", '{"features": [\n' + ",\n".join(map(json.dumps, features)) + "\n]}")


def drive(folder, nodes, edges, start, goal, world=None, **params):
    params |= {"goal": goal, "graph_file": str(write_graph(folder, features_of(nodes, edges))) if edges else ""}
    place = folder.world(start=[*start, 0], **(world or {}))
    rehearsal = Rehearsal("terrain_goto", world=place, params=params, max_time=200)
    return rehearsal.run(), np.array(rehearsal.trajectory())


def top_speed(rows, west, east):
    speeds = np.hypot(*np.diff(rows[:, 1:3], axis=0).T) / np.maximum(np.diff(rows[:, 0]), 1e-9)
    return speeds[(rows[1:, 1] > west) & (rows[1:, 1] < east)].max()


@pytest.mark.parametrize(("start", "goal"), [((6, 1), [4.2, 1]), ((5.3, 1), [4.7, 1]), ((9, 1.8), [8.2, 1])])
def test_a_goal_just_behind_on_a_one_way_edge_is_reached_the_long_way(folder, start, goal):
    result, _ = drive(folder, SQUARE, RING, start, goal)
    assert result.succeeded and result.path_m > 18


def test_a_goal_just_ahead_on_a_one_way_edge_is_driven_to_directly(folder):
    result, _ = drive(folder, SQUARE, RING, (4.6, 1), [5.4, 1])
    assert result.succeeded and result.path_m < 1


def test_it_does_not_cut_across_from_one_lane_to_the_next(folder):
    result, rows = drive(folder, [[1, 1], [9, 1], [9, 2.5], [1, 2.5]], RING, (5, 1), [5, 2.5])
    assert result.succeeded and rows[:, 1].max() > 8.3


def test_a_goal_behind_with_no_way_round_is_unreachable(folder):
    result, _ = drive(folder, SQUARE[:2], [(0, 1)], (6, 1), [4.5, 1])
    assert (result.reason, result.path_m) == ("unreachable", 0)


@pytest.mark.parametrize(
    ("properties", "goes_round"),
    [
        ({"cost": 20, "overridable": False}, True),
        ({"cost": 12, "overridable": False}, False),
        ({"cost": 1000}, False),
        ({"metadata": {"penalty": 12}}, True),
        ({"metadata": {"abs_speed_limit": 0.2}}, True),
        ({"metadata": {"speed_limit": 80}}, False),
    ],
)
def test_costs_decide_the_route(folder, properties, goes_round):
    result, rows = drive(folder, SQUARE, [(0, 1, properties), *WAY_ROUND], (1, 1), [9, 1])
    assert result.succeeded and (rows[:, 2].max() > 4) == goes_round


def test_a_short_edge_cannot_be_dodged_by_driving_straight_to_the_goal(folder):
    dear = (0, 1, {"cost": 1000, "overridable": False})
    result, rows = drive(folder, [[1, 1], [2.2, 1], [2.2, 5], [1, 5]], [dear, *WAY_ROUND], (1, 1), [2.2, 1])
    assert result.succeeded and rows[:, 2].max() > 4


@pytest.mark.parametrize("metadata", [{"abs_speed_limit": 0.3}, {"speed_limit": 30}, {"speed_limit": 0.3}])
def test_a_speed_limit_holds_on_its_edge_and_nowhere_else(folder, metadata):
    nodes, edges = [[1, 1], [4, 1], [6, 1], [9.5, 1]], [(0, 1), (1, 2, {"metadata": metadata}), (2, 3)]
    result, rows = drive(folder, nodes, edges, (1, 1), [9.5, 1], {"terrain": {"survey": "exact"}})
    assert result.succeeded and top_speed(rows, 4, 6) == pytest.approx(0.3, abs=0.01)
    assert min(top_speed(rows, 1, 4), top_speed(rows, 6, 9.5)) > 0.7


def test_a_saved_graph_keeps_the_rules(folder):
    rules = {"cost": 4, "overridable": False, "metadata": {"abs_speed_limit": 0.6}}
    saved = folder.path / "saved.geojson"
    drive(folder, [[1, 1], [3, 1]], [(0, 1, rules)], (1, 1), [3, 1], terrain_file=str(saved))
    edges = [own for _, _, own in load_terrain_graph(saved).edges(data=True)]
    assert {own["speed_limit"] for own in edges} == {0.6}
    assert sum(own["fixed_cost"] for own in edges) == pytest.approx(4)


def test_the_frame_may_be_the_robots_own(folder):
    path = write_graph(folder, features_of(SQUARE, RING, "site"))
    robot = folder.write("robot.yaml", "version: 1\nros: {frames: {map: site}}")
    assert len(load_terrain_graph(path, robot)) == 4
    with pytest.raises(InputError, match=r"set ros\.frames\.map"):
        load_terrain_graph(path)


def test_shapes_that_are_no_edges_are_passed_over_and_the_cheaper_twin_is_kept(folder):
    twins = [(0, 1, {"metadata": {"penalty": 1}}), (0, 1, {"metadata": {"penalty": 5}})]
    zone = {"properties": {"id": 7}, "geometry": {"type": "Polygon", "coordinates": []}}
    graph = load_terrain_graph(write_graph(folder, [*features_of(SQUARE, twins), zone]))
    assert list(graph.edges(data="penalty")) == [(0, 1, 1)]


@pytest.mark.parametrize(
    ("properties", "problem"),
    [
        ({"metadata": {"abs_speed_limit": -1}}, "abs_speed_limit: expected a number of at least 0"),
        ({"metadata": {"speed_limit": "slow"}}, "speed_limit: "),
        ({"overridable": "perhaps"}, "overridable: "),
        ({"cost": 5}, "warning: cost: as in Nav2"),
        ({"overridable": False}, "warning: overridable: it is false"),
        ({"operations": {"door": {"type": "open_door"}}}, "warning: operations: "),
    ],
)
def test_a_rule_that_cannot_be_kept_is_reported_at_its_line(folder, properties, problem):
    path = write_graph(folder, features_of(SQUARE, [(0, 1, properties)]))
    (found,) = validate_mission("terrain_goto", params={"graph_file": str(path)})
    assert str(found).startswith(f"{path}:6:1: {problem}")


def test_damaged_rules_are_read_or_refused(folder):
    draw, read = random.Random(0), 0
    for _ in range(150):
        rules = {"cost": 3, "overridable": False, "metadata": {"speed_limit": 50, "penalty": 1}}
        features = features_of([[0, 0], [1, 0]], [(0, 1, rules), (0, 1)])
        mutate(features, draw)
        try:
            graph = load_terrain_graph(write_graph(folder, features))
        except InputError:
            continue
        read += 1
        assert all(0 < limit < math.inf for _, _, limit in graph.edges(data="speed_limit", default=1))
    assert read > 10
