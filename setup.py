"""Packaging for pip and for colcon (ament_python)."""

from pathlib import Path

from setuptools import find_packages, setup

# The top-level folders have short names in the checkout and unambiguous ones once installed.
RENAMED = {
    "mission_exec_behaviors": "behaviors",
    "mission_exec_conditions": "conditions",
    "mission_exec_trees": "trees",
    "mission_exec_config": "config",
}

TEST_TOOLS = [
    "distributed>=2024.1",
    "hypothesis",
    "jsonschema",
    "mcap-ros2-support",
    "playwright",
    "pytest",
    "pytest-timeout",
    "pytest-xdist",
    "rosbags",
]


def shared_files(*folders: str) -> list[tuple[str, list[str]]]:
    """Copies under share/, where `ros2 launch` looks and where ROS users expect files to start from."""
    by_folder: dict[str, list[str]] = {}
    for path in sorted(path for folder in folders for path in Path(folder).rglob("*")):
        if path.name.endswith((".yaml", ".png", ".launch.py")):
            by_folder.setdefault(f"share/mission_exec/{str(path.parent).removeprefix('resource/')}", []).append(
                str(path)
            )
    return list(by_folder.items())


setup(
    name="mission_exec",
    version="0.1.0",
    description="A behavior-tree mission executive for field robots",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=[*find_packages(include=["mission_exec", "mission_exec.*"]), *RENAMED],
    package_dir=RENAMED,
    package_data={
        "mission_exec": ["py.typed", "ros/idle.yaml", "viewer/page/*"],
        "mission_exec_trees": ["*.yaml"],
        "mission_exec_config": ["*/*.yaml", "*/*/*.yaml", "worlds/maps/*"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/mission_exec"]),
        ("share/mission_exec", ["package.xml"]),
        # By way of links, since --symlink-install leaves dangling ones to files under a renamed package's own folder.
        *shared_files("launch", "resource/trees", "resource/config"),
    ],
    # `make test-floors` runs the tests on exactly these versions. A virtual environment on a robot also sees the
    # system's packages, and pip keeps any that meets its floor. So each floor either works with NumPy 1 and 2 alike, or
    # is one that pip knows to replace along with NumPy.
    install_requires=[
        "aiohttp>=3.8.1",
        "click>=8.1.3",
        "contourpy>=1.2.1",
        "GPy>=1.13.2",
        # Later releases claim to support Python 3.10, but do not import there.
        "GPy<1.14; python_version < '3.11'",
        "matplotlib>=3.8.4",
        "mcap>=1.1",
        "networkx>=3.3",
        "numba>=0.59",
        "numpy>=1.26",
        "orjson>=3.6.4",
        "packaging>=21.3",
        "pillow>=9.2",
        "py_trees>=2.2.1",
        "pyyaml>=6.0",
        "rich>=12.0",
        "scipy>=1.11.1",
        "transitions>=0.9",
        "zstandard>=0.18",
    ],
    extras_require={
        # Humble, Jazzy and Kilted are built against NumPy 1, and so are cv_bridge and the system's OpenCV.
        "ros": ["numpy<2", "GPy<1.14", "paramz<0.10"],
        "test": TEST_TOOLS,
        "dev": [*TEST_TOOLS, "import-linter", "mypy", "ruff", "types-PyYAML"],
        "bench": ["behaviortreepy", "ir-sim", "playwright", "psutil", "scikit-image", "stormpy>=2"],
        "dask": ["distributed>=2024.1"],
    },
    entry_points={
        "console_scripts": ["mission-exec = mission_exec.cli:main"],
        "pytest11": ["mission_exec = mission_exec.pytest_plugin"],
        "mission_exec.faults": ["bundled = mission_exec.sim.faults"],
        "mission_exec.global_planners": [
            "astar = mission_exec.navigation.planners.astar:Astar",
            "lattice = mission_exec.navigation.planners.lattice:Lattice",
            "lazy_prm = mission_exec.navigation.planners.lazy_prm:LazyPrm",
            "straight = mission_exec.navigation.planners.straight:Straight",
        ],
        "mission_exec.local_planners": [
            "mppi = mission_exec.navigation.planners.mppi:Mppi",
            "pursuit = mission_exec.navigation.planners.pursuit:Pursuit",
            "receding = mission_exec.navigation.planners.receding:Receding",
            "trajopt = mission_exec.navigation.planners.trajopt:Trajopt",
        ],
        "mission_exec.nodes": [
            "behaviors = mission_exec_behaviors",
            "conditions = mission_exec_conditions",
        ],
    },
    zip_safe=False,
)
