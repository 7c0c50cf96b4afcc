import json
import shlex
import subprocess
import sys
from xml.etree import ElementTree

import jsonschema
import pytest
import yaml

import mission_exec

from support import ROOT


@pytest.mark.slow
def test_everything_bundled_is_valid_without_a_warning(folder):
    files = [*(ROOT / "trees").glob("*.yaml"), *(ROOT / "config").rglob("*.yaml")]
    done = folder.command("validate", *files, "warehouse", "rover", "--json")
    assert (done.returncode, json.loads(done.stdout)) == (0, {"valid": True, "diagnostics": []})


def test_validate_reports_on_every_file(folder):
    folder.write("bad.yaml", "version: 1\ntree: wiat")
    done = folder.command("validate", "bad.yaml", "goto", "absent.yaml")
    assert done.returncode == 2
    assert done.stdout.splitlines() == [
        "bad.yaml:2:7: unknown node 'wiat'; did you mean 'wait'?",
        "goto: ok",
        "absent.yaml: cannot read the file: no such file",
    ]
    (found,) = json.loads(folder.command("validate", "bad.yaml", "--json").stdout)["diagnostics"]
    assert (found["file"], found["line"], found["column"], found["severity"]) == ("bad.yaml", 2, 7, "error")


def test_validate_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "mission_exec", "validate", "patrol", "goto"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}
    assert "py_trees" in loaded and not loaded & {"numba", "llvmlite", "GPy", "rclpy", "matplotlib", "scipy"}


def test_nodes_lists_and_explains(folder):
    assert "reactive_fallback" in folder.command("nodes").stdout
    assert "tolerance: float (m), default 0.3" in folder.command("nodes", "navigate").stdout
    assert "did you mean 'navigate'?" in folder.command("nodes", "navigat").stderr
    (reach,) = json.loads(folder.command("nodes", "reach", "--mission", "goto", "--json").stdout)
    assert (reach["kind"], [port["name"] for port in reach["ports"]]) == (
        "subtree",
        ["goal", "tolerance", "order", "mode", "server_patience"],
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "files"),
    [
        ("mission", "trees"),
        ("world", "config/worlds"),
        ("robot", "config/robots"),
        ("scenario", "config/scenarios"),
        ("campaign", "config/campaigns"),
    ],
)
def test_each_schema_accepts_the_bundled_files_and_no_stray_key(folder, kind, files):
    schema = json.loads(folder.command("schema", kind).stdout)
    for path in (ROOT / files).glob("*.yaml"):
        document = yaml.safe_load(path.read_text())
        jsonschema.validate(document, schema)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate({**document, "stray": 1}, schema)


def test_render_shows_names_as_text_in_every_format(folder):
    name = '<b onload="x">&"]) \x07'
    path = folder.mission({"if": {"name": name, "condition": "$1 < 2", "then": {"wait": "2s"}}})
    assert folder.command("render", path).stdout.splitlines()[1:] == [
        '└─ <b onload="x">&"]) \\x07 (if)',
        "   ├─ [condition] check  condition: $1 < 2",
        "   └─ [then] wait  duration: 2s",
    ]
    folder.command("render", path, "-o", "tree.svg")
    drawing = ElementTree.parse(folder.path / "tree.svg").getroot()
    assert '<b onload="x">&"]) \\x07 (if)' in list(drawing.itertext())
    mermaid = folder.command("render", path, "--format", "mermaid").stdout
    assert mermaid.startswith("flowchart") and mermaid.count("-->") == 2 and "<b " not in mermaid


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ["first"],
        ["w", "--kind=world"],
        ["r", "--kind=robot"],
        ["n.py"],
        ["s", "--kind=scenario"],
        ["c.campaign.yaml"],
        ["a b: c", "--from=goto"],
    ],
)
def test_what_new_writes_works_as_it_says_and_is_never_overwritten(folder, arguments):
    advice = folder.command("new", *arguments).stdout.partition("try: mission-exec ")[2]
    assert folder.command(*shlex.split(advice)).returncode == 0
    again = folder.command("new", *arguments)
    assert again.returncode == 2 and "exists" in again.stderr


def test_every_public_name_can_be_imported():
    assert all(getattr(mission_exec, name) is not None for name in mission_exec.__all__)
