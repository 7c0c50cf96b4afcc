"""A robot that stands quite still reports the same pose again and again, in a new object or in the old one."""

import pytest

from mission_exec import RUNNING, SUCCESS, Action, Executive, Recorder, load_mission, replay_recording
from mission_exec.files.diagnostics import Diagnostics
from mission_exec.robot import RobotConfig
from mission_exec.sim.robot import SimulatedRobot
from mission_exec.sim.world import read_world


class PlainRobot(SimulatedRobot):
    """It is recorded read by read, as a real robot is."""

    def __init__(self, reuses_pose):
        super().__init__(read_world("empty", Diagnostics()), RobotConfig())
        self._is_steady, self._reuses_pose, self._pose = False, reuses_pose, None

    def latest(self, name):
        reading = super().latest(name)
        if name != "pose" or not self._reuses_pose:
            return reading
        if reading[0] != self._pose:
            self._pose = reading[0]
        return self._pose, reading[1]


class CountPoses(Action):
    writes = ("poses",)

    def initialise(self):
        self.last, self.variables["poses"] = None, 0

    def update(self):
        pose = self.robot.pose.require()
        if pose is not self.last:
            self.last = pose
            self.variables["poses"] += 1
        return SUCCESS if self.has_run_for(1) else RUNNING


def run_and_replay(folder, tree, reuses_pose):
    mission = load_mission(folder.mission(tree), nodes=[CountPoses])
    result = Executive(mission, PlainRobot(reuses_pose), observers=[Recorder(folder.path / "run.mcap")]).run()
    assert replay_recording(folder.path / "run.mcap", nodes=[CountPoses]).difference is None
    return result


@pytest.mark.parametrize("reuses_pose", [False, True])
def test_a_stop_that_needs_no_turn_ends_with_the_next_picture(folder, reuses_pose):
    tree = {"sequence": [{"wait": 1}, {"follow_tour": {"plan": {"stops": ["start", "start"]}}}]}
    result = run_and_replay(folder, tree, reuses_pose)
    assert result.succeeded and result.time_s < 4


@pytest.mark.parametrize(("reuses_pose", "poses"), [(False, 11), (True, 1)])
def test_a_replay_has_a_new_pose_whenever_the_run_had_one(folder, reuses_pose, poses):
    assert run_and_replay(folder, "count_poses", reuses_pose).variables["poses"] == poses
