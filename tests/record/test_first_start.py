"""One command, with one file for `--checkpoint` and `--resume`, serves the first start and every later one."""

import pytest

from mission_exec import InputError, load_checkpoint, run_mission


def test_with_no_checkpoint_yet_it_starts_afresh_and_the_next_run_resumes(folder):
    progress = "state/progress.json"
    command = ["run", folder.mission({"wait": 3}), "--checkpoint", progress, "--resume", progress, "--max-time=2s"]
    first = folder.command(*command)
    assert first.returncode == 1 and f"{progress}: there is no checkpoint yet" in first.stderr
    second = folder.command(*command)
    assert second.returncode == 0 and "resuming from the checkpoint at 2.0 s" in second.stderr
    assert "no checkpoint yet" not in second.stderr and load_checkpoint(folder.path / progress).is_finished


def test_from_python_the_note_is_logged(folder, caplog):
    assert run_mission(folder.mission("succeed"), resume=folder.path / "progress.json").succeeded
    assert "there is no checkpoint yet" in caplog.text


@pytest.mark.parametrize("name", ["link", "link/progress.json", "folder", "empty", "empty/progress.json"])
def test_what_may_hide_progress_is_still_refused(folder, name):
    (folder.path / "link").symlink_to(folder.path / "unmounted")
    (folder.path / "folder").mkdir()
    (folder.path / "empty").touch()
    with pytest.raises(InputError):
        run_mission(folder.mission("succeed"), resume=folder.path / name)
