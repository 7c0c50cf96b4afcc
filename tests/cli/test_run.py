import json
import signal
import subprocess

import pytest
from PIL import Image

from mission_exec import run_mission

from support import COMMAND

NODES = """
import os, signal, time
from mission_exec import SUCCESS, Action

print("loading")

class Crash(Action):
    def update(self):
        print("about to")
        os.system("echo from a library")
        raise ValueError("no luck")

class Hang(Action):
    def update(self):
        print("hanging", flush=True)
        time.sleep(100)

class Echo(Action):
    def update(self):
        for _ in range(2):
            signal.raise_signal(signal.SIGTERM)
        return SUCCESS

class HangDeaf(Hang):
    def update(self):
        # As in a library's call that no signal interrupts.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        super().update()
"""


def test_json_is_one_object_with_the_documented_keys_and_equals_the_api(folder):
    done = folder.command("run", "goto", "--world", "forest", "--seed", 4, "--set", "goal=d", "--json")
    result, from_python = json.loads(done.stdout), run_mission("goto", world="forest", seed=4, params={"goal": "d"})
    keys = ["outcome", "reason", "time_s", "wall_s", "ticks", "pose", "path_m", "collisions", "variables", "metrics"]
    assert done.returncode == 0 and set(keys) <= set(result)
    assert {**result, "wall_s": 0} == {**from_python.as_dict(), "wall_s": 0}


@pytest.mark.parametrize(
    ("tree", "code", "outcome", "reason"),
    [
        ("succeed", 0, "success", ""),
        ({"fail": "door_locked"}, 1, "failure", "door_locked"),
        ({"wait": "1h"}, 1, "timeout", "max_time"),
        ("nonsense", 2, "error", "bad_input"),
        ({"invert": ["crash"]}, 3, "error", "exception"),
    ],
)
def test_exit_codes(folder, tree, code, outcome, reason):
    folder.write("mine.py", NODES)
    done = folder.command("run", folder.mission(tree), "--nodes", "mine.py", "--max-time", "2s", "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["outcome"], result["reason"]) == (code, outcome, reason)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["gotto"], "did you mean 'goto'?"),
        (["goto", "--set", "goal"], "NAME=VALUE"),
        (["goto", "--set", "goal=[1,"], "--set goal: YAML syntax"),
        (["goto", "--set", "goal=3,4"], "expected a pose"),
        (["goto", "--start=-50,3,0"], "--start: the start [-50, 3, 0] is off the map"),
        (["goto", "--start", "1,two"], "--start: expected a finite number"),
        (["goto", "--max-time", "nan"], "expected a duration"),
        (["goto", "--speed", "0"], "more than 0"),
        (["goto", "--robot", "rovr"], "did you mean 'rover'?"),
        (["goto", "--world", "map.yaml"], "is a map, not a world"),
        (["goto", "--world", "cave", "--map", "map.yaml"], "not both"),
        (["goto", "--map", "map.yaml", "--start", "1,1,0"], "--set goal="),
        (["patrol", "--map", "map.yaml", "--set", "route=[[1, 1]]"], "--start (not given)"),
        (["goto", "--plot", "run.bmp"], "must end in"),
        (["goto", "--trajectory", "map.yaml"], "will not write over"),
        (["goto", "--trajectory", "map.pgm/t.csv"], "cannot write"),
    ],
)
def test_bad_arguments_are_plain_messages(folder, arguments, expected):
    folder.map()
    done = folder.command("run", *arguments)
    assert (done.returncode, done.stdout) == (2, "") and expected in done.stderr


def test_a_bad_option_also_gets_a_json_answer(folder):
    assert json.loads(folder.command("run", "goto", "--json", "--max-time=abc").stdout)["reason"] == "bad_input"


@pytest.mark.slow
def test_a_seed_decides_the_trajectory_byte_for_byte_whatever_watches(folder):
    common = ["run", "patrol", "--set", "reserve=0.1", "--unknown-map", "--trajectory"]
    folder.command(*common, "a.csv", "--seed", 1)
    folder.command(*common, "b.csv", "--seed", 1, "--json", "--speed", 500, "--plot", "out/run.png")
    done = folder.command(*common, "c.csv", "--seed", 2, "--json")
    first, again, other = ((folder.path / f"{name}.csv").read_bytes() for name in "abc")
    assert first == again != other
    assert other.startswith(b"t,x,y,yaw\n0.000,2.000000,2.000000,0.000000\n")
    assert other.count(b"\n") == json.loads(done.stdout)["ticks"] + 1
    with Image.open(folder.path / "out/run.png") as picture:
        assert picture.width == 1200 and len(picture.getcolors(1 << 20)) > 200


def test_text_from_a_mission_stays_text(folder):
    odd = "[bold]$\\x$ \x1b[2J"
    done = folder.command("run", folder.mission({"log": odd}, name=odd), "--plot", "run.svg")
    assert done.returncode == 0 and "[bold]$\\x$ \\x1b[2J" in done.stderr


def start(folder, tree, wait_for):
    folder.write("mine.py", NODES + ("time.sleep(1)" if wait_for == "loading" else ""))
    arguments = ["run", folder.mission(tree), "--nodes=mine.py", "--speed=2", "--json", "--trajectory=t.csv"]
    process = subprocess.Popen(
        [COMMAND, *arguments], cwd=folder.path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    assert any(wait_for in line for line in process.stderr)
    return process


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("moment", ["loading", "moving"])
def test_a_signal_stops_the_robot_cleans_up_and_reports(folder, number, moment):
    work = {"parallel": [{"navigate": [15, 0]}, {"sequence": [{"wait": 1}, {"log": "moving"}]}]}
    process = start(folder, {"finally": [work, {"set": {"tidied": True}}]}, moment)
    process.send_signal(number)
    output, errors = process.communicate(timeout=100)
    result = json.loads(output)
    assert (process.returncode, result["outcome"]) == (128 + number, "aborted") and "Traceback" not in errors
    if moment == "moving":
        assert result["variables"] == {"tidied": True}
        before, last = (float(row.split(",")[1]) for row in (folder.path / "t.csv").read_text().splitlines()[-2:])
        assert last > 0.2 and last - before < 0.011


@pytest.mark.parametrize("node", ["hang", "hang_deaf"])
def test_a_second_signal_exits_at_once(folder, node):
    process = start(folder, node, "hanging")
    process.send_signal(signal.SIGINT)
    process.send_signal(signal.SIGTERM)
    process.communicate(timeout=50)
    assert process.returncode in (130, 143)


def test_one_signal_that_arrives_twice_still_lets_the_mission_clean_up(folder):
    folder.write("mine.py", NODES)
    tree = {"finally": [{"sequence": ["echo", {"wait": 60}]}, {"set": {"tidied": True}}]}
    done = folder.command("run", folder.mission(tree), "--nodes=mine.py", "--json")
    assert done.returncode == 143 and json.loads(done.stdout)["variables"] == {"tidied": True}
