"""The command of the systemd unit in docs/install.md, through a robot's first boots."""

import re
import shlex
import signal

from ros_support import wait_for
from support import ROOT


def unit_arguments(folder):
    """Return what the unit gives to mission-exec, with its files moved into the test's folder."""
    page = (ROOT / "docs/install.md").read_text().replace("\\\n", " ")
    arguments = re.search(r"^ExecStart=.*/mission-exec +(run .*)'$", page, re.MULTILINE)[1]
    return shlex.split(arguments.replace("/etc/robot", str(folder.path)).replace("/var/lib", str(folder.path)))


def test_the_unit_starts_afresh_resumes_after_a_crash_and_refuses_a_damaged_checkpoint(ros):
    ros.robot()
    ros.folder.write("patrol.yaml", "version: 1\ntree: {sequence: [log: first step, wait: 3s, log: last step]}")
    progress = ros.folder.path / "mission-exec/progress.json"

    def boot_and_start(name):
        # A name for each process, so that no call goes to the services of one that was killed.
        process = ros.command(*unit_arguments(ros.folder), "--ros-args", "-r", f"__ns:=/{name}")
        assert ros.call(f"/{name}/mission_exec/start").success
        return process

    first = boot_and_start("first")
    wait_for(lambda: progress.exists() and "/wait" in progress.read_text())
    ros.kill(first)
    assert "there is no checkpoint yet" in first.stderr and "first step" in first.stderr

    after_crash = boot_and_start("after_crash")
    wait_for(lambda: "patrol: success" in after_crash.stderr)
    after_crash.finish(signal.SIGTERM)
    assert "first step" not in after_crash.stderr and "last step" in after_crash.stderr
    assert after_crash.code in (143, -signal.SIGTERM)

    after_success = boot_and_start("after_success")
    wait_for(lambda: "first step" in after_success.stderr)
    after_success.finish(signal.SIGTERM)

    progress.write_text(progress.read_text()[:200])
    refused = ros.command(*unit_arguments(ros.folder))
    refused.finish()
    assert refused.code == 2 and "the checkpoint is damaged" in refused.stderr
