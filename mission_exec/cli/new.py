"""`mission-exec new`."""

from __future__ import annotations

import json
import shlex
from pathlib import Path

import click

from ..files.bundled import bundled_files
from ..files.diagnostics import refusal
from .common import writing

_MISSION = """\
version: 1
name: {name}
world: warehouse          # where to rehearse: a bundled name or a world file

params:                   # change one with --set NAME=VALUE
  goal: {{type: pose, default: a, doc: "A place, [x, y] or [x, y, yaw]"}}

tree:                     # `mission-exec nodes` lists what can go here
  sequence:
    - retry:
        attempts: 2
        child:
          navigate: {{to: $goal}}
    - log: $text('arrived at ', goal)
    - go_home
"""

_WORLD = """\
version: 1
name: {name}
generate: {{kind: cave, seed: 1}}   # or `map: my_map.yaml` with `start: [x, y, yaw]`
known_map: true                   # false: the robot has only what its lidar has seen
places: {{}}                        # such as {{pump: [4, 5]}}
obstacles: []                     # such as [{{at: [3, 4], radius: 0.3}}]
"""

_SCENARIO = """\
version: 1
name: {name}
mission: goto             # a path or a bundled name
world: warehouse
seeds: 3
faults:                   # `mission-exec faults` lists the kinds
  - sensor_dropout: {{sensor: lidar, at: 5s, for: 3s}}
expect:
  outcome: success
  always: [$robot.collisions == 0]
  response:
    - {{after: sensor_dropout, then: $robot.stopped, within: 1s}}
"""

_CAMPAIGN = """\
version: 1
name: {name}
missions: [goto]
worlds: [cave, forest]
vary:                     # parameters, each with the values to try
  goal: [a, d]
seeds: 5
"""

_NODE = '''\
from mission_exec import RUNNING, SUCCESS, Action, Port


class Beep(Action):
    """Beeps for a while. List this file under `nodes:` in a mission, and write `beep: 2s` in its tree."""

    duration = Port("duration", "How long to beep", default=1, unit="s")

    def initialise(self):
        self.log("beep")

    def update(self):
        return SUCCESS if self.has_run_for(self.duration) else RUNNING
'''

_ENDINGS = {"node": ".py", "scenario": ".scenario.yaml", "campaign": ".campaign.yaml"}
_NEXT_STEPS = {
    "mission": "mission-exec run {}",
    "world": "mission-exec run goto --world {}",
    "robot": "mission-exec run patrol --robot {}",
    "scenario": "mission-exec test {}",
    "campaign": "mission-exec campaign {}",
    "node": "mission-exec nodes beep --nodes {}",
}


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--kind", type=click.Choice(list(_NEXT_STEPS)), help="By default, what the name ends in, or else mission."
)
@click.option("--from", "original", metavar="MISSION", help="Start from a copy of a bundled mission.")
def new(file: Path, kind: str | None, original: str | None) -> None:
    """Write a starter file that works as it is. An existing file is never overwritten."""
    kind = kind or next((kind for kind, ending in _ENDINGS.items() if file.name.endswith(ending)), "mission")
    if not file.name or file.name == "..":
        raise refusal(file, "give the name of a file")
    if original is not None and kind != "mission":
        raise refusal("--from", "only a mission can be copied")
    path = file if file.suffix else file.with_name(file.name + _ENDINGS.get(kind, ".yaml"))
    text = _starter(kind, path.name.partition(".")[0]) if original is None else _copy_of(original)
    with writing(path), path.open("x", encoding="utf-8") as stream:
        stream.write(text)
    click.echo(f"wrote {path}; try: {_NEXT_STEPS[kind].format(shlex.quote(str(path)))}")


def _starter(kind: str, name: str) -> str:
    if kind == "robot":
        return bundled_files("robot")["default"].read_text(encoding="utf-8")
    written_name = name if name.isidentifier() else json.dumps(name, ensure_ascii=False)
    templates = {"mission": _MISSION, "world": _WORLD, "scenario": _SCENARIO, "campaign": _CAMPAIGN}
    return _NODE if kind == "node" else templates[kind].format(name=written_name)


def _copy_of(name: str) -> str:
    bundled = bundled_files("mission")
    if name not in bundled:
        raise refusal("--from", f"the bundled missions are {', '.join(bundled)}")
    return bundled[name].read_text(encoding="utf-8")
