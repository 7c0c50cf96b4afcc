import json
import shlex
import signal
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from support import COMMAND

TREE = {"fallback": [{"wait": 2}, {"sequence": [{"log": "plan <b>"}, "fail"]}, {"once": ["fail"]}]}
SUCCEEDS = {"outcome": "success"}


def cases(path):
    return {
        case.get("name"): [child.get("type") for child in case] for case in ElementTree.parse(path).iter("testcase")
    }


def test_a_folder_gives_a_table_junit_and_the_nodes_not_reached(folder):
    folder.scenario(TREE, "good", expect=SUCCEEDS)
    folder.write("deep/plain.yaml", "version: 1\nmission: ../mission.yaml\nexpect: {outcome: success}")
    done = folder.command("test", ".", "--junit", "out/report.xml")
    assert done.returncode == 0 and done.stdout.endswith("2 passed\n")
    assert "2 of 7 nodes reached" in done.stdout and "fallback/sequence, and 2 under it" in done.stdout
    assert cases(folder.path / "out/report.xml") == {"plain": [], "good": []}


def test_a_failure_shows_what_broke_what_led_to_it_and_a_command_that_repeats_it(folder):
    folder.scenario(
        TREE, "it's <odd>", seeds=[4, 5], faults=[{"node_fail": {"node": "wait", "rate": "99/s"}}], expect=SUCCEEDS
    )
    done = folder.command("test", ".", "--junit", "report.xml")
    assert done.returncode == 1 and "7 of 7 nodes reached" in done.stdout
    assert "outcome: success is broken" in done.stdout and "fallback/wait failed: injected" in done.stdout
    assert "log: plan <b>" in ElementTree.parse(folder.path / "report.xml").find(".//failure").text
    command = done.stdout.split("to repeat it: mission-exec ")[1].splitlines()[0]
    again = folder.command(*shlex.split(command))

    def story(output):
        return [line for line in output.splitlines() if " s  " in line]

    assert again.returncode == 1 and story(again.stdout) == story(done.stdout) != []


def test_a_bad_file_does_not_keep_the_others_from_running(folder):
    folder.scenario(TREE, "good", expect=SUCCEEDS)
    folder.write("bad.scenario.yaml", "version: 9")
    done = folder.command("test", ".", "absent.yaml", "--junit", "report.xml")
    assert done.returncode == 2 and "bad.scenario.yaml:1:10: this scenario has format version 9" in done.stdout
    assert cases(folder.path / "report.xml") == {"bad": ["invalid"], "good": [], "absent": ["invalid"]}


def test_a_folder_without_scenarios_is_bad_input(folder):
    assert folder.command("test", ".").returncode == 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_junit_is_there_after_an_abort(folder, number):
    folder.scenario("succeed", "a", expect=SUCCEEDS)
    folder.write("long.yaml", "version: 1\ntree: {wait: 999h}")
    for name in "bc":
        folder.scenario(name=name, mission="long.yaml", max_time="999h", expect=SUCCEEDS)
    folder.write("b.scenario.yaml", (folder.path / "b.scenario.yaml").read_text() + "nodes: hello.py\n")
    folder.write("hello.py", "from mission_exec import Fault\nclass Nothing(Fault): pass\nprint('hello', flush=True)")
    process = subprocess.Popen(
        [COMMAND, "test", ".", "--junit=report.xml"], cwd=folder.path, stderr=subprocess.PIPE, text=True
    )
    assert any("hello" in line for line in process.stderr)
    process.send_signal(number)
    assert "Traceback" not in process.communicate(timeout=100)[1]
    assert process.returncode == (-number if number == signal.SIGKILL else 128 + number)
    assert cases(folder.path / "report.xml") == {"a": [], "b": ["interrupted"], "c": ["interrupted"]}


def test_pytest_collects_scenarios(folder):
    folder.scenario(TREE, "good", expect=SUCCEEDS)
    folder.scenario(TREE, "bad", expect={"outcome": "failure"})
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-m", "scenario"], cwd=folder.path, capture_output=True, text=True
    )
    assert "1 failed, 1 passed" in done.stdout and "outcome: failure is broken" in done.stdout


def test_run_takes_a_script_or_a_whole_scenario(folder):
    faults = [{"node_fail": {"node": "wait", "at": 1}}, {"link_loss": "1h"}]
    scenario = folder.scenario(TREE, faults=faults, expect=SUCCEEDS)
    folder.write("script.yaml", f"version: 1\nfaults: {json.dumps(faults)}")
    for arguments in (["mission.yaml", "--faults=script.yaml"], ["mission.yaml", "--faults", scenario], [scenario]):
        done = folder.command("run", *arguments, "--json")
        assert (done.returncode, json.loads(done.stdout)["time_s"]) == (1, 1.0)
        assert "fault: node_fail (node: wait)" in done.stderr and "warning: link_loss never fired" in done.stderr
    assert folder.command("validate", "script.yaml").returncode == 0
    assert (
        "matches no node"
        in folder.command(
            "run", "goto", "--faults", folder.write("x.yaml", "version: 1\nfaults: [node_fail: x]")
        ).stderr
    )
    assert "the file decides" in folder.command("run", scenario, "--world=cave").stderr


def test_an_installed_package_adds_a_kind(folder, monkeypatch):
    folder.write("site/their_faults.py", 'from mission_exec import Fault\nclass Gremlin(Fault):\n    """Lurks."""')
    folder.write("site/theirs-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: theirs\nVersion: 1\n")
    folder.write("site/theirs-1.dist-info/entry_points.txt", "[mission_exec.faults]\ntheirs = their_faults\n")
    monkeypatch.setenv("PYTHONPATH", str(folder.path / "site"))
    assert "Lurks." in folder.command("faults").stdout and "gremlin" in folder.command("schema", "scenario").stdout


def test_run_repeats_a_scenario_with_its_stall_limit_and_tells_what_it_breaks(folder):
    folder.write(
        "spin.py", "from mission_exec import Action\nclass Hog(Action):\n  def update(self):\n    while 1: pass"
    )
    keys = {"nodes": ["spin.py"], "stall_limit": 1, "expect": {"outcome": "success"}}
    done = folder.command("run", folder.scenario({"sequence": [{"wait": 0.1}, "hog"]}, **keys))
    assert done.returncode == 3 and "a tick took over 1 s" in done.stdout
    assert "warning: outcome: success is broken" in done.stderr


def test_validate_takes_a_folder_and_test_says_what_a_mission_is(folder):
    folder.scenario("succeed", expect={"outcome": "success"})
    assert folder.command("validate", ".").stdout == "it.scenario.yaml: ok\nmission.yaml: ok\n"
    assert "this is a mission" in folder.command("test", "mission.yaml").stderr
