"""The package works away from its checkout. Dependencies come from the environment that runs the tests."""

import json
import shutil
import subprocess
import sys
import sysconfig

import pytest

from support import ROOT


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_patrol_runs_when_installed(tmp_path, source):
    copy, environment = tmp_path / "source", tmp_path / "environment"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "out", "*.egg-info", "__pycache__"))
    pip = [sys.executable, "-m", "pip", "--quiet"]
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, copy)
        (package,) = tmp_path.glob("*.whl")
    else:
        run("git", "init", cwd=copy)
        run("git", "add", ".", cwd=copy)
        run("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "copy", cwd=copy)
        package = f"git+{copy.as_uri()}"
    run(sys.executable, "-m", "venv", "--without-pip", environment)
    python = environment / "bin" / "python"
    run(*pip, "--python", python, "install", "--no-deps", package)
    shutil.rmtree(copy)
    # A plain path lends the dependencies, but not the hook that points to the checkout.
    (next(environment.glob("lib/*/site-packages")) / "dependencies.pth").write_text(sysconfig.get_path("purelib"))

    location = run(python, "-c", "import mission_exec_trees; print(mission_exec_trees.__file__)", cwd=tmp_path)
    assert location.startswith(str(environment))
    command = environment / "bin" / "mission-exec"
    assert run(command, "validate", "patrol", "search", "hazard_survey", cwd=tmp_path).count(": ok") == 3
    # The files are the same both ways, and a first run compiles for long.
    if source == "wheel":
        result = json.loads(run(command, "run", "patrol", "--json", cwd=tmp_path))
        assert (result["outcome"], result["collisions"]) == ("success", 0)
