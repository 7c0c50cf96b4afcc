"""Types, parameters, subtrees, includes and encodings, seen through running missions."""

import codecs
import math

import pytest

from mission_exec import SUCCESS, Action, InputError, Output, Port, Pose, load_mission, validate_mission
from mission_exec.language.parameters import YamlText

from support import Run


def port_value(folder, kind, written):
    def update(self):
        self.seen = self.value
        return SUCCESS

    echo = type(Action)(
        "Echo", (Action,), {"value": Port(kind), "seen": Output("any", default="seen"), "update": update}
    )
    path = folder.write("mission.yaml", f"version: 1\ntree:\n  echo:\n    value: {written}\n")
    return Run(path, nodes=[echo]).finish().variables["seen"]


@pytest.mark.parametrize(
    ("kind", "written", "expected"),
    [
        *(("text", word, word) for word in ("off", "no", "123E5", "007", "1.10", "2026-12-19", "null", "12:30")),
        ("text", "$$5", "$5"),
        ("float", "2", 2.0),
        ("float", "1e-3", 0.001),
        ("float", "$1 + 1", 2.0),
        ("int", "010", 10),
        ("bool", "Off", False),
        ("duration", "90", 90.0),
        ("duration", "90s", 90.0),
        ("duration", "1.5min", 90.0),
        ("angle", "180deg", math.pi),
        ("pose", "[1, 2]", Pose(1, 2, 0, any_heading=True)),
        ("pose", "[$1 + 1, 2, 90deg]", Pose(2, 2, math.pi / 2)),
        ("pose", "home", Pose(1, 2, 3)),
        ("list[text]", "[on, 1.0]", ["on", "1.0"]),
        ("list[pose]", "[dock, [0, 1, 2]]", [Pose(1, 2, 3), Pose(0, 1, 2)]),
        ("any", "[off, 1, 1.5, '2', true]", ["off", 1, 1.5, "2", True]),
        ("map", "{a: $2 * 2}", {"a": 4}),
    ],
)
def test_the_declared_type_decides(folder, kind, written, expected):
    value = port_value(folder, kind, written)
    assert (value, type(value)) == (expected, type(expected))


THROUGH_THREE_LEVELS = """
version: 1
params:
  value: {type: "KIND"}
subtrees:
  outer: {params: {x: {type: "KIND"}}, outputs: {y: "KIND"}, tree: {middle: {x: $x, y: y}}}
  middle: {params: [x], outputs: [y], tree: {inner: {x: $x, y: y}}}
  inner: {params: [x], outputs: [y], tree: {set: {y: $x, private: 1}}}
tree: {outer: {x: $value, y: result}}
"""


@pytest.mark.parametrize(
    ("kind", "typed", "expected"),
    [
        ("bool", "no", False),
        ("float", "3", 3.0),
        ("text", "a: $b # c", "a: $b # c"),
        ("text", "007", "007"),
        ("list[int]", "[1, 2]", [1, 2]),
        ("pose", "[-3, 4]", Pose(-3, 4, 0, any_heading=True)),
    ],
)
def test_values_keep_their_type_from_the_command_line_through_subtrees(folder, kind, typed, expected):
    path = folder.write("mission.yaml", THROUGH_THREE_LEVELS.replace("KIND", kind))
    variables = Run(path, params={"value": YamlText(typed)}).finish().variables
    assert variables == {"value": expected, "result": expected}
    assert type(variables["result"]) is type(expected)


def test_an_untyped_parameter_takes_its_type_from_its_default(folder):
    path = folder.mission({"at": "$goal"}, params={"speed": 1, "goal": "dock", "label": "x"})
    given = {"speed": YamlText("0.5"), "goal": YamlText("[0, 0]"), "label": YamlText("12")}
    assert Run(path, params=given).finish().variables == {"speed": 0.5, "goal": [0, 0], "label": "12"}
    with pytest.raises(InputError) as raised:
        load_mission(path, params={"speed": YamlText("fast"), "gaol": 1})
    assert "--set speed: speed: expected a finite number" in str(raised.value)
    assert "did you mean 'goal'?" in str(raised.value)


def test_parallel_uses_of_a_subtree_keep_their_own_variables(folder):
    body = {"sequence": [{"set": {"mine": "$x"}}, {"wait": 0.2}, {"set": {"y": "$mine"}}]}
    subtrees = {"keep": {"params": ["x"], "outputs": ["y"], "tree": body}}
    tree = {"parallel": [{"keep": {"x": 1, "y": "first"}}, {"keep": {"x": 2, "y": "second"}}]}
    assert folder.start(tree, {"subtrees": subtrees}).finish().variables == {"first": 1, "second": 2}


def test_a_subtree_starts_afresh_each_time(folder):
    subtrees = {"fresh": {"tree": {"sequence": [{"check": "$not known(x)"}, {"set": {"x": 1}}]}}}
    assert folder.start({"repeat": {"times": 3, "child": "fresh"}}, {"subtrees": subtrees}).finish().succeeded


def test_an_unset_variable_fails_the_node_and_is_named(folder):
    result = folder.start({"sequence": [{"check": "$not done"}, {"set": {"done": True}}]}).finish()
    assert (result.reason, result.node) == ("unset_variable", "sequence/check")
    assert "'done'" in result.message


def test_set_changes_all_its_variables_or_none(folder):
    tree = {"sequence": [{"set": {"a": "$b", "b": "$a"}}, {"set": {"a": 0, "b": "$1 / 0"}}]}
    assert folder.start(tree, {"params": {"a": 1, "b": 2}}).finish().variables == {"a": 2, "b": 1}


def test_each_use_of_an_alias_is_a_fresh_node_with_its_own_path(folder):
    run = Run(folder.write("mission.yaml", "version: 1\ntree: {sequence: [&x {once: [{wait: 1}]}, *x, *x]}"))
    assert [node.path for node in run.executive.root.children] == [
        "sequence/once",
        "sequence/once#2",
        "sequence/once#3",
    ]
    assert run.finish().time_s == 3


def test_includes_resolve_from_the_including_file(folder, monkeypatch):
    folder.write("lib/a.yaml", "version: 1\ninclude: [deep/b.yaml]\nsubtrees: {a: {tree: b}}")
    folder.write("lib/deep/b.yaml", "version: 1\nplaces: {here: [0, 0]}\nsubtrees: {b: {tree: {at: here}}}")
    path = folder.mission("a", include=["lib/a.yaml", "lib/deep/b.yaml", "common"])
    monkeypatch.chdir("/")
    assert Run(path).finish().succeeded


TEXT = "version: 1\n# für später\ntree:\n  set:\n    where: Süd € – 5°\n"  # noqa: RUF001


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-16-le"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace("\n", "\r").encode(),
    ],
)
def test_files_read_the_same_however_they_were_saved(folder, saved):
    (folder.path / "mission.yaml").write_bytes(saved)
    assert Run(folder.path / "mission.yaml").finish().variables == {"where": TEXT.split("where: ")[1].strip()}


@pytest.mark.parametrize(
    "saved", [b"", b"\x89PNG\r\n\x1a\n\0\0", b"version: 1\ntree: \x81\x8d", b"\xff\xfev\0e", b"a: \x01"]
)
def test_what_is_not_text_is_one_error(folder, saved):
    (folder.path / "mission.yaml").write_bytes(saved)
    (found,) = validate_mission(folder.path / "mission.yaml")
    assert found.severity == "error" and found.position.line >= 1
