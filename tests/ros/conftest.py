"""These tests need rclpy: `make test-ros`. Each has a ROS domain of its own, on loopback."""

import importlib.util
import itertools
import os

import pytest

collect_ignore_glob = [] if importlib.util.find_spec("rclpy") else ["*.py"]

_DOMAINS = itertools.count()


@pytest.fixture
def ros(folder, monkeypatch):
    from ros_support import bench_on_domain

    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    yield from bench_on_domain(folder, monkeypatch, 1 + worker % 3 * 33 + next(_DOMAINS) % 33)
