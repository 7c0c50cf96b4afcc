"""Runs the commands of docs/install.md as they are written: `make test-installs`. Each test installs from nothing."""

import json
import os
import re
import shutil
import subprocess

import pytest

from installs.systems import bare_copy_of_python, make_ros, make_ubuntu
from support import ROOT

SIMULATOR_RECIPE, _APT_COMMANDS, ROBOT_RECIPE = re.findall(
    r"^```sh\n(.*?)^```$", (ROOT / "docs/install.md").read_text(), re.MULTILINE | re.DOTALL
)
#: It uses GPy, Numba and SciPy, draws contours and a plot, and writes a recording.
SURVEY = "run hazard_survey --max-time 60s --plot survey.png --record survey.mcap --json"


class Computer:
    """A user's home folder with a checkout in it, and a shell that has nothing of the tests' own environment."""

    def __init__(self, home, python):
        self.checkout = home / "mission_ws/src/mission_exec"
        ignored = shutil.ignore_patterns(".*", "build", "out", "*.egg-info", "__pycache__")
        shutil.copytree(ROOT, self.checkout, ignore=ignored, symlinks=True)
        inherited = {name: value for name, value in os.environ.items() if not re.search("PYTHON|ROS|AMENT|VIRT", name)}
        self._environment = inherited | {
            "HOME": str(home),
            "PATH": f"{python.parent}:/usr/bin:/bin",
            "PIP_NO_COMPILE": "0",  # pip reads this one the wrong way round: 0 turns compiling off.
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_DOMAIN_ID": str(100 + int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw")) % 2),
        }

    def shell(self, script, expected_code=0):
        command = ["bash", "-e", "-c", script]
        done = subprocess.run(command, cwd=self.checkout, env=self._environment, capture_output=True, text=True)
        assert done.returncode == expected_code, done.stdout + done.stderr
        return done

    def assert_surveys(self, command):
        done = self.shell(f"{command} {SURVEY}", expected_code=1)
        result = json.loads(done.stdout)
        assert (result["outcome"], result["collisions"]) == ("timeout", 0) and result["path_m"] > 1
        assert (self.checkout / "survey.png").stat().st_size > 10_000
        assert "Warning" not in done.stderr, done.stderr


@pytest.mark.parametrize("version", ["3.10", "3.11", "3.12"])
def test_the_simulators_recipe_gives_a_working_gpy(tmp_path, version):
    computer = Computer(tmp_path / "home", bare_copy_of_python(version, tmp_path / "usr"))
    assert computer.shell(SIMULATOR_RECIPE).stdout.endswith("\nready\n")
    fit = "import GPy, numpy; x = numpy.arange(9.0)[:, None]; GPy.models.GPRegression(x, numpy.sin(x)).optimize()"
    computer.shell(f".venv/bin/python -c '{fit}'")


@pytest.mark.parametrize(("distribution", "ubuntu"), [("humble", "22.04"), ("jazzy", "24.04"), ("kilted", "24.04")])
def test_the_robots_recipe(tmp_path, distribution, ubuntu):
    python = make_ubuntu(ubuntu, tmp_path / "usr")
    setup = make_ros(distribution, python, tmp_path / "ros")
    computer = Computer(tmp_path / "home", python)
    recipe = ROBOT_RECIPE.replace("/opt/ros/jazzy/setup.bash", str(setup)).replace("/usr/bin/python3", str(python))
    report = computer.shell(recipe).stdout.split("ok       python")[1]
    assert report.endswith("\nready\n") and "warning" not in report
    computer.shell("~/mission_ws/.venv/bin/python -c 'import cv2, numpy; cv2.blur(numpy.ones((9, 9)), (3, 3))'")

    # This is what `ros2 run`, `ros2 launch` and the systemd unit start, with the environment not activated.
    workspace = "source ~/mission_ws/install/setup.bash"
    command = "~/mission_ws/install/mission_exec/lib/mission_exec/mission-exec"
    computer.assert_surveys(f"{workspace}; {command}")
    driven = computer.shell(f"""
        {workspace}
        {command} sim --world empty >&2 &
        trap "kill $!" EXIT
        {command} run goto --world empty --set 'goal=[2, 1]' --ros --json --max-time 2min
    """)
    assert json.loads(driven.stdout)["outcome"] == "success"

    # A bare `colcon build` picks the system's Python, and doctor says so.
    computer.shell(f"source {setup}; cd ~/mission_ws; rm -r build install; colcon build")
    findings = computer.shell(f"{workspace}; {command} doctor", expected_code=1).stdout
    assert "GPy: it is not installed; this Python is not in a virtual environment" in findings


def test_without_the_ros_extra_missions_still_run_and_doctor_warns_of_numpy_2(tmp_path):
    python = make_ubuntu("24.04", tmp_path / "usr")
    setup = make_ros("jazzy", python, tmp_path / "ros")
    computer = Computer(tmp_path / "home", python)
    computer.shell("python3 -m venv --system-site-packages .venv; .venv/bin/pip install .")
    computer.assert_surveys(".venv/bin/mission-exec")
    findings = computer.shell(f"source {setup}; .venv/bin/mission-exec doctor --environment").stdout
    assert "warning  numpy: NumPy 2 hides the system's NumPy 1" in findings
