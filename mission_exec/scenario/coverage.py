"""The nodes that no scenario reached."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ..engine.blueprint import Mission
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
        missed = [path for path in mission.nodes if path not in reached]
        counts = f"{len(mission.nodes) - len(missed)} of {len(mission.nodes)} nodes reached"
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
