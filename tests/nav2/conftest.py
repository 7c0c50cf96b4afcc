"""These tests need an installed Nav2, and run in real time: `make test-nav2`. Each has a ROS domain of its own."""

import itertools

import pytest

from benchmarks.nav2_stack import why_not_installed

_DOMAINS = itertools.count()


class NeedsRos(pytest.Module):
    """Skips a file, with the reason, before its imports can fail."""

    def collect(self):
        pytest.importorskip("rclpy", reason="rclpy is not installed; source a ROS 2 installation")
        if self.path.name != "test_ros_packages.py" and (problem := why_not_installed()):
            pytest.skip(problem, allow_module_level=True)
        return super().collect()


def pytest_pycollect_makemodule(module_path, parent):
    return NeedsRos.from_parent(parent, path=module_path)


@pytest.fixture
def ros(folder, monkeypatch):
    from ros_support import bench_on_domain

    yield from bench_on_domain(folder, monkeypatch, 160 + next(_DOMAINS) % 40)


@pytest.fixture
def site(ros):
    from nav2_site import Site

    site = Site(ros)
    yield site
    site.close()
