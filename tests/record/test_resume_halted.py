"""A resumed tree need not start what was running: an input may be missing by then, or a guard may no longer hold."""

import pytest

from mission_exec import RUNNING, Action, Checkpointer, Failure, Observer, Rehearsal, load_checkpoint
from mission_exec.engine.resumption import CheckpointTaker
from mission_exec.record.checkpoint_file import decode_checkpoint, encode_checkpoint, plain_checkpoint

from support import FakeRobot, probe


class Sampler(Action):
    """It relies on `initialise` coming before `restore_state`."""

    def initialise(self):
        if self.robot.battery.require() < 0.2:
            raise Failure("too_flat")
        self.samples = []

    def update(self):
        self.samples.append(self.context.ticks)
        return RUNNING

    def save_state(self):
        return self.samples

    def restore_state(self, state):
        self.samples.extend(state)


@pytest.mark.parametrize("work", ["sampler", {"guard": {"condition": "$robot.battery > 0.5", "child": "sampler"}}])
def test_a_node_that_is_not_started_again_loses_its_progress_and_the_mission_goes_on(folder, work):
    tree, flat = {"fallback": [work, probe("go_home")]}, FakeRobot()
    flat.inputs["battery"] = 0.1
    first = folder.start(tree, nodes=[Sampler], observers=[Checkpointer(folder.path / "cp")]).tick(5)
    first.executive.abort()
    first.finish()

    second = folder.start(tree, nodes=[Sampler], robot=flat, resume=load_checkpoint(folder.path / "cp"))
    assert second.finish().succeeded and second.starts() == ["go_home"]
    assert [event.reason for event in second.of_kind("warning")] == ["progress_lost"]


class CheckpointForEachAction(Observer):
    """Keeps one checkpoint for each type of leaf that is seen running."""

    def __init__(self):
        self.checkpoints = {}

    def on_tick(self, executive):
        for leaf in executive.running_leaves():
            if executive.state == "running" and leaf.type_name not in self.checkpoints:
                plain, _left_out = plain_checkpoint(CheckpointTaker(executive).take())
                self.checkpoints[leaf.type_name] = decode_checkpoint(encode_checkpoint(plain), "test")


class Warnings(Observer):
    def __init__(self):
        self.reasons = set()

    def on_event(self, event):
        if event.kind == "warning":
            self.reasons.add(event.reason)


@pytest.mark.slow
def test_subterranean_resumes_in_each_of_its_actions_with_a_sensor_out(folder):
    params, taken = {"map_file": "", "hazard_file": ""}, CheckpointForEachAction()
    Rehearsal("subterranean", params=params, observers=[taken], max_time=90).run()
    assert {"follow_plan", "follow_tour"} <= taken.checkpoints.keys()

    for sensor in ("hazard", "terrain", "pose"):
        faults = folder.write("faults.yaml", f"version: 1\nfaults: [sensor_dropout: {{sensor: {sensor}}}]")
        for action, checkpoint in taken.checkpoints.items():
            seen = Warnings()
            options = {"faults": faults, "resume": checkpoint, "observers": [seen], "max_time": 1}
            result = Rehearsal("subterranean", params=params, **options).run()
            assert result.outcome != "error", (sensor, action, result.details)
            assert "progress_lost" not in seen.reasons, (sensor, action)
