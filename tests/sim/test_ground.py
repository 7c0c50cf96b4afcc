import numpy as np
import pytest
from pytest import approx

from mission_exec import InputError, Pose, Rehearsal, Velocity, run_mission
from mission_exec.files.diagnostics import Diagnostics
from mission_exec.robot import RobotConfig
from mission_exec.sim.robot import SimulatedRobot
from mission_exec.sim.scoring import reachable_floor
from mission_exec.sim.world import read_world


def robot_on(folder, seed=0, walls=(), **patch):
    world = folder.world((60, 6), walls, risk={"patches": [{"at": [32, 3], "size": [60, 6], **patch}]})
    return SimulatedRobot(read_world(world, Diagnostics()), RobotConfig(), seed)


def drive(robot, seconds, command=(1.0, 0.0)):
    robot.send_velocity(Velocity(*command))
    for _ in range(round(seconds * 10)):
        robot.wait_for_tick()
    return robot


def test_risk_slows_the_robot_bogs_it_down_for_a_time_and_a_drop_is_for_good(folder):
    assert drive(robot_on(folder, level=0.2), 10).body.velocity.linear == approx(0.8)
    bogged = [drive(robot_on(folder, seed, level=0.7), 100) for seed in range(8)]
    per_metre = sum(robot.ground.times_bogged for robot in bogged) / sum(robot.body.pose.x - 2 for robot in bogged)
    assert per_metre == approx(0.5 * 0.7**4, rel=0.5)
    fallen = drive(drive(robot_on(folder, kind="drop"), 5), 20, (-0.3, 0.0))
    assert fallen.body.pose.x == approx(2, abs=0.15) and fallen.ground.has_fallen


def test_the_sensor_is_noisy_short_sighted_and_does_not_see_through_walls(folder):
    reading = robot_on(folder, walls=[(3, 3, 3.2, 6)], level=0.5).observe("risk").require()
    values = reading.values_at(np.full(10, 2.9), np.linspace(1.1, 2.9, 10))
    assert values.mean() == approx(50, abs=6) and values.std() > 2
    assert reading.value_at(Pose(3.7, 4.5)) == reading.value_at(Pose(4.9, 0.5)) == -1 < reading.value_at(Pose(3.9, 2))


def test_scattered_risk_follows_its_seed_covers_its_share_and_cuts_nothing_off(folder):
    def world(risk):
        text = f"version: 1\ngenerate: {{kind: cave, size: [60, 60]}}\nrisk: {risk}"
        return read_world(folder.write("world.yaml", text), Diagnostics())

    first, again, other = (world(f"{{scatter: 0.3, seed: {seed}}}") for seed in (1, 1, 2))
    assert np.array_equal(first.risk.cells, again.risk.cells) and not np.array_equal(first.risk.cells, other.risk.cells)
    assert (first.risk.cells[~first.grid.solid()] > 0).mean() == approx(0.3, abs=0.03) and first.risk.cells.max() == 100
    assert reachable_floor(first, RobotConfig()).sum() > 0.97 * reachable_floor(world("{}"), RobotConfig()).sum()


def test_a_drop_from_a_map_file_is_driven_round_by_any_mission_and_is_no_goal(folder):
    folder.map("holes", (10, 6), [(4, 1.5, 5, 6)])
    world = folder.world(risk={"map": "holes.yaml"})
    rehearsal = Rehearsal("goto", world=world, params={"goal": [8, 3]})
    assert rehearsal.run().metrics["falls"] == 0 and min(y for _, _, y, _ in rehearsal.trajectory()) < 1.3
    with pytest.raises(InputError, match="is over a drop"):
        run_mission("goto", world=world, params={"goal": [4.5, 3]})


def test_the_reachable_floor_leaves_out_what_lies_behind_a_gap_that_is_too_narrow(folder):
    def area(gap):
        world = read_world(folder.world(walls=[(5, gap, 5.2, 6)]), Diagnostics())
        return reachable_floor(world, RobotConfig()).sum() * 0.05**2

    assert (area(0.4), area(0.7)) == approx((30, 59), abs=0.4)
