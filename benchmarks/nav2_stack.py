"""Starts the installed Nav2's servers with their stock parameters, each as a process that can be killed.

The Nav2 tests and the soak share it. The remappings are those of nav2_bringup's navigation launch file.
"""

from __future__ import annotations

import importlib.util
import os
import subprocess
from pathlib import Path
from typing import Any

import yaml

_PACKAGES = {
    "controller_server": "nav2_controller",
    "planner_server": "nav2_planner",
    "behavior_server": "nav2_behaviors",
    "velocity_smoother": "nav2_velocity_smoother",
    "collision_monitor": "nav2_collision_monitor",
    "bt_navigator": "nav2_bt_navigator",
    "docking_server": "opennav_docking",
    "lifecycle_manager": "nav2_lifecycle_manager",
}
#: What FollowPath needs to reach the base.
CORE_SERVERS = ("controller_server", "planner_server", "velocity_smoother", "collision_monitor")
WITH_NAVIGATOR = (*CORE_SERVERS, "behavior_server", "bt_navigator")


def executable(name: str) -> Path | None:
    from ament_index_python.packages import PackageNotFoundError, get_package_prefix

    package = _PACKAGES.get(name, name)
    try:
        path = Path(get_package_prefix(package), "lib", package, "opennav_docking" if "docking" in name else name)
    except PackageNotFoundError:
        return None
    return path if path.exists() else None


def why_not_installed(servers: tuple[str, ...] = CORE_SERVERS) -> str:
    """Return what is missing, or nothing."""
    for module in ("rclpy", "ament_index_python", "nav2_msgs", "tf2_ros"):
        if importlib.util.find_spec(module) is None:
            return f"{module} is not installed; source a ROS 2 installation that has Nav2"
    missing = [name for name in (*servers, "lifecycle_manager") if executable(name) is None]
    return f"Nav2's {', '.join(missing)} is not installed" if missing else ""


def stock_parameters() -> dict[str, Any]:
    from ament_index_python.packages import get_package_share_directory

    return yaml.safe_load(Path(get_package_share_directory("nav2_bringup"), "params/nav2_params.yaml").read_text())


def is_stamped_by_default() -> bool:
    return os.environ.get("ROS_DISTRO", "") > "jazzy"


def _merge(parameters: dict[str, Any], changes: dict[str, Any]) -> None:
    for name, value in changes.items():
        if isinstance(value, dict):
            _merge(parameters.setdefault(name, {}), value)
        else:
            parameters[name] = value


class Nav2Stack:
    """`changes` maps a node's name to parameters that replace the stock ones. `also_managed` names other nodes."""

    def __init__(
        self,
        folder: Path,
        servers: tuple[str, ...] = CORE_SERVERS,
        *,
        is_stamped: bool = False,
        changes: dict[str, dict[str, Any]] | None = None,
        also_managed: tuple[str, ...] = (),
    ) -> None:
        self.servers = servers
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self._folder, self._is_stamped = folder, is_stamped
        parameters = stock_parameters()
        manager = {"autostart": True, "node_names": [*servers, *also_managed]}
        parameters["lifecycle_manager"] = {"ros__parameters": manager}
        for node, values in (changes or {}).items():
            section = parameters[node].get(node, parameters[node])
            _merge(section["ros__parameters"], values)
        self._parameter_file = folder / "nav2_params.yaml"
        self._parameter_file.write_text(yaml.safe_dump(parameters))
        for name in (*servers, "lifecycle_manager"):
            self.start(name)

    def start(self, name: str) -> None:
        arguments = ["--params-file", self._parameter_file, "-p", "use_sim_time:=true"]
        arguments += ["-p", f"enable_stamped_cmd_vel:={str(self._is_stamped).lower()}"]
        if name in ("controller_server", "behavior_server", "velocity_smoother"):
            arguments += ["-r", "cmd_vel:=cmd_vel_nav"]
        with (self._folder / f"{name}.log").open("ab") as log:
            command = [str(part) for part in (executable(name), "--ros-args", *arguments)]
            self.processes[name] = subprocess.Popen(command, stdout=log, stderr=log)

    def kill(self, name: str) -> None:
        self.processes[name].kill()
        self.processes[name].wait()

    def restart(self) -> None:
        """Kill whatever is left, and bring everything up anew."""
        self.close()
        for name in self.processes:
            self.start(name)

    def log(self, name: str) -> str:
        return (self._folder / f"{name}.log").read_text(errors="replace")

    def times_brought_up(self) -> int:
        return self.log("lifecycle_manager").count("Managed nodes are active")

    def close(self) -> None:
        for name in self.processes:
            self.kill(name)
