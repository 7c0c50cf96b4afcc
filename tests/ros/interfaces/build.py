"""Builds this package into the environment of the Python that runs it."""

import os
import re
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy as np

PREFIX = Path(sys.prefix)


def mend_include_folders():
    """The wheels' CMake files name the Python and numpy headers of the machine that built them."""
    folders = {
        r'[^";]*/include/python[\d.]+': sysconfig.get_path("include"),
        r'[^";]*/numpy/_?core/include': np.get_include(),
    }
    for path in (PREFIX / "share").rglob("export_*.cmake"):
        text = path.read_text()
        for pattern, folder in folders.items():
            text = re.sub(pattern, folder, text)
        path.write_text(text)


def build():
    paths = {"CMAKE_PREFIX_PATH": str(PREFIX), "AMENT_PREFIX_PATH": str(PREFIX)}
    environment = os.environ | paths | {"PATH": f"{PREFIX / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    settings = [f"-DCMAKE_INSTALL_PREFIX={PREFIX}", f"-DPython3_EXECUTABLE={sys.executable}", "-DBUILD_TESTING=OFF"]
    with tempfile.TemporaryDirectory() as folder:
        for step in (
            ["-S", Path(__file__).parent, "-B", folder, *settings],
            ["--build", folder, "-j2"],
            ["--install", folder],
        ):
            done = subprocess.run(["cmake", *step], env=environment, capture_output=True, text=True)
            if done.returncode:
                sys.exit(done.stdout + done.stderr)


mend_include_folders()
build()
