"""Tells what a file is from its name and keys, and finds the scenarios in folders."""

from __future__ import annotations

from pathlib import Path

from ..files.bundled import Kind, bundled_files
from ..files.document import top_level_keys
from ..robot.config import RobotConfig
from ..sim.world_file import WorldFile

_YAML_SUFFIXES = (".yaml", ".yml")


def kind_of_file(path: Path) -> str:
    """Return mission, scenario, campaign, faults, world, robot, map or graph. What cannot be told is a mission."""
    bundled: tuple[Kind, ...] = ("mission", "world", "robot")
    for kind in bundled if str(path) == path.stem else ():
        if path.stem.lower() in bundled_files(kind) and not path.exists():
            return kind
    if path.suffix.lower() == ".geojson":
        return "graph"
    named = Path(path.stem).suffix.lower()
    if named in (".scenario", ".campaign"):
        return named[1:]
    keys = top_level_keys(path) - {"version", "name", "doc", "places"}
    deciding = {
        "mission": {"tree", "subtrees", "params", "include"},
        "campaign": {"missions", "worlds", "vary"},
        "scenario": {"mission", "expect"},
        "faults": {"faults", "random_faults"},
    }
    # A world and a robot both have a `battery`; on a tie, the file with no map is a robot's.
    telling = {
        "robot": set(RobotConfig.__dataclass_fields__),
        "world": set(WorldFile.__dataclass_fields__),
        "map": {"image", "resolution"},
    }
    likeliest = max(telling, key=lambda kind: len(keys & telling[kind]))
    return next(
        (kind for kind, own in deciding.items() if keys & own), likeliest if keys & telling[likeliest] else "mission"
    )


def yaml_files_in(folder: Path) -> list[Path]:
    """Return the YAML files in a folder and below it, leaving out hidden files and folders."""
    found = []
    for entry in sorted(folder.iterdir()):
        if entry.name.startswith("."):
            continue
        if entry.is_dir() and not entry.is_symlink():
            found += yaml_files_in(entry)
        elif entry.suffix.lower() in _YAML_SUFFIXES and entry.is_file():
            found.append(entry)
    return found


def scenarios_in(folder: Path) -> list[Path]:
    return [file for file in yaml_files_in(folder) if kind_of_file(file) == "scenario"]
