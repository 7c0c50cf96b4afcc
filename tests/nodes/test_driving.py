"""The nodes that drive, in the simulator."""

import dataclasses
import math

import numpy as np
import pytest

from mission_exec import Fault, OccupancyGrid, Pose, Rehearsal, run_mission, save_map
from mission_exec.robot import RobotConfig

DOORWAY = [(5, 0, 5.2, 2.5), (5, 3.5, 5.2, 6)]
TWO_DOORS = [(5, 0, 5.2, 0.5), (5, 1.5, 5.2, 2.5), (5, 3.5, 5.2, 6)]
IN_THE_DOOR = {"at": [5.1, 3], "size": [0.4, 1.0]}


def drive(folder, tree, options=None, **world):
    rehearsal = Rehearsal(folder.mission(tree), world=folder.world(**world), **(options or {}))
    result = rehearsal.run()
    assert result.collisions == 0 and rehearsal.executive.robot.is_stopped()
    return result, rehearsal.trajectory()


def test_navigate_ends_at_rest_on_the_goal_facing_as_asked(folder):
    result, _ = drive(folder, {"navigate": {"to": [9, 5, "-90deg"], "tolerance": 0.05}}, walls=DOORWAY)
    assert result.succeeded
    assert math.dist(result.pose.as_list()[:2], (9, 5)) <= 0.05
    assert result.pose.yaw == pytest.approx(-math.pi / 2, abs=0.1)


def test_being_at_the_goal_already_is_success(folder):
    result, _ = drive(folder, {"sequence": [{"navigate": [1.1, 3]}, {"at": [1.1, 3]}, {"invert": [{"at": [2, 3]}]}]})
    assert (result.outcome, result.path_m) == ("success", 0)


def test_a_loop_visits_every_point(folder):
    stops = [[4, 1], [4, 5], [1, 3]]
    result, rows = drive(folder, {"for_each": {"in": stops, "child": {"navigate": "$item"}}})
    assert result.succeeded
    assert all(min(math.dist(row[1:3], stop) for row in rows[20:]) < 0.3 for stop in stops)


@pytest.mark.parametrize("known_map", [True, False])
def test_it_takes_the_other_door_when_the_first_is_blocked(folder, known_map):
    result, rows = drive(folder, {"navigate": [9, 3]}, walls=TWO_DOORS, obstacles=[IN_THE_DOOR], known_map=known_map)
    assert result.succeeded
    assert all(0.5 < y < 1.5 for _, x, y, _ in rows if 5 < x < 5.2)


@pytest.mark.parametrize("known_map", [True, False])
def test_it_fails_with_no_path_when_the_only_door_stays_blocked(folder, known_map):
    result, _ = drive(folder, {"navigate": [9, 3]}, walls=DOORWAY, obstacles=[IN_THE_DOOR], known_map=known_map)
    assert result.reason == "no_path" and result.time_s < 60


def test_it_waits_for_someone_to_clear_the_door(folder):
    person = {"path": [[5.1, 3], [9, 5.5]], "radius": 0.35, "speed": 0.1}
    result, _ = drive(folder, {"navigate": [9, 1]}, walls=DOORWAY, obstacles=[person])
    assert result.succeeded


def test_it_sees_a_thin_pole(folder):
    result, _ = drive(folder, {"navigate": [9, 3]}, obstacles=[{"at": [5, 3], "radius": 0.01}])
    assert result.succeeded


def test_it_stops_by_the_lidar_alone_when_planning_is_too_slow_to_help(folder):
    rehearsal = Rehearsal(
        folder.mission({"navigate": [19, 3]}),
        world=folder.world((20, 6), obstacles=[{"at": [15, 3], "radius": 1}]),
        max_time=20,
    )
    robot = rehearsal.executive.robot
    rehearsal.executive.context.each_tick(lambda: setattr(robot, "job_delay", 0.2 if robot.clock.now() < 1 else 25))
    result = rehearsal.run()
    assert result.collisions == 0 and 13.3 < result.pose.x < 13.75


def test_it_keeps_out_of_a_keep_out_zone(folder):
    folder.map("mask", walls=[(4, 0, 6, 4.5)])
    result, rows = drive(folder, {"navigate": [9, 1]}, keepout="mask.yaml")
    assert result.succeeded
    assert all(y > 4.7 for _, x, y, _ in rows if 4 < x < 6)


@pytest.mark.parametrize(("width", "reason"), [(0.6, ""), (0.45, "no_path")])
def test_it_passes_a_gap_only_if_it_fits(folder, width, reason):
    result, _ = drive(folder, {"navigate": [9, 1]}, walls=[(4, 0, 6, 3), (4, 3 + width, 6, 6)])
    assert result.reason == reason


def test_it_leaves_a_start_against_a_wall_for_a_goal_against_another(folder):
    result, _ = drive(folder, {"navigate": [9.9, 3]}, start=[0.252, 3, 3.1])
    assert result.succeeded


@pytest.mark.parametrize(("goal", "reason"), [("$[5, 1]", "goal_blocked"), ("$[1e9, 0]", "goal_off_map")])
def test_a_computed_goal_that_is_impossible_fails_at_once(folder, goal, reason):
    result, _ = drive(folder, {"navigate": goal}, walls=[(4, 0, 6, 2)])
    assert (result.reason, result.path_m) == (reason, 0)


@pytest.mark.parametrize("tree", [{"navigate": [9, 3]}, "spin", "back_up"])
def test_a_robot_that_cannot_move_says_why(folder, tree):
    assert drive(folder, tree, battery=0, dock=[9, 5])[0].reason == "battery_empty"
    jammed = {"faults": folder.write("jam.yaml", "version: 1\nfaults: [wheels_stuck]")}
    assert drive(folder, tree, jammed)[0].reason == "stuck"


@pytest.mark.parametrize("angle", [0.5, -2, 7])
def test_spin_turns_by_the_angle(folder, angle):
    result, _ = drive(folder, {"spin": angle})
    assert result.succeeded and result.path_m == 0
    assert math.remainder(result.pose.yaw - angle, math.tau) == pytest.approx(0, abs=0.03)


def test_back_up_reverses_and_stops_short_of_what_is_behind(folder):
    assert drive(folder, {"back_up": 0.5})[0].pose.x == pytest.approx(0.5, abs=0.02)
    assert drive(folder, {"back_up": 0.6}, obstacles=[{"at": [0.3, 3], "radius": 0.1}])[0].reason == "blocked"


def test_a_robot_that_is_blind_behind_reverses_only_the_way_that_it_came(folder):
    blind, unseen = {"robot": RobotConfig(lidar={"field_of_view": "180deg"})}, [{"at": [0.3, 3], "radius": 0.2}]
    result, _ = drive(folder, {"sequence": [{"navigate": [3, 3]}, {"back_up": 5}]}, blind, obstacles=unseen)
    assert (result.reason, result.pose.x) == ("blocked", pytest.approx(1, abs=0.1))


def test_it_never_drives_faster_than_it_can_see(folder):
    hasty = {"robot": RobotConfig(limits={"speed": 3, "braking": 0.5}, lidar={"range": 2})}
    result, _ = drive(folder, {"navigate": [19, 3]}, hasty, size=(20, 6), obstacles=[{"at": [12, 3], "size": [0.3, 3]}])
    assert result.succeeded


@pytest.mark.parametrize(
    ("beams", "reason"), [(slice(160, 200), "invalid_input"), (slice(0, 40), ""), (slice(0, 360, 3), "")]
)
def test_failed_beams_stop_it_only_if_they_leave_a_hole_ahead(folder, beams, reason):
    class Blind(Fault):
        def begin(self):
            self.distort("scan", self.spoil)

        def spoil(self, scan):
            ranges = scan.ranges.copy()
            ranges[beams] = math.nan
            return dataclasses.replace(scan, ranges=ranges)

    options = {"nodes": [Blind], "faults": folder.write("blind.yaml", "version: 1\nfaults: [blind]")}
    assert drive(folder, {"navigate": [9, 3]}, options, obstacles=[{"at": [5, 3], "radius": 0.3}])[0].reason == reason


@pytest.mark.parametrize("column", range(100, 105))
def test_a_keep_out_line_thinner_than_a_cell_holds(folder, column):
    cells = np.zeros((200, 200), dtype=np.int8)
    cells[:, column] = 100
    save_map(OccupancyGrid(cells, 0.03, Pose(0, 0)), folder.path / "mask.yaml")
    assert drive(folder, {"navigate": [9, 3]}, keepout="mask.yaml")[0].reason == "no_path"


@pytest.mark.parametrize(
    "robot",
    [
        "small",
        "rover",
        RobotConfig(tick_rate=2, max_age={"scan": 1}),
        RobotConfig(tick_rate=50),
        RobotConfig(limits={"speed": 3, "braking": 0.5, "acceleration": 0.3}),
        RobotConfig(limits={"turn_rate": 0.3, "turn_acceleration": 0.2}),
        RobotConfig(lidar={"noise": 0.05, "beams": 60, "range": 3}),
    ],
)
def test_other_robots_find_their_way_through_the_maze(robot):
    result = run_mission("goto", robot=robot)
    assert (result.reason, result.collisions) == ("", 0)


def test_the_patrol_charges_and_carries_on_from_the_same_stop():
    rehearsal = Rehearsal("patrol")
    result, places = rehearsal.run(), rehearsal.executive.context.places
    visits = []
    for _, x, y, _ in rehearsal.trajectory():
        near = [name for name in ("a", "b", "c", "d", "dock") if math.dist((x, y), places[name].as_list()[:2]) < 0.3]
        visits += near if near != visits[-1:] else []
    assert (result.outcome, result.collisions, visits) == ("success", 0, ["a", "b", "dock", "c", "d"])
    assert [row["status"] for row in result.metrics["waypoints"]] == ["reached"] * 4
    assert rehearsal.executive.context.robot.battery.value > 0.9
