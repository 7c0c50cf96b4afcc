"""Whatever a file holds, the answer is a list of diagnostics; and what passes the checks runs without an error."""

import copy
import random

import jsonschema
import pytest
import yaml

from mission_exec import validate_mission
from mission_exec.engine.registry import NodeRegistry
from mission_exec.files.diagnostics import Diagnostics
from mission_exec.language.schema import mission_schema

from support import ROOT, Run, mutate

MISSION = yaml.safe_load("""
version: 1
name: all
places: {pump: [1, 2]}
params:
  route: {type: "list[pose]", default: [pump, [1, 1]], doc: Stops}
  count: {type: int, default: 2, min: 0, max: 5}
  mode: {type: text, default: a, choices: [a, b]}
  flag: true
subtrees:
  visit: {params: {goal: {type: pose}, pause: 1s}, outputs: {seen: bool}, tree: {set: {seen: $distance(goal) < 9}}}
tree:
  sequence:
    - for_each: {in: $route, as: stop, report: stops, child: {visit: {goal: $stop, seen: seen}}}
    - switch: {value: $mode, cases: {a: succeed, b: {fail: nope}}, default: {log: $text(count)}}
    - if: {condition: $flag, then: {wait: 0.1}, else: {at: pump}}
    - finally: {child: {retry: {attempts: $count, child: {check: $seen}}}, cleanup: {log: done}}
    - parallel: {successes: 1, children: [{timeout: {after: 1s, child: succeed}}, {battery_below: 0.2}]}
    - guard: {condition: $count > 0, child: {rate: {every: 1, child: {recovery: [fail, succeed]}}}}
""")


@pytest.mark.parametrize("seed", range(8))
def test_mutated_missions(folder, seed):
    draw, passed = random.Random(seed), 0
    for _ in range(150):
        document = copy.deepcopy(MISSION)
        for _ in range(draw.randint(1, 2)):
            mutate(document, draw)
        path = folder.write("mission.yaml", yaml.safe_dump(document, sort_keys=False))
        found = validate_mission(path)
        assert all(diagnostic.position.line for diagnostic in found)
        if not found and "tree" in document and all("default" in p for p in typed_parameters(document)):
            passed += 1
            result = Run(path, max_time=2).finish()
            assert result.outcome != "error", path.read_text() + result.details
    assert passed > 3


def typed_parameters(document):
    params = document.get("params") or {}
    if not isinstance(params, dict):
        return [{}]
    written = [value if isinstance(value, dict) else {"default": value} for value in params.values()]
    return [{key: part for key, part in value.items() if part is not None} for value in written]


@pytest.fixture(scope="module")
def schema():
    described = mission_schema(NodeRegistry(Diagnostics()).types)
    jsonschema.Draft7Validator.check_schema(described)
    return jsonschema.Draft7Validator(described)


def test_the_schema_accepts_good_missions(schema):
    schema.validate(MISSION)
    schema.validate({"version": 1, "tree": {"sequence": MISSION["tree"]["sequence"][1:]}})
    for path in (ROOT / "trees").glob("*.yaml"):
        schema.validate(yaml.safe_load(path.read_text()))


@pytest.mark.parametrize(
    "tree",
    [
        "navigat",
        "navigate",
        {"teleport": 1},
        {"navigate": {"too": [1, 2]}},
        {"navigate": [1, 2, 3, 4]},
        {"wait": "soon"},
        {"wait": -1},
        {"sequence": []},
        {"sequence": [{"invert": {}}]},
        {"invert": ["succeed", "fail"]},
        {"retry": {"attempts": 0, "child": "fail"}},
        {"timeout": ["succeed"]},
        {"wait": 1, "log": "two keys"},
    ],
)
def test_the_schema_and_the_checker_refuse_the_same_mistakes(folder, schema, tree):
    assert not schema.is_valid({"version": 1, "tree": tree})
    assert validate_mission(folder.mission(tree))
