"""The command as a whole process: how long `validate` takes, and a run's peak memory on the largest map."""

from __future__ import annotations

import functools
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from .common import COMMAND, Figure, median_seconds, reference_maps

LIBRARIES = "click, importlib.metadata, numpy, PIL.Image, py_trees, yaml"


def peak_megabytes(arguments: list[str], **environment: str) -> float:
    # A small process in between: a child inherits the peak of the one that started it.
    report = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    report += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    return int(subprocess.check_output([sys.executable, "-c", report, *arguments], env=os.environ | environment)) / 1024


def measure() -> Iterator[Figure]:
    quietly = functools.partial(subprocess.run, check=True, capture_output=True)
    commands = {"validate": [COMMAND, "validate", "patrol"], "import": [sys.executable, "-c", f"import {LIBRARIES}"]}
    seconds = median_seconds({name: functools.partial(quietly, command) for name, command in commands.items()}, 15)
    yield Figure("validate patrol", f"{seconds['validate']:.2f} s", "under 0.5 s", seconds["validate"] < 0.5)
    yield Figure("validate / importing its libraries alone", f"{seconds['validate'] / seconds['import']:.1f}")
    entry = reference_maps().get("nav2_100by100_20")
    if entry is None:
        return
    start = ",".join(map(str, entry["start"]))
    run = [COMMAND, "run", "goto", f"--map={entry['yaml']}", f"--start={start}", f"--set=goal={entry['goal']}"]
    with tempfile.TemporaryDirectory() as folder:
        peaks = {"": peak_megabytes(run)}
        peaks[", compiling and plotting"] = peak_megabytes([*run, f"--plot={folder}/run.png"], NUMBA_CACHE_DIR=folder)
    for note, peak in peaks.items():
        yield Figure(f"peak memory, 2000 x 2000 map{note}", f"{peak:.0f} MB", "under 500 MB", peak < 500)
