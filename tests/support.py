"""A scripted robot, scripted nodes and shorthands for writing missions in tests."""

import copy
import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
import yaml

from mission_exec import (
    FAILURE,
    RUNNING,
    SUCCESS,
    Action,
    Executive,
    Observer,
    OccupancyGrid,
    Port,
    Pose,
    Velocity,
    load_mission,
    save_map,
    validate_mission,
)
from mission_exec.robot import Robot, RobotConfig, Scan, VirtualClock

ROOT = Path(__file__).parents[1]
MAPS = Path(os.environ.get("MISSION_EXEC_MAPS", ROOT.parent / "shared" / "maps"))
COMMAND = str(Path(sys.executable).with_name("mission-exec"))

needs_reference_maps = pytest.mark.skipif(not (MAPS / "index.json").exists(), reason="set MISSION_EXEC_MAPS")


def reference_maps():
    return json.loads((MAPS / "index.json").read_text()) if (MAPS / "index.json").exists() else []


class FakeRobot(Robot):
    """Reports fresh inputs unless they are frozen, and takes `ticks_to_stop` ticks to confirm a stop."""

    job_delay = 0.2

    def __init__(self, ticks_to_stop=0, start_time=0.0, **config):
        super().__init__(RobotConfig(**config), VirtualClock(start_time), {"start": Pose(0, 0), "dock": Pose(1, 2, 3)})
        self.inputs = {"pose": Pose(0, 0), "scan": Scan(np.full(8, 5.0), 0.0, 0.7, 10.0), "battery": 1.0}
        self.frozen_at = {}
        self.commands = []
        self.velocity = Velocity()
        self.ticks_to_stop = ticks_to_stop
        self._coasting = 0

    def freeze(self, name):
        self.frozen_at[name] = self.clock.now()

    def latest(self, name):
        return (self.inputs[name], self.frozen_at.get(name, self.clock.now())) if name in self.inputs else None

    def send_velocity(self, velocity):
        self.velocity = velocity
        self._coasting = self.ticks_to_stop
        self.commands.append((round(self.clock.now(), 3), velocity))

    def stop(self):
        self.velocity = Velocity()

    def is_stopped(self):
        return self.velocity == (0, 0) and self._coasting <= 0

    def wait_for_tick(self):
        self._coasting -= self.velocity == (0, 0)
        self.clock.advance(self.config.tick_period)


def journal_of(_context):
    return []


class Probe(Action):
    """Plays a script, a letter a tick and across its starts; the last letter repeats.

    S succeeds, F fails, R runs, D drives and runs, E raises. Its hooks are written to the run's journal.
    """

    script = Port("text", "The letters", default="S")
    speed = Port("float", "How fast D drives", default=0.5)
    reason = Port("text", "The reason that F gives, in place of one made from its name", default="")

    def setup(self):
        self.played = 0
        self.journal = self.context.shared(journal_of)

    def initialise(self):
        self.journal.append((self.name, "start"))

    def update(self):
        letter = self.script[min(self.played, len(self.script) - 1)]
        self.played += 1
        if letter == "E":
            raise RuntimeError("scripted")
        if letter == "D":
            self.drive(self.speed)
        return (
            self.fail(self.reason or f"{self.name}_failed") if letter == "F" else SUCCESS if letter == "S" else RUNNING
        )

    def terminate(self, new_status):
        self.journal.append((self.name, {SUCCESS: "success", FAILURE: "failure"}.get(new_status, "halt")))


def probe(name, script="S", **ports):
    return {"probe": {"name": name, "script": script, **ports}}


class Run(Observer):
    """A mission on a fake robot, to be ticked by hand or run to its end."""

    def __init__(self, path, robot=None, nodes=(), params=None, max_time=600, **options):
        self.robot = robot or FakeRobot()
        self.events = []
        mission = load_mission(path, nodes=[Probe, *nodes], params=params)
        observers = [self, *options.pop("observers", [])]
        self.executive = Executive(mission, self.robot, observers=observers, max_time=max_time, **options)
        self.journal = self.executive.context.shared(journal_of)
        self.variables = self.executive.variables

    def on_event(self, event):
        self.events.append(event)

    def tick(self, count=1):
        for _ in range(count):
            self.executive.tick()
            self.robot.wait_for_tick()
        return self

    def finish(self):
        return self.executive.run()

    def starts(self):
        return [name for name, what in self.journal if what == "start"]

    def of_kind(self, kind):
        return [event for event in self.events if event.kind == kind]


class Folder:
    """Writes files for one test."""

    def __init__(self, path):
        self.path = path

    def write(self, name, text):
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    def mission(self, tree, **sections):
        return self.write("mission.yaml", yaml.safe_dump({"version": 1, **sections, "tree": tree}, sort_keys=False))

    def start(self, tree, sections=None, **options):
        return Run(self.mission(tree, **(sections or {})), **options)

    def scenario(self, tree=None, name="it", **keys):
        """Write a scenario, and for a tree its mission, which runs in the empty room."""
        keys = {"mission": self.mission(tree).name, **keys} if tree else keys
        return self.write(f"{name}.scenario.yaml", yaml.safe_dump({"version": 1, **keys}, sort_keys=False))

    def problems(self, text, **options):
        """Return each diagnostic of a mission as `line:column: message`."""
        found = validate_mission(self.write("mission.yaml", text), **options)
        return [str(diagnostic).removeprefix(f"{self.path}/").removeprefix("mission.yaml:") for diagnostic in found]

    def map(self, name="map", size=(10, 6), walls=()):
        """Save a map with cells of 0.05 m. Each wall is (left, bottom, right, top)."""
        cells = np.zeros((round(size[1] * 20), round(size[0] * 20)), dtype=np.int8)
        for wall in walls:
            left, bottom, right, top = (round(edge * 20) for edge in wall)
            cells[bottom:top, left:right] = 100
        save_map(OccupancyGrid(cells, 0.05, Pose(0, 0)), self.path / f"{name}.yaml")
        return self.path / f"{name}.yaml"

    def world(self, size=(10, 6), walls=(), **keys):
        self.map("map", size, walls)
        return self.write("world.yaml", yaml.safe_dump({"version": 1, "map": "map.yaml", "start": [1, 3, 0], **keys}))

    def command(self, *arguments):
        done = subprocess.run(
            [COMMAND, *map(str, arguments)], cwd=self.path, capture_output=True, text=True, timeout=800
        )
        assert "Traceback" not in done.stderr or done.returncode == 3, done.stderr
        return done


JUNK = [None, "", 0, -1, 1e308, True, "$", "$count", "$route", "$stop.x", "x y", "pump", "name", "visit", "children"]
JUNK += [[], {}, [[]], [None], ["succeed"], {"succeed": None}, {"type": "pose"}, ["$count", 1], {"a": "$flag"}, "\0"]


def mutate(document, draw):
    """Delete, rename or replace one thing, anywhere in a document."""
    spots, pending = [], [document]
    for holder in pending:
        for key in list(holder) if isinstance(holder, dict) else range(len(holder)):
            spots.append((holder, key))
            if isinstance(holder[key], dict | list):
                pending.append(holder[key])
    (holder, key), (other, other_key) = draw.choice(spots), draw.choice(spots)
    action = draw.randrange(4)
    if action == 0:
        del holder[key]
    elif action == 1 and isinstance(holder, dict):
        holder[str(draw.choice([other_key, draw.choice(JUNK)]))] = holder.pop(key)
    else:
        holder[key] = copy.deepcopy(other[other_key] if action == 2 else draw.choice(JUNK))
