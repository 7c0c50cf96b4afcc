"""The nodes that no scenario reached."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ..engine.blueprint import Mission
from ..files.bundled import bundled_files
from ..files.diagnostics import printable
from .verdict import Verdict


def coverage_report(verdicts: Iterable[Verdict]) -> list[str]:
    """Return lines for each mission file. Of a branch that was never entered, only its top is listed."""
    by_file: dict[Path, tuple[Mission, set[str]]] = {}
    for verdict in verdicts:
        if verdict._mission is not None and verdict.runs:
            by_file.setdefault(verdict._mission.path.resolve(), (verdict._mission, set()))[1].update(verdict._reached)
    lines = []
    for mission, reached in by_file.values():
        own = _own_nodes(mission)
        missed = [path for path in own if path not in reached]
        counts = f"{len(own) - len(missed)} of {len(own)} nodes reached"
        lines.append(f"{mission.name}: {counts}" + ("; never reached:" if missed else ""))
        below: dict[str, int] = {}
        for path in missed:
            top = next(reversed(below), "")
            if top and path.startswith(f"{top}/"):
                below[top] += 1
            else:
                below[path] = 0
        for path, count in below.items():
            lines.append(f"  {mission.nodes[path].position}: {path}" + (f", and {count} under it" if count else ""))
    return list(map(printable, lines))


def _own_nodes(mission: Mission) -> list[str]:
    """Return the paths of the nodes that the mission's author wrote. A bundled subtree counts as one node."""
    bundled = {path.resolve() for path in bundled_files("mission").values()} - {mission.path.resolve()}
    libraries = {str(source.path) for source in mission.sources if source.path.resolve() in bundled}
    return [path for path, node in mission.nodes.items() if node.position.file not in libraries]
