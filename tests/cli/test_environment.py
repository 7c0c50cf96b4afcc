"""`doctor` on installations that are broken as robots' are. Each is a folder of packages that hide the sound ones."""

import json
import sys

import pytest

from mission_exec.cli import environment


@pytest.fixture
def install(folder, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(folder.path / "site"))
    monkeypatch.delenv("ROS_DISTRO", raising=False)
    (folder.path / "site").mkdir()
    monkeypatch.syspath_prepend(folder.path / "site")

    def install(name, version, code=""):
        folder.write(f"site/{name}/__init__.py", code)
        folder.write(f"site/{name}-{version}.dist-info/METADATA", f"Name: {name}\nVersion: {version}\n")

    return install


def problems_in(done):
    report = json.loads(done.stdout)
    assert (done.returncode, report["ready"]) == (1, False)
    return {finding["subject"]: finding["text"] for finding in report["findings"] if finding["level"] == "problem"}


def test_a_sound_installation_is_ready(folder):
    done = folder.command("doctor", "--environment")
    assert done.returncode == 0 and "ok       GPy: " in done.stdout and done.stdout.endswith("\nready\n")


def test_each_broken_library_is_named_with_its_fix_even_without_numpy(folder, install):
    install("numpy", "1.26.4", "raise ImportError('libopenblas.so.0: cannot open shared object file')")
    install("networkx", "2.3")
    install("orjson", "3.9.0", "import os; print('noise'); os._exit(139)")
    problems = problems_in(folder.command("doctor", "--json"))
    assert "1.26.4 does not import (ImportError: libopenblas.so.0" in problems["numpy"]
    assert "2.3 is installed, but networkx>=" in problems["networkx"]
    assert "-m pip install 'networkx>=" in problems["networkx"] and problems["networkx"].endswith("'numpy<2'")
    assert "it ends Python with code 139" in problems["orjson"]
    assert not problems.keys() & {"pyyaml", "rich", "zstandard"}

    done = folder.command("run", "goto")
    assert done.returncode == 2 and "mission-exec doctor --environment" in done.stderr


def test_a_ros_that_was_built_for_another_python_is_named(folder, install):
    install("rclpy", "3.3.21", "raise ModuleNotFoundError('rclpy._rclpy_pybind11')")
    folder.write("site/rclpy/_rclpy_pybind11.cpython-38-x86_64-linux-gnu.so", "")
    (finding,) = environment._check_ros()
    assert finding.level == "problem" and "built for Python 3.8, and this is Python 3." in finding.text
    assert "/usr/bin/python3.8" in finding.text


def test_an_rclpy_that_does_not_import_is_named(install):
    install("rclpy", "7.1.6", "raise ImportError('librcl_action.so: cannot open shared object file')")
    (finding,) = environment._check_ros()
    assert finding.level == "problem" and "librcl_action.so" in finding.text and "setup.bash" in finding.text


def test_no_rclpy_is_a_problem_only_where_ros_is_sourced(install, monkeypatch):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    assert [finding.level for finding in environment._check_ros()] == ["warning"]
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    assert [finding.level for finding in environment._check_ros()] == ["problem"]


def test_numpy_2_over_the_systems_numpy_1_is_a_warning(folder, install):
    install("rclpy", "7.1.6")
    folder.write("site/rclpy/node.py", "")
    install("numpy", "2.2.0")
    folder.write("system/numpy-1.26.4.egg-info/PKG-INFO", "Name: numpy\nVersion: 1.26.4\n")
    sys.path.append(str(folder.path / "system"))
    assert [finding[:2] for finding in environment._check_ros()] == [("ok", "rclpy"), ("warning", "numpy")]
