import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT


@pytest.mark.parametrize("options", [[], ["--symlink-install"]], ids=["copy", "symlink"])
def test_colcon_installs_everything_where_ros_looks(folder, options):
    ignored = shutil.ignore_patterns(".*", "build", "out", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, folder.path / "src/mission_exec", ignore=ignored, symlinks=True)
    environment = os.environ | {"AMENT_PREFIX_PATH": sys.prefix}
    build = [Path(sys.executable).with_name("colcon"), "build", *options]
    done = subprocess.run(build, cwd=folder.path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    prefix = folder.path / "install/mission_exec"
    for path in ("launch/robot.launch.py", "trees/patrol.yaml", "config/robots/turtlebot4.yaml", "package.xml"):
        assert (prefix / "share/mission_exec" / path).exists()
    assert (prefix / "share/ament_index/resource_index/packages/mission_exec").exists()
    script = (
        f"source install/setup.bash && {prefix}/lib/mission_exec/mission-exec validate patrol --set 'route=[nowhere]' "
    )
    script += f"; {sys.executable} -c 'import mission_exec_trees as trees; print(trees.__file__)'"
    ran = subprocess.run(["bash", "-c", script], cwd=folder.path, env=environment, capture_output=True, text=True)
    assert "unknown place 'nowhere'" in ran.stdout and str(folder.path) in ran.stdout.splitlines()[-1], ran.stderr
