"""Whatever is done to a file, its reader answers with a result or an `InputError`. `make fuzz` tries many more."""

import contextlib
import copy
import json
import os
import random
from pathlib import Path

import pytest
import yaml

from mission_exec import (
    InputError,
    Rehearsal,
    load_checkpoint,
    load_map,
    load_terrain_graph,
    replay_recording,
    run_mission,
    run_scenario,
    validate_mission,
)

from support import ROOT, mutate

CASES = int(os.environ.get("FUZZ_CASES", "25"))
FIXTURES = ROOT / "tests/record/fixtures"
SPLINTERS = [
    b"\0",
    b"\xff\xfe",
    b"[" * 300,
    b"{",
    b"&a ",
    b"*a",
    b"<<: ",
    b"!!binary ",
    b"---\n",
    b"\t",
    b"'",
    b"$",
    b"-",
]
SPLINTERS += [b"1e999", b"9" * 400, b".nan", b"\xff\xff\xff\xff", b"\xe2\x80\xa8", b"? ", b"%", b"\\u"]
WORDS = [
    "robot.x",
    "robot.pose",
    "count",
    "1",
    "0",
    "1e308",
    "-",
    "not",
    "'a'",
    "[",
    "]",
    "(",
    ")",
    ",",
    ".",
    "**",
    "/",
    "%",
]
WORDS += [
    "*",
    "+",
    "<",
    "==",
    "in",
    "if",
    "else",
    "and",
    "min(",
    "text(",
    "distance(",
    "input(",
    "round(",
    "2min",
    "é",
    "{",
]
WORLD = """
version: 1
generate: {kind: course, seed: 1, size: [16, 10]}
obstacles: [{path: [[8, 2], [8, 8]], radius: 0.2}]
risk: {scatter: 0.05, patches: [{at: [9, 8], radius: 0.5, kind: slope}]}
terrain: {survey: rough, scatter: {rubble: 0.02}, patches: [{at: [5, 2], size: [1, 2], kind: stair, seems: {stair: 1}}]}
light: {level: 0.5, patches: [{at: [3, 3], radius: 1, level: 0}]}
objects: {scatter: 1, placed: [{name: rope, at: [2, 3]}]}
hazard: {random: spots, sources: [{at: [9, 5, 1], strength: 40}]}
radio: {range: 9, stations: [[2, 2]], wall_factor: 3}
"""
SCENARIO = """
version: 1
mission: still.yaml
random_faults:
  count: 2
  of:
    - sensor_noise: {sensor: {one_of: [lidar, pose]}, sigma: {from: 0.1, to: 1}, at: {from: 0, to: 0.2s}}
    - localisation_jump: {by: [{from: -1, to: 1}, 0], for: {from: 0.1, to: 1}}
    - terrain_misread: {kind: flat, radius: {from: 1, to: 2}}
expect: {outcome: success}
"""
NODE = {"properties": {"id": 0, "metadata": {"terrain": {"flat": 1}, "covariance": [[0.01, 0], [0, 0.02]]}}}
GRAPH = {
    "features": [
        {**NODE, "geometry": {"type": "Point", "coordinates": [0, 0, 1]}},
        {"properties": {"id": 1, "frame": "map"}, "geometry": {"type": "Point", "coordinates": [2, 0]}},
        {
            "properties": {"startid": 0, "endid": 1, "metadata": {"terrain": "stair"}},
            "geometry": {"type": "LineString"},
        },
    ]
}


def spoilt(data, draw):
    for _ in range(draw.randint(1, 3)):
        # Headers are where most of the reading is decided.
        at, other = int(len(data) * draw.random() ** 2), draw.randrange(len(data) + 1)
        middle = draw.choice(
            [b"", draw.choice(SPLINTERS), draw.randbytes(draw.randint(1, 4)), data[other : other + 30]]
        )
        data = data[:at] + middle + data[at + draw.choice([0, 1, len(middle), 20]) :]
    return data


def variants_of(path, original, dump=None):
    """Write one spoilt file after another: by its bytes, and if there is a way to dump it, mostly by its structure."""
    draw = random.Random(0)
    document = dump and (json.loads if dump is json.dumps else yaml.safe_load)(original)
    for _ in range(CASES):
        if dump and draw.random() < 0.7:
            changed = copy.deepcopy(document)
            mutate(changed, draw)
            path.write_text(dump(changed))
        else:
            path.write_bytes(spoilt(original, draw))
        yield path


def assert_some_are_refused(read, paths):
    refused = 0
    for path in paths:
        try:
            result = read(path)
        except InputError as problems:
            refused += all(one.message for one in problems.diagnostics)
        else:
            assert getattr(result, "outcome", "") != "error", (path.read_bytes()[:2000], result.details)
    assert refused


@pytest.fixture
def still(folder):
    return folder.write("still.yaml", "version: 1\ntree: {sequence: [wait: 0.3, terrain_is: flat]}")


def test_missions(folder):
    original = (ROOT / "trees/terrain_goto.yaml").read_bytes().replace(b"world: course\n", b"")
    paths = variants_of(folder.path / "it.yaml", original, yaml.safe_dump)
    assert_some_are_refused(lambda path: Rehearsal(path, params={"goal": [1, 1]}), paths)


def test_expressions(folder):
    draw, valid = random.Random(0), 0
    for _ in range(4 * CASES):
        text = "$" + " ".join(draw.choices(WORDS, k=draw.choice([1, 2, 3, 3, 3, 4, 5, 7, 200])))
        path = folder.mission({"log": text}, params={"count": 3})
        if not validate_mission(path):
            valid += 1
            assert run_mission(path).outcome != "error", text
    assert valid


def test_worlds(folder, still):
    paths = variants_of(folder.path / "it.yaml", WORLD.encode(), yaml.safe_dump)
    assert_some_are_refused(lambda path: run_mission(still, world=path), paths)


@pytest.mark.parametrize("name", ["default", "legged"])
def test_robots(folder, still, name):
    paths = variants_of(folder.path / "it.yaml", (ROOT / f"config/robots/{name}.yaml").read_bytes(), yaml.safe_dump)
    assert_some_are_refused(lambda path: run_mission(still, robot=path), paths)


@pytest.mark.parametrize("part", ["yaml", "pgm", "png"])
def test_maps(folder, part):
    description = folder.map(size=(1, 1))
    if part == "png":
        (folder.path / "map.png").write_bytes((ROOT / "config/worlds/maps/two_levels.png").read_bytes())
        description.write_text(description.read_text().replace("map.pgm", "map.png"))
    target = description.with_suffix(f".{part}")
    paths = variants_of(target, target.read_bytes(), yaml.safe_dump if part == "yaml" else None)
    assert_some_are_refused(lambda _path: load_map(description), paths)


def test_graphs(folder):
    paths = variants_of(folder.path / "it.geojson", json.dumps(GRAPH).encode(), json.dumps)
    assert_some_are_refused(load_terrain_graph, paths)


def test_scenarios(folder):
    folder.write("still.yaml", "version: 1\ntree: {wait: 0.3}")
    paths = variants_of(folder.path / "it.scenario.yaml", SCENARIO.encode(), yaml.safe_dump)
    verdicts = [run_scenario(path) for path in paths]
    assert any(verdict.status == "invalid" for verdict in verdicts)
    assert not [str(verdict) for verdict in verdicts if "exception" in str(verdict)]


def test_recordings(folder):
    damaged = 0
    for path in variants_of(folder.path / "it.mcap", (FIXTURES / "format_1.mcap").read_bytes()):
        with contextlib.suppress(InputError):
            damaged += bool(replay_recording(path).errors)
    assert damaged


def test_checkpoints(folder):
    original = Path(FIXTURES / "format_1.checkpoint.json").read_bytes()
    assert_some_are_refused(load_checkpoint, variants_of(folder.path / "it.json", original, json.dumps))
