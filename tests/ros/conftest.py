"""These tests need rclpy: `make test-ros`. Each has a ROS domain of its own, on loopback."""

import importlib.util
import itertools
import os

import pytest

collect_ignore_glob = [] if importlib.util.find_spec("rclpy") else ["*.py"]

_DOMAINS = itertools.count()


@pytest.fixture
def ros(folder, monkeypatch):
    from ros_support import Bench

    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    monkeypatch.delenv("ROS_STATIC_PEERS", raising=False)
    monkeypatch.setenv("ROS_DOMAIN_ID", str(1 + worker % 3 * 33 + next(_DOMAINS) % 33))
    monkeypatch.setenv("ROS_LOG_DIR", str(folder.path / "log"))
    monkeypatch.setenv("ROS_HOME", str(folder.path / "ros_home"))
    bench = Bench(folder)
    yield bench
    bench.close()
    bench.assert_replays()
