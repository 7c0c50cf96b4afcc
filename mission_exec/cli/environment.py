"""Checks the installation for `doctor`: the libraries' versions, that they import, and that Python suits ROS.

This must work where nothing else does, so it imports neither rclpy nor NumPy. Imports are tried in another process.
"""

from __future__ import annotations

import importlib.metadata
import importlib.util
import json
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..ros.findings import Finding

if TYPE_CHECKING:
    from packaging.requirements import Requirement

_RECIPE = "docs/install.md"
_IMPORT_TIMEOUT_S = 120

#: What to import of a library, where its name is not that or would not load its compiled parts.
_MODULES = {
    "matplotlib": "matplotlib.figure",
    "mcap": "mcap.writer",
    "pillow": "PIL.Image",
    "pyyaml": "yaml",
    "rich": "rich.console",
    "scipy": "scipy.ndimage",
}

#: Prints a line for each module that it is given: why it does not import, or nothing. Libraries may print too.
_IMPORTER = """
import importlib, json, os, sys
answers = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)
for module in sys.argv[1:]:
    try:
        importlib.import_module(module)
        error = ""
    except Exception as problem:
        error = f"{type(problem).__name__}: {problem}"
    print(json.dumps(error), file=answers, flush=True)
"""


def check_environment() -> list[Finding]:
    python = Finding("ok", "python", f"{sys.version.split()[0]} at {sys.executable}")
    return [python, *_check_libraries(), *_check_ros()]


def _check_libraries() -> Iterator[Finding]:
    try:
        requirements = _requirements()
    except importlib.metadata.PackageNotFoundError:
        yield Finding("problem", "mission_exec", f"it is not installed; follow {_RECIPE}")
        return
    except ImportError:
        yield Finding("problem", "packaging", f"it is not installed; {_pip_fix('packaging')}")
        return
    modules = [_MODULES.get(one.name.lower(), one.name.replace("-", "_")) for one in requirements]
    for requirement, error in zip(requirements, _import_errors(modules), strict=True):
        yield _check_library(requirement, error)


def _requirements() -> list[Requirement]:
    """Return what setup.py asks for on this Python, with one entry for each library."""
    from packaging.requirements import Requirement

    by_name: dict[str, Requirement] = {}
    for line in importlib.metadata.requires("mission_exec") or []:
        requirement = Requirement(line)
        if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
            merged = by_name.setdefault(requirement.name, Requirement(requirement.name))
            merged.specifier &= requirement.specifier
    return list(by_name.values())


def _check_library(requirement: Requirement, import_error: str) -> Finding:
    name, wanted = requirement.name, str(requirement)
    try:
        version = importlib.metadata.version(name)
    except importlib.metadata.PackageNotFoundError:
        return Finding("problem", name, f"it is not installed; {_pip_fix(wanted)}")
    if not requirement.specifier.contains(version, prereleases=True):
        return Finding("problem", name, f"{version} is installed, but {wanted} is needed; {_pip_fix(wanted)}")
    if import_error:
        fix = _pip_fix("--force-reinstall", wanted)
        return Finding("problem", name, f"{version} does not import ({import_error}); {fix}")
    return Finding("ok", name, version)


def _import_errors(modules: Sequence[str]) -> list[str]:
    """Return why each module does not import, or "". A library built for another NumPy may crash its process."""
    errors: list[str] = []
    while remaining := modules[len(errors) :]:
        # The importer searches where this process does, and so not in the current folder.
        program = f"import sys; sys.path[:] = {sys.path!r}\n{_IMPORTER}"
        try:
            done = subprocess.run(
                [sys.executable, "-c", program, *remaining], capture_output=True, timeout=_IMPORT_TIMEOUT_S
            )
            output, ending = done.stdout, f"it ends Python with code {done.returncode}"
        except subprocess.TimeoutExpired as timeout:
            output, ending = timeout.stdout or b"", f"it takes over {_IMPORT_TIMEOUT_S} s"
        # A site's own start-up code may print before the importer begins.
        answers = [json.loads(line) for line in output.splitlines() if line.startswith(b'"')]
        errors += [_shortened(answer) for answer in answers]
        if len(answers) < len(remaining):
            errors.append(ending)
    return errors


def _shortened(error: str) -> str:
    return " ".join(error.split())[:200]


def _pip_fix(*arguments: str) -> str:
    if sys.prefix == sys.base_prefix and _is_ros_sourced():
        return f"this Python is not in a virtual environment; make one and build with it, as in {_RECIPE}"
    # A later NumPy that came along with the fix would break whatever was built for this one.
    numpy_limit = ["numpy<2"] if 1 in _numpy_major_versions() else []
    return f"run: {shlex.join([sys.executable, '-m', 'pip', 'install', *arguments, *numpy_limit])}"


def _numpy_major_versions() -> list[int]:
    """Return that of the NumPy in use, and then those of any that it hides, such as the system's."""
    versions = [found.version for found in importlib.metadata.distributions(name="numpy")]
    return [int(version.split(".")[0]) for version in versions if version]


def _is_ros_sourced() -> bool:
    return bool(os.environ.get("ROS_DISTRO"))


def _check_ros() -> Iterator[Finding]:
    rclpy = importlib.util.find_spec("rclpy")
    if rclpy is None or rclpy.origin is None:
        if _is_ros_sourced():
            fix = "source its setup.bash again, and start Python without sudo, -E or -I, which drop PYTHONPATH"
            yield Finding("problem", "rclpy", f"ROS is sourced, but this Python does not find it; {fix}")
        else:
            fix = "the simulator needs none; for a robot, source ROS 2's setup.bash"
            yield Finding("warning", "rclpy", f"ROS is not found; {fix}")
        return
    yield _check_rclpy(Path(rclpy.origin).parent)
    in_use, *hidden = _numpy_major_versions() or [0]
    if in_use >= 2 and 1 in hidden:
        text = "NumPy 2 hides the system's NumPy 1, which cv_bridge and other compiled ROS packages need"
        fix = f"in the checkout, run: {shlex.join([sys.executable, '-m', 'pip', 'install', '.[ros]'])}"
        yield Finding("warning", "numpy", f"{text}; {fix}")


def _check_rclpy(folder: Path) -> Finding:
    this_python = f"{sys.version_info.major}.{sys.version_info.minor}"
    built_for = _pythons_built_for(folder)
    if built_for and this_python not in built_for:
        text = f"it is built for Python {built_for[0]}, and this is Python {this_python}"
        fix = f"make the virtual environment with /usr/bin/python{built_for[0]}, as in {_RECIPE}"
        return Finding("problem", "rclpy", f"{text}; {fix}")
    (error,) = _import_errors(["rclpy.node"])
    if error:
        fix = "source ROS 2's setup.bash in a new shell, and make the virtual environment with --system-site-packages"
        return Finding("problem", "rclpy", f"it does not import ({error}); {fix}")
    return Finding("ok", "rclpy", str(folder))


def _pythons_built_for(folder: Path) -> list[str]:
    """Return the versions in the names of a package's compiled modules, such as 3.12 for `x.cpython-312-*.so`."""
    matches = [re.search(r"\.cpython-(\d)(\d+)", path.name) for path in folder.glob("*.so")]
    return sorted({f"{match[1]}.{match[2]}" for match in matches if match})
