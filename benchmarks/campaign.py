"""How a campaign scales: two processes beside one, and the memory of 1,000 runs beside that of 100."""

from __future__ import annotations

import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from .common import COMMAND, Figure

CAMPAIGN = """\
version: 1
mission: goto
worlds: [maze, forest]
faults: [sensor_dropout: {sensor: lidar, at: 5s, for: 1s}]
seeds: %d
"""
SAMPLE_S = 0.2


def run(folder: Path, runs: int, jobs: int) -> tuple[float, float, float]:
    """Return the whole command's seconds, and the peak megabytes of it and of its largest worker."""
    file = folder / f"{runs}_{jobs}.campaign.yaml"
    file.write_text(CAMPAIGN % (runs // 2))
    began, peaks = time.perf_counter(), {}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen([COMMAND, "campaign", file.name, f"--jobs={jobs}"], cwd=folder, **quiet) as command:
        while command.poll() is None:
            try:
                for process in (command, *command.children()):
                    peaks[process.pid] = max(peaks.get(process.pid, 0), process.memory_info().rss / 2**20)
            except psutil.NoSuchProcess:
                pass
            time.sleep(SAMPLE_S)
    if command.returncode != 0:
        raise RuntimeError(f"the campaign exited with {command.returncode}")
    return time.perf_counter() - began, peaks.pop(command.pid), max(peaks.values())


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(folder, 2, 1)  # Compiles the kernels, if that is still to do.
        one, two = run(folder, 400, 1)[0], run(folder, 400, 2)[0]
        yield Figure("400 runs, one process and two", f"{one:.0f} s and {two:.0f} s")
        yield Figure("two / one", f"{one / two:.2f} times as fast", "at least 1.7", one / two >= 1.7)
        few, many = run(folder, 100, 2), run(folder, 1000, 2)
    for label, index in (("the command", 1), ("a worker", 2)):
        value = f"{few[index]:.0f} MB and {many[index]:.0f} MB"
        yield Figure(f"peak memory of {label}, 100 and 1,000 runs", value, "within 10%", many[index] < 1.1 * few[index])
