import json
import math

import pytest

from mission_exec import (
    InputError,
    Observer,
    Rehearsal,
    load_terrain_graph,
    replay_recording,
    run_mission,
    validate_mission,
)
from mission_exec.navigation.terrain.router import Router
from mission_exec.navigation.terrain.watch import TerrainWatch, model_of

from support import MAPS, needs_reference_maps

GAITS = {gait: gait for gait in ("walk", "climb", "crawl")}
LEGS = {gait: {"sequence": [gait, {"follow_plan": "$leg"}]} for gait in GAITS}
STAIRS = {"at": [5, 3], "size": [2, 6], "kind": "stair"}
WITH_HOLES = """
    version: 1
    terrain:
      classes: {flat: {prior: 0.9}, hole: {prior: 0.04}, unknown: {prior: 0.06}}
      controllers:
        walk: {flat: 1, hole: falls, unknown: 2}
      confusion: 0.99
"""


def sbg(**ports):
    return {"sbg_controller": {"look": "look_at_ground", "controllers": GAITS if "child" in ports else LEGS, **ports}}


def rehearse(folder, tree, patches=(STAIRS,), faults=(), world=None, **options):
    script = folder.write("faults.yaml", json.dumps({"version": 1, "faults": faults})) if faults else None
    place = folder.world(terrain={"patches": list(patches)}, **(world or {}))
    mission = folder.mission(tree, include=["terrain", "exploring"])
    return Rehearsal(mission, world=place, faults=script, **{"max_time": 300, **options})


def graph_file(folder, nodes, edges, **metadata):
    features = [
        {
            "properties": {"id": number, "metadata": metadata.get(f"n{number}")},
            "geometry": {"type": "Point", "coordinates": at},
        }
        for number, at in enumerate(nodes)
    ]
    features += [{"properties": {"startid": tail, "endid": head}, "geometry": {}} for tail, head in edges]
    return folder.write("route.geojson", '{"features": [\n\t' + ",\n\t".join(map(json.dumps, features)) + "\n]}")


def test_walking_onto_stairs_is_a_fall_and_the_right_gait_is_slower_than_on_the_flat(folder):
    fallen = rehearse(folder, {"navigate": [9, 3]}).run().metrics
    assert fallen["falls"] == 1 and fallen["fall"].startswith("on stair with 'walk', at [4")
    climbed = rehearse(folder, {"sequence": ["climb", {"navigate": [9, 3]}]}).run()
    assert climbed.outcome == "success" and climbed.time_s == pytest.approx(1 + 6 * 2 + 2 * 2.5, abs=1.5)
    assert climbed.metrics["right_controller_fraction"] == pytest.approx(2 / 8, abs=0.02)


@pytest.mark.parametrize("tree", [sbg(goal=[9, 3]), sbg(child={"navigate": [9, 3]})], ids=["goal", "child"])
def test_it_climbs_stairs_and_replays(folder, tree):
    result = rehearse(folder, tree, record=folder.path / "run.mcap").run()
    assert (result.outcome, result.metrics["falls"]) == ("success", 0) and result.pose.x > 8.7
    assert replay_recording(folder.path / "run.mcap").is_same


def test_it_holds_even_a_motion_with_no_planner(folder):
    result = rehearse(folder, sbg(child={"back_up": {"distance": 4, "speed": 0.3}}), start=[3, 3, math.pi]).run()
    assert (result.outcome, result.metrics["falls"]) == ("success", 0) and result.pose.x > 6.9


def test_a_parked_robot_never_grows_certain(folder):
    def ask(name):
        return {"force_success": [{"terrain_is": {"kind": "stair", "ahead": 4, "probability": name}}]}

    steps = [{"wait": 2}, ask("early"), {"wait": 60}, ask("late")]
    found = rehearse(folder, {"sequence": steps}).run().variables
    assert 0.12 < found["early"] == found["late"] < 0.7


def test_terrain_is_cannot_tell_without_readings(folder):
    dropout = [{"sensor_dropout": {"sensor": "terrain", "at": 1}}]
    asking = {
        "sequence": [{"wait": 4}, {"terrain_is": {"kind": "flat", "at": [2, 3]}}, {"invert": [{"terrain_is": "stair"}]}]
    }
    assert rehearse(folder, asking, faults=dropout).run().reason == "stale_input"
    assert rehearse(folder, {"terrain_is": {"kind": "flat", "at": [9.8, 0.2]}}).run().reason == "missing_input"


@pytest.mark.parametrize(
    ("fault", "reason"),
    [("sensor_dropout", "stale_input"), ("sensor_freeze", "stale_input"), ("sensor_nan", "invalid_input")],
)
def test_it_stops_without_its_sensor(folder, fault, reason):
    result = rehearse(folder, sbg(goal=[9, 3]), faults=[{fault: {"sensor": "terrain", "at": 1}}]).run()
    assert (result.reason, result.metrics["falls"]) == (reason, 0) and result.pose.x < 4


@pytest.mark.parametrize("how", ["refuses", "stalls"])
def test_with_no_controller_for_the_only_way_the_goal_is_unreachable(folder, how):
    fault = {"controller_fails": {"controller": "climb", "how": how}}
    result = rehearse(folder, sbg(goal=[9, 3], attempts=1), faults=[fault]).run()
    assert (result.reason, result.metrics["falls"]) == ("unreachable", 0)


def test_a_controller_that_comes_back_is_used(folder):
    fault = {"controller_fails": {"controller": "climb", "for": 8}}
    assert rehearse(folder, sbg(goal=[9, 3]), faults=[fault]).run().outcome == "success"


@pytest.mark.parametrize(("width", "reason"), [(3, ""), (6, "unreachable")])
def test_an_impassable_finding_removes_the_way(folder, width, reason):
    tree = sbg(goal=[9, 3], controllers={"walk": LEGS["walk"]}, attempts=1)
    hole = {"at": [5, 3], "size": [1.5, width], "kind": "hole"}
    result = rehearse(folder, tree, [hole], robot=folder.write("robot.yaml", WITH_HOLES)).run()
    assert (result.reason, result.metrics["falls"]) == (reason, 0)


def test_it_finds_its_way_with_no_map(folder):
    world = {"walls": [(3, 0, 3.2, 4.5), (7, 1.5, 7.2, 6)], "known_map": False}
    result = rehearse(folder, sbg(goal=[9, 5]), world=world).run()
    assert (result.outcome, result.metrics["falls"], result.collisions) == ("success", 0, 0)


def test_the_graph_grows_from_the_exploration_roadmap(folder):
    there = sbg(child={"travel": {"goal": [9, 3]}})
    onward = sbg(child={"pipeline": [{"rate": {"every": 1, "child": "update_roadmaps"}}, {"navigate": [28, 3]}]})
    world = {"size": (30, 6), "known_map": False}
    result = rehearse(folder, {"sequence": [there, onward, sbg(goal="start", graph="roadmap")]}, world=world).run()
    assert (result.outcome, result.metrics["falls"]) == ("success", 0) and result.pose.x < 1.4
    assert rehearse(folder, sbg(goal=[9, 3], graph="roadmap")).run().reason == "no_roadmap"


def test_a_graph_file_gives_one_way_edges_priors_and_tolerances(folder):
    nodes, tight = [[1, 3], [1, 5.2], [9, 5.2, 2], [9, 3]], {"covariance": 0.0025, "terrain": "flat"}
    graph_file(folder, nodes, [(0, 1), (1, 2), (2, 3), (3, 0)], n2={"terrain": {"rubble": 0.5, "flat": 0.5}}, n1=tight)
    asking = {"terrain_is": {"kind": "rubble", "at": [9, 5.2], "at_least": 0.01, "probability": "prior"}}
    tree = {"parallel": [sbg(goal=[9, 3], graph_file="route.geojson"), {"sequence": [{"wait": 0.5}, asking]}]}
    run = rehearse(folder, tree, [])
    assert run.run().outcome == "success" and max(y for _, _, y, _ in run.trajectory()) > 4.8
    assert run.executive.variables["prior"] == pytest.approx(0.5, abs=0.01)
    assert run.executive.context.shared(Router).graph.tolerance_at(1) == pytest.approx(0.1)


def test_the_graph_has_an_edge_for_each_controller_and_is_saved_with_its_beliefs(folder):
    run = rehearse(folder, {"sequence": [sbg(goal=[9, 3]), {"save_terrain_graph": str(folder.path / "saved")}]})
    saved, context = load_terrain_graph(run.run().metrics["terrain_file"]), run.executive.context
    on_stairs = min(saved, key=lambda node: math.dist(saved.nodes[node]["position"], (5, 3, 0)))
    assert saved.nodes[on_stairs]["belief"]["stair"] > 0.9
    config, beliefs = context.robot.config, context.shared(TerrainWatch).beliefs()
    graph = context.shared(Router).graph.as_networkx(beliefs, model_of(config), config.terrain)
    assert {action for _, _, action in graph.edges(keys=True)} == {*GAITS, "look"}
    assert {action for _, _, action in graph.out_edges(on_stairs, keys=True)} == {"climb", "look"}


def test_a_resumed_run_keeps_its_beliefs_and_its_gait(folder):
    class Cut(Observer):
        def on_tick(self, executive):
            if executive.robot.body.pose.x > 5.5:
                executive.abort()

    progress = folder.path / "progress.json"
    rehearse(folder, sbg(goal=[9, 3]), observers=[Cut()], checkpoint=progress).run()
    resumed = rehearse(folder, sbg(goal=[9, 3]), resume=progress)
    result, evidence = resumed.run(), resumed.executive.context.shared(TerrainWatch).evidence
    assert (result.outcome, result.metrics["falls"]) == ("success", 0) and evidence.is_read_nearby[
        evidence.row_at(0.5, 3)
    ]


def test_a_goal_far_from_the_graph_is_driven_to_without_turning_back(folder):
    path = graph_file(folder, [[1, 3], [2, 3]], [(0, 1), (1, 0)])
    result = rehearse(folder, sbg(goal=[9, 3], graph_file=str(path))).run()
    assert (result.outcome, result.metrics["falls"]) == ("success", 0) and result.path_m < 8.5


@pytest.mark.parametrize(
    ("edges", "walls", "why"), [([(1, 0)], [], "no chain of edges"), ([(0, 1)], [(4, 2, 5, 4)], "is blocked")]
)
def test_an_unreachable_goal_says_what_is_in_the_way(folder, edges, walls, why):
    path = graph_file(folder, [[1, 3], [9, 3]], edges)
    result = rehearse(folder, sbg(goal=[9, 3], graph_file=str(path)), world={"walls": walls}).run()
    assert result.reason == "unreachable" and why in result.message


def test_beside_another_branch_a_controller_that_stalls_gives_way_to_another(folder):
    stall = {"controller_fails": {"controller": "walk", "how": "stalls"}}
    tree = sbg(child={"reach": [9, 3]})
    world = folder.world(terrain={"survey": "exact"})
    script = folder.write("faults.yaml", json.dumps({"version": 1, "faults": [stall]}))
    result = run_mission(folder.mission(tree, include=["terrain"]), world=world, faults=script, max_time=60)
    assert result.outcome == "success" and result.metrics["controller_switches"] <= 4


@pytest.mark.parametrize(
    ("fault", "work", "reason"),
    [
        ({"localisation_jump": {"by": [0.5, 0], "at": 2}}, {"wait": 4}, ""),
        ({"sensor_freeze": {"sensor": "terrain", "at": 1}}, {"navigate": [3.5, 3]}, "stale_input"),
    ],
)
def test_a_reading_that_repeats_is_frozen_only_if_the_robot_has_really_moved(folder, fault, work, reason):
    tree = {"sequence": [work, {"wait": 2}, "terrain_sensor_works"]}
    assert rehearse(folder, tree, faults=[fault]).run().reason == reason


def test_a_fault_that_names_what_the_robot_or_the_world_lacks_is_refused(folder):
    source = {"source_appears": {"position": [1, 1], "strength": 5, "hazard": "gas"}}
    with pytest.raises(InputError) as refusal:
        rehearse(folder, "succeed", faults=[{"controller_fails": "clmb"}, {"terrain_misread": "ice"}, source])
    for problem in ("did you mean 'climb'?", "no class of ground 'ice'", "no hazard 'gas'; it has none"):
        assert problem in str(refusal.value)


def test_a_terrain_file_that_cannot_be_written_is_found_out_before_the_trip(folder):
    result = run_mission("terrain_goto", world="two_levels", params={"terrain_file": f"{folder.write('a', '')}/b"})
    assert (result.reason, result.path_m) == ("not_saved", 0)


@needs_reference_maps
def test_it_keeps_to_the_route_graph_of_nav2s_depot():
    graph = MAPS / "nav2_depot/companions/depot_graph.geojson"
    values = {"goal": [28, 11.8], "graph_file": str(graph)}
    assert (len(load_terrain_graph(graph)), load_terrain_graph(graph).number_of_edges()) == (34, 78)
    assert (
        run_mission("terrain_goto", map=MAPS / "nav2_depot/depot.yaml", start=[1, 7.8, 0], params=values).outcome
        == "success"
    )


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("prior: 0.9", "prior: 0.5", "3:3: terrain: classes: the priors must sum to one, and sum to 0.6"),
        (", unknown: 2", "", "5:5: terrain: controllers.walk: the cost for 'unknown' is missing"),
        ("hole: falls", "hole: falls, hoel: 2", "unknown class of ground 'hoel'; did you mean 'hole'?"),
        ("hole: falls", "hole: .nan", "5:21: terrain.controllers.walk: hole: expected 'falls', or a number from 1"),
        (
            "0.99",
            "\n        flat: {flat: 1}\n        hole: {hole: 0.7}",
            "8:5: terrain.confusion: hole: the probabilities must sum",
        ),
        ("0.99", "{flat: {flat: 1}, hole: {hole: 1}}", "6:3: terrain: confusion: the row for 'unknown' is missing"),
        ("0.99", "{}", "6:3: terrain: confusion: the row for 'flat' is missing"),
        ("0.99", "0.1", "6:3: terrain: confusion: it is the share of right answers, and 0.1 is worse"),
        ("  controllers:\n        walk: {flat: 1, hole: falls, unknown: 2}", "", "give 'controllers' too"),
        ("walk:", "look:", "5:5: terrain: controllers: 'look' is taken"),
        ("walk:", "swim:", "sbg_controller: the robot's controller 'swim' has no child"),
    ],
)
def test_a_bad_model_is_refused_at_its_line(folder, old, new, problem):
    mission = folder.mission(sbg(goal=[9, 3], controllers={"walk": "walk"}), include=["terrain"])
    found = validate_mission(mission, robot=folder.write("robot.yaml", WITH_HOLES.replace(old, new)))
    assert problem in "\n".join(map(str, found))
    assert len({one.position.file for one in found}) == 1, "the mission is not blamed for a bad robot file"


@pytest.mark.parametrize(
    ("metadata", "edge", "problem"),
    [
        ({"terrain": {"stair": 0.6}}, (0, 1), "3:2: terrain: the probabilities must sum to one, and sum to 0.6"),
        ({"terrain": "stairs"}, (0, 1), "3:2: terrain: unknown class of ground 'stairs'; did you mean 'stair'?"),
        ({"covariance": [[1, 2], [2, 1]]}, (0, 1), "3:2: covariance: expected a variance, or a symmetric"),
        ({}, (0, 7), "4:2: the edge leads to or from node 7, which is not there"),
        ({}, (0, 0), "1:1: the graph has no edge"),
    ],
)
def test_a_bad_graph_is_refused_at_its_line_before_the_run(folder, metadata, edge, problem):
    path = graph_file(folder, [[0, 0], [1, 0]], [edge], n1=metadata)
    [found] = validate_mission("terrain_goto", params={"graph_file": str(path)})
    assert str(found).startswith(f"{path}:{problem}")
    with pytest.raises(InputError):
        load_terrain_graph(path)


def test_classes_that_the_robot_lacks_are_refused(folder):
    world = folder.world(terrain={"patches": [{**STAIRS, "kind": "stairs"}]})
    found = validate_mission(folder.mission({"terrain_is": "ice"}), world=world)
    assert [one.message.split(";")[0] for one in found] == [
        "terrain_is: unknown class of ground 'ice'",
        "terrain: unknown class of ground 'stairs'",
    ]
